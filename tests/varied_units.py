"""Unequal periods, and thermal figures that vary, for a random instance."""

import numpy as np

from varied_figures import with_durations


def with_drawn_durations(instance, seed, choices=(1, 1, 2, 3)):
    rng = np.random.default_rng([seed, 3])
    return with_durations(instance, rng.choice(choices, instance.tree.hour.max()))


def with_varied_units(instance, seed):
    """Each figure that may vary does so at some nodes. The last unit keeps to its table."""
    rng = np.random.default_rng([seed, 4])
    system = instance.system
    units = system.thermal
    shape = (len(instance.tree), len(units))

    def drawn(name, low, high):
        changes = (rng.random(shape) < 0.5) & (np.arange(len(units)) < len(units) - 1)
        return getattr(units, name) * np.where(changes, rng.uniform(low, high, shape), 1)

    spreads = {"p_min": (0.5, 1.3), "p_max": (0.6, 1.4), "cost_quadratic": (0, 2)}
    spreads |= dict.fromkeys(("ramp_up", "ramp_down", "cost_fixed", "cost_linear"), (0.3, 2))
    spreads |= dict.fromkeys(("startup_limit", "shutdown_limit"), (0.5, 2))
    figures = {name: drawn(name, *spread) for name, spread in spreads.items()}
    has_steps = np.isin(np.arange(len(units)), system.startup_steps.unit)
    figures["startup_cost"] = drawn("startup_cost", 0, np.where(has_steps, 1, 3))
    figures["cost_linear"] += 5 * (figures["p_min"] != units.p_min)
    return instance.varying(units, **figures)
