"""A random instance with all that water can have."""

import numpy as np

from factories import changed, with_settings
from shuc.assets.hydro.columns import FutureCosts, PastOutflows


def with_real_water(instance, seed):
    """Odd seeds have cuts, and every fourth so much water on its way that costs are negative."""
    rng = np.random.default_rng(seed)
    system = instance.system
    plants = len(system.plants)
    groups = len(system.groups)
    value = rng.uniform(2e3, 2e4, plants)
    instance = changed(
        instance,
        "plants",
        volume_target=system.plants.volume_min,
        outflow_min=rng.choice([0, 10, 50], plants),
        water_value=value * (seed % 2 == 0),
    )
    starts = {"startup_cost": rng.choice([0, 300, 900], groups)}
    was_on = (rng.random(groups) < 0.5).astype(np.int64)
    instance = changed(instance, "groups", **starts, initial_on=was_on)
    slope = -np.outer([1.5, 1, 0.6], value)[: 3 * (seed % 2)]
    through = system.plants.volume_initial + rng.uniform(-0.1, 0.1, slope.shape)
    cuts = FutureCosts(1e8 - (slope * through).sum(axis=1), slope)
    past = PastOutflows(np.array([0]), np.array([1]), np.array([35.0]))
    instance = with_settings(instance, future_costs=cuts, past_outflows=past, shortfall_cost=3e4)
    if seed % 4 == 0:
        room = {"volume_max": system.plants.volume_max + 5, "initial_outflow": np.full(plants, 400)}
        river = {"downstream": np.array([1, -1]), "travel": np.array([3, 0])}
        instance = changed(instance, "plants", **room, **river, water_value=np.array([1e4, 4e4]))
    return instance
