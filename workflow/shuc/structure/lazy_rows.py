"""Rows that are too many to list, such as line limits, and the LP that adds those it breaks."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import sparse

from shuc.base.arrays import Bools, Floats, Ints, totals
from shuc.base.clock import Clock
from shuc.numerics.backend import Backend
from shuc.numerics.presolve import Reduced
from shuc.numerics.program import Program
from shuc.numerics.separable import GrowingLp
from shuc.numerics.solver_interface import Outcome, Solution
from shuc.structure.blocks import Prices, pick
from shuc.structure.model import Model

VERTEX = 0.0
"""The gap that asks for an exact solution, at a vertex."""
_BROKEN = 1e-3
"""A listed row that is missed by less would add nothing to a bound."""


class LazyLimits(Protocol):
    """Each row has a key. They touch only variables that feed a bus, and overloads."""

    def count(self) -> int:
        """How many rows there are, leaving out those after an outage."""

    def violated(self, point: Floats) -> Ints: ...

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats, Floats]: ...

    def added_to(self, reduced: Reduced, keys: Ints) -> tuple[Reduced, Ints]:
        """With these rows and perhaps others, whose keys are given in order. Any more rows and
        columns follow those, and only serve to state them sparsely.
        """

    def nodes(self, keys: Ints) -> Ints: ...

    def is_hard(self, keys: Ints) -> Bools:
        """False where the model has a priced variable that widens the row."""

    def to_prices(self, keys: Ints, duals: Floats) -> Prices: ...

    def priced(self, prices: Prices) -> tuple[Ints, Floats]:
        """The keys of the rows that have a price, in rising order, and those prices."""


class ListedLimits:
    """The `lines`, and with them some of the model's own `rows`. Row r has the key −1 − r."""

    def __init__(self, lines: LazyLimits, model: Model, rows: Ints) -> None:
        self._lines = lines
        self._model = model
        self._listed = rows
        self._nodes = model.row_nodes()

    def count(self) -> int:
        return self._lines.count() + len(self._listed)

    def violated(self, point: Floats) -> Ints:
        excess = self._model.program.excess(point)
        broken = self._listed[excess[self._listed] > _BROKEN]
        return np.append(self._lines.violated(point), -1 - broken)

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats, Floats]:
        program = self._model.program
        own = -1 - keys[keys < 0]
        matrix, lower, upper = self._lines.rows(keys[keys >= 0])
        order = np.argsort(np.argsort(keys >= 0, kind="stable"))
        return (
            sparse.vstack([program.matrix[own], matrix], format="csr")[order],
            np.append(program.row_lower[own], lower)[order],
            np.append(program.row_upper[own], upper)[order],
        )

    def added_to(self, reduced: Reduced, keys: Ints) -> tuple[Reduced, Ints]:
        return reduced.with_rows(*self.rows(keys)), keys

    def nodes(self, keys: Ints) -> Ints:
        nodes = self._nodes[(-1 - keys).clip(0)]
        nodes[keys >= 0] = self._lines.nodes(keys[keys >= 0])
        return nodes

    def is_hard(self, keys: Ints) -> Bools:
        return (keys < 0) | self._lines.is_hard(keys.clip(0))

    def to_prices(self, keys: Ints, duals: Floats) -> Prices:
        """Those of the lines alone."""
        return self._lines.to_prices(keys[keys >= 0], duals[keys >= 0])

    def priced(self, prices: Prices) -> tuple[Ints, Floats]:
        return self._lines.priced(prices)


@dataclass(frozen=True)
class Priced:
    solution: Solution
    prices: Prices


def limited_by(
    lines: LazyLimits, reduced: Reduced, keys: Ints, slack_costs: Floats | None = None
) -> tuple[Reduced, Ints]:
    """As `lines.added_to`. Given costs by node, last columns let the hard rows be missed."""
    limited, added = lines.added_to(reduced, keys)
    if slack_costs is None:
        return limited, added
    hard = np.flatnonzero(lines.is_hard(added))
    rows = np.tile(len(reduced.rows) + hard, 2)
    costs = np.tile(slack_costs[lines.nodes(added[hard])], 2)
    signs = np.repeat([1.0, -1.0], len(hard))
    program = limited.program.with_slacks(rows, signs, costs, costs / slack_costs.max())
    return limited.widened(program), added


def excess_by_node(lines: LazyLimits, point: Floats, nodes: int) -> Floats:
    """By how much the point misses the worst few lazy rows of each."""
    keys = lines.violated(point)
    matrix, lower, upper = lines.rows(keys)
    activity = matrix[:, : len(point)] @ point
    return totals(lines.nodes(keys), abs(activity - activity.clip(lower, upper)), nodes)


def solve_with_lines(
    model: Model,
    reduced: Reduced,
    lines: LazyLimits,
    backend: Backend,
    gap: float,
    clock: Clock,
    line_keys: Ints | None = None,
    slack_costs: Floats | None = None,
) -> Priced:
    """Solve what stands for the model, with other bounds or more columns, from these lines.

    If time runs out, there is no point, but the prices are those of the last round that ended.
    """
    keys = np.zeros(0, dtype=np.int64) if line_keys is None else line_keys
    prices: Prices = {}

    def solve(program: Program) -> Solution:
        if gap == VERTEX:
            return backend.load(program).solve(clock)
        return backend.solve_lp(program, gap, clock)

    growing = GrowingLp(len(reduced.program.cost), solve)
    while True:
        limited, added = limited_by(lines, reduced, keys, slack_costs)
        solution = limited.restored(growing.solve(limited.program.relaxed()))
        if solution.point is None:
            return Priced(solution, prices if solution.outcome is Outcome.STOPPED else {})
        prices = {name: pick(solution.duals, rows) for name, rows in model.rows.items()}
        prices |= lines.to_prices(added, solution.duals[reduced.height :][: len(added)])
        broken = np.setdiff1d(lines.violated(solution.point[: len(model.program.cost)]), added)
        if len(broken) == 0:
            return Priced(replace(solution, point=solution.point[: len(reduced.origin)]), prices)
        keys = np.append(keys, broken)
