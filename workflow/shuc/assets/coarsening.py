"""A system whose later periods are merged into longer ones."""

import logging
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from shuc.assets.figures.columns import Profiles
from shuc.assets.figures.laying import laid_on_realizations
from shuc.assets.figures.naming import ON, Figure, Figures, parted
from shuc.assets.hydro.history import Past
from shuc.assets.rules.columns import TOTAL, Rules
from shuc.assets.spans import ENDLESS, Spanned
from shuc.assets.system import System
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.errors import InputError
from shuc.base.limits import MAX_PERIOD_MINUTES
from shuc.tables.columns import Items, columns_of
from shuc.tables.faults import some
from shuc.tables.periods import HOUR, Timing, is_time

_log = logging.getLogger(__name__)
Coarsening: TypeAlias = str | Iterable[str | tuple[float, int]] | Mapping[float, int]
_STEP = re.compile(r"(\d+(?:\.\d*)?) *: *(\d+)(?:\.0*)?")
_OF_STOCKS = ("hm3", "MWh")
"""Figures in these units hold as a period ends."""


def as_steps(coarsening: Coarsening) -> dict[float, int]:
    """The minutes of a period, by the hours after which they hold, in rising order."""
    entries: Any = [coarsening] if isinstance(coarsening, str) else coarsening
    steps: dict[float, int] = {}
    for entry in entries.items() if isinstance(entries, Mapping) else entries:
        text = ":".join(map(str, entry)) if isinstance(entry, tuple | list) else str(entry)
        if not (parts := _STEP.fullmatch(text.strip())):
            raise InputError(f"coarsen is {text!r}: write HOUR:MINUTES, such as 24:240")
        minutes = int(parts[2])
        if not 0 < minutes <= MAX_PERIOD_MINUTES:
            raise InputError(f"coarsen is {text!r}: a period lasts 1 to {MAX_PERIOD_MINUTES} min")
        if steps.setdefault(float(parts[1]), minutes) != minutes:
            raise InputError(f"coarsen gives two lengths after hour {parts[1]}: keep one")
    return dict(sorted(steps.items()))


def coarsened(system: System, steps: dict[float, int]) -> System:
    edges = _kept_edges(system, steps)
    if len(edges) > system.hours:
        return system
    system = _with_changes_as_profiles(system, edges)
    merger = _Merger(system.timing.edges(system.hours), edges)
    tables: dict[str, Any] = {
        name: _retimed(table, system.timing, edges)
        for name, table in system.tables_by_field().items()
    }
    tables["branches"] = replace(system.branches, end=np.searchsorted(edges, system.branches.end))
    tables["inflows"] = replace(system.inflows, flow=merger.means(system.inflows.flow))
    tables["loads"] = _merged_loads(system, merger)
    stages: dict[str, Any] = {
        name: int(np.searchsorted(edges, min(getattr(system, name), system.hours)))
        for name in ("first_stage_hours", "shared_commitment_hours")
    }
    return replace(
        system,
        period_minutes=HOUR,
        period_lengths=tuple(merger.lengths.tolist()),
        timestamps=system.timestamps and tuple(system.timestamps[at] for at in edges[:-1]),
        **tables | stages,
    )


def _kept_edges(system: System, steps: dict[float, int]) -> Ints:
    """The periods that have passed as each new one begins, and then as the last ends."""
    minutes = system.timing.edges(system.hours)
    is_kept = np.ones(len(minutes), dtype=bool)
    ends = [*(round(hour * HOUR) for hour in steps), minutes[-1]][1:]
    for (hour, length), end in zip(steps.items(), ends, strict=True):
        asked = f"{system.name}: coarsen is {hour:g}:{length}"
        begin = round(hour * HOUR)
        if begin >= minutes[-1]:
            _log.warning("warning: %s, but the horizon has ended by then", asked)
            continue
        wanted = np.arange(begin, min(end, minutes[-1]), length)
        for inside in np.setdiff1d(wanted, minutes)[:1]:
            raise InputError(
                f"{asked}, but {inside / HOUR:g} hours from the start lies within one of its "
                f"{system.timing.words}: only whole ones can be merged"
            )
        is_kept[minutes >= begin] = np.isin(minutes[minutes >= begin], wanted)
    stages = [system.first_stage_hours, system.shared_commitment_hours, *system.branches.end]
    is_kept[np.minimum([*stages, system.hours], system.hours)] = True
    return np.flatnonzero(is_kept)


