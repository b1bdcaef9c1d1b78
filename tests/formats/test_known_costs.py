"""Planners' files that were once refused or misread, solved to their worked-out costs."""

import pytest
import yaml

import shuc
from case_files import REFERENCE

FAULTS = REFERENCE.parent / "faults"
NAMES = """accounting-negative fractional-min-time hidr-832 hours-from-zero mod-hydro-limits
mod-reserve-in-mw number-with-unit one-workbook scenario-header timestamped-load totals-row
units-row unread-column unread-file unread-sheet volume-over-max zero-probability"""


@pytest.mark.skipif(not FAULTS.is_dir(), reason="the inputs are not in ../shared/faults")
@pytest.mark.parametrize("name", NAMES.split())
def test_the_cost_is_right_and_what_is_not_read_is_named(name, caplog):
    expected = yaml.safe_load((FAULTS / name / "expect.yaml").read_text(encoding="utf-8"))
    source = FAULTS / name / expected["input"]
    result = shuc.solve(source, strategy="extensive", gap=1e-6, solver="highs", threads=1)
    within = 0.02 if expected.get("fitted") else 1e-5
    assert [result.lower_bound, result.upper_bound] == pytest.approx([expected["cost"]] * 2, within)
    for word in expected.get("warning", []):
        assert word in caplog.text
