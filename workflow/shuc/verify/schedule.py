"""Verifies a schedule and recomputes its cost. Shares no code with the model that made it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.sparse.linalg import splu

from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.data.instance import Instance
from shuc.data.schedule import Schedule
from shuc.data.system import NO_PLANT, Lines

HM3_PER_FLOW_HOUR = 3600 / 1e6
ABSOLUTE_TOLERANCE = 1e-4
"""In MW or m³/s."""
WATER_TOLERANCE = 1e-6
"""In hm³."""
RELATIVE_TOLERANCE = 1e-6
_PRICES = ("price", "water_value")


@dataclass(frozen=True)
class Violation:
    """`size` is how far the constraint is missed, in its own unit."""

    constraint: str
    item: str
    node: int
    size: float


@dataclass(frozen=True)
class Lack:
    """Load that a bus goes without (MW), or water that a plant ends short of its target (hm³)."""

    item: str
    node: int
    size: float


@dataclass(frozen=True)
class Verdict:
    violations: list[Violation]
    cost: float
    unserved_load: list[Lack]
    missed_targets: list[Lack]
    node_costs: dict[str, Floats] = field(default_factory=dict, compare=False)
    """Each part of the cost, along the nodes. `cost` is their expected sum."""

    @property
    def passed(self) -> bool:
        return not self.violations


def check_schedule(instance: Instance, schedule: Schedule) -> Verdict:
    """Every broken constraint, and the expected cost. The cost is NaN if values are malformed."""
    malformed = list(_malformed(instance, schedule))
    if malformed:
        return Verdict(malformed, np.nan, [], [])
    system, tree = instance.system, instance.tree
    hours_before = _hours_in_state_before(instance, schedule.thermal_on == 1)
    violations = [
        *_thermal(instance, schedule, hours_before),
        *_hydro(instance, schedule),
        *_network(instance, schedule),
        *_reserve(instance, schedule),
    ]
    shortfall = np.zeros_like(schedule.volume, dtype=float)
    below_target = system.plants.volume_target - schedule.volume[tree.leaves]
    shortfall[tree.leaves] = np.maximum(below_target, 0)
    fuel, startup = _thermal_costs(instance, schedule, hours_before)
    node_costs = {
        "fuel": fuel.sum(axis=1),
        "start-ups": startup.sum(axis=1),
        "penalty for unserved load": system.deficit_cost * schedule.deficit.sum(axis=1),
        "penalty for missed targets": system.shortfall_cost * shortfall.sum(axis=1),
    }
    return Verdict(
        violations,
        float(tree.probability @ sum(node_costs.values())),
        _lacks(system.buses.name, schedule.deficit, ABSOLUTE_TOLERANCE),
        _lacks(system.plants.name, shortfall, WATER_TOLERANCE),
        node_costs,
    )


def _lacks(names: Names, amount: Floats, tolerance: float) -> list[Lack]:
    found = np.argwhere(amount > tolerance)
    return [Lack(str(names[item]), int(node), float(amount[node, item])) for node, item in found]


def _flag(constraint: str, names: Names, broken: Bools, size: Floats) -> Iterator[Violation]:
    for node, item in np.argwhere(broken):
        yield Violation(constraint, str(names[item]), int(node), float(size[node, item]))


def _at_most(
    constraint: str, names: Names, value: Floats, limit: Floats, where: Bools | bool = True
) -> Iterator[Violation]:
    excess = value - limit
    tolerance = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * np.minimum(abs(value), abs(limit))
    return _flag(constraint, names, (excess > tolerance) & where, excess)


def _equal(constraint: str, names: Names, left: Floats, right: Floats) -> Iterator[Violation]:
    return _at_most(constraint, names, np.maximum(left, right), np.minimum(left, right))


def _malformed(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    system = instance.system
    names = {
        "unit": system.thermal.name,
        "group": system.group_labels(),
        "plant": system.plants.name,
        "bus": system.buses.name,
        "line": system.lines.name,
    }
    for variable in fields(schedule):
        values, items = getattr(schedule, variable.name), names[variable.metadata["dims"][1]]
        if values.shape != (len(instance.tree), len(items)):
            yield Violation("shape", variable.name, 0, np.inf)
        elif variable.name.endswith("_on"):
            distance = np.minimum(abs(values - 0.0), abs(values - 1.0))
            yield from _flag("binary", items, distance != 0, distance)
        elif variable.name not in _PRICES:
            yield from _flag("finite", items, ~np.isfinite(values), abs(values))


def _an_hour_earlier(instance: Instance, values: np.ndarray, initial: np.ndarray) -> np.ndarray:
    # The root's parent is -1, which indexes the added last row.
    return np.vstack([values, initial])[instance.tree.parent]


def _hours_in_state_before(instance: Instance, on: Bools) -> Ints:
    """For how long each unit has been on (positive) or off (negative) as each node begins."""
    tree, initial = instance.tree, instance.system.thermal.initial_hours
    hours = np.tile(initial, (len(tree) + 1, 1))
    for nodes in tree.levels():
        before = hours[tree.parent[nodes]]
        hours[nodes] = np.where(on[nodes], np.maximum(before, 0) + 1, np.minimum(before, 0) - 1)
    return hours[tree.parent]


def _thermal(instance: Instance, schedule: Schedule, hours_before: Ints) -> Iterator[Violation]:
    units = instance.system.thermal
    on, was_on, power = schedule.thermal_on == 1, hours_before > 0, schedule.thermal_power
    stays, starts, stops = on & was_on, on & ~was_on, ~on & was_on
    before = _an_hour_earlier(instance, power, units.initial_power)
    yield from _at_most("thermal_min", units.name, units.p_min * on, power)
    yield from _at_most("thermal_max", units.name, power, units.p_max * on)
    yield from _at_most("ramp_up", units.name, power, before + units.ramp_up, stays)
    yield from _at_most("ramp_down", units.name, before, power + units.ramp_down, stays)
    yield from _at_most("startup_limit", units.name, power, units.startup_limit, starts)
    yield from _at_most("shutdown_limit", units.name, before, units.shutdown_limit, stops)
    hours = abs(hours_before).astype(float)
    yield from _at_most("min_up", units.name, units.min_up.astype(float), hours, stops)
    yield from _at_most("min_down", units.name, units.min_down.astype(float), hours, starts)


def _thermal_costs(
    instance: Instance, schedule: Schedule, hours_before: Ints
) -> tuple[Floats, Floats]:
    system, on = instance.system, schedule.thermal_on
    units, steps = system.thermal, system.startup_steps
    midpoints = (np.arange(system.cost_cuts)[:, None, None] + 0.5) / system.cost_cuts
    touch = units.p_min + midpoints * (units.p_max - units.p_min)
    slope = 2 * units.cost_quadratic * touch + units.cost_linear
    intercept = units.cost_fixed - units.cost_quadratic * touch**2
    fuel = (slope * schedule.thermal_power + intercept * on).max(axis=0)
    order = np.argsort(steps.hours_off, kind="stable")
    startup = np.zeros_like(fuel)
    for node, unit in np.argwhere((on == 1) & (hours_before <= 0)):
        covered = (steps.unit[order] == unit) & (
            steps.hours_off[order] <= -hours_before[node, unit]
        )
        costs = steps.cost[order[covered]]
        startup[node, unit] = costs[-1] if len(costs) else units.startup_cost[unit]
    return fuel, startup


def _totals(values: Floats, owner: Ints, owners: int) -> Floats:
    """Sum the columns of `values` by their owner."""
    totals = np.zeros((owners, len(values)))
    np.add.at(totals, owner, values.T)
    return totals.T


def _hydro(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    system = instance.system
    plants, groups, planes = system.plants, system.groups, system.planes
    labels, on = system.group_labels(), schedule.group_on == 1
    flow, power, spill = schedule.group_flow, schedule.group_power, schedule.spill
    outflow = _totals(flow, groups.plant, len(plants)) + spill
    yield from _water(instance, schedule.volume, outflow)
    yield from _at_most("spill_range", plants.name, spill, plants.spill_max)
    yield from _at_most("spill_range", plants.name, np.zeros(len(plants)), spill)
    yield from _at_most("flow_min", labels, groups.flow_min * on, flow)
    yield from _at_most("flow_max", labels, flow, groups.flow_max * on)
    yield from _at_most("power_min", labels, groups.p_min * on, power)
    yield from _at_most("power_max", labels, power, groups.p_max * on)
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
    yield from _at_most("production_plane", labels, power, lowest, on)


def _water(instance: Instance, volume: Floats, outflow: Floats) -> Iterator[Violation]:
    plants = instance.system.plants
    gain = instance.inflow - outflow
    earlier = instance.tree.ancestors(min(int(plants.travel.max(initial=0)), len(instance.tree)))
    released = np.vstack([outflow, plants.initial_outflow])
    for plant in np.flatnonzero(plants.downstream != NO_PLANT):
        lag = min(plants.travel[plant], earlier.shape[1] - 1)
        gain[:, plants.downstream[plant]] += released[earlier[:, lag], plant]
    change = volume - _an_hour_earlier(instance, volume, plants.volume_initial)
    # Relative to the hour's change, not to the volume: a big lake must not hide a leak.
    tolerance = WATER_TOLERANCE + RELATIVE_TOLERANCE * abs(change)
    leak = abs(change - HM3_PER_FLOW_HOUR * gain)
    yield from _flag("water_balance", plants.name, leak > tolerance, leak)
    outside = np.maximum(plants.volume_min - volume, volume - plants.volume_max)
    yield from _flag("volume_range", plants.name, outside > tolerance, outside)


def _network(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    system, flow = instance.system, schedule.line_flow
    names, lines, buses = system.buses.name, system.lines, len(system.buses)
    supply = (
        _totals(schedule.thermal_power, system.thermal.bus, buses)
        + _totals(schedule.group_power, system.plants.bus[system.groups.plant], buses)
        + schedule.deficit
    )
    exported = _totals(flow, lines.from_bus, buses) - _totals(flow, lines.to_bus, buses)
    yield from _equal("power_balance", names, supply, instance.load + exported)
    yield from _at_most("deficit_range", names, schedule.deficit, np.maximum(instance.load, 0))
    yield from _at_most("deficit_range", names, np.zeros(buses), schedule.deficit)
    if len(lines):
        yield from _equal("line_flow", lines.name, flow, _dc_flows(lines, buses, flow))
        yield from _at_most("line_limit", lines.name, abs(flow), lines.limit)


def _dc_flows(lines: Lines, buses: int, flow: Floats) -> Floats:
    """The flows that the reactances give, when each bus exports what it does under `flow`.

    They differ from `flow` by a circulation in each loop. Angles would lose all accuracy across a
    tiny reactance; a loop's voltage over its own largest reactance loses none.
    """
    routes = _routes_of_least_reactance(lines, buses)
    loops = sparse.eye_array(len(lines), format="csr") + routes[lines.from_bus]
    loops = loops - routes[lines.to_bus]
    closing = np.flatnonzero(loops.diagonal())
    if not len(closing):
        return flow
    loops = loops[closing]
    voltage = loops @ sparse.diags_array(lines.reactance)
    voltage.data /= lines.reactance[closing].repeat(np.diff(voltage.indptr))
    circulation = splu(sparse.csc_array(voltage @ loops.T)).solve(voltage @ flow.T)
    return flow - (loops.T @ circulation).T


def _routes_of_least_reactance(lines: Lines, buses: int) -> sparse.csr_array:
    """Shape (bus, line): ±1 on the way from the first bus, along a minimum spanning tree."""
    order = np.argsort(lines.reactance)
    ends = np.sort([lines.from_bus[order], lines.to_bus[order]], axis=0).astype(np.int32)
    ends, rank = np.unique(ends, axis=1, return_index=True)
    tree = minimum_spanning_tree(sparse.csr_array((rank + 1.0, tuple(ends)), (buses, buses)))
    branch = order[tree.data.astype(int) - 1]
    parent = breadth_first_order(tree, 0, directed=False)[1].clip(0)
    start, end = lines.from_bus[branch], lines.to_bus[branch]
    outward = parent[end] == start
    steps = np.where(outward, 1.0, -1.0), (np.where(outward, end, start), branch)
    routes = sparse.csr_array(steps, (buses, len(lines)))
    # Each pass doubles the length of the routes.
    while parent.any():
        routes, parent = routes + routes[parent], parent[parent]
    return routes


def reserve_held(instance: Instance, schedule: Schedule) -> Floats:
    """The spare capacity that counts as reserve at each node, in MW."""
    units, groups = instance.system.thermal, instance.system.groups
    thermal_spare = units.p_max * schedule.thermal_on - schedule.thermal_power
    hydro_spare = groups.p_max * schedule.group_on - schedule.group_power
    return thermal_spare @ units.provides_reserve + hydro_spare.sum(axis=1)


def _reserve(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    spare = reserve_held(instance, schedule)
    yield from _at_most("reserve", np.array(["system"]), instance.reserve[:, None], spare[:, None])
