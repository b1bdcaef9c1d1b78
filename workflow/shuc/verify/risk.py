"""What scenarios' costs come to together."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Floats


def tail_shares(instance: Instance, costs: Floats) -> Floats:
    """Each scenario's part in the CVaR: the dearest fill the tail. At level 1, one does."""
    probability = instance.tree.probability[instance.tree.leaves]
    order = np.argsort(-costs, kind="stable")
    tail = 1 - instance.system.cvar_level
    filled = (probability[order].cumsum() / max(tail, probability.min())).clip(max=1)
    shares = np.zeros(len(costs))
    shares[order] = np.diff(filled, prepend=0)
    return shares


def cost_with_risk(instance: Instance, costs: Floats) -> float:
    """`costs` are each scenario's whole cost. One of no weight may be infinite."""
    probability = instance.tree.probability[instance.tree.leaves]
    risk = instance.system.cvar_weight
    weights = (1 - risk) * probability + risk * tail_shares(instance, costs)
    return float(weights[weights > 0] @ costs[weights > 0])
