"""How good the schedules and the bounds are, at full size and on two threads."""

from collections.abc import Callable
from functools import partial
from statistics import geometric_mean

from benchmarks.cases import drawn_instance, paper_instance, paper_names, public
from benchmarks.measure import bound_cells, header, measure, percent, row
from benchmarks.sizes import sized
from shuc.assets.instance import Instance, build_instance
from shuc.formats.case.reading import read_system


def _national(realizations: int) -> Instance:
    count = sized(realizations, 1)
    return build_instance(read_system(public("cases/brazil-2025")), count, count)


def _drawn() -> Instance:
    count = sized(10, 2)
    return drawn_instance("B", count, count)


Cases = dict[str, tuple[Callable[[], Instance], float]]
_HARD: Cases = {
    "B-drawn-10x10": (_drawn, 300),
    "brazil-1x1": (partial(_national, 1), 120),
    "brazil-3x3": (partial(_national, 3), 600),
}


def gaps(systems: list[str]) -> None:
    """`auto` on systems A to E with 2 × 2 scenarios, for 120 s."""
    _table(
        {name: (partial(paper_instance, name), 120) for name in systems or paper_names()}, "auto"
    )


def quick(systems: list[str]) -> None:
    """The same for 10 s."""
    _table({name: (partial(paper_instance, name), 10) for name in systems or paper_names()}, "auto")


def extensive(systems: list[str]) -> None:
    """The same for 120 s, by HiGHS alone."""
    _table(
        {name: (partial(paper_instance, name), 120) for name in systems or paper_names()},
        "extensive",
    )


def hard(names: list[str]) -> None:
    """`auto` to 2% on a tree of 100 scenarios and on a national system."""
    _table({name: _HARD[name] for name in names or _HARD}, "auto", gap=0.02)


def _table(cases: Cases, strategy: str, gap: float = 1e-3) -> None:
    header("Case", "Lower bound", "Schedule", "Gap", "Unserved, MWh", "Within 2%, s", "s", "MB")
    found_gaps = []
    for name, (build, seconds) in cases.items():
        instance = build()
        result, memory = measure(instance, strategy, threads=2, time_limit=seconds, gap=gap)
        found, schedule = result.summary, result.schedule
        unserved = schedule and instance.tree.probability @ schedule.deficit.sum(axis=1)
        figures = unserved, found.first_schedule_seconds, found.seconds, memory
        cells = ("none" if each is None else f"{each:.0f}" for each in figures)
        row(name, *bound_cells(found), *cells)
        found_gaps.append(found.gap or 0.0)
    if len(cases) > 1 and all(found_gaps):
        row("Geometric mean", "", "", percent(geometric_mean(found_gaps)), *[""] * 4)
