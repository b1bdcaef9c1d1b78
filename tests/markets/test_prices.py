"""A shadow price lies between the finite differences of the cost, with the commitment held."""

from dataclasses import replace

import numpy as np
import pytest

from drawn_cases import drawn_instance, seeds, skipping_if_infeasible
from shuc.assets.hourly import hourly_equivalent
from shuc.model import build_model
from solves import least_objective, solved

RULES = ("period_rules", "total_rules", "change_rules", "scenarios")
PRODUCTS = ("up_reserve", "down_reserve", "scenarios")
STEP = 0.01


def held_cost(instance, schedule):
    """The least cost with every unit on or off as scheduled."""
    model = build_model(hourly_equivalent(instance), tight=False, flows=True)
    lower, upper = model.program.lower.copy(), model.program.upper.copy()
    for name in ("thermal_on", "group_on"):
        lower[model.variables[name]] = upper[model.variables[name]] = getattr(schedule, name)
    return least_objective(replace(model.program, lower=lower, upper=upper))


def moved(instance, table, fields, where, step):
    varied = dict(instance.varied)
    for field in fields:
        figures = getattr(instance.on_nodes(table), field)
        varied[type(table), field] = figures + step * where
    return replace(instance, varied=varied)


def assert_is_a_slope(instance, schedule, table, fields, where, slope):
    cost = held_cost(instance, schedule)
    below, above = (
        (held_cost(moved(instance, table, fields, where, step), schedule) - cost) / step
        for step in (-STEP, STEP)
    )
    rounding = 0.01 + 1e-4 * abs(slope)
    assert below - rounding <= slope <= above + rounding


def drawn_solution(seed, parts):
    if seed % 2:
        parts += ("half_hours",)
    instance = drawn_instance(seed, parts)
    weights = instance.tree.probability * instance.system.period_hours
    with skipping_if_infeasible(seed, parts):
        schedule = solved(instance, "extensive", gap=1e-9).schedule
    return instance, schedule, weights


def dearest(prices):
    for item in range(prices.shape[1]):
        node = int(abs(prices[:, item]).argmax())
        where = np.zeros(prices.shape)
        where[node, item] = 1
        yield node, item, where


@pytest.mark.parametrize("seed", seeds(8))
def test_a_rules_price_is_the_saving_from_higher_limits(seed):
    instance, schedule, weights = drawn_solution(seed, RULES)
    rules = instance.system.rules
    for node, rule, where in dearest(schedule.rule_price):
        weight = instance.tree.probability[node] if rules.over[rule] == "total" else weights[node]
        saving = weight * schedule.rule_price[node, rule]
        assert_is_a_slope(instance, schedule, rules, ("min", "max"), where, -saving)


@pytest.mark.parametrize("seed", seeds(8))
def test_a_products_price_is_the_cost_of_needing_more(seed):
    instance, schedule, weights = drawn_solution(seed, PRODUCTS)
    for node, product, where in dearest(schedule.product_price):
        cost = weights[node] * schedule.product_price[node, product]
        assert_is_a_slope(instance, schedule, instance.system.products, ("need",), where, cost)
