import runpy

from case_files import DATA, REFERENCE, needs
from checkout import ROOT

CASE, WIND = DATA / "cases/rts", REFERENCE / "rts-gmlc"


@needs(CASE)
@needs(WIND)
def test_two_short_days_of_the_worked_example(capsys):
    example = runpy.run_path(str(ROOT / "examples/rts_gmlc.py"))
    flags = "--start 2020-01-20 --days 2 --hours 2 --count 2 --gap 0.01 --threads 1"
    example["main"]([str(CASE), str(WIND), *flags.split()])
    rows = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    assert [row[0] for row in rows] == ["2020-01-20", "2020-01-21", "All"]
    forecast, scenarios, saved, foresight = (
        float(cell.split()[0].replace(",", "")) for cell in rows[0][1:5]
    )
    assert abs(forecast - scenarios - saved) <= 1
    # All three start the first day alike, so none beats foresight by more than its gap.
    assert 0 < foresight <= 1.01 * min(forecast, scenarios)
