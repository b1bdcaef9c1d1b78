"""The thermal cost functions that every strategy optimises."""

import numpy as np

from shuc.assets.system import System
from shuc.assets.thermal.columns import lower_hull
from shuc.base.arrays import Floats, Ints


def fuel_cuts(system: System) -> tuple[Floats, Floats, Floats]:
    """Each (unit, cut)'s constant and slope, and the output up to which it is the largest.

    A unit that has fewer cuts than others repeats its last.
    """
    units, curves = system.thermal, system.cost_curves
    by_unit = {
        unit: _curve_cuts(curves.power[points], curves.cost[points])
        for unit, points in curves.points().items()
    }
    own = system.cost_cuts if len(by_unit) < len(units) else 1
    each = np.arange(max([own, *(cuts.shape[1] for cuts in by_unit.values())]))
    width = ((units.p_max - units.p_min) / own)[:, None]
    touch = units.p_min[:, None] + width * (each.clip(max=own - 1) + 0.5)
    quadratic = units.cost_quadratic[:, None]
    constant = units.cost_fixed[:, None] - quadratic * touch**2
    slope, until = 2 * quadratic * touch + units.cost_linear[:, None], touch + width / 2
    for unit, cuts in by_unit.items():
        constant[unit], slope[unit], until[unit] = cuts.take(each, axis=1, mode="clip")
    return constant, slope, until


def _curve_cuts(power: Floats, cost: Floats) -> Floats:
    if len(power) == 1:
        return np.array([cost, [0.0], power])
    corners = lower_hull(power, cost)
    power, cost = power[corners], cost[corners]
    slope = (cost[1:] - cost[:-1]) / (power[1:] - power[:-1])
    return np.array([cost[1:] - slope * power[1:], slope, power[1:]])


def full_load_costs(system: System) -> Floats:
    """What each unit's MWh costs at its maximum."""
    units, curves = system.thermal, system.cost_curves
    hourly = (
        units.cost_fixed + (units.cost_linear + units.cost_quadratic * units.p_max) * units.p_max
    )
    is_last = curves.power == units.p_max[curves.unit]
    hourly[curves.unit[is_last]] = curves.cost[is_last]
    return hourly / np.maximum(units.p_max, 1e-3)


def startup_costs(system: System, hours_off: Ints) -> Floats:
    """Shape (…, unit), to which `hours_off` is broadcast: the cost of a start after so long off.

    Times under a unit's minimum down time cannot occur, and cost as that minimum does.
    """
    units, steps = system.thermal, system.startup_steps
    longest, each = steps.hours_off.max(initial=0), np.arange(len(units))
    hours = np.maximum(hours_off, units.min_down).clip(max=longest)
    keys = steps.unit * (longest + 1) + steps.hours_off
    order = np.argsort(keys)
    # Of the steps by unit and time, the last that is reached. It may be an earlier unit's, or none.
    last = np.searchsorted(keys[order], each * (longest + 1) + hours, side="right") - 1
    is_own = np.append(steps.unit[order], -1)[last] == each
    return np.where(is_own, np.append(steps.cost[order], 0.0)[last], units.startup_cost)


def cold_start_costs(system: System) -> Floats:
    """What each unit's start costs at most."""
    return startup_costs(system, system.startup_steps.hours_off.max(initial=0))
