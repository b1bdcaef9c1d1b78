"""The rules of turbine groups and reservoirs."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats, Ints, totals, weighted_sums
from shuc.base.tolerances import RELATIVE_TOLERANCE, WATER_TOLERANCE
from shuc.verify import turbines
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
    spill = schedule.spill
    outflow = _outflow(instance, schedule)
    yield from _water(instance, schedule, outflow)
    yield from at_most("spill_range", plants.name, spill, plants.spill_max)
    yield from at_most("spill_range", plants.name, np.zeros(len(plants)), spill)
    yield from turbines.violations(instance, schedule, outflow)
    yield from _waterways(instance, schedule)


def _waterways(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    waterways = instance.on_nodes(instance.system.waterways)
    on, flow = schedule.waterway_on, schedule.waterway_flow
    yield from at_most("waterway_min", waterways.name, waterways.flow_min * on, flow)
    yield from at_most("waterway_max", waterways.name, flow, waterways.flow_max * on)
    # The added last column is what a waterway that excludes nothing, -1, indexes.
    running = np.pad(schedule.group_on, ((0, 0), (0, 1)))[:, waterways.excludes]
    yield from flagged(
        "exclusion", waterways.name, (on == 1) & (running > 0), running.astype(float)
    )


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
    waterways = instance.on_nodes(system.waterways)
    under_target, under_outflow = _missed_water(instance, schedule)
    costs = {"penalty for missed targets": system.shortfall_cost * under_target.sum(axis=1)}
    if plants.outflow_min.any():
        costs["penalty for missed outflows"] = system.shortfall_cost * under_outflow.sum(axis=1)
    for name, table, on in (
        ("turbines", groups, schedule.group_on),
        ("waterways", waterways, schedule.waterway_on),
    ):
        if table.startup_cost.any():
            starts = (on - an_hour_earlier(instance, on, table.initial_on)).clip(0)
            costs[f"start-ups of {name}"] = weighted_sums(starts, table.startup_cost)
    if plants.water_value.any() or len(system.future_costs):
        volume = schedule.volume.astype(float)
        if system.value_water_in_transit:
            volume[instance.tree.leaves] += _carried(instance, schedule)[1]
        costs["water used"] = _water_used(instance, volume)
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


def _carried(instance: Instance, schedule: Schedule) -> tuple[Floats, Floats]:
    """The hm³ that reach each (node, plant) from others, and that are on their way to each (leaf,
    plant) at the end.
    """
    system = instance.system
    plants, waterways = system.plants, system.waterways
    outflow = _outflow(instance, schedule)
    usual = 3600 if system.period_lengths else 1
    rivers = plants.downstream, plants.travel, plants.initial_outflow, system.past_outflows
    canals = waterways.to_plant, waterways.travel, waterways.initial_flow, system.past_flows
    paths = instance.tree.paths()
    edges = np.append(0, instance.tree.ticks[paths[0]].cumsum())
    arrived = np.zeros((len(paths), len(edges), len(plants)))
    for flow, (ends, travel, initial, past) in (
        (outflow, rivers),
        (schedule.waterway_flow, canals),
    ):
        owner, before, earlier, length = vars(past).values()
        length = np.where(length > 0, length, usual)
        for route in np.flatnonzero(ends >= 0):
            times = np.append(edges - travel[route], edges[-1])
            at_initial_flow = initial[route] * times.clip(max=0)
            sent = _sent_until(times, edges, flow[paths, route]) + at_initial_flow
            own = owner == route
            elapsed = (times[:, None] + before[own]).clip(0, length[own])
            sent += elapsed @ (earlier[own] - initial[route])
            arrived[..., ends[route]] += np.diff(sent)
    arrived *= instance.system.period_hours * instance.tree.tick * 3600 / 1e6
    by_node = np.zeros(outflow.shape)
    by_node[paths] = arrived[:, :-1]
    return by_node, arrived[:, -1]


def _sent_until(times: Ints, edges: Ints, flow: Floats) -> Floats:
    """From the horizon's start to each time, of these (scenario, period) flows."""
    period = (np.searchsorted(edges, times, side="right") - 1).clip(0, len(edges) - 2)
    whole = flow * np.diff(edges)
    before = whole.cumsum(axis=1) - whole
    return before[:, period] + flow[:, period] * (times - edges[period]).clip(0)


def _water(instance: Instance, schedule: Schedule, outflow: Floats) -> Iterator[Violation]:
    plants = instance.on_nodes(instance.system.plants)
    volume = schedule.volume
    diverted = by_owner(schedule.waterway_flow, instance.system.waterways.from_plant, len(plants))
    gain = _hm3_a_flow(instance) * (instance.inflow - outflow - diverted)
    gain += _carried(instance, schedule)[0]
    change = volume - an_hour_earlier(instance, volume, plants.volume_initial)
    # Relative to the hour's change, not to the volume: a big lake must not hide a leak.
    tolerance = WATER_TOLERANCE + RELATIVE_TOLERANCE * abs(change)
    leak = abs(change - gain)
    yield from flagged("water_balance", plants.name, leak > tolerance, leak)
    outside = np.maximum(plants.volume_min - volume, volume - plants.volume_max)
    yield from flagged("volume_range", plants.name, outside > tolerance, outside)


def _misses(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    names = instance.system.plants.name
    for rule, water in zip(("target", "outflow"), _missed_water(instance, schedule), strict=True):
        yield from flagged(rule, names, water > WATER_TOLERANCE, water)


def _power(instance: Instance, schedule: Schedule) -> Floats:
    system = instance.system
    groups = system.groups
    waterways = instance.on_nodes(system.waterways)
    bus = np.where(groups.bus >= 0, groups.bus, system.plants.bus[groups.plant])
    pumped = by_owner(
        waterways.consumption * schedule.waterway_flow, waterways.bus, len(system.buses)
    )
    return by_owner(schedule.group_power, bus, len(system.buses)) - pumped


def reserve_by_group(instance: Instance, schedule: Schedule) -> Floats:
    groups = instance.on_nodes(instance.system.groups)
    spare = groups.p_max / turbines.counts(instance) * schedule.group_on - schedule.group_power
    spare -= awarded_upward(instance, schedule, instance.system.group_labels())
    return spare * groups.provides_reserve


def _reserve(instance: Instance, schedule: Schedule) -> Floats:
    return reserve_by_group(instance, schedule).sum(axis=1)


def _quantities(instance: Instance, schedule: Schedule) -> dict[tuple[str, str], Floats]:
    system = instance.system
    groups = instance.on_nodes(system.groups)
    on, power = schedule.group_on.astype(float), schedule.group_power
    return {
        ("group", "on"): on,
        ("group", "power"): power,
        ("group", "flow"): schedule.group_flow,
        ("group", "room_up"): groups.p_max / turbines.counts(instance) * on - power,
        ("group", "room_down"): power - groups.p_min * on,
        ("plant", "power"): by_owner(power, groups.plant, len(system.plants)),
        ("plant", "outflow"): _outflow(instance, schedule),
        ("plant", "spill"): schedule.spill,
        ("plant", "volume"): instance.time_scale * schedule.volume,
        ("waterway", "flow"): schedule.waterway_flow,
        ("waterway", "on"): schedule.waterway_on.astype(float),
    }


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    violations = [*_violations(instance, schedule)]
    return Findings(violations, _costs(instance, schedule), [*_misses(instance, schedule)])


CHECK = Check(_findings, _power, _reserve, _quantities)
