"""System B on 2 × 2 scenarios, in hours and in half hours."""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.cases import paper_system
from benchmarks.measure import header, measure, percent, row
from benchmarks.sizes import TINY_HOURS, sized
from shuc.assets.instance import build_instance
from shuc.assets.scenarios import selected
from shuc.assets.system import TABLES, System
from shuc.base.gaps import relative_gap
from shuc.tables.columns import columns_of
from shuc.tables.periods import is_time

_GAPS = (0.02, 0.015, 0.01)


def in_half_hours(system: System) -> System:
    """Each hour's load and inflow hold for both of its halves."""

    def doubled(record: Any) -> Any:
        origins = {name: each.origin for name, each in columns_of(record).items() if is_time(each)}
        times = {name: 2 * getattr(record, name) - origin for name, origin in origins.items()}
        return replace(record, **times)

    twice = {"period": np.arange(system.hours).repeat(2)}
    tables = {name: doubled(selected(getattr(system, name), twice)) for name in TABLES}
    return replace(doubled(system), period_minutes=30, **tables)


def halves(systems: list[str]) -> None:
    """The seconds that `auto` takes to each gap on two threads, in hours and in half hours.

    Each is the median of three runs.
    """
    header("System", "Gap", "Hours, s", "Half hours, s", "Times as long")
    for name in systems or "B":
        hourly = paper_system(name)
        seconds = [
            np.median([_seconds_to_gaps(system) for _ in range(sized(3, 1))], axis=0)
            for system in (hourly, in_half_hours(hourly))
        ]
        for gap, whole, half in zip(_GAPS, *seconds, strict=True):
            row(name, percent(gap), f"{whole:.1f}", f"{half:.1f}", f"{half / whole:.1f}")


def _seconds_to_gaps(system: System) -> list[float]:
    """Infinite for a gap that is not reached."""
    choices = {"threads": 2, "time_limit": 120, "gap": min(_GAPS)}
    instance = build_instance(system, 2, 2, hours=sized(None, TINY_HOURS))
    steps = measure(instance, "auto", **choices)[0].history
    found = [(step.seconds, relative_gap(step.lower_bound, step.upper_bound)) for step in steps]
    return [next((at for at, gap in found if gap <= wanted), np.inf) for wanted in _GAPS]
