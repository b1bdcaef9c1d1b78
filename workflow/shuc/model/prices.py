"""The sizes to expect of an instance's prices. They shape boxes and heuristics, and no bound."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.supplier import Supply

_LEAST_PRICE = 1e-3
"""Where power is free, a box must still have a width."""
_PRICE_UNKNOWN = 50.0
"""With no cost to go by at all: an ordinary price of a MWh in dollars or euros."""
_DEFICIT_MARKUP = 100.0
"""Cases tend to price unserved load at about so many times their fuel."""
_SCARCITY = 1000.0
"""In usual prices: dearer than any other way to serve load, yet not ill-conditioned."""


def usual_cost(supplies: list[Supply]) -> float | None:
    """The median cost of a MWh at full load, if any supplier states one."""
    costs = abs(np.concatenate([supply.costs for supply in supplies]))
    return float(np.median(costs)) if len(costs) else None


def usual_price(instance: Instance, supplies: list[Supply]) -> float:
    """Of a MWh, or of an hour of 1 m³/s."""
    if (cost := usual_cost(supplies)) is not None:
        return max(cost, _LEAST_PRICE)
    deficit_cost = instance.system.deficit_cost
    if deficit_cost == np.inf:
        return _PRICE_UNKNOWN
    return max(deficit_cost / _DEFICIT_MARKUP, _LEAST_PRICE)


def scarcity_price(instance: Instance, usual: float) -> float:
    deficit_cost = instance.system.deficit_cost
    return deficit_cost if deficit_cost < np.inf else _SCARCITY * usual
