"""Random instances whose units are slow, on horizons long enough for that to matter."""

import numpy as np

from factories import changed, random_instance, with_settings
from shuc.assets.thermal.columns import StartupSteps
from shuc.structure.tree import two_stage_tree


def slow_instance(seed, hours, longest, units=3, **sizes):
    """Minimum times, initial hours and the steps of start-up costs are of up to `longest` hours."""
    instance = random_instance(seed, units, hours=hours, **{"plants": 0, "buses": 1} | sizes)
    rng = np.random.default_rng([seed, 2])
    thermal = instance.system.thermal

    def times():
        return np.where(rng.random(units) < 0.5, rng.integers(1, longest + 1, units), 2)

    initial = np.sign(thermal.initial_hours) * times()
    instance = changed(instance, "thermal", min_up=times(), min_down=times(), initial_hours=initial)
    unit = np.arange(units).repeat(2)
    waits = rng.integers(1, longest + 1, (units, 2)).cumsum(axis=1).ravel()
    extra = rng.uniform(0, 900, (units, 2)).cumsum(axis=1).ravel()
    return with_settings(
        instance, startup_steps=StartupSteps(unit, waits, thermal.startup_cost[unit] + extra)
    )


def swinging_prices(instance, model, seed):
    """Power pays in some spells of hours and not in others, so that units start and stop."""
    rng = np.random.default_rng(seed)
    tree = instance.tree
    units = instance.system.thermal
    swing = np.sin(tree.hour[:, None] / rng.uniform(0.5, 4, len(units))) + rng.normal(
        size=(len(tree), 1)
    )
    prices = np.zeros(len(model.program.cost))
    paid = units.cost_linear + 10 + 30 * swing
    prices[model.variables["thermal_power"]] = -tree.probability[:, None] * paid
    return prices


def on_a_fan(instance, first, second, scenarios):
    """The same system on a two-stage tree, with its first node's data at every node."""
    tree = two_stage_tree(first, second, np.full(scenarios, 1 / scenarios))
    return instance.on_tree(tree, lambda values: values[:1].repeat(len(tree), axis=0))
