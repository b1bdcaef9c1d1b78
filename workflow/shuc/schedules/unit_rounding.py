"""Whole commitments for some units of a mixture, whose errors cancel as far as they can.

Rounded each on its own, a few large units can leave an hour far short. So each in turn takes its
best plan at the mixture's prices, with a charge on the square of all their errors together.
"""

import numpy as np

from shuc.assets.thermal.oracle import ThermalOracle
from shuc.base.arrays import Bools, Floats, Ints
from shuc.bounds.convexified import Region
from shuc.bounds.split import usual_price
from shuc.bounds.switches import WHOLE
from shuc.model.problem import Problem

_SWEEPS = 3
_DOUBLING = 0.03
"""An error of this share of the load is taken to double the price."""
_LEAST_SIZE = 1e-3
_OVERRIDING = 1e4
_MOST_WARNING = 2.0
"""In usual prices."""


class UnitRounding:
    """Use it on one thread. It learns from the plans that prove dear."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        instance, x = problem.instance, problem.model.variables
        self._units, self._on, self._power = (
            instance.system.thermal,
            x["thermal_on"],
            x["thermal_power"],
        )
        self._oracle = ThermalOracle(instance, problem.model)
        self._usual = instance.tree.probability * usual_price(instance)
        self._most_change = _MOST_WARNING * self._usual[problem.model.column_nodes()]
        load = np.maximum(abs(instance.load).sum(axis=1), self._units.p_max.sum() / 10)
        self._charge = rng.lognormal(0, 0.5) * self._usual / (4 * _DOUBLING * load + _LEAST_SIZE)

    def warned(self, prices: Floats, after: Floats) -> Floats:
        """Prices for another try, given those `after` a dear plan. Its errors now weigh more."""
        change = ((after - prices) / 4).clip(-self._most_change, self._most_change)
        self._charge *= 1 + 8 * abs(change[self._power]).max(axis=1) / self._usual
        return prices + change

    def covering(self, region: Region, point: Floats, prices: Floats) -> Bools:
        """Each unit on wherever any of the mixture has it on. That leaves no hour short."""
        prices, stakes = prices.copy(), self._usual[:, None] * (self._units.p_max + 1)
        prices[self._on] += (
            _OVERRIDING * stakes * np.where(point[self._on] > WHOLE, -1, _LEAST_SIZE)
        )
        return self._oracle.restricted(region.lower, region.upper).commitment(prices)

    def plan(self, region: Region, point: Floats, prices: Floats, chosen: Ints) -> Bools:
        """Each (node, unit)'s state. The `chosen` are planned anew, the first of them first."""
        units, oracle = self._units, self._oracle.restricted(region.lower, region.upper)
        plan, prices = point[self._on].clip(0, 1), prices.copy()
        output = (point[self._power] / plan.clip(WHOLE)).clip(units.p_min, units.p_max)
        # Errors count in output, and in capacity, which is what reserve needs.
        sizes = np.array([output, np.broadcast_to(units.p_max, output.shape)])
        errors = np.zeros((2, len(plan)))
        for _ in range(_SWEEPS):
            before = plan.copy()
            for unit in chosen:
                size, own = sizes[..., unit], self._on[:, unit]
                errors -= size * plan[:, unit]
                base = prices[own]
                prices[own] += self._charge * (size * (2 * errors + size)).sum(axis=0)
                plan[:, unit] = oracle.of_unit(unit).commitment(prices)[:, 0]
                prices[own] = base
                errors += size * plan[:, unit]
            if (plan == before).all():
                break
        return plan > 0.5
