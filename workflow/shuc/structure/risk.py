"""What the solver knows of CVaR: one row a scenario, at its leaf.

Their multipliers add to the scenarios' weights, so that at fixed multipliers the problem is one of
expected cost again.
"""

from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats, Ints, totals
from shuc.numerics.program import Program
from shuc.structure.blocks import Prices
from shuc.structure.tree import Tree

RISK_ROWS = "risk"
"""Every model has this block, which is empty where there is no risk."""


@dataclass(frozen=True)
class Risk:
    """Its `rows` count costs in this `unit`.

    Its variables are the value at risk, `level`, and each scenario's `excess` over that.
    """

    tree: Tree
    weight: float
    unit: float
    most_in_tail: Floats
    """The largest share of the tail that each node can have."""
    rows: Ints
    level: Ints
    excess: Ints

    @property
    def variables(self) -> Ints:
        return np.append(self.level, self.excess)

    def most_weights(self) -> Floats:
        """The most that each node's cost can count for."""
        return self._in_mean() + self.weight * self.most_in_tail

    def node_weights(self, prices: Prices) -> Floats:
        """What each node's cost counts for under these multipliers, in place of its probability."""
        paths = self.tree.paths()
        tail = prices[RISK_ROWS][self.tree.leaves, 0].clip(0) / self.unit
        return self._in_mean() + totals(paths.ravel(), tail.repeat(paths.shape[1]))

    def multipliers(self, weights: Floats) -> Prices:
        """The inverse of `node_weights`."""
        return {RISK_ROWS: self.unit * (weights - self._in_mean())[:, None]}

    def expected_costs(self, program: Program) -> Floats:
        """Each variable's cost in the mean alone."""
        cost = -self.unit * self.tree.probability[self.tree.leaves] @ program.matrix[self.rows]
        cost[self.variables] = 0.0
        return np.asarray(cost)

    def _in_mean(self) -> Floats:
        return (1 - self.weight) * self.tree.probability
