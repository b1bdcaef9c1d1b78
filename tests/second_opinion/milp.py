"""The whole MILP, from its parts."""

from second_opinion.case import Case
from second_opinion.grid import add_links, add_network
from second_opinion.hydro import add_plants
from second_opinion.model import Model
from second_opinion.reserves import add_reserve_needs
from second_opinion.rules import add_rules
from second_opinion.stores import add_stores
from second_opinion.supplies import add_renewables, add_trades
from second_opinion.thermal import add_units

_ITEMS = (add_units, add_plants, add_renewables, add_stores, add_trades, add_links)
_TIES_BETWEEN_ITEMS = (add_network, add_reserve_needs, add_rules)


def optimum(folder):
    """The least cost of a clean case folder, or infinity if it has no schedule."""
    model = Model(Case(folder))
    for add in (*_ITEMS, *_TIES_BETWEEN_ITEMS):
        add(model)
    return model.minimum(_objective(model))


def _objective(model):
    case = model.case
    costs = {leaf: sum(model.costs[node] for node in leaf.path) for leaf in case.leaves}
    mean = sum(leaf.probability * cost for leaf, cost in costs.items())
    weight = case.setting("cvar_weight", 0)
    if not weight:
        return mean
    return (1 - weight) * mean + weight * _cvar(model, costs)


def _cvar(model, costs):
    tail = 1 - model.case.setting("cvar_level", 0.95)
    if not tail:
        return model.largest(costs.values())
    threshold = model.free()
    beyond = sum(leaf.probability * model.excess(cost - threshold) for leaf, cost in costs.items())
    return threshold + beyond / tail
