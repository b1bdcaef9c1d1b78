"""A system's usual load and price, by which a step is sized to fit any system."""

from dataclasses import replace

import numpy as np

from shuc.assets.system import System
from shuc.base.arrays import Floats

# In usual prices. Near RTS-GMLC's, whose energy costs about 20, against 10,000 and 1,000.
_IMBALANCE_PRICES = 500
_RESERVE_PRICES = 50


def mean_load(system: System) -> float:
    return float(system.loads.power.sum(axis=2).mean())


def usual_price(system: System) -> float:
    """That of the marginal unit, when thermal units take their capacity's share of mean load."""
    p_max = system.thermal.p_max
    capacity = p_max.sum() + system.groups.p_max.sum()
    share = min(mean_load(system) / capacity, 1)
    prices = _full_load_costs(system)[p_max > 0] / p_max[p_max > 0]
    return float(np.quantile(prices, share, weights=p_max[p_max > 0], method="inverted_cdf"))


def _full_load_costs(system: System) -> Floats:
    units = system.thermal
    p_max = units.p_max
    costs = units.cost_fixed + units.cost_linear * p_max + units.cost_quadratic * p_max**2
    for unit, points in system.cost_curves.points().items():
        costs[unit] = system.cost_curves.cost[points[-1]]
    return costs


def with_penalties(system: System) -> System:
    """Puts a price on each imbalance that the system forbids, so that a step leaves it feasible."""
    price = usual_price(system)

    def finite(cost: float, prices: float) -> float:
        return cost if np.isfinite(cost) else prices * price

    return replace(
        system,
        deficit_cost=finite(system.deficit_cost, _IMBALANCE_PRICES),
        surplus_cost=finite(system.surplus_cost, _IMBALANCE_PRICES),
        reserve_shortfall_cost=finite(system.reserve_shortfall_cost, _RESERVE_PRICES),
    )
