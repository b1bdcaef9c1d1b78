"""The thermal cost functions that every strategy optimises."""

import numpy as np

from shuc.assets.system import System
from shuc.base.arrays import Floats


def fuel_cuts(system: System) -> tuple[Floats, Floats, Floats]:
    """Each (unit, cut)'s constant and slope, and the output up to which it is the largest."""
    units, cuts = system.thermal, system.cost_cuts
    width = ((units.p_max - units.p_min) / cuts)[:, None]
    touch = units.p_min[:, None] + width * (np.arange(cuts) + 0.5)
    quadratic = units.cost_quadratic[:, None]
    constant = units.cost_fixed[:, None] - quadratic * touch**2
    return constant, 2 * quadratic * touch + units.cost_linear[:, None], touch + width / 2


def startup_costs(system: System) -> Floats:
    """Shape (unit, hours off): the cost of a start. Longer times cost as the last column does.

    Times under a unit's minimum down time cannot occur, and repeat the cost at that minimum.
    """
    units, steps = system.thermal, system.startup_steps
    longest = max(steps.hours_off.max(initial=0), units.min_down.max(initial=1))
    hours = np.maximum(np.arange(longest + 1), units.min_down[:, None])
    table = np.repeat(units.startup_cost[:, None], longest + 1, axis=1)
    for step in np.argsort(steps.hours_off, kind="stable"):
        unit = steps.unit[step]
        table[unit, hours[unit] >= steps.hours_off[step]] = steps.cost[step]
    return table
