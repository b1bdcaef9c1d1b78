"""CVaR, by the rows of Rockafellar and Uryasev (2000): one a scenario, at its leaf.

Their multipliers add to the scenarios' weights, so that at fixed multipliers the problem is one of
expected cost again.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from shuc.assets.instance import Instance
from shuc.assets.thermal.costs import full_load_costs
from shuc.assets.thermal.rows import THERMAL_VARIABLES
from shuc.base.arrays import Floats, totals
from shuc.numerics.builder import Builder, Model, Prices

RISK = "risk"
RISK_VARIABLES = ("value_at_risk", "excess_cost")


def is_risk_averse(instance: Instance) -> bool:
    system = instance.system
    return system.cvar_weight > 0 and system.cvar_level > 0 and len(instance.tree.leaves) > 1


def cost_unit(instance: Instance) -> float:
    """About what a MW costs over the horizon. It keeps the rows of one size with the others."""
    costs = abs(full_load_costs(instance.system))
    return float(instance.tree.hour.max() * max(np.median(costs) if len(costs) else 0.0, 1.0))


def add_risk(builder: Builder, instance: Instance) -> None:
    """It takes in every cost so far."""
    system, tree, is_averse = instance.system, instance.tree, is_risk_averse(instance)
    _gather_thermal_costs(builder, instance, is_averse)
    is_leaf = np.isin(np.arange(len(tree)), tree.leaves)[:, None] & is_averse
    rows = builder.add_rows(RISK, is_leaf.shape, lower=0, where=is_leaf)
    paths, unit, extremes = tree.paths(), cost_unit(instance), np.zeros((2, len(tree)))
    for name in list(builder.variables) if is_averse else ():
        cost, ranges = _own_costs(builder, instance, name)
        variables = builder.variables[name].reshape(cost.shape)
        builder.add_terms(rows[tree.leaves, None], -cost[paths] / unit, variables[paths])
        builder.scale_costs(name, 1 - system.cvar_weight)
        extremes += ranges.sum(axis=2) / unit
    least, most = extremes[0, paths].sum(axis=1).min() - 1, extremes[1, paths].sum(axis=1).max() + 1
    weight, is_first = unit * system.cvar_weight, is_leaf & (is_leaf.cumsum()[:, None] == 1)
    level = builder.add_variables("value_at_risk", rows.shape, least, most, weight, where=is_first)
    excess = builder.add_variables(
        "excess_cost",
        rows.shape,
        0,
        most - least,
        weight * _most_in_tail(instance)[:, None],
        where=is_leaf,
    )
    builder.add_terms(rows, 1, level.max(keepdims=True))
    builder.add_terms(rows, 1, excess)


def _most_in_tail(instance: Instance) -> Floats:
    reach = instance.tree.probability
    return reach / np.maximum(1 - instance.system.cvar_level, reach)


def most_weights(instance: Instance) -> Floats:
    """The most that each node's cost can count for."""
    risk = instance.system.cvar_weight
    return (1 - risk) * instance.tree.probability + risk * _most_in_tail(instance)


def _own_costs(builder: Builder, instance: Instance, name: str) -> tuple[Floats, Floats]:
    """A block's costs, unweighted and as (node, variable), and the least and most they come to."""
    shape = (len(instance.tree), builder.variables[name][0].size)
    cost = builder.costs(name).reshape(shape) / instance.tree.probability[:, None]
    return cost, np.sort(cost * np.where(cost == 0, 0, builder.limits(name).reshape(2, *shape)), 0)


def _gather_thermal_costs(builder: Builder, instance: Instance, is_averse: bool) -> None:
    """One variable takes all of a unit's cost at a node, so that its oracle can report that."""
    shape = builder.variables["thermal_on"].shape
    rows = builder.add_rows("thermal_cost", shape, lower=0, upper=0, where=is_averse)
    extremes = np.zeros((2, *shape))
    for name in THERMAL_VARIABLES if is_averse and rows.size else ():
        cost, ranges = _own_costs(builder, instance, name)
        variables = builder.variables[name].reshape(*shape, -1)
        builder.add_terms(rows[..., None], -cost.reshape(variables.shape), variables)
        builder.scale_costs(name, 0.0)
        extremes += ranges.reshape(2, *variables.shape).sum(axis=3)
    reach = instance.tree.probability[:, None]
    total = builder.add_variables(
        "thermal_cost", shape, extremes[0] - 1, extremes[1] + 1, reach, where=is_averse
    )
    builder.add_terms(rows, 1, total)


def expected_costs(instance: Instance, model: Model) -> Floats:
    """Each variable's cost in the mean alone."""
    rows = model.program.matrix[model.row_indices(RISK)]
    cost = -cost_unit(instance) * instance.tree.probability[instance.tree.leaves] @ rows
    cost[model.columns(*RISK_VARIABLES)] = 0.0
    return np.asarray(cost)


def node_weights(instance: Instance, prices: Prices) -> Floats:
    """What each node's cost counts for under these multipliers, in place of its probability."""
    tree, paths = instance.tree, instance.tree.paths()
    if not is_risk_averse(instance):
        return tree.probability
    tail = prices[RISK][tree.leaves, 0].clip(0) / cost_unit(instance)
    in_mean = (1 - instance.system.cvar_weight) * tree.probability
    return in_mean + totals(paths.ravel(), tail.repeat(paths.shape[1]))


def as_if_expected(instance: Instance, prices: Prices) -> Prices:
    """Duals weighted by their nodes' probabilities, in place of the nodes' weights."""
    if not is_risk_averse(instance):
        return prices
    scale = sparse.diags_array(instance.tree.probability / node_weights(instance, prices))
    return {name: scale @ duals for name, duals in prices.items() if duals.ndim == 2}


def risk_multipliers(instance: Instance, weights: Floats) -> Prices:
    """The inverse of `node_weights`."""
    tail = weights - (1 - instance.system.cvar_weight) * instance.tree.probability
    return {RISK: cost_unit(instance) * tail[:, None]}


def reweighted(instance: Instance, weights: Floats) -> Instance:
    """The instance of expected cost in which nodes have these weights as their probabilities."""
    neutral = replace(instance, system=replace(instance.system, cvar_weight=0.0))
    return neutral.on_tree(replace(instance.tree, probability=weights), lambda values: values)
