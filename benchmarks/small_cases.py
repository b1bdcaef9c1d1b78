"""One small case for each part of the model, against its optimum from elsewhere."""

import csv

from benchmarks.cases import public
from benchmarks.measure import header, row, solve_settings
from shuc.formats.sources import load_instance
from shuc.jobs.launch import solve_instance

_BOUNDS = ("relaxation", "ud3", "ud2", "ud1", "sd")


def small(names: list[str]) -> None:
    """Percent above the optimum: two strategies' schedules, and the others' bounds in 10 s."""
    folder = public("cases/small")
    with (folder / "optima.csv").open() as file:
        optima = {each["case"]: float(each["optimum"]) for each in csv.DictReader(file)}
    header("Case", "extensive", "auto", *_BOUNDS)
    for name in names or optima:
        instance = load_instance(folder / name)
        cells = []
        for strategy in ("extensive", "auto", *_BOUNDS):
            choices = {"gap": 1e-7} if strategy == "extensive" else {"time_limit": 10}
            settings = solve_settings(strategy, **choices)
            found = solve_instance(instance, settings).summary
            value = found.lower_bound if strategy in _BOUNDS else found.upper_bound
            cells.append("none" if value is None else f"{100 * (value / optima[name] - 1):.3f}")
        row(name, *cells)
