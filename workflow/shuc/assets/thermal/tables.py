"""The units' figures as the kernels take them. A node axis has one entry if nothing varies."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.costs import startup_costs
from shuc.assets.thermal.limits import LIMITS, initial_range, units_on_nodes, widest_range
from shuc.assets.thermal.oracle_kernel import SLACK_MW
from shuc.assets.thermal.rows import ROUNDING_MW
from shuc.base.arrays import Floats, Ints


def unit_tables(instance: Instance) -> tuple[Floats, Ints, Floats]:
    """Their (unit, node) limits, their times, and their (unit, node, hours off) start-up costs."""
    uncovered = np.atleast_2d(instance.on_nodes(instance.system.thermal).startup_cost)
    return _limits(instance), *counted_times(instance, uncovered)


def _limits(instance: Instance) -> Floats:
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
    ramps = np.minimum(units.ramp_up, span), np.minimum(units.ramp_down, span)
    events = units.startup_limit + SLACK_MW, before
    columns = least, most + SLACK_MW, *ramps, *events, units.initial_power, low, cap, last_on
    return np.ascontiguousarray(np.transpose(np.broadcast_arrays(*map(np.atleast_2d, columns))))


def counted_times(instance: Instance, uncovered: Floats) -> tuple[Ints, Floats]:
    """A unit has a state for each hour that it counts, so it skips those that it cannot meet.

    They lie between the longest run that can begin within the horizon, and its initial one. A start
    that no step covers costs `uncovered`, which is shaped (node, unit).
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
    return np.column_stack([min_up, min_down, cold, initial]), start_cost


def _last_change(start_cost: Floats) -> Ints:
    """For each unit, the hours off from which its start costs the same, at every node."""
    differs = (start_cost != start_cost[..., -1:]).any(axis=1)
    return (differs * np.arange(1, differs.shape[1] + 1)).max(axis=1)
