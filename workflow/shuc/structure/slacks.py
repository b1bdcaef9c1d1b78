"""Dear slacks on the rows that a commitment may leave unmet. They show where its fault is."""

from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.numerics.program import Program
from shuc.structure.blocks import Slack, present
from shuc.structure.model import Model
from shuc.structure.problem import Problem
from shuc.structure.risk import RISK_ROWS

_MARKUP = 3.0
"""Over the most that a row's unit can be worth, so that a slack is the last resort."""
_LINE_MARKUP = 30.0
"""More still for a line, which a MW may relieve by only a small share."""


@dataclass(frozen=True)
class Slacks:
    """Each adds to one of the `rows` with its sign. `weights` are their nodes' probabilities."""

    rows: Ints
    signs: Floats
    cost: Floats
    weights: Floats
    on_lines: Floats
    """By node: the cost of missing a lazy row."""

    def added_to(self, program: Program) -> Program:
        return program.with_slacks(self.rows, self.signs, self.cost, self.weights)

    def needed(self, program: Program, point: Floats) -> Floats:
        activity = (program.matrix @ point)[self.rows]
        lack = program.row_lower[self.rows] - activity
        excess = activity - program.row_upper[self.rows]
        return np.where(self.signs > 0, lack, excess).clip(0)


def slacks_of(problem: Problem, model: Model) -> Slacks:
    """`model` is the problem's, perhaps with cuts."""
    tree = problem.tree
    declared = {name: block.slack for name, block in model.row_blocks.items() if block.slack}
    worth = 1 + max(each.cost + each.power * problem.scarcity_price for each in declared.values())
    slacks = dict.fromkeys(_undeclared(model), Slack((1, -1))) | declared
    parts = [(model.row_indices(name), sign) for name in slacks for sign in slacks[name].signs]
    rows = present(*(own for own, _ in parts))
    signs = np.concatenate([np.full(len(own), float(sign)) for own, sign in parts])
    limit = np.where(signs > 0, model.program.row_lower[rows], model.program.row_upper[rows])
    rows, signs = rows[np.isfinite(limit)], signs[np.isfinite(limit)]
    weights = model.risk.most_weights() if model.risk else tree.probability
    # Cheaper later, so that a stock is made up in the hour that lacks it.
    price = _MARKUP * worth * weights * (2 - tree.hour / tree.hour.max())
    node = model.row_nodes()[rows]
    return Slacks(rows, signs, price[node], tree.probability[node], _LINE_MARKUP * price)


def _undeclared(model: Model) -> list[str]:
    """The blocks that no special oracle holds, and that touch a component or a whole number."""
    is_bound = (model.components >= 0) | model.program.integer
    touches = abs(model.program.matrix) @ is_bound > 0
    held = [name for family in model.families if family.special for name in family.special.holds]
    known = {RISK_ROWS, *model.sharing_blocks(), *held}
    return [
        name for name in model.rows if name not in known and touches[model.row_indices(name)].any()
    ]
