"""Full-size cases that are each one ordinary step from a benchmark."""

import csv

from benchmarks.cases import public
from benchmarks.measure import bound_cells, header, measure, percent, row
from shuc.formats.sources import load_instance

_SECONDS = 60


def cliffs(names: list[str]) -> None:
    """`auto` for at most 60 s on two threads, beside the gap that each case should prove."""
    folder = public("cases/large")
    with (folder / "aims.csv").open() as file:
        released = [each for each in csv.DictReader(file) if each["area"] == "released"]
    aims = {each["case"]: float(each["gap_percent"]) / 100 for each in released}
    if unknown := [name for name in names if name not in aims]:
        raise SystemExit(f"{', '.join(unknown)}: choose from {', '.join(aims)}")
    header("Case", "Aim", "Lower bound", "Schedule", "Gap", "Unserved, MWh", "s", "MB")
    for name in names or aims:
        instance = load_instance(folder / name)
        result, memory = measure(instance, "auto", threads=2, time_limit=_SECONDS, gap=aims[name])
        found = result.summary
        unserved = "none"
        if result.schedule:
            by_node = result.schedule.deficit.sum(axis=1) * instance.system.period_minutes / 60
            unserved = f"{instance.tree.probability @ by_node:.0f}"
        figures = unserved, f"{found.seconds:.1f}", f"{memory:.0f}"
        row(name, percent(aims[name]), *bound_cells(found, 3), *figures)
