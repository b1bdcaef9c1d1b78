"""Whole commitments for some units of a mixture, whose errors cancel as far as they can.

Rounded each on its own, a few large units can leave an hour far short. So each in turn takes its
best plan at the mixture's prices, with a charge on the square of all their errors together.
"""

import numpy as np

from shuc.assets.supplier import expected_hours
from shuc.assets.thermal.limits import units_on_nodes
from shuc.assets.thermal.planner import Planner
from shuc.base.arrays import Floats
from shuc.bounds.convexified import Region
from shuc.bounds.switches import WHOLE
from shuc.model.problem import Formulation

_SWEEPS = 3
"""The plans have mostly settled by then."""
_DOUBLING = 0.03
"""An error of this share of the load is taken to double the price."""
_LEAST_SIZE = 1e-3
"""Keeps a divisor, or a reason to stay off, from being zero."""
_OVERRIDING = 1e4
"""In an hour's usual cost: more than any price or start-up cost."""
_MOST_WARNING = 2.0
"""In usual prices."""


class UnitRounding:
    """A `Rounder` for one thread. It learns from the plans that prove dear.

    It leaves any other kind's decisions to be rounded as they are, or upward in a covering.
    """

    def __init__(self, problem: Formulation, rng: np.random.Generator) -> None:
        instance, model = problem.instance, problem.model
        self._units = instance.system.thermal
        self._on_nodes = units_on_nodes(instance)
        self._on = model.variables["thermal_on"]
        self._power = model.variables["thermal_power"]
        self._planner = Planner(instance, model.program, model.variables)
        self._usual = expected_hours(instance)[:, 0] * problem.usual_price
        self._most_change = _MOST_WARNING * self._usual[problem.model.column_nodes()]
        load = np.maximum(abs(instance.load).sum(axis=1), self._units.p_max.sum() / 10)
        self._charge = rng.lognormal(0, 0.5) * self._usual / (4 * _DOUBLING * load + _LEAST_SIZE)

    def warned(self, prices: Floats, after: Floats) -> Floats:
        """The dear plan's errors now weigh more."""
        change = ((after - prices) / 4).clip(-self._most_change, self._most_change)
        self._charge *= 1 + 8 * abs(change[self._power]).max(axis=1) / self._usual
        return prices + change

    def covering(self, region: Region, point: Floats, prices: Floats) -> Floats:
        """Each unit on wherever any of the mixture has it on. That leaves no hour short."""
        prices = prices.copy()
        stakes = self._usual[:, None] * (self._units.p_max + 1)
        prices[self._on] += (
            _OVERRIDING * stakes * np.where(point[self._on] > WHOLE, -1, _LEAST_SIZE)
        )
        rounded = np.ceil(point - WHOLE)
        rounded[self._on] = self._planner.restricted(region.lower, region.upper).commitment(prices)
        return rounded

    def plan(self, region: Region, point: Floats, prices: Floats, least_size: float) -> Floats:
        """The open units of that size are planned anew with their stations, the largest first."""
        units = self._units
        is_open = (region.lower[self._on] < region.upper[self._on]).any(axis=0)
        order = np.argsort(-units.p_max)
        station = units.stations()
        stations = dict.fromkeys(station[order[(is_open & (units.p_max >= least_size))[order]]])
        chosen = [np.flatnonzero(station == each) for each in stations]
        planner = self._planner.restricted(region.lower, region.upper)
        alone = [planner.of_units(modes) for modes in chosen]
        plan = point[self._on].clip(0, 1)
        prices = prices.copy()
        output = (point[self._power] / plan.clip(WHOLE)).clip(
            self._on_nodes.p_min, self._on_nodes.p_max
        )
        # Errors count in output, and in capacity, which is what reserve needs.
        sizes = np.array([output, np.broadcast_to(self._on_nodes.p_max, output.shape)])
        errors = np.zeros((2, len(plan), 1))
        for _ in range(_SWEEPS):
            before = plan.copy()
            for modes, own_planner in zip(chosen, alone, strict=True):
                size = sizes[..., modes]
                own = self._on[:, modes]
                errors -= (size * plan[:, modes]).sum(axis=2, keepdims=True)
                base = prices[own]
                prices[own] += self._charge[:, None] * (size * (2 * errors + size)).sum(axis=0)
                plan[:, modes] = own_planner.commitment(prices)
                prices[own] = base
                errors += (size * plan[:, modes]).sum(axis=2, keepdims=True)
            if (plan == before).all():
                break
        planned = point.copy()
        planned[self._on] = plan
        return planned
