"""Holds a rolled system's units as the schedule had planned them."""

import logging
import math
from dataclasses import replace

import numpy as np

from shuc.assets.figures.naming import ON
from shuc.assets.instance import Instance
from shuc.assets.matching import matched_items
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InputError
from shuc.formats.case.draft import runs
from shuc.planning.trips import Trip
from shuc.tables.faults import some
from shuc.tables.periods import HOUR

_log = logging.getLogger(__name__)


def kept_as_planned(
    system: System, instance: Instance, plan: Schedule, path: Ints, hours: float, trips: list[Trip]
) -> System:
    """A unit that is off may still start. The stations of the `trips` are left free."""
    units = system.thermal
    held = _planned(system, instance, plan, path, hours)
    is_open = np.isnan(held).any(axis=0)
    held[(held == 0) & (units.initial_hours < 0)] = np.nan
    held[system.outages.cover(units.name, np.arange(len(held)) + 1)] = np.nan
    tripped = [each.item.place for each in trips if each.dimension == "unit"]
    is_free = np.isin(units.stations(), units.stations()[tripped])
    if (is_open & ~is_free).any():
        names = some(units.name[is_open & ~is_free])
        _log.warning("warning: %s: kept only where the result has one plan for them", names)
    changes = system.changes
    for unit in np.flatnonzero(~is_free):
        states = held[:, unit]
        for first, end in runs(np.nan_to_num(states), np.isnan(states)):
            if not np.isnan(states[first]):
                row = {"item": units.name[unit], "figure": ON, "value": states[first]}
                changes = changes.with_row(**row, first_hour=first + 1, last_hour=end)
    return replace(system, changes=changes)


def _planned(
    system: System, instance: Instance, plan: Schedule, path: Ints, hours: float
) -> Floats:
    """By (period, unit) of the system. NaN where scenarios or the plan's own periods differ."""
    timing = instance.system.timing
    paths = instance.tree.paths()
    edges = timing.edges(paths.shape[1])[len(path) :]
    edges = edges - edges[0]
    left = edges[-1] / HOUR
    if not 0 <= hours <= left:
        raise InputError(f"keep is {hours:g}: it must be from 0 to {left:g}, the hours planned")
    count = min(math.ceil(system.timing.periods_at(hours)), system.hours)
    own_edges = system.timing.edges(count)
    later = plan.thermal_on[paths[paths[:, len(path) - 1] == path[-1], len(path) :]]
    # The extra last column is what a unit that the plan lacks indexes.
    held = np.full((count, len(instance.system.thermal) + 1), np.nan)
    for period in range(count):
        overlaps = (edges[:-1] < own_edges[period + 1]) & (edges[1:] > own_edges[period])
        least, most = later[:, overlaps].min(axis=(0, 1)), later[:, overlaps].max(axis=(0, 1))
        held[period, :-1] = np.where(least == most, least, np.nan)
    return held[:, matched_items(system, instance.system, "unit")]
