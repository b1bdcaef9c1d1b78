"""The units' figures as the kernels take them. A node axis has one entry if nothing varies."""

from typing import NamedTuple

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.costs import startup_costs
from shuc.assets.thermal.held import ROUNDING_MW
from shuc.assets.thermal.limits import LIMITS, initial_range, units_on_nodes, widest_range
from shuc.assets.thermal.oracle_kernel import SLACK_MW
from shuc.base.arrays import Floats, Ints
from shuc.structure.tree import Tree


class Counts(NamedTuple):
    """A unit's times, in nodes. The others have a row for each node, or one for all.

    A run that begins at a (row, unit) is in its `entry` state, and needs `least_off` nodes off
    before it. `start_cost` is by (unit, row, nodes off).
    """

    times: Ints
    entry: Ints
    least_off: Ints
    start_cost: Floats


def unit_tables(instance: Instance) -> tuple[Floats, Ints, Floats]:
    """Their (unit, node) limits, their times, and their (unit, node, hours off) start-up costs."""
    uncovered = np.atleast_2d(instance.on_nodes(instance.system.thermal).startup_cost)
    counts = counted_times(instance, uncovered)
    return _limits(instance, counts), counts.times, counts.start_cost


def durations(tree: Tree) -> Floats:
    """Shape (node, 1), or one row for all."""
    return tree.duration[: 1 if tree.has_single_ticks() else None, None]


def _limits(instance: Instance, counts: Counts) -> Floats:
    table = instance.system.thermal
    units = units_on_nodes(instance)
    least, most = widest_range(units)
    was_least, was_most = initial_range(table)
    span = np.maximum(most, was_most) + 1 - np.minimum(least, was_least)
    before = last_on = units.shutdown_limit + ROUNDING_MW
    first = table.first_shutdown_limit() + ROUNDING_MW
    if any(getattr(units, name).ndim > 1 for name in LIMITS) or (first != last_on).any():
        on_nodes = np.broadcast_to(last_on, (len(instance.tree), len(units)))
        before = instance.tree.before(on_nodes, first)
    # Where a maximum is under its minimum, the unit is barred from being on.
    low = np.minimum(units.p_min, most)
    cap = np.maximum(units.p_max, low) + SLACK_MW
    low = np.where(low > least + 2 * SLACK_MW, low - SLACK_MW, least)
    hours = durations(instance.tree)
    ramps = np.minimum(hours * units.ramp_up, span), np.minimum(hours * units.ramp_down, span)
    events = units.startup_limit + SLACK_MW, before
    columns = least, most + SLACK_MW, *ramps, *events, units.initial_power, low, cap, last_on
    rows = map(np.atleast_2d, (*columns, counts.entry, counts.least_off))
    return np.ascontiguousarray(np.transpose(np.broadcast_arrays(*rows)))


def counted_times(instance: Instance, uncovered: Floats) -> Counts:
    """A start that no step covers costs `uncovered`, which is shaped (node, unit)."""
    count = _on_equal_periods if instance.tree.has_single_ticks() else _on_unequal_periods
    return count(instance, uncovered)


def least_nodes(tree: Tree, ticks: Ints) -> Ints:
    """Shape (node, item): how many nodes a state lasts that begins there and takes so long."""
    begins = tree.edges()[:-1]
    ends = np.searchsorted(begins, begins[:, None] + ticks)
    return (ends - np.arange(len(begins))[:, None])[tree.hour - 1]


def _on_unequal_periods(instance: Instance, uncovered: Floats) -> Counts:
    """The initial state counts as one node, as the bounds on commitment keep its minimum time."""
    system = instance.system
    tree = instance.tree
    units = system.thermal
    stay = least_nodes(tree, units.min_up)
    least_off = tree.within(units.min_down)
    longest = max(system.startup_steps.hours_off.max(initial=0), units.min_down.max(initial=1))
    counts = np.arange(tree.within(np.array([longest])).max() + 2)[:, None]
    edges = tree.edges()
    stopped = (np.arange(len(edges) - 1) - counts)[..., None]
    since = np.where(stopped >= 0, edges[stopped.clip(0)], units.initial_hours.clip(max=0))
    by_step = startup_costs(system, edges[:-1, None] - since, np.full(len(units), np.nan))
    by_step = by_step[:, tree.hour - 1]
    start_cost = np.where(np.isnan(by_step), uncovered, by_step).T.copy()
    min_up, min_down = stay.max(axis=0), least_off.max(axis=0)
    cold = np.maximum(_last_change(start_cost), min_down)
    initial = np.where(units.initial_hours > 0, min_up, -1)
    times = np.column_stack([min_up, min_down, cold, initial])
    return Counts(times, min_up - stay, least_off, start_cost)


def _on_equal_periods(instance: Instance, uncovered: Floats) -> Counts:
    """A unit has a state for each hour that it counts, so it skips those that it cannot meet.

    They lie between the longest run that can begin within the horizon, and its initial one.
    """
    system = instance.system
    units = system.thermal
    beyond = int(instance.tree.hour.max()) + 1
    initial = units.initial_hours.clip(-beyond, beyond)
    skipped_on = (units.initial_hours - initial).clip(0)
    skipped_off = (initial - units.initial_hours).clip(0)

    def counted(hours: Ints, skipped: Ints) -> Ints:
        return np.minimum(hours, (hours - skipped).clip(beyond, 2 * beyond))

    min_up = counted(units.min_up, skipped_on)
    min_down = counted(units.min_down, skipped_off)
    longest = max(system.startup_steps.hours_off.max(initial=0), min_down.max(initial=1))
    counts = np.arange(min(longest, 2 * beyond) + 1)[:, None]
    hours_off = counts + (counts >= beyond) * skipped_off
    start_cost = startup_costs(system, hours_off[:, None], uncovered).T.copy()
    cold = np.maximum(_last_change(start_cost), min_down)
    times = np.column_stack([min_up, min_down, cold, initial])
    return Counts(times, 0 * min_up[None], min_down[None], start_cost)


def _last_change(start_cost: Floats) -> Ints:
    """For each unit, the hours off from which its start costs the same, at every node."""
    differs = (start_cost != start_cost[..., -1:]).any(axis=1)
    return (differs * np.arange(1, differs.shape[1] + 1)).max(axis=1)
