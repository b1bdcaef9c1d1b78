"""Small trees whose scenarios share commitment, each with one more part of the model."""

from dataclasses import replace
from functools import cache

import numpy as np

from factories import random_instance, with_real_units, with_settings
from shuc.structure.tree import two_stage_tree
from solves import optimum
from varied_units import with_drawn_durations, with_varied_units
from wind_and_stores import with_wind_and_stores

HOURS = 6


def on_a_fan(instance, seed, chances=(0.2, 0.5, 0.3), spread=0.25):
    """With a first stage of one hour, or of none."""
    rng = np.random.default_rng([seed, 2])
    first = seed % 2
    tree = two_stage_tree(first, HOURS - first, np.array(chances))
    path = instance.tree.paths()[0]
    instance = instance.on_tree(tree, lambda values: values[path[tree.hour - 1]])
    load = instance.load * rng.uniform(1 - spread, 1 + spread, (len(tree), 1))
    instance = replace(instance, load=load, reserve=0.1 * load.sum(axis=1))
    return with_settings(instance, first_stage_hours=first)


def shared(seed, hours=HOURS, units=5, plants=0, buses=1, **settings):
    instance = random_instance(seed, units, plants, buses, HOURS, most_groups=1)
    instance = on_a_fan(with_real_units(instance, seed), seed)
    own = {"reserve_follows_ramps": seed % 3 > 0, "shared_commitment_hours": hours}
    own |= {"surplus_cost": 300.0, "reserve_shortfall_cost": 150.0}
    return with_settings(instance, **own | settings)


def uneven(seed, hours=HOURS):
    return with_varied_units(with_drawn_durations(shared(seed, hours), seed), seed)


STEPS = {
    "plain": shared,
    "half shared": lambda seed: shared(seed, hours=3),
    "not shared": lambda seed: shared(seed, hours=0),
    "stores": lambda seed: with_wind_and_stores(shared(seed), seed),
    "river": lambda seed: shared(seed, plants=2),
    "lines": lambda seed: shared(seed, buses=3),
    "risk": lambda seed: shared(seed, cvar_weight=0.6, cvar_level=0.6),
}


@cache
def with_optimum(step, seed):
    instance = STEPS[step](seed)
    return instance, optimum(instance)
