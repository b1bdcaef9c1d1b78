"""The rules and costs of thermal units."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Bools, Floats, Ints
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.reserves import awarded_upward
from shuc.verify.thermal_events import (
    event_violations,
    events_of,
    trajectory_output,
    transitions_taken,
)
from shuc.verify.verdict import (
    Violation,
    an_hour_earlier,
    at_most,
    by_owner,
    equal,
    flagged,
    node_hours,
)


def _ticks_in_state_before(instance: Instance, schedule: Schedule) -> Ints:
    """For how many ticks each unit has been on (positive) or off (negative) as each node begins."""
    tree = instance.tree
    on = schedule.thermal_on == 1
    ticks = np.tile(instance.system.thermal.initial_hours, (len(tree) + 1, 1))
    for nodes in tree.levels():
        before = ticks[tree.parent[nodes]]
        lasts = tree.ticks[nodes[0]]
        ticks[nodes] = np.where(
            on[nodes], np.maximum(before, 0) + lasts, np.minimum(before, 0) - lasts
        )
    return ticks[tree.parent]


def _event_limit(instance: Instance, name: str) -> Floats:
    """Each (node, unit)'s. One that only repeats the table's minimum follows the node's,
    unless the case stated it.
    """
    table = instance.system.thermal
    units = instance.on_nodes(table)
    limit = getattr(units, name)
    stated = getattr(table, f"stated_{name}")
    is_stated = (limit == getattr(table, name)) & ~np.isnan(stated)
    follows = (getattr(table, name) == table.p_min) & (limit == table.p_min) & ~is_stated
    limit = np.where(is_stated, stated, limit)
    limit = np.maximum(units.p_min, np.where(follows, 0.0, limit))
    return np.broadcast_to(limit, (len(instance.tree), len(table)))


def _violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    table = instance.system.thermal
    units = instance.on_nodes(table)
    ticks_before = _ticks_in_state_before(instance, schedule)
    on = schedule.thermal_on == 1
    was_on = ticks_before > 0
    stays = on & was_on
    events = events_of(instance, schedule)
    starts, stops = events.starts, events.stops
    yield from event_violations(instance, schedule, events)
    power = schedule.thermal_power
    if len(instance.system.trajectories):
        is_due = ~on & ((due := trajectory_output(instance, events)) > 0)
        yield from equal("trajectory", units.name, is_due * power, is_due * due)
        power = np.where(is_due, 0.0, power)
    before = an_hour_earlier(instance, power, units.initial_power)
    yield from at_most("thermal_min", units.name, units.p_min * on, power)
    yield from at_most("thermal_max", units.name, power, units.p_max * on)
    length = node_hours(instance)
    yield from at_most("ramp_up", units.name, power, before + length * units.ramp_up, stays)
    yield from at_most("ramp_down", units.name, before, power + length * units.ramp_down, stays)
    at_start = _event_limit(instance, "startup_limit")
    yield from at_most("startup_limit", units.name, power, at_start, starts)
    pledged = an_hour_earlier(instance, power, units.initial_power + units.initial_reserve)
    at_stop = _event_limit(instance, "shutdown_limit")
    first = table.initial_shutdown_limit
    at_stop = an_hour_earlier(
        instance, at_stop, np.where(np.isnan(first), table.shutdown_limit, first)
    )
    yield from at_most("shutdown_limit", units.name, pledged, at_stop, stops)
    yield from at_most("startup_floor", units.name, units.startup_floor * starts, power, starts)
    yield from at_most("shutdown_floor", units.name, units.shutdown_floor * stops, before, stops)
    yield from at_most("must_run", units.name, units.must_run.astype(float), on.astype(float))
    tick = instance.system.period_hours * instance.tree.tick
    hours = tick * abs(ticks_before).astype(float)
    for name, least, changes in (
        ("min_up", units.min_up, was_on & ~on),
        ("min_down", units.min_down, on & ~was_on),
    ):
        is_early = changes & (abs(ticks_before) < least)
        yield from flagged(name, units.name, is_early, tick * least - hours)
    levels = instance.tree.levels()
    unheld, unshared = np.zeros((2, *on.shape), dtype=bool)
    for nodes, given in zip(levels, instance.held_on, strict=False):
        unheld[nodes] = on[nodes] != given
    yield from flagged("held_commitment", units.name, unheld, 1.0 * unheld)
    for nodes in levels[: instance.system.shared_commitment_hours]:
        unshared[nodes] = on[nodes] != on[nodes[0]]
    yield from flagged("shared_commitment", units.name, unshared, 1.0 * unshared)


def reserve_by_unit(instance: Instance, schedule: Schedule) -> Floats:
    """The most that each (node, unit) can hold, in MW."""
    units = instance.on_nodes(instance.system.thermal)
    on = schedule.thermal_on == 1
    power = on * schedule.thermal_power
    most = units.p_max * on
    if instance.system.reserve_follows_ramps:
        was_on = _ticks_in_state_before(instance, schedule) > 0
        ramped = an_hour_earlier(instance, power, units.initial_power)
        ramped = ramped + node_hours(instance) * units.ramp_up
        events = events_of(instance, schedule)
        at_entry = np.where(events.starts, _event_limit(instance, "startup_limit"), np.inf)
        most = np.minimum(most, np.where(was_on, ramped, at_entry))
        at_stop = _event_limit(instance, "shutdown_limit")
        for node, parent in enumerate(instance.tree.parent):
            if parent >= 0:
                cap = np.where(events.stops[node], at_stop[parent], np.inf)
                most[parent] = np.minimum(most[parent], cap)
    most = np.minimum(most, units.p_max * on - on * awarded_upward(instance, schedule, units.name))
    return (most - power) * units.provides_reserve


def _reserve(instance: Instance, schedule: Schedule) -> Floats:
    return reserve_by_unit(instance, schedule).sum(axis=1)


def _hourly_fuel(instance: Instance, schedule: Schedule) -> Floats:
    system = instance.system
    table = system.thermal
    units = instance.on_nodes(table)
    curves = system.cost_curves
    on = schedule.thermal_on
    power = on * schedule.thermal_power
    midpoints = (np.arange(system.cost_cuts)[:, None, None] + 0.5) / system.cost_cuts
    touch = table.p_min + midpoints * (table.p_max - table.p_min)
    slope = 2 * units.cost_quadratic * touch + units.cost_linear
    intercept = units.cost_fixed - units.cost_quadratic * touch**2
    fuel = (slope * power + intercept * on).max(axis=0)
    for unit in np.unique(curves.unit):
        is_own = curves.unit == unit
        points = sorted(zip(curves.power[is_own], curves.cost[is_own], strict=True))
        fuel[:, unit] += on[:, unit] * _on_curve(power[:, unit], *np.array(points).T)
    return fuel


def _on_curve(power: Floats, corners: Floats, costs: Floats) -> Floats:
    """Its end segments go on, for limits that are varied beyond the table's."""
    cost = np.interp(power, corners, costs)
    if len(corners) > 1:
        slopes = np.diff(costs) / np.diff(corners)
        cost += slopes[0] * (power - corners[0]).clip(max=0)
        cost += slopes[-1] * (power - corners[-1]).clip(min=0)
    return cost


