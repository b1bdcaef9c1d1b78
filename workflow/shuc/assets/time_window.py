"""A window of time, taken from a case whose dated series are longer."""

import logging
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any, TypeAlias

import numpy as np

from shuc.assets.case import Amendment
from shuc.assets.rules.columns import TOTAL
from shuc.assets.scenarios import periods_alike, scenario_count, selected
from shuc.assets.spans import ENDLESS
from shuc.assets.system import SERIES, System
from shuc.base.arrays import Ints
from shuc.base.errors import InputError
from shuc.tables.calendar import shown_time
from shuc.tables.faults import Faults, some
from shuc.tables.hours import clock_of
from shuc.tables.table import Table
from shuc.tables.times.clock import same_time, seconds_of
from shuc.tables.times.reading import filled_fields

_log = logging.getLogger(__name__)
Moment: TypeAlias = str | date | np.datetime64


@dataclass(frozen=True)
class Window:
    """From the start of its first period to the end of its last. None is the series' own."""

    start: datetime | None
    end: datetime | None

    @staticmethod
    def of(start: Moment | None, end: Moment | None) -> "Window | None":
        if start is None and end is None:
            return None
        return Window(as_time("start", start), as_time("end", end))

    def amendment(self) -> Amendment:
        """Leaves out the rows beyond it, for series that cannot be read whole."""
        return Amendment(write=self._trim)

    def _trim(self, table: Table) -> None:
        if not (table.layout.item_kind and table.readable and filled_fields(table)):
            return
        clock = clock_of(replace(table.only(range(len(table))), faults=Faults()), self.start)
        if clock is None or not clock.is_dated:
            return
        is_kept = np.ones(len(table), dtype=bool)
        for moment, is_inside in ((self.start, np.greater_equal), (self.end, np.less)):
            if moment and clock.is_zoned and (offset := moment.utcoffset()) is not None:
                is_kept &= is_inside(clock.steady, seconds_of(moment - offset))
            elif moment:
                is_kept &= is_inside(clock.seconds, seconds_of(moment))
        if not is_kept.any():
            table.faults.add(f"{table.source}: it has no rows in the window that was asked for")
            return
        vars(table).update(vars(table.only(np.flatnonzero(is_kept).tolist())))


def as_time(name: str, moment: Moment | None) -> datetime | None:
    try:
        return None if moment is None else datetime.fromisoformat(str(moment).strip())
    except ValueError:
        remedy = "write a date, or a date and time such as 2025-03-31 06:00"
        raise InputError(f"{name} is {moment!r}: {remedy}") from None


def period_edges(system: System) -> list[datetime]:
    """When each period of a dated system starts, and then when the last one ends."""
    times = [datetime.fromisoformat(stamp) for stamp in system.timestamps]
    last = (system.period_minutes, *system.period_lengths)[-1]
    return [*times, times[-1] + timedelta(minutes=last)]


def within_window(system: System, window: Window) -> System:
    """Its initial state, targets and stages are the window's. Other hours keep their times."""
    if not system.timestamps:
        raise InputError(
            f"{system.name}: its series have no dates, so no window can be taken from them: give "
            "the load a column named timestamp, or use --hours"
        )
    edges = period_edges(system)
    first = _place(system, edges, "start", window.start or edges[0])
    end = _place(system, edges, "end", window.end or edges[-1])
    if end <= first:
        raise InputError(
            f"{system.name}: the window must end after it starts, at {shown_time(edges[first])}"
        )
    periods = np.arange(first, end)
    _warn_of_cut_totals(system, periods)
    series: dict[str, Any] = {
        name: selected(getattr(system, name), {"period": periods}) for name in SERIES
    }
    cut = replace(
        system,
        timestamps=system.timestamps[first:end],
        period_lengths=system.period_lengths[first:end],
        shared_commitment_hours=_periods_lasting(system, periods, system.shared_commitment_hours),
        outages=system.outages.within(periods + 1),
        changes=system.changes.within(periods + 1),
        rules=system.rules.within(periods + 1),
        branches=replace(system.branches, end=np.searchsorted(periods, system.branches.end)),
        **series,
    )
    stage = _periods_lasting(system, periods, system.first_stage_hours)
    if scenario_count(cut) > 1 and (alike := periods_alike(cut)) < stage:
        hours = float(cut.timing.hours_at(alike))
        _log.warning(
            "warning: the window's scenarios part after %g hours, which ends its first stage", hours
        )
        stage = alike
    return replace(cut, first_stage_hours=stage)


def _place(system: System, edges: list[datetime], name: str, moment: datetime) -> int:
    for place, edge in enumerate(edges):
        if same_time(edge, moment):
            return place
    nearest = min(edges, key=lambda edge: abs(seconds_of(edge) - seconds_of(moment)))
    remedy = f"it must fall between two periods, as {shown_time(nearest)} does"
    if not seconds_of(edges[0]) < seconds_of(moment) < seconds_of(edges[-1]):
        remedy = f"the series run from {shown_time(edges[0])} to {shown_time(edges[-1])}"
    raise InputError(f"{system.name}: {name} is {shown_time(moment)}: {remedy}")


def _periods_lasting(system: System, kept: Ints, periods: int) -> int:
    """How many of the kept periods it takes to last as long as so many of the system's first."""
    edges = system.timing.of_periods(kept).edges(len(kept))
    return min(int(np.searchsorted(edges, system.timing.minutes_at(periods))), len(kept))


def _warn_of_cut_totals(system: System, periods: Ints) -> None:
    rules = system.rules
    whole = rules.holds_in(np.arange(system.hours) + 1).sum(axis=0)
    kept = rules.holds_in(periods + 1).sum(axis=0)
    has_window = (rules.first_hour > 1) | (rules.last_hour < ENDLESS)
    if (is_cut := (rules.over == TOTAL) & has_window & (kept > 0) & (kept < whole)).any():
        names = some(rules.name[is_cut])
        _log.warning("warning: the window holds a part of the total %s, with all its limits", names)
