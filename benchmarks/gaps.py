"""How good the schedules and the bounds are, at full size."""

from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.cases import drawn_instance, paper_instance, paper_names, public
from benchmarks.measure import bound_cells, header, measure, money, percent, row
from benchmarks.sizes import sized
from shuc.assets.instance import Instance, build_instance
from shuc.base.gaps import relative_gap
from shuc.formats.case.reading import read_system
from shuc.result import Result

_NEARLY = 1.05
"""Times the last gap. A search can stay within so much of it for most of its time."""


class _Case(NamedTuple):
    build: Callable[[], Instance]
    seconds: float
    gap: float


def _national(realizations: int) -> Instance:
    count = sized(realizations, 1)
    return build_instance(read_system(public("cases/brazil-2025")), count, count)


def _drawn() -> Instance:
    count = sized(10, 2)
    return drawn_instance("B", count, count)


_HARD = {
    "B-drawn-10x10": _Case(_drawn, 300, 0.01),
    "brazil-1x1": _Case(partial(_national, 1), 120, 0.01),
    "brazil-3x3": _Case(partial(_national, 3), 600, 0.015),
}


def _on_four_scenarios(systems: list[str], seconds: float) -> dict[str, _Case]:
    return {
        name: _Case(partial(paper_instance, name), seconds, 1e-3)
        for name in systems or paper_names()
    }


def gaps(systems: list[str]) -> None:
    """`auto` on systems A to E with 2 × 2 scenarios, for 60 s."""
    _table(_on_four_scenarios(systems, 60), "auto")


def quick(systems: list[str]) -> None:
    """The same for 10 s."""
    _table(_on_four_scenarios(systems, 10), "auto")


def extensive(systems: list[str]) -> None:
    """The same for 120 s, by HiGHS alone."""
    _table(_on_four_scenarios(systems, 120), "extensive")


def nine(systems: list[str]) -> None:
    """`auto` to 1% on C, D and E with 3 × 3 scenarios at each volume, for at most 120 s."""
    cases = {
        f"{name}, {volume}": _Case(partial(paper_instance, name, None, 3, volume), 120, 0.01)
        for name in systems or sized("CDE", "A")
        for volume in sized(("low", "medium", "high"), ("low",))
    }
    _table(cases, "auto")


def hard(names: list[str]) -> None:
    """`auto` on a tree of 100 scenarios and on a national system."""
    _table({name: _HARD[name] for name in names or _HARD}, "auto")


def duals(names: list[str]) -> None:
    """The intervals that hold three duals on 2 × 2 scenarios after 120 s. Name systems or those."""
    header("System", "Strategy", "Lower bound", "Ceiling", "Interval", "s")
    strategies = sized(("ud2", "ud1", "sd"), ("ud2",))
    for name in [each for each in names if each not in strategies] or paper_names():
        for strategy in [each for each in names if each in strategies] or strategies:
            found = measure(paper_instance(name), strategy, threads=2, time_limit=120)[0].summary
            ends = found.lower_bound, found.dual_ceiling
            width = None if None in ends else relative_gap(*ends)
            row(name, strategy, *map(money, ends), percent(width), f"{found.seconds:.0f}")


def cores(systems: list[str]) -> None:
    """How much sooner two threads prove the gap that one has after 60 s, on 2 × 2 scenarios."""
    header("System", "Gap", "One thread, s", "Two, s", "Speed-up")
    speed_ups = []
    for name in systems or paper_names():
        instance = paper_instance(name)
        one = measure(instance, "auto", time_limit=60, gap=1e-3)[0]
        gap = _NEARLY * one.summary.gap
        two = measure(instance, "auto", threads=2, time_limit=120, gap=gap)[0]
        alone, together = _seconds_to(one, gap), two.summary.seconds
        speed_ups.append(alone / together)
        row(name, percent(gap), f"{alone:.1f}", f"{together:.1f}", f"{speed_ups[-1]:.2f}")
    row("Geometric mean", "", "", "", f"{geometric_mean(speed_ups):.2f}")


def _seconds_to(result: Result, gap: float) -> float:
    steps = (each for each in result.history if each.upper_bound <= (1 + gap) * each.lower_bound)
    return next((each.seconds for each in steps), result.summary.seconds)


def _table(cases: dict[str, _Case], strategy: str) -> None:
    header("Case", "Lower bound", "Schedule", "Gap", "Unserved, MWh", "Within 2%, s", "s", "MB")
    found_gaps = []
    for name, (build, seconds, gap) in cases.items():
        instance = build()
        result, memory = measure(instance, strategy, threads=2, time_limit=seconds, gap=gap)
        found = result.summary
        schedule = result.schedule
        unserved = schedule and instance.tree.probability @ schedule.deficit.sum(axis=1)
        figures = unserved, found.first_schedule_seconds, found.seconds, memory
        cells = ("none" if each is None else f"{each:.0f}" for each in figures)
        row(name, *bound_cells(found), *cells)
        found_gaps.append(found.gap or 0.0)
    if len(cases) > 1 and all(found_gaps):
        row("Geometric mean", "", "", percent(geometric_mean(found_gaps)), *[""] * 4)
