import openpyxl
import pytest

import shuc
from planning_cases import EXACT
from shuc.assets.kinds import LAYOUTS


def test_both_forms_solve_alike_with_no_warning_and_overwrite_nothing(tmp_path, caplog):
    costs = []
    for name in ("case.xlsx", "case"):
        shuc.template(tmp_path / name)
        result = shuc.solve(tmp_path / name, **EXACT | {"formulation": "tight"})
        assert result.deficit.sum() == pytest.approx(0, abs=1e-6)
        costs.append(result.upper_bound)
        with pytest.raises(shuc.InputError):
            shuc.template(tmp_path / name)
    assert costs[0] == pytest.approx(costs[1])
    assert "warning" not in caplog.text


def test_the_workbook_has_every_column_with_its_meaning_and_its_choices(tmp_path):
    shuc.template(tmp_path / "case.xlsx")
    book = openpyxl.load_workbook(tmp_path / "case.xlsx")
    for name, layout in LAYOUTS.items():
        if not layout.item_kind and name != "thermal_buses":
            assert {cell.value for cell in book[name][1]} >= set(layout.columns.values())
            assert all(cell.comment.text for cell in book[name][1])
    assert '"period,total,change"' in [
        e.formula1 for e in book["rules"].data_validations.dataValidation
    ]
    assert ("thermal", "must_run", None, "whether it is on in every period", "yes, no", "No") in [
        tuple(cell or None for cell in row) for row in book["# guide"].values
    ]
