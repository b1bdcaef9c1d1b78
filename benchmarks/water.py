"""System B on 2 × 2 scenarios, with start-up costs on its turbines, and in half hours."""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.measure import (
    ROOT,
    bound_cells,
    header,
    measure,
    paper_instance,
    percent,
    row,
)
from shuc.assets.instance import Instance, build_instance
from shuc.assets.scenarios import selected
from shuc.assets.system import TABLES, Schedule, System
from shuc.base.gaps import relative_gap
from shuc.formats.case.reading import read_system
from shuc.tables.columns import columns_of
from shuc.tables.periods import is_time

START_COST_PER_MW = 3.0
_GAPS = (0.02, 0.015, 0.01)


def with_start_costs(instance: Instance, per_mw: float) -> Instance:
    groups = instance.system.groups
    paid = replace(groups, startup_cost=per_mw * groups.p_max)
    return replace(instance, system=replace(instance.system, groups=paid))


def start_counts(instance: Instance, schedule: Schedule) -> tuple[float, int]:
    """The expected starts of all groups, and the most of one group in one scenario."""
    tree, on = instance.tree, schedule.group_on
    begun = on > tree.before(on, instance.system.groups.initial_on)
    return tree.probability @ begun.sum(axis=1), int(begun[tree.paths()].sum(axis=1).max())


def starts(systems: list[str]) -> None:
    """`auto` for 120 s on two threads, with free starts of groups and with 3 for each MW."""
    header("System", "Cost per MW", "Lower bound", "Schedule", "Gap", "Starts", "Most", "s", "MB")
    for name in systems or "B":
        for per_mw in (0.0, START_COST_PER_MW):
            instance = with_start_costs(paper_instance(name), per_mw)
            result, memory = measure(instance, "auto", threads=2, time_limit=120, gap=1e-3)
            found = result.summary
            expected, most = start_counts(instance, result.schedule) if result.schedule else (0, 0)
            counts = f"{expected:.1f}", most
            row(
                name,
                f"{per_mw:g}",
                *bound_cells(found),
                *counts,
                f"{found.seconds:.0f}",
                f"{memory:.0f}",
            )


def in_half_hours(system: System) -> System:
    """Each hour's load and inflow hold for both of its halves."""

    def doubled(record: Any) -> Any:
        times = [name for name, each in columns_of(record).items() if is_time(each)]
        return replace(record, **{name: 2 * getattr(record, name) for name in times})

    twice = {"period": np.arange(system.hours).repeat(2)}
    tables = {name: doubled(selected(getattr(system, name), twice)) for name in TABLES}
    return replace(doubled(system), period_minutes=30, **tables)


def halves(systems: list[str]) -> None:
    """The seconds that `auto` takes to each gap on two threads, in hours and in half hours.

    Each is the median of three runs.
    """
    header("System", "Gap", "Hours, s", "Half hours, s", "Times as long")
    for name in systems or "B":
        hourly = read_system(ROOT / "raw_data" / name)
        seconds = [
            np.median([_seconds_to_gaps(system) for _ in range(3)], axis=0)
            for system in (hourly, in_half_hours(hourly))
        ]
        for gap, whole, half in zip(_GAPS, *seconds, strict=True):
            row(name, percent(gap), f"{whole:.1f}", f"{half:.1f}", f"{half / whole:.1f}")


def _seconds_to_gaps(system: System) -> list[float]:
    """Infinite for a gap that is not reached."""
    choices = {"threads": 2, "time_limit": 120, "gap": min(_GAPS)}
    steps = measure(build_instance(system, 2, 2), "auto", **choices)[0].history
    found = [(step.seconds, relative_gap(step.lower_bound, step.upper_bound)) for step in steps]
    return [next((at for at, gap in found if gap <= wanted), np.inf) for wanted in _GAPS]
