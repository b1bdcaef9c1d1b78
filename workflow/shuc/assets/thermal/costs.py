"""The thermal cost functions that every strategy optimises."""

from dataclasses import replace

import numpy as np

from shuc.assets.fuels.burning import by_unit
from shuc.assets.system import System
from shuc.assets.thermal.columns import Thermal, lower_hull
from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InputError

_LEAST_SIZE_MW = 1e-3
"""Keeps a unit of no size from being a divisor of zero."""


def with_fuel_costs(system: System, units: Thermal, price: Floats) -> Thermal:
    """What each burns, at these prices of the fuels, is added to its costs."""
    if not len(system.fuels):
        return units
    own = by_unit(system, price)
    return replace(
        units,
        cost_fixed=units.cost_fixed + own * units.fuel_fixed,
        cost_linear=units.cost_linear + own * units.fuel_linear,
    )


def fuel_cuts(system: System, costs: Thermal) -> tuple[Floats, Floats, Floats]:
    """Each (unit, cut)'s constant and slope, and the output up to which it is the largest.

    A unit that has fewer cuts than others repeats its last. Where `costs` vary, the first two
    have a node axis in front. The cuts still touch where the table's limits put them.
    """
    units = system.thermal
    curves = system.cost_curves
    of_curves = {
        unit: _curve_cuts(curves.power[points], curves.cost[points])
        for unit, points in curves.points().items()
    }
    own = system.cost_cuts if len(of_curves) < len(units) else 1
    each = np.arange(max([own, *(cuts.shape[1] for cuts in of_curves.values())]))
    width = ((units.p_max - units.p_min) / own)[:, None]
    touch = units.p_min[:, None] + width * (each.clip(max=own - 1) + 0.5)
    quadratic = costs.cost_quadratic[..., None]
    constant = costs.cost_fixed[..., None] - quadratic * touch**2
    slope = 2 * quadratic * touch + costs.cost_linear[..., None]
    until = touch + width / 2
    for unit, cuts in of_curves.items():
        if costs.cost_quadratic[..., unit].any():
            raise InputError(
                f"{units.FILE}: {units.name[unit]} has a cost curve, so its cost_quadratic must be "
                "0 in every period: vary cost_fixed or cost_linear instead"
            )
        curve_constant, curve_slope, until[unit] = cuts.take(each, axis=1, mode="clip")
        constant[..., unit, :] += curve_constant
        slope[..., unit, :] += curve_slope
    return constant, slope, until


def _curve_cuts(power: Floats, cost: Floats) -> Floats:
    if len(power) == 1:
        return np.array([cost, [0.0], power])
    corners = lower_hull(power, cost)
    power = power[corners]
    cost = cost[corners]
    slope = (cost[1:] - cost[:-1]) / (power[1:] - power[:-1])
    return np.array([cost[1:] - slope * power[1:], slope, power[1:]])


def full_load_costs(system: System, units: Thermal) -> Floats:
    """What each unit's MWh costs at its maximum. `units` are the typical ones."""
    curves = system.cost_curves
    hourly = (
        units.cost_fixed + (units.cost_linear + units.cost_quadratic * units.p_max) * units.p_max
    )
    is_last = curves.power == units.p_max[curves.unit]
    hourly[curves.unit[is_last]] += curves.cost[is_last]
    return hourly / np.maximum(units.p_max, _LEAST_SIZE_MW)


def startup_costs(system: System, hours_off: Ints, uncovered: Floats | None = None) -> Floats:
    """Shape (…, unit), to which `hours_off` is broadcast: the cost of a start after so long off.

    Times under a unit's minimum down time cannot occur, and cost as that minimum does. A start
    that no step covers costs `uncovered`, which is by default the table's `startup_cost`.
    """
    units = system.thermal
    steps = system.startup_steps
    longest = steps.hours_off.max(initial=0)
    each = np.arange(len(units))
    hours = np.maximum(hours_off, units.min_down).clip(max=longest)
    keys = steps.unit * (longest + 1) + steps.hours_off
    order = np.argsort(keys)
    # Of the steps by unit and time, the last that is reached. It may be an earlier unit's, or none.
    last = np.searchsorted(keys[order], each * (longest + 1) + hours, side="right") - 1
    is_own = np.append(steps.unit[order], -1)[last] == each
    uncovered = units.startup_cost if uncovered is None else uncovered
    return np.where(is_own, np.append(steps.cost[order], 0.0)[last], uncovered)


def cold_start_costs(system: System, uncovered: Floats | None = None) -> Floats:
    """What each unit's start costs at most."""
    return startup_costs(system, system.startup_steps.hours_off.max(initial=0), uncovered)


def require_rising_start_costs(system: System, uncovered: Floats) -> None:
    """The model lets a start take any step that is colder than its own, so none may cost less."""
    units = system.thermal
    steps = system.startup_steps
    if uncovered is units.startup_cost:
        return
    dearest = startup_costs(system, units.min_down, uncovered.max(axis=0))[steps.unit]
    falls = (steps.hours_off > units.min_down[steps.unit]) & (steps.cost < dearest)
    if falls.any():
        step = falls.argmax()
        raise InputError(
            f"{units.FILE}: the startup_cost of {units.name[steps.unit[step]]} reaches "
            f"{dearest[step]:.12g}: it must be at most {steps.cost[step]:.12g}, a colder start's"
        )
