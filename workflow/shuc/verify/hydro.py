"""The rules of turbine groups and reservoirs."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.base.tolerances import RELATIVE_TOLERANCE, WATER_TOLERANCE
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.verdict import (
    Violation,
    an_hour_earlier,
    at_most,
    by_owner,
    flagged,
    hours_a_period,
)


def _hm3_a_flow(instance: Instance) -> float:
    """What 1 m³/s comes to in a period."""
    return hours_a_period(instance) * 3600 / 1e6


def _violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    system = instance.system
    plants, groups, planes = system.plants, system.groups, system.planes
    labels, on = system.group_labels(), schedule.group_on == 1
    flow, power, spill = schedule.group_flow, schedule.group_power, schedule.spill
    outflow = _outflow(instance, schedule)
    yield from _water(instance, schedule.volume, outflow)
    yield from at_most("spill_range", plants.name, spill, plants.spill_max)
    yield from at_most("spill_range", plants.name, np.zeros(len(plants)), spill)
    yield from at_most("flow_min", labels, groups.flow_min * on, flow)
    yield from at_most("flow_max", labels, flow, groups.flow_max * on)
    yield from at_most("power_min", labels, groups.p_min * on, power)
    yield from at_most("power_max", labels, power, groups.p_max * on)
    plant = groups.plant[planes.group]
    height = (
        planes.constant
        + planes.volume * schedule.volume[:, plant]
        + planes.flow * flow[:, planes.group]
        + planes.outflow * outflow[:, plant]
        + planes.spill * spill[:, plant]
    )
    lowest = np.full(power.shape, np.inf)
    np.minimum.at(lowest.T, planes.group, height.T)
    yield from at_most("production_plane", labels, power, lowest, on)


def _missed_water(instance: Instance, schedule: Schedule) -> tuple[Floats, Floats]:
    """The hm³ by which each (node, plant) ends under its target, and releases under its least."""
    plants, leaves = instance.system.plants, instance.tree.leaves
    under_target = np.zeros_like(schedule.volume, dtype=float)
    under_target[leaves] = np.maximum(plants.volume_target - schedule.volume[leaves], 0)
    lacking = (plants.outflow_min - _outflow(instance, schedule)).clip(0, plants.outflow_min)
    return under_target, _hm3_a_flow(instance) * lacking


def _costs(instance: Instance, schedule: Schedule) -> dict[str, Floats]:
    """A part that the system cannot have is left out."""
    system, tree, on = instance.system, instance.tree, schedule.group_on == 1
    plants, groups, cuts = system.plants, system.groups, system.future_costs
    under_target, under_outflow = _missed_water(instance, schedule)
    costs = {"penalty for missed targets": system.shortfall_cost * under_target.sum(axis=1)}
    if plants.outflow_min.any():
        costs["penalty for missed outflows"] = system.shortfall_cost * under_outflow.sum(axis=1)
    if groups.startup_cost.any():
        starts = on & ~an_hour_earlier(instance, on, groups.initial_on)
        costs["start-ups of turbines"] = starts @ groups.startup_cost
    if plants.water_value.any() or len(cuts):
        inflows = instance.inflow[tree.paths()].sum(axis=1)
        kept = (
            plants.volume_initial + _hm3_a_flow(instance) * tree.probability[tree.leaves] @ inflows
        )
        volumes = np.vstack([instance.baseline or kept, schedule.volume[tree.leaves]])
        future = -volumes @ plants.water_value
        if len(cuts):
            future = (cuts.constant + volumes @ cuts.slope.T).max(axis=1)
        costs["water used"] = np.bincount(tree.leaves, future[1:] - future[0], len(tree)) * 1.0
    return costs


def _outflow(instance: Instance, schedule: Schedule) -> Floats:
    plant, plants = instance.system.groups.plant, len(instance.system.plants)
    return by_owner(schedule.group_flow, plant, plants) + schedule.spill


def _water(instance: Instance, volume: Floats, outflow: Floats) -> Iterator[Violation]:
    plants = instance.system.plants
    gain = instance.inflow - outflow
    earlier = instance.tree.earlier(plants.travel)
    released = np.vstack([outflow, plants.initial_outflow])
    for plant in np.flatnonzero(plants.downstream >= 0):
        gain[:, plants.downstream[plant]] += released[earlier[:, plant], plant]
    past = instance.system.past_outflows
    for plant, before, flow in zip(past.plant, past.hours_before, past.outflow, strict=True):
        if (below := plants.downstream[plant]) >= 0:
            arrives = instance.tree.hour == plants.travel[plant] - before + 1
            gain[arrives, below] += flow - plants.initial_outflow[plant]
    change = volume - an_hour_earlier(instance, volume, plants.volume_initial)
    # Relative to the hour's change, not to the volume: a big lake must not hide a leak.
    tolerance = WATER_TOLERANCE + RELATIVE_TOLERANCE * abs(change)
    leak = abs(change - _hm3_a_flow(instance) * gain)
    yield from flagged("water_balance", plants.name, leak > tolerance, leak)
    outside = np.maximum(plants.volume_min - volume, volume - plants.volume_max)
    yield from flagged("volume_range", plants.name, outside > tolerance, outside)


def _misses(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    names = instance.system.plants.name
    for rule, water in zip(("target", "outflow"), _missed_water(instance, schedule), strict=True):
        yield from flagged(rule, names, water > WATER_TOLERANCE, water)


def _power(instance: Instance, schedule: Schedule) -> Floats:
    system = instance.system
    return by_owner(schedule.group_power, system.plants.bus[system.groups.plant], len(system.buses))


def _reserve(instance: Instance, schedule: Schedule) -> Floats:
    spare = instance.system.groups.p_max * schedule.group_on - schedule.group_power
    return spare.sum(axis=1)


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    violations = [*_violations(instance, schedule)]
    return Findings(violations, _costs(instance, schedule), [*_misses(instance, schedule)])


CHECK = Check(_findings, _power, _reserve)
