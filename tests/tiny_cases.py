"""Seeded instances small enough for brute force: ordinary, badly scaled and borderline."""

from dataclasses import replace

import numpy as np

from exact_flows import exact_shift_factors
from factories import changed, names, random_instance, with_load, with_settings
from shuc.assets.grid.columns import Lines
from shuc.assets.hydro.columns import Planes

MOST_SWITCHES = 10
_UNIT_MW = ("p_min", "p_max", "ramp_up", "ramp_down", "initial_power")
_UNIT_MW += ("startup_limit", "shutdown_limit")
_UNIT_COSTS = ("cost_fixed", "cost_linear", "cost_quadratic", "startup_cost")
_PLANE_TERMS = ("constant", "volume", "flow", "outflow", "spill")


def tiny_case(seed):
    """The instance, and the names of the twists that made it. A quarter have none."""
    rng = np.random.default_rng(seed)
    scalings = [twist for twist in SCALINGS if rng.random() < 0.4] or [SCALINGS[seed // 4 % 5]]
    borderline = BORDERLINES[seed // 4 % len(BORDERLINES)]
    twists = [[], scalings, [borderline], [*scalings, borderline]][seed % 4]
    instance = ordinary(rng, needs_hydro=bool({huge_lakes, plane_just_short} & set(twists)))
    for twist in twists:
        instance = twist(rng, instance)
    return instance, [twist.__name__ for twist in twists]


def scaled(instance, table, fields, factor):
    record = getattr(instance.system, table)
    return changed(instance, table, **{name: factor * getattr(record, name) for name in fields})


def ordinary(rng, needs_hydro):
    while True:
        units, plants, buses, hours = rng.integers([1, needs_hydro, 1, 1], [4, 3, 6, 5]).tolist()
        shape = {"units": units, "plants": plants, "buses": buses, "hours": hours}
        instance = random_instance(rng.integers(2**32), **shape, two_stage=rng.random() < 0.6)
        switches = len(instance.tree) * (units + len(instance.system.groups))
        if switches <= MOST_SWITCHES and (switches >= 6 or rng.random() < 0.1):
            break
    lines = instance.system.lines
    planes = instance.system.planes
    chords = [rng.choice(buses, 2, replace=False) for _ in range(rng.integers(3) * (buses > 1))]
    ends = np.array([*zip(lines.from_bus, lines.to_bus, strict=True), *chords], int).reshape(-1, 2)
    limit = np.where(rng.random(len(ends)) < 0.2, np.inf, rng.uniform(15, 120, len(ends)))
    lines = Lines(names("L", len(ends)), *ends.T, rng.uniform(0.05, 0.3, len(ends)), limit)
    order = rng.permutation(len(planes))
    planes = Planes(**{name: values[order] for name, values in vars(planes).items()})
    instance = with_settings(instance, lines=lines, planes=planes)
    return with_load(
        instance, instance.load.sum(axis=1) * rng.uniform(0.8, 1.8, len(instance.tree))
    )


def spread_reactances(rng, instance):
    exponents = rng.choice([-14, -10, -10, -7, -4, 0, 0, 0, 5], len(instance.system.lines))
    return scaled(instance, "lines", ["reactance"], 10.0**exponents)


def spread_sizes(rng, instance):
    """Units and groups of 0.001 to 10,000 MW."""
    system = instance.system
    by_unit, by_group = (
        10 ** rng.uniform(-3, 4, len(table)) / table.p_max.clip(1)
        for table in (system.thermal, system.groups)
    )
    instance = scaled(instance, "thermal", _UNIT_MW, by_unit)
    instance = scaled(instance, "thermal", ["cost_quadratic"], 1 / by_unit)
    instance = scaled(instance, "groups", ["p_min", "p_max"], by_group)
    instance = scaled(instance, "planes", _PLANE_TERMS, by_group[system.planes.group])
    units = instance.system.thermal
    groups = instance.system.groups
    usual = units.initial_power.sum() + 0.25 * (units.p_max.sum() + groups.p_max.sum()) + 1e-3
    instance = scaled(instance, "lines", ["limit"], usual / 100)
    instance = with_load(instance, usual * rng.uniform(0.9, 2, len(instance.tree)))
    return replace(instance, reserve=instance.reserve.clip(max=0.3 * groups.p_max.sum()))


def spread_costs(rng, instance):
    factor = 10 ** rng.uniform(-4, 4, len(instance.system.thermal))
    instance = scaled(instance, "thermal", _UNIT_COSTS, factor)
    instance = scaled(
        instance, "startup_steps", ["cost"], factor[instance.system.startup_steps.unit]
    )
    deficit, shortfall = 10 ** rng.uniform([1, -2], [7, 8])
    return with_settings(instance, deficit_cost=deficit, shortfall_cost=shortfall)


def tiny_probabilities(rng, instance):
    tree = instance.tree
    weights = 10 ** rng.uniform(-10, -3, len(tree.leaves))
    weights[rng.integers(len(weights))] = 1
    probability = np.zeros(len(tree))
    for path, weight in zip(tree.paths(), weights / weights.sum(), strict=True):
        probability[path] += weight
    return replace(instance, tree=replace(tree, probability=probability))


def huge_lakes(rng, instance):
    system = instance.system
    plants = instance.system.plants
    factor = 10 ** rng.uniform(2, 5, len(plants))
    instance = scaled(instance, "plants", ["volume_min", "volume_max", "volume_initial"], factor)
    target = plants.volume_target + (factor - 1) * plants.volume_initial
    instance = changed(instance, "plants", volume_target=target)
    return scaled(
        instance, "planes", ["volume"], 1 / factor[system.groups.plant[system.planes.group]]
    )


def _unhindered(instance):
    """Without ramps, line limits or reserve, so that capacity alone decides."""
    units = instance.system.thermal
    free = np.full(len(units), np.inf)
    top = units.p_max
    limits = {"ramp_up": free, "ramp_down": free, "startup_limit": top, "shutdown_limit": top}
    instance = scaled(changed(instance, "thermal", **limits), "lines", ["limit"], np.inf)
    return replace(instance, reserve=0 * instance.reserve)


def sliver_of_a_large_unit(rng, instance):
    """The last unit is needed for less than a solver's integrality tolerance of its size."""
    units = instance.system.thermal
    groups = instance.system.groups
    last = np.arange(len(units)) == len(units) - 1
    instance = changed(
        instance,
        "thermal",
        p_min=units.p_min * ~last,
        p_max=np.where(last, 1e4, units.p_max),
        cost_quadratic=units.cost_quadratic * ~last,
        initial_power=units.initial_power * ~last,
        initial_hours=np.where(last, -9, units.initial_hours),
    )
    instance = changed(instance, "groups", p_min=0 * groups.p_min, p_max=0.5 * groups.p_max)
    others = units.p_max[~last].sum() + instance.system.groups.p_max.sum()
    total = others + 10 ** rng.uniform(-5, -1, len(instance.tree))
    return with_settings(with_load(_unhindered(instance), total), deficit_cost=1e6)


def plane_just_short(rng, instance):
    """Groups that run only at full load, which their one plane misses by 1e-8 MW."""
    groups = instance.system.groups
    none = np.zeros(len(groups))
    slope = (groups.p_max - 1e-8) / groups.flow_max
    planes = Planes(np.arange(len(groups)), none, none, slope, none, none)
    instance = with_settings(instance, planes=planes, shortfall_cost=rng.choice([0, 1e3]))
    instance = changed(_unhindered(instance), "groups", p_min=groups.p_max)
    return with_load(instance, instance.load.sum(axis=1) + groups.p_max.sum())


def limits_met_exactly(rng, instance):
    """Load, reserve and line limits are just those of one dispatch at the units' limits."""
    system = instance.system
    units = instance.system.thermal
    power = np.where(rng.random(len(units)) < 0.5, units.p_min, units.p_max)
    power[0] = units.p_max[0]
    running = {"initial_power": power, "initial_hours": np.ones(len(units), int)}
    instance = changed(instance, "thermal", **running)
    instance = with_load(instance, np.full(len(instance.tree), power.sum() or 1.0))
    injected = np.bincount(units.bus, power, len(system.buses)) - instance.load[0]
    flow = abs(exact_shift_factors(system.lines, len(system.buses)) @ injected)
    instance = changed(instance, "lines", limit=np.where(flow > 1e-3, flow, np.inf))
    instance = changed(instance, "plants", volume_min=system.plants.volume_target)
    spare = (units.p_max - power) @ units.provides_reserve
    return replace(instance, reserve=np.full(len(instance.tree), spare))


def nothing_to_pay(rng, instance):
    instance = scaled(_unhindered(instance), "thermal", _UNIT_COSTS, 0.0)
    instance = scaled(instance, "startup_steps", ["cost"], 0.0)
    units = instance.system.thermal
    running = {"initial_power": units.p_max, "initial_hours": np.ones(len(units), int)}
    instance = with_settings(changed(instance, "thermal", **running), shortfall_cost=0.0)
    total = rng.uniform(units.p_min.sum(), units.p_max.sum(), len(instance.tree))
    return with_load(instance, total)


def barely_feasible_or_not(rng, instance):
    """One node's reserve is all that there could be, or its load the least, give or take."""
    units = instance.system.thermal
    groups = instance.system.groups
    at = np.arange(len(instance.tree)) == rng.integers(len(instance.tree))
    miss = rng.choice([-1e-3, 0, 1e-8, 1e-5, 1e-3, 1])
    if rng.random() < 0.5:
        spare = (units.p_max - units.p_min) @ units.provides_reserve
        spare += (groups.p_max - groups.p_min).sum()
        return replace(instance, reserve=np.where(at, max(spare + miss, 0), instance.reserve))
    least = max(units.p_min @ (units.initial_hours > 0) - miss, 1e-3)
    return with_load(instance, np.where(at, least, instance.load.sum(axis=1)))


SCALINGS = (spread_reactances, spread_sizes, spread_costs, tiny_probabilities, huge_lakes)
BORDERLINES = (
    sliver_of_a_large_unit,
    plane_just_short,
    limits_met_exactly,
    nothing_to_pay,
    barely_feasible_or_not,
)
