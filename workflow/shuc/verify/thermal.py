"""The rules and costs of thermal units."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats, Ints
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.verdict import (
    Violation,
    an_hour_earlier,
    at_most,
    by_owner,
    flagged,
    hours_a_period,
)


def _hours_in_state_before(instance: Instance, schedule: Schedule) -> Ints:
    """For how long each unit has been on (positive) or off (negative) as each node begins."""
    tree, on = instance.tree, schedule.thermal_on == 1
    hours = np.tile(instance.system.thermal.initial_hours, (len(tree) + 1, 1))
    for nodes in tree.levels():
        before = hours[tree.parent[nodes]]
        hours[nodes] = np.where(on[nodes], np.maximum(before, 0) + 1, np.minimum(before, 0) - 1)
    return hours[tree.parent]


def _violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    units, hours_before = instance.system.thermal, _hours_in_state_before(instance, schedule)
    on, was_on, power = schedule.thermal_on == 1, hours_before > 0, schedule.thermal_power
    stays, starts, stops = on & was_on, on & ~was_on, ~on & was_on
    before = an_hour_earlier(instance, power, units.initial_power)
    yield from at_most("thermal_min", units.name, units.p_min * on, power)
    yield from at_most("thermal_max", units.name, power, units.p_max * on)
    length = hours_a_period(instance)
    yield from at_most("ramp_up", units.name, power, before + length * units.ramp_up, stays)
    yield from at_most("ramp_down", units.name, before, power + length * units.ramp_down, stays)
    yield from at_most("startup_limit", units.name, power, units.startup_limit, starts)
    pledged = an_hour_earlier(instance, power, units.initial_power + units.initial_reserve)
    yield from at_most("shutdown_limit", units.name, pledged, units.shutdown_limit, stops)
    yield from at_most("must_run", units.name, units.must_run.astype(float), on.astype(float))
    hours = length * abs(hours_before).astype(float)
    yield from at_most("min_up", units.name, length * units.min_up.astype(float), hours, stops)
    yield from at_most("min_down", units.name, length * units.min_down.astype(float), hours, starts)
    levels = instance.tree.levels()
    unheld, unshared = np.zeros((2, *on.shape), dtype=bool)
    for nodes, given in zip(levels, instance.held_on, strict=False):
        unheld[nodes] = on[nodes] != given
    yield from flagged("held_commitment", units.name, unheld, 1.0 * unheld)
    for nodes in levels[: instance.system.shared_commitment_hours]:
        unshared[nodes] = on[nodes] != on[nodes[0]]
    yield from flagged("shared_commitment", units.name, unshared, 1.0 * unshared)


def _reserve(instance: Instance, schedule: Schedule) -> Floats:
    """The most that the units can hold at each node, in MW."""
    units, on, power = instance.system.thermal, schedule.thermal_on == 1, schedule.thermal_power
    most = units.p_max * on
    if instance.system.reserve_follows_ramps:
        was_on = _hours_in_state_before(instance, schedule) > 0
        ramped = an_hour_earlier(instance, power, units.initial_power)
        ramped = ramped + hours_a_period(instance) * units.ramp_up
        most = np.minimum(most, np.where(was_on, ramped, units.startup_limit))
        for node, parent in enumerate(instance.tree.parent):
            if parent >= 0:
                most[parent] = np.minimum(
                    most[parent], np.where(on[node], np.inf, units.shutdown_limit)
                )
    return (most - power) @ units.provides_reserve


def _costs(instance: Instance, schedule: Schedule) -> dict[str, Floats]:
    system, on = instance.system, schedule.thermal_on
    units, steps, curves = system.thermal, system.startup_steps, system.cost_curves
    midpoints = (np.arange(system.cost_cuts)[:, None, None] + 0.5) / system.cost_cuts
    touch = units.p_min + midpoints * (units.p_max - units.p_min)
    slope = 2 * units.cost_quadratic * touch + units.cost_linear
    intercept = units.cost_fixed - units.cost_quadratic * touch**2
    fuel = (slope * schedule.thermal_power + intercept * on).max(axis=0)
    for unit in np.unique(curves.unit):
        corners, costs = np.array(
            sorted(
                zip(
                    curves.power[curves.unit == unit], curves.cost[curves.unit == unit], strict=True
                )
            )
        ).T
        fuel[:, unit] = on[:, unit] * np.interp(schedule.thermal_power[:, unit], corners, costs)
    order = np.argsort(steps.hours_off, kind="stable")
    startup, hours_before = np.zeros_like(fuel), _hours_in_state_before(instance, schedule)
    for node, unit in np.argwhere((on == 1) & (hours_before <= 0)):
        covered = (steps.unit[order] == unit) & (
            steps.hours_off[order] <= -hours_before[node, unit]
        )
        costs = steps.cost[order[covered]]
        startup[node, unit] = costs[-1] if len(costs) else units.startup_cost[unit]
    return {"fuel": hours_a_period(instance) * fuel.sum(axis=1), "start-ups": startup.sum(axis=1)}


def _power(instance: Instance, schedule: Schedule) -> Floats:
    system = instance.system
    return by_owner(schedule.thermal_power, system.thermal.bus, len(system.buses))


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    return Findings([*_violations(instance, schedule)], _costs(instance, schedule))


CHECK = Check(_findings, _power, _reserve)
