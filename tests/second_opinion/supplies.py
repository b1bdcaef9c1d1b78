"""Renewables and trades: power at a price, anywhere between two limits."""

import itertools

from second_opinion.reserves import add_awards
from second_opinion.tables import is_yes, number


def add_renewables(model):
    case = model.case
    for renewable, node in itertools.product(case.table("renewables"), case.nodes):
        least = number(case.weather("must_take", node), renewable["name"], 0)
        most = number(case.weather("available", node), renewable["name"])
        _supply(model, renewable, node, least, most, case.figure(renewable, "cost", node, 0))


def add_trades(model):
    case = model.case
    for trade in case.table("trades"):
        bought = {node: _trade(model, trade, node) for node in case.nodes}
        if is_yes(trade, "bid"):
            _keep_to_a_curve(model, trade, bought)


def _trade(model, trade, node):
    case = model.case
    least = case.figure(trade, "min_mw", node)
    most = case.figure(trade, "max_mw", node)
    power = _supply(model, trade, node, least, most, case.figure(trade, "price", node))
    model.pay_hourly(node, case.figure(trade, "fee", node, 0) * model.largest([power, -power]))
    return power


def _keep_to_a_curve(model, trade, bought):
    prices = {node: model.case.figure(trade, "price", node) for node in bought}
    # Nodes of equal price come up in both orders, which makes them equal.
    for node, other in itertools.permutations(bought, 2):
        if node.period == other.period and prices[node] >= prices[other]:
            model.at_most(bought[node], bought[other])


def _supply(model, item, node, least, most, price):
    power = model.variable(least, most)
    add_awards(model, item, node, most - power, power - least)
    model.inject(item, node, power)
    model.pay_hourly(node, price * power)
    model.record(item, node, power=power)
    return power
