"""CVaR, by the rows of Rockafellar and Uryasev (2000): one a scenario, at its leaf."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Floats
from shuc.structure.blocks import PER_MW, Label, present
from shuc.structure.builder import Builder
from shuc.structure.families import Family
from shuc.structure.risk import RISK_ROWS, Risk


def add_risk(builder: Builder, instance: Instance, usual_cost: float) -> Risk | None:
    """It takes in every cost so far. Its variables come last, so that a point of the model
    without risk is the first part of a point with it.
    """
    system, tree = instance.system, instance.tree
    is_averse = instance.is_risk_averse()
    for family in builder.families:
        if family.total_cost:
            _gather_costs(builder, family, is_averse)
    is_leaf = np.isin(np.arange(len(tree)), tree.leaves)[:, None] & is_averse
    rows = builder.add_rows(
        RISK_ROWS, is_leaf.shape, lower=0, where=is_leaf, label=Label((), PER_MW), keeps_price=True
    )
    if not is_averse:
        return None

    # About what a MW costs over the horizon. It keeps the rows of one size with the others.
    unit = float(tree.tick * tree.edges()[-1] * max(usual_cost, 1.0))
    paths = tree.paths()
    extremes = np.zeros((2, len(tree)))
    for name in list(builder.variables):
        cost, ranges = _own_costs(builder, name)
        variables = builder.variables[name].reshape(cost.shape)
        builder.add_terms(rows[tree.leaves, None], -cost[paths] / unit, variables[paths])
        builder.scale_costs(name, 1 - system.cvar_weight)
        extremes += ranges.sum(axis=2) / unit
    least = extremes[0, paths].sum(axis=1).min() - 1
    most = extremes[1, paths].sum(axis=1).max() + 1
    weight = unit * system.cvar_weight
    is_first = is_leaf & (is_leaf.cumsum()[:, None] == 1)
    most_in_tail = tree.probability / np.maximum(1 - system.cvar_level, tree.probability)
    level = builder.add_variables(
        "value_at_risk", rows.shape, least, most, weight, where=is_first, has_open_top=True
    )
    of_excess = weight * most_in_tail[:, None]
    excess = builder.add_variables(
        "excess_cost", rows.shape, 0, most - least, of_excess, where=is_leaf, has_open_top=True
    )
    builder.add_terms(rows, 1, level.max(keepdims=True))
    builder.add_terms(rows, 1, excess)
    indices = present(rows), present(level), present(excess)
    return Risk(tree, system.cvar_weight, unit, most_in_tail, *indices)


def _own_costs(builder: Builder, name: str) -> tuple[Floats, Floats]:
    """A block's costs, unweighted and as (node, variable), and the least and most they come to."""
    shape = (len(builder.tree), builder.variables[name][0].size)
    cost = builder.costs(name).reshape(shape) / builder.tree.probability[:, None]
    return cost, np.sort(cost * np.where(cost == 0, 0, builder.limits(name).reshape(2, *shape)), 0)


def _gather_costs(builder: Builder, family: Family, is_averse: bool) -> None:
    """One variable takes all of an item's cost at a node, so that its oracle can report that."""
    names = [name for name in family.owners if name != family.total_cost]
    shape = builder.variables[names[0]].shape[:2]
    rows = builder.add_rows(family.total_cost, shape, lower=0, upper=0, where=is_averse)
    extremes = np.zeros((2, *shape))
    if is_averse and rows.size:
        for name in names:
            cost, ranges = _own_costs(builder, name)
            variables = builder.variables[name].reshape(*shape, -1)
            builder.add_terms(rows[..., None], -cost.reshape(variables.shape), variables)
            builder.scale_costs(name, 0.0)
            extremes += ranges.reshape(2, *variables.shape).sum(axis=3)
    reach = builder.tree.probability[:, None]
    total = builder.add_variables(
        family.total_cost, shape, extremes[0] - 1, extremes[1] + 1, reach, where=is_averse
    )
    builder.add_terms(rows, 1, total)
