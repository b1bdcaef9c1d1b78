"""Rules: a row at each node where one is limited, with priced slacks if it has a penalty."""

import numpy as np
from scipy import sparse

from shuc.assets.instance import Instance
from shuc.assets.items import NO_ITEM, places_of
from shuc.assets.rules.columns import CHANGE, TOTAL, RuleSchedule
from shuc.assets.rules.values import is_limited, limits, penalised_hours, values
from shuc.base.arrays import Floats
from shuc.structure.blocks import Label, Prices, Slack
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.quantities import Quantities, Sums, added
from shuc.structure.tree import NO_NODE

RULE_ROWS = "rule"
_MARGIN = 1.0
"""Over the most that a limit can be missed by, so that a bound takes no part of a price."""


def add_last_rows(builder: Builder, instance: Instance) -> None:
    rules = instance.on_nodes(instance.system.rules)
    if not len(rules):
        return
    sums = _sums(builder.quantities, instance)
    unit = _units(instance, sums)
    limited = sums.mixed(_mixing(instance))
    is_root = (instance.tree.parent == NO_NODE)[:, None]
    before = np.nan_to_num(rules.initial) * np.where(rules.over == CHANGE, -1.0 * is_root, 1.0)
    low, high = (each - before for each in limits(instance))
    least, most = builder.reach(limited)

    price = unit * penalised_hours(instance) * rules.penalty
    cost = instance.tree.probability[:, None] * price
    slacks = []
    for name, miss, sign in (("rule_lack", low - least, 1), ("rule_excess", most - high, -1)):
        exists = (miss > 0) & (price < np.inf)
        upper = miss / unit + _MARGIN
        slacks.append((sign, builder.add_variables(name, low.shape, 0, upper, cost, where=exists)))
    rows = builder.add_rows(
        RULE_ROWS,
        low.shape,
        *slacks,
        lower=(low - limited.constant) / unit,
        upper=(high - limited.constant) / unit,
        where=np.isfinite(low) | np.isfinite(high),
        label=Label(("rule",), "currency"),
        keeps_price=True,
        slack=Slack((1, -1), cost=price[price < np.inf].max(initial=0)),
    )
    builder.add_sums(rows, 1 / unit, limited)


def _sums(quantities: Quantities, instance: Instance) -> Sums:
    system = instance.system
    terms = system.rule_terms
    rule = places_of(terms.rule, system.rules.name)
    parts = []
    for table in system.tables().values():
        names = system.labels(table.DIMENSION) if table.QUANTITIES else terms.item[:0]
        item = places_of(terms.item, names)
        for quantity in np.unique(terms.quantity[item != NO_ITEM]).tolist():
            own = (item != NO_ITEM) & (terms.quantity == quantity)
            entries = terms.coefficient[own], (rule[own], item[own])
            weights = sparse.csr_array(entries, (len(system.rules), len(names)))
            parts.append(quantities[table.DIMENSION, quantity].summed(weights))
    return added(parts)


def _units(instance: Instance, sums: Sums) -> Floats:
    """What one unit of each rule's rows stands for, so that multipliers are of a price's size."""
    period = np.where(instance.system.rules.over == TOTAL, instance.time_scale, 1.0)
    return np.where(sums.scale > 0, sums.scale, 1.0) * period


def row_units(instance: Instance, model: Model) -> Floats:
    return _units(instance, _sums(model.quantities, instance))


def _mixing(instance: Instance) -> sparse.csr_array:
    """From each (node, rule)'s sum to what is limited there, but for its initial figure."""
    rules = instance.system.rules
    tree = instance.tree
    limited = is_limited(instance)
    node, rule = np.nonzero(limited)
    is_total = rules.over[rule] == TOTAL
    is_change = (rules.over[rule] == CHANGE) & (tree.parent[node] != NO_NODE)
    counts = np.where(is_total, tree.hour[node] - rules.first_hour[rule] + 1, 1 + is_change)
    entry = np.arange(len(node)).repeat(counts)
    lag = np.arange(len(entry)) - (counts.cumsum() - counts)[entry]
    source = tree.ancestors(node[entry], lag)
    weights = np.where(is_total[entry], instance.real_hours()[source], 1.0 - 2 * lag)
    places = (node * len(rules) + rule)[entry], source * len(rules) + rule[entry]
    return sparse.csr_array((weights, places), (limited.size, limited.size))


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> RuleSchedule:
    if not len(instance.system.rules):
        none = np.zeros((len(instance.tree), 0))
        return RuleSchedule(rule_sum=none, rule_value=none, rule_violation=none, rule_price=none)
    sums = _sums(model.quantities, instance)
    at_nodes = sums.at(point)
    value = values(instance, at_nodes)
    low, high = limits(instance)
    weight = instance.tree.probability[:, None] * penalised_hours(instance)
    return RuleSchedule(
        rule_sum=at_nodes,
        rule_value=value,
        rule_violation=np.fmax(np.fmax(low - value, value - high), 0),
        rule_price=0.0 - prices[RULE_ROWS] / _units(instance, sums) / weight,
    )
