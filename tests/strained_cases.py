"""Seeded instances that sit at their limits, where derived figures are most easily wrong."""

from dataclasses import replace

import numpy as np

from factories import changed, random_instance, with_real_units, with_settings
from real_water import with_real_water
from wind_and_stores import with_wind_and_stores


def strained(seed, **sizes):
    """Some have half hours, CVaR, negative loads, full lines or targets out of reach."""
    rng = np.random.default_rng([seed, 3])
    sizes = {"hours": 3, "most_groups": 1, "two_stage": bool(seed % 2)} | sizes
    instance = with_real_units(random_instance(seed, **sizes), seed)
    for feature in (with_real_water, with_wind_and_stores):
        instance = feature(instance, seed) if rng.random() < 0.4 else instance
    instance = with_settings(
        instance,
        surplus_cost=rng.choice([15.0, 900.0]),
        reserve_shortfall_cost=rng.choice([6.0, 400.0]),
        period_minutes=int(rng.choice([30, 60])),
    )
    if rng.random() < 0.3:
        instance = with_settings(instance, cvar_weight=0.5, cvar_level=0.6)
    for strain in (exporting_bus, short_of_water):
        instance = strain(rng, instance) if rng.random() < 0.6 else instance
    return instance


def exporting_bus(rng, instance):
    """All supply is at the first bus of the ring, whose line to the last is weak."""
    for table in ("thermal", "plants"):
        instance = changed(instance, table, bus=0 * getattr(instance.system, table).bus)
    load = instance.load * [1, 2.5, rng.choice([-0.05, -0.05, 0])]
    limits = np.array([np.inf, np.inf, rng.uniform(1, 5)])
    return changed(replace(instance, load=load), "lines", limit=limits)


def short_of_water(rng, instance):
    """A cascade with no spillway, whose lower plant wants all that the upper one can release."""
    plants = instance.system.plants
    river = {"downstream": np.array([1, -1]), "travel": np.zeros(2, dtype=int)}
    room = {"volume_max": plants.volume_max + 20, "spill_max": 0 * plants.spill_max}
    target = plants.volume_initial + 1
    instance = changed(instance, "plants", **river, **room, volume_target=target)
    instance = changed(instance, "groups", p_max=2 * instance.system.groups.flow_max)
    instance = replace(instance, load=3 * instance.load)
    return with_settings(instance, shortfall_cost=rng.choice([300.0, 3000.0]))


def short_of_reserve(seed, price):
    """A fan whose first period needs nearly all its reserve, and a later load that falls away."""
    rng = np.random.default_rng(seed)
    tree = random_instance(seed, units=4, plants=0, buses=1, hours=3, two_stage=True)
    units = tree.system.thermal
    running = {
        "initial_hours": np.full(4, 9),
        "initial_power": units.p_min,
        "shutdown_limit": units.p_min + rng.uniform(0, 10, 4).clip(max=units.p_max - units.p_min),
        "provides_reserve": np.ones(4, dtype=bool),
    }
    tree = with_settings(
        changed(tree, "thermal", **running),
        reserve_follows_ramps=True,
        reserve_shortfall_cost=price,
        surplus_cost=50.0,
        period_minutes=int(rng.choice([30, 60])),
    )
    later = rng.uniform(0, 1, len(tree.tree)) * units.p_min.sum()
    load = np.where(tree.tree.hour == 1, units.p_min.sum(), later)
    room = np.minimum(units.p_max - units.p_min, units.ramp_up * tree.system.period_hours).sum()
    reserve = (tree.tree.hour == 1) * room * rng.uniform(0.3, 1)
    return replace(tree, load=load[:, None], reserve=reserve)
