"""When a start is ordered, and which are ordered already. Periods count from 0 here."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.event_columns import OrderedStarts
from shuc.assets.thermal.stations import starts_and_stops
from shuc.base.arrays import Bools, Ints

CLOSED = -1
"""The period of an order for which it is too late."""
_DIGITS = 6
"""Of a tick. Less is only the rounding of a division, and must not add a whole one."""


def lead_ticks(instance: Instance) -> Ints:
    """How long ahead each unit's start is ordered: its notice, or its trajectory if longer."""
    system = instance.system
    hours = system.trajectories.lengths(len(system.thermal))[0]
    ticks = np.ceil((hours / instance.tick_hours()).round(_DIGITS)).astype(np.int64)
    return np.maximum(system.thermal.notice, ticks)


def order_periods(instance: Instance) -> Ints:
    """For a start in each (period, unit), the period in which it is ordered."""
    edges = instance.tree.edges()
    lead = lead_ticks(instance)
    ordered_at = edges[:-1, None] - lead
    period = np.searchsorted(edges, ordered_at, side="right") - 1
    return np.where((ordered_at < instance.orders_closed) & (lead > 0), CLOSED, period)


def ordered_periods(instance: Instance) -> Ints:
    """Each ordered start comes with the first period that is not too early, or after the last."""
    return np.searchsorted(instance.tree.edges()[:-1], instance.system.ordered_starts.hours_ahead)


def ordered_and_barred(instance: Instance) -> tuple[Bools, Bools]:
    """The (node, unit) starts that must come, and those that cannot."""
    is_closed = order_periods(instance) == CLOSED
    is_ordered = np.zeros((len(is_closed) + 1, is_closed.shape[1]), dtype=bool)
    is_ordered[ordered_periods(instance), instance.system.ordered_starts.unit] = True
    period = instance.tree.hour - 1
    return is_ordered[period], is_closed[period] & ~is_ordered[period]


def order_leaders(instance: Instance, period: Ints) -> Ints:
    """For each node, the first one whose start is the same order. `period` is one unit's."""
    tree = instance.tree
    ordered_in = period[tree.hour - 1]
    source = tree.ancestors(np.arange(len(tree)), tree.hour - 1 - ordered_in)
    is_shared = (ordered_in == CLOSED) | (tree.hour <= instance.system.shared_commitment_hours)
    keys = np.where(is_shared, 0, source + 1) * (tree.hour.max() + 1) + tree.hour
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    return first[place]


def orders_given(instance: Instance, on: Ints, path: Ints, done: int) -> OrderedStarts:
    """Those up to the end of `path` whose starts come after `done` periods, counted from then."""
    paths = instance.tree.paths()
    edges = instance.tree.edges()
    whole = paths[(paths[:, : len(path)] == path).all(axis=1)][0]
    is_ordered = (order_periods(instance) < len(path)) & (lead_ticks(instance) > 0)
    period, unit = np.nonzero((starts_and_stops(instance, on == 1)[0][whole] & is_ordered)[done:])
    known = instance.system.ordered_starts
    due = ordered_periods(instance)
    times = np.where(due < len(whole), edges[due], np.maximum(known.hours_ahead, edges[-1]))
    keys = np.append(unit, known.unit), np.append(edges[done + period], times) - edges[done]
    unit, ahead = np.unique(np.column_stack(keys), axis=0).T
    return OrderedStarts(unit=unit[ahead >= 0], hours_ahead=ahead[ahead >= 0])
