"""Which of one instance's nodes and items stand for another's, by time and by name."""

from datetime import datetime

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import System
from shuc.base.arrays import Floats, Ints
from shuc.tables.names import NameIndex
from shuc.tables.periods import HOUR, SECONDS
from shuc.tables.times.clock import seconds_of

UNMATCHED = -1
_CLEARLY_BETTER = 0.5
"""With no dates, a later start must leave less than this share of the loads' difference."""
_LEAST_OVERLAP = 0.25
"""Of the shorter horizon. Over less, loads could agree by chance."""


def matched_items(system: System, other: System, dimension: str) -> Ints:
    """For each of the system's items, the other's of that name."""
    return NameIndex(dimension, other.labels(dimension)).places(system.labels(dimension))


def matched_nodes(instance: Instance, other: Instance) -> Ints:
    """For each node, the other's that holds its middle, in the scenario of the same name.

    Where there is none of that name, it is the scenario whose net load is nearest.
    """
    paths, other_paths = instance.tree.paths(), other.tree.paths()
    periods = matched_periods(instance, other)
    inside = np.flatnonzero(periods != UNMATCHED)
    scenarios = NameIndex("scenario", other.scenario_names()).places(instance.scenario_names())
    own, theirs = instance.net_load()[paths[:, inside]], other.net_load()[other_paths]
    for at in np.flatnonzero(scenarios == UNMATCHED):
        scenarios[at] = abs(theirs[:, periods[inside]] - own[at]).sum(axis=1).argmin()
    nodes = np.full(len(instance.tree), UNMATCHED)
    # Where scenarios share a node, the first decides.
    nodes[paths[::-1, inside]] = other_paths[scenarios[::-1]][:, periods[inside]]
    return nodes


def matched_periods(instance: Instance, other: Instance) -> Ints:
    """By their dates. Unless both have those, the loads say how much later the first starts."""
    lengths, other_lengths = (np.diff(_edges(each)) for each in (instance, other))
    if instance.system.timestamps and other.system.timestamps:
        begins, other_begins = _dated_begins(instance.system, other.system)
    else:
        begins, other_begins = _edges(instance)[:-1], _edges(other)[:-1]
        begins = begins + _later_by(instance, other)
    return _holding(begins + lengths / 2, other_begins, other_lengths)


def _holding(moments: Floats, begins: Floats, lengths: Floats) -> Ints:
    place = np.searchsorted(begins, moments, side="right") - 1
    return np.where((place >= 0) & (moments < (begins + lengths)[place]), place, UNMATCHED)


def _edges(instance: Instance) -> Floats:
    """In minutes."""
    hours = instance.real_hours()[instance.tree.paths()[0]]
    return np.append(0, (HOUR * hours).cumsum()).round()


def _dated_begins(*systems: System) -> list[Floats]:
    """In minutes. A time with no zone is taken to be on the other's clock."""
    times = [[*map(datetime.fromisoformat, each.timestamps)] for each in systems]
    seconds = datetime.timestamp if all(each[0].tzinfo for each in times) else seconds_of
    return [np.array([seconds(time) for time in each]) / SECONDS for each in times]


def _later_by(instance: Instance, other: Instance) -> float:
    own, theirs = (each.mean_scenario().load.sum(axis=1) for each in (instance, other))
    edges, other_edges = _edges(instance), _edges(other)
    middles = (edges[:-1] + edges[1:]) / 2
    lengths = np.diff(other_edges)
    spare = other_edges[-1] - _LEAST_OVERLAP * min(edges[-1], other_edges[-1])
    offsets = other_edges[other_edges <= spare]
    differences = np.full(len(offsets), np.inf)
    for at, offset in enumerate(offsets):
        place = _holding(middles + offset, other_edges[:-1], lengths)
        if (place != UNMATCHED).any():
            differences[at] = abs(own - theirs[place])[place != UNMATCHED].mean()
    # What is left after a roll ends when the result did.
    ends_alike = offsets == other_edges[-1] - edges[-1]
    best = np.lexsort((~ends_alike, differences.round(6)))[0]
    is_better = differences[best] < _CLEARLY_BETTER * differences[0]
    return float(offsets[best]) if is_better else 0.0
