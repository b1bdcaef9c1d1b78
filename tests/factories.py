"""Small random instances with every feature of the model."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from shuc.assets.demand.columns import Loads
from shuc.assets.grid.columns import Buses, Lines
from shuc.assets.hydro.columns import Groups, Inflows, Planes, Plants
from shuc.assets.instance import Instance
from shuc.assets.outages.columns import Outages
from shuc.assets.system import System
from shuc.assets.thermal.columns import CostCurves, StartupSteps, Thermal
from shuc.structure.tree import Tree, two_stage_tree

CASES = Path(__file__).parent / "cases"


def names(prefix, count):
    return np.array([f"{prefix}{index}" for index in range(count)], dtype=np.str_)


def random_tree(rng, hours):
    """Branches at any hour, so that nothing can lean on there being two stages."""
    parent = [-1]
    hour = [1]
    probability = [1.0]
    level = [0]
    for later in range(2, hours + 1):
        above = level
        level = []
        for node in above:
            children = 2 if len(above) < 4 and rng.random() < 0.3 else 1
            for share in rng.dirichlet(np.full(children, 4.0)):
                level.append(len(parent))
                parent.append(node)
                hour.append(later)
                probability.append(probability[node] * share)
    return Tree(np.array(parent), np.array(hour), np.array(probability))


def random_units(rng, count, buses=1):
    def either(first, second, chance=0.5):
        return np.where(rng.random(count) < chance, first, second)

    p_min = either(0.0, rng.integers(10, 60, count), 0.1)
    span = either(0.0, rng.integers(20, 120, count), 0.1)
    was_on = rng.random(count) < 0.5

    def level():
        return p_min + either(0, rng.random(count)) * span

    def ramp():
        return either(
            np.inf, either(rng.integers(0, 4, count) * 10, rng.uniform(5, 60, count)), 0.3
        )

    return Thermal(
        name=names("T", count),
        bus=rng.integers(0, buses, count),
        p_min=p_min,
        p_max=p_min + span,
        ramp_up=ramp(),
        ramp_down=ramp(),
        min_up=rng.integers(1, 5, count),
        min_down=rng.integers(1, 4, count),
        cost_fixed=rng.uniform(0, 500, count),
        cost_linear=rng.uniform(10, 60, count),
        cost_quadratic=either(0.0, rng.uniform(0, 0.3, count), 0.2),
        startup_cost=rng.uniform(0, 400, count),
        initial_power=was_on * level(),
        initial_hours=np.where(was_on, 1, -1) * rng.integers(1, 6, count),
        startup_limit=level(),
        shutdown_limit=level(),
        provides_reserve=rng.random(count) < 0.5,
    )


def random_steps(rng, units):
    unit = np.flatnonzero(rng.random(len(units)) < 0.5).repeat(2)
    hours = np.cumsum(rng.integers(1, 4, (len(unit) // 2, 2)), axis=1).ravel() + 1
    extra = np.cumsum(rng.uniform(0, 500, (len(unit) // 2, 2)), axis=1).ravel()
    return StartupSteps(unit, hours, units.startup_cost[unit] + extra)


def random_hydro(rng, count, buses, most_groups):
    volume = rng.uniform(2, 4, count)
    plants = Plants(
        name=names("H", count),
        bus=rng.integers(0, buses, count),
        downstream=np.array(
            [
                plant + 1 if plant + 1 < count and rng.random() < 0.6 else -1
                for plant in range(count)
            ],
            dtype=int,
        ),
        travel=rng.integers(0, 3, count),
        volume_min=volume - rng.uniform(0.3, 2, count),
        volume_max=volume + rng.uniform(0.3, 2, count),
        volume_initial=volume,
        volume_target=volume - rng.uniform(0, 0.3, count),
        spill_max=rng.uniform(60, 120, count),
        initial_outflow=rng.uniform(0, 20, count),
    )
    plant = np.arange(count).repeat(rng.integers(1, most_groups + 1, count))
    flow = rng.uniform(40, 90, len(plant))
    unknown = np.full(len(plant), np.nan)
    groups = Groups(
        plant,
        names("G", len(plant)),
        np.ones(len(plant), dtype=int),
        0.4 * flow,
        flow,
        0.3 * flow,
        0.95 * flow,
        unknown,
        unknown,
    )
    group = np.arange(len(plant)).repeat(3)
    slope = np.tile([1.3, 1.0, 0.6], len(plant)) * rng.uniform(0.95, 1.05, len(group))
    head = rng.uniform(0, 3, len(group))
    constant = np.tile([-0.15, 0.0, 0.3], len(plant)) * flow[group] - head * volume[plant[group]]
    tailrace = -rng.uniform(0, 0.04, len(group))
    # Some spill slopes are unphysical, as given planes may be.
    spill = -tailrace * rng.choice([0.0, 1.0, 1.5], len(group))
    return plants, groups, Planes(group, constant, head, slope, tailrace, spill)


def random_instance(seed, units=3, plants=2, buses=3, hours=4, most_groups=2, two_stage=False):
    """Load always exceeds what units can be held on at, so these are nearly always feasible."""
    rng = np.random.default_rng(seed)
    first = max(hours // 2, 1)
    tree = two_stage_tree(first, hours - first, np.array([0.3, 0.7]))
    tree = tree if two_stage else random_tree(rng, hours)
    thermal = random_units(rng, units, buses)
    hydro = random_hydro(rng, plants, buses, most_groups)
    ends = np.arange(buses if buses > 2 else buses - 1)
    reactance = rng.uniform(0.05, 0.3, len(ends))
    limit = rng.uniform(50, 120, len(ends))
    lines = Lines(names("L", len(ends)), ends, (ends + 1) % buses, reactance, limit)
    usual = thermal.initial_power.sum() + 0.25 * (thermal.p_max.sum() + hydro[1].p_max.sum())
    weights = rng.dirichlet(np.full(buses, 3.0))
    load = usual * rng.uniform(1.0, 1.3, (len(tree), 1)) * weights
    inflow = rng.uniform(5, 40, (len(tree), plants))
    reserve_fraction = 0.05 if plants else 0.0
    path = tree.paths()[:1]
    system = System(
        name=f"random-{seed}",
        first_stage_hours=first,
        deficit_cost=1000.0,
        shortfall_cost=100000.0,
        cost_cuts=3,
        thermal=thermal,
        startup_steps=random_steps(rng, thermal),
        **dict(zip(("plants", "groups", "planes"), hydro, strict=True)),
        buses=Buses(names("B", buses), weights),
        lines=lines,
        loads=Loads(names("D", 1), np.ones(1), load[path], np.full((1, hours), reserve_fraction)),
        inflows=Inflows(names("W", 1), np.ones(1), inflow[path]),
    )
    return Instance(system, tree, load, reserve_fraction * load.sum(axis=1), inflow)


def with_real_units(instance, seed):
    """Reserve follows ramps, some units have cost curves, one may be must-run and one is out."""
    rng = np.random.default_rng([seed, 1])
    units = instance.system.thermal
    has_curve = rng.random(len(units)) < 0.7
    points = []
    for unit in np.flatnonzero(has_curve):
        low, high = units.p_min[unit], units.p_max[unit]
        power = np.unique([low, *rng.uniform(low, high, rng.integers(5)), high])
        rises = np.sort(rng.uniform(5, 70, len(power))) * np.diff(power, prepend=0)
        points += zip([unit] * len(power), power, 100 + rises.cumsum(), strict=True)
    unit, power, cost = np.reshape(points, (-1, 3)).T
    costs = ("cost_fixed", "cost_linear", "cost_quadratic")
    units = replace(
        units,
        must_run=(units.initial_hours > 0) & (rng.random(len(units)) < 0.2),
        provides_reserve=rng.random(len(units)) < 0.8,
        **{name: getattr(units, name) * ~has_curve for name in costs},
    )
    out = units.name[units.initial_hours < 0][:1]
    first = rng.integers(1, 6, 1)
    system = replace(
        instance.system,
        thermal=units,
        cost_curves=CostCurves(unit.astype(int), power, cost),
        outages=Outages(out, first[: len(out)], first[: len(out)] + rng.integers(3)),
        reserve_follows_ramps=True,
    )
    return replace(instance, system=system)


def with_settings(instance, **settings):
    return replace(instance, system=replace(instance.system, **settings))


def changed(instance, table, **columns):
    return with_settings(instance, **{table: replace(getattr(instance.system, table), **columns)})


def with_load(instance, total):
    load = total[:, None] * instance.system.buses.load_weight
    return replace(
        instance, load=load, reserve=instance.reserve * total / instance.load.sum(axis=1)
    )
