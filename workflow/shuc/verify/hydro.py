"""The rules of turbine groups and reservoirs."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats, totals, weighted_sums
from shuc.base.tolerances import RELATIVE_TOLERANCE, WATER_TOLERANCE
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.reserves import awarded_upward
from shuc.verify.verdict import (
    Violation,
    an_hour_earlier,
    at_most,
    by_owner,
    flagged,
    node_hours,
)


def _hm3_a_flow(instance: Instance) -> Floats:
    """Shape (node, 1): what 1 m³/s comes to in each."""
    return node_hours(instance) * 3600 / 1e6


def _violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    system = instance.system
    plants = instance.on_nodes(system.plants)
    groups = instance.on_nodes(system.groups)
    planes = system.planes
    labels = system.group_labels()
    on = schedule.group_on == 1
    flow = schedule.group_flow
    power = schedule.group_power
    spill = schedule.spill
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
    plants = instance.on_nodes(instance.system.plants)
    leaves = instance.tree.leaves
    under_target = np.zeros_like(schedule.volume, dtype=float)
    under_target[leaves] = np.maximum((plants.volume_target - schedule.volume)[leaves], 0)
    lacking = (plants.outflow_min - _outflow(instance, schedule)).clip(0, plants.outflow_min)
    return under_target, _hm3_a_flow(instance) * lacking


def _costs(instance: Instance, schedule: Schedule) -> dict[str, Floats]:
    """A part that the system cannot have is left out."""
    system = instance.system
    plants = instance.on_nodes(system.plants)
    groups = instance.on_nodes(system.groups)
    on = schedule.group_on == 1
    under_target, under_outflow = _missed_water(instance, schedule)
    costs = {"penalty for missed targets": system.shortfall_cost * under_target.sum(axis=1)}
    if plants.outflow_min.any():
        costs["penalty for missed outflows"] = system.shortfall_cost * under_outflow.sum(axis=1)
    if groups.startup_cost.any():
        starts = on & ~an_hour_earlier(instance, on, groups.initial_on)
        costs["start-ups of turbines"] = weighted_sums(starts, groups.startup_cost)
    if plants.water_value.any() or len(system.future_costs):
        costs["water used"] = _water_used(instance, schedule.volume)
    return costs


def _water_used(instance: Instance, volume: Floats) -> Floats:
    """At each leaf: the future cost, over what it would be had each plant kept its own inflow."""
    tree = instance.tree
    plants = instance.on_nodes(instance.system.plants)
    cuts = instance.system.future_costs
    inflows = (_hm3_a_flow(instance) * instance.inflow)[tree.paths()].sum(axis=1)
    kept = instance.baseline or plants.volume_initial + tree.probability[tree.leaves] @ inflows
    if len(cuts):
        future = (cuts.constant + np.vstack([kept, volume[tree.leaves]]) @ cuts.slope.T).max(axis=1)
        used = future[1:] - future[0]
    else:
        used = weighted_sums(kept - volume, plants.water_value)[tree.leaves]
    return totals(tree.leaves, used, len(tree))


def _outflow(instance: Instance, schedule: Schedule) -> Floats:
    system = instance.system
    return by_owner(schedule.group_flow, system.groups.plant, len(system.plants)) + schedule.spill


def _delivered(instance: Instance, outflow: Floats) -> Floats:
    """The mean flow that each (node, plant) delivers below, traced one system period at a time."""
    tree = instance.tree
    plants = instance.system.plants
    past = instance.system.past_outflows
    paths = tree.paths()
    lengths = tree.duration[paths[0]]
    # By (period of arrival, plant): when the water left, and its flow if before the horizon.
    left_in = np.arange(lengths.sum())[:, None] - plants.travel
    left_at = np.arange(len(lengths)).repeat(lengths)[left_in.clip(0)]
    earlier = np.zeros(left_in.shape) + plants.initial_outflow
    arrives_in = plants.travel[past.plant] - past.hours_before
    counts = (arrives_in >= 0) & (arrives_in < len(earlier))
    earlier[arrives_in[counts], past.plant[counts]] = past.outflow[counts]

    scenario = np.zeros(len(tree), dtype=np.int64)
    scenario[paths] = np.arange(len(paths))[:, None]
    begins = (lengths.cumsum() - lengths)[tree.hour - 1]
    total = np.zeros(outflow.shape)
    for step in range(lengths.max()):
        nodes = np.flatnonzero(tree.duration > step)
        period = begins[nodes] + step
        released = np.take_along_axis(outflow, paths[scenario[nodes, None], left_at[period]], 0)
        total[nodes] += np.where(left_in[period] < 0, earlier[period], released)
    return total / tree.duration[:, None]


def _water(instance: Instance, volume: Floats, outflow: Floats) -> Iterator[Violation]:
    plants = instance.on_nodes(instance.system.plants)
    gain = instance.inflow - outflow
    delivered = _delivered(instance, outflow)
    for plant in np.flatnonzero(plants.downstream >= 0):
        gain[:, plants.downstream[plant]] += delivered[:, plant]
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
    groups = instance.on_nodes(instance.system.groups)
    spare = groups.p_max * schedule.group_on - schedule.group_power
    spare -= awarded_upward(instance, schedule, instance.system.group_labels())
    return spare @ groups.provides_reserve


def _quantities(instance: Instance, schedule: Schedule) -> dict[tuple[str, str], Floats]:
    system = instance.system
    groups = instance.on_nodes(system.groups)
    on, power = schedule.group_on.astype(float), schedule.group_power
    return {
        ("group", "on"): on,
        ("group", "power"): power,
        ("group", "flow"): schedule.group_flow,
        ("group", "room_up"): groups.p_max * on - power,
        ("group", "room_down"): power - groups.p_min * on,
        ("plant", "power"): by_owner(power, groups.plant, len(system.plants)),
        ("plant", "outflow"): _outflow(instance, schedule),
        ("plant", "spill"): schedule.spill,
        ("plant", "volume"): instance.time_scale * schedule.volume,
    }


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    violations = [*_violations(instance, schedule)]
    return Findings(violations, _costs(instance, schedule), [*_misses(instance, schedule)])


CHECK = Check(_findings, _power, _reserve, _quantities)