class _Merger:
    """Series are shaped (realization, period, …)."""

    def __init__(self, minutes: Ints, edges: Ints) -> None:
        self._own = np.diff(minutes)
        self._edges = edges
        self.lengths = np.diff(minutes[edges])

    def means(self, values: Floats, weights: Floats | Bools | float = 1.0) -> Floats:
        """Of the figures that have a weight. Where none has, the first stands for all."""
        weights = np.broadcast_to(weights, values.shape).swapaxes(1, -1) * self._own
        weights = weights.swapaxes(1, -1)
        total = self._reduced(np.add, weights)
        sums = self._reduced(np.add, np.where(weights > 0, values, 0.0) * weights)
        first = values[:, self._edges[:-1]]
        is_steady = self._reduced(np.minimum, values) == self._reduced(np.maximum, values)
        return np.divide(sums, total, out=first.astype(float), where=(total > 0) & ~is_steady)

    def of_figure(self, figure: Figure, values: Floats) -> Floats:
        """NaN stands for the table's figure, and an infinite one for no limit."""
        if figure.field == ON:
            return self._reduced(np.fmin, values)
        table = figure.item.table
        is_total = isinstance(table, Rules) and table.over[figure.item.place] == TOTAL
        if is_total or figure.column.unit in _OF_STOCKS:
            return values[:, self._edges[1:] - 1]
        filled = figure.filled(values)
        means = self.means(filled, np.isfinite(filled))
        return np.where(self._reduced(np.logical_and, np.isnan(values)), np.nan, means)

    def _reduced(self, combine: np.ufunc, values: Any) -> Any:
        return combine.reduceat(values, self._edges[:-1], axis=1)


def _merged_loads(system: System, merger: _Merger) -> Items:
    loads = system.loads
    figures = Figures(vars(system))
    profile = np.zeros((len(loads), len(merger.lengths), len(system.profiles)))
    for at, name in enumerate(system.profiles.name.tolist()):
        profile[..., at] = merger.of_figure(figures.find(*parted(name)), loads.profile[..., at])
    means: dict[str, Any] = {
        name: merger.means(getattr(loads, name))
        for name in ("power", "reserve", "available", "must_take")
    }
    means["must_take"] = np.minimum(means["must_take"], means["available"])
    fraction = merger.means(loads.reserve_fraction, loads.power.sum(axis=2).clip(0))
    return replace(loads, reserve_fraction=fraction, profile=profile, **means)


def _with_changes_as_profiles(system: System, edges: Ints) -> System:
    """Those of each figure that changes within a new period, so that it gets its mean."""
    changes, loads = system.changes, system.loads
    moved = np.unique(changes.names()[_is_widened(changes, edges)])
    if len(moved) == 0:
        return system
    count, periods = loads.profile.shape[:2]
    varied = laid_on_realizations(vars(system), loads.profile)
    figures = Figures(vars(system))
    columns = dict(zip(system.profiles.name.tolist(), loads.profile.T, strict=True))
    for name in moved.tolist():
        figure = figures.find(*parted(name))
        columns[name] = varied[figure.key][:, figure.item.place].reshape(count, periods).T
    return replace(
        system,
        changes=changes.only(~np.isin(changes.names(), moved)),
        profiles=Profiles(np.array(list(columns))),
        loads=replace(loads, profile=np.array(list(columns.values())).T),
    )


def _is_widened(table: Spanned, edges: Ints) -> Bools:
    ends = np.minimum([table.first_hour - 1, table.last_hour], edges[-1])
    return np.asarray(~np.isin(ends, edges).all(axis=0) & (table.last_hour > 0))


def _retimed(table: Any, timing: Timing, edges: Ints) -> Any:
    """Its lengths of time count seconds, and its windows take each period that they touch."""
    times = {
        name: getattr(table, name) * timing.tick_seconds
        for name, each in columns_of(table).items()
        if is_time(each) and not each.is_edge
    }
    if isinstance(table, Past) and not timing.lengths:
        times["length"] = table.length.clip(1) * timing.tick_seconds
    if isinstance(table, Spanned):
        if (is_widened := _is_widened(table, edges)).any():
            names = some(next(iter(vars(table).values()))[is_widened])
            _log.warning(
                "warning: the %s of %s take each period that they touch", table.FILE, names
            )
        times["first_hour"] = _new_periods(table.first_hour - 1, timing, edges, np.floor) + 1
        last = _new_periods(table.last_hour, timing, edges, np.ceil)
        times["last_hour"] = np.where(table.last_hour >= ENDLESS, ENDLESS, last.clip(max=ENDLESS))
    return replace(table, **times)


def _new_periods(periods: Ints, timing: Timing, edges: Ints, rounded: np.ufunc) -> Ints:
    new = Timing(HOUR, tuple(np.diff(timing.edges(edges[-1])[edges]).tolist()))
    return np.asarray(rounded(new.periods_at(timing.hours_at(periods)))).astype(np.int64)