def _start_costs(instance: Instance, schedule: Schedule, starts: Bools) -> Floats:
    steps = instance.system.startup_steps
    ticks_off = -_ticks_in_state_before(instance, schedule)
    due = np.zeros(ticks_off.shape) + instance.on_nodes(instance.system.thermal).startup_cost
    for step in np.argsort(steps.hours_off, kind="stable"):
        unit = steps.unit[step]
        due[ticks_off[:, unit] >= steps.hours_off[step], unit] = steps.cost[step]
    return np.where(starts, due, 0.0)


def costs_by_unit(instance: Instance, schedule: Schedule) -> dict[str, Floats]:
    """Each part, by (node, unit). A transition's is the mode's that it enters."""
    system = instance.system
    events = events_of(instance, schedule)
    costs = {"fuel": node_hours(instance) * _hourly_fuel(instance, schedule)}
    costs["start-ups"] = _start_costs(instance, schedule, events.starts)
    if (of_stops := instance.on_nodes(system.thermal).shutdown_cost).any():
        costs["shut-downs"] = events.stops * of_stops
    if len(transitions := system.transitions):
        paid = transitions_taken(instance, schedule) * transitions.cost
        costs["transitions"] = by_owner(paid, transitions.to_unit, len(system.thermal))
    return costs


def _power(instance: Instance, schedule: Schedule) -> Floats:
    system = instance.system
    return by_owner(schedule.thermal_power, system.thermal.bus, len(system.buses))


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    costs = {name: each.sum(axis=1) for name, each in costs_by_unit(instance, schedule).items()}
    return Findings([*_violations(instance, schedule)], costs)


def _quantities(instance: Instance, schedule: Schedule) -> dict[tuple[str, str], Floats]:
    units = instance.on_nodes(instance.system.thermal)
    on, power = schedule.thermal_on.astype(float), schedule.thermal_power
    return {
        ("unit", "on"): on,
        ("unit", "power"): power,
        ("unit", "room_up"): on * (units.p_max - power),
        ("unit", "room_down"): on * (power - units.p_min),
    }


CHECK = Check(_findings, _power, _reserve, _quantities)
