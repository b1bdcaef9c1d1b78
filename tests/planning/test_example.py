import runpy

import pytest

from case_files import DATA, REFERENCE, needs
from checkout import ROOT
from planning_cases import every_kind, history

CASE, WIND = DATA / "cases/rts", REFERENCE / "rts-gmlc"


def public_files(_):
    return CASE, WIND


def our_files(folder):
    """A case with one wind farm, and three weeks of its wind in the layout of RTS-GMLC."""
    for name, wind in zip(("DAY_AHEAD", "REAL_TIME"), history(21, ["Wind_1"]), strict=True):
        at = wind.index
        table = wind.assign(Year=2020, Month=at.month, Day=at.day, Period=at.hour + 1)
        columns = ["Year", "Month", "Day", "Period", "Wind_1"]
        table[columns].to_csv(folder / f"{name}_wind.csv", index=False)
    return every_kind(folder / "case"), folder


@pytest.mark.parametrize(
    "files", [our_files, pytest.param(public_files, marks=[needs(CASE), needs(WIND)])]
)
def test_two_short_days_of_the_worked_example(capsys, tmp_path, files):
    example = runpy.run_path(str(ROOT / "examples/rts_gmlc.py"))
    flags = "--start 2020-01-20 --days 2 --hours 2 --count 2 --gap 0.01 --threads 1"
    example["main"]([*map(str, files(tmp_path)), *flags.split(), "--time-limit", "600"])
    rows = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    assert [row[0] for row in rows] == ["2020-01-20", "2020-01-21", "All"]
    forecast, scenarios, saved, foresight = (
        float(cell.split()[0].replace(",", "")) for cell in rows[0][1:5]
    )
    assert abs(forecast - scenarios - saved) <= 1
    # All three start the first day alike, so none beats foresight by more than its gap.
    assert 0 < foresight <= 1.01 * min(forecast, scenarios)
