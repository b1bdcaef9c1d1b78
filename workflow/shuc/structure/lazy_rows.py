"""Rows that are too many to list, such as line limits, and the LP that adds those it breaks."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.numerics.backend import Backend
from shuc.numerics.presolve import Reduced
from shuc.numerics.solver_interface import Outcome, Solution
from shuc.structure.blocks import Prices, pick
from shuc.structure.model import Model

VERTEX = 0.0
"""The gap that asks for an exact solution, at a vertex."""
_BROKEN = 1e-3
"""A listed row that is missed by less would add nothing to a bound."""


class LazyLimits(Protocol):
    """Each row has a key. They touch only variables that feed a bus, and overloads."""

    def violated(self, point: Floats) -> Ints: ...

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats, Floats]: ...

    def nodes(self, keys: Ints) -> Ints: ...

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

    def violated(self, point: Floats) -> Ints:
        program = self._model.program
        activity = program.matrix @ point
        excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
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

    def nodes(self, keys: Ints) -> Ints:
        nodes = self._nodes[(-1 - keys).clip(0)]
        nodes[keys >= 0] = self._lines.nodes(keys[keys >= 0])
        return nodes

    def to_prices(self, keys: Ints, duals: Floats) -> Prices:
        """Those of the lines alone."""
        return self._lines.to_prices(keys[keys >= 0], duals[keys >= 0])

    def priced(self, prices: Prices) -> tuple[Ints, Floats]:
        return self._lines.priced(prices)


@dataclass(frozen=True)
class Priced:
    solution: Solution
    prices: Prices


def solve_with_lines(
    model: Model,
    reduced: Reduced,
    lines: LazyLimits,
    backend: Backend,
    gap: float,
    clock: Clock,
    line_keys: Ints | None = None,
) -> Priced:
    """Solve what stands for the model, with other bounds or more columns, from these lines.

    If time runs out, there is no point, but the prices are those of the last round that ended.
    """
    keys = np.zeros(0, dtype=np.int64) if line_keys is None else line_keys
    prices: Prices = {}
    while True:
        limited = reduced.with_rows(*lines.rows(keys))
        if gap == VERTEX:
            solution = limited.restored(backend.load(limited.program.relaxed()).solve(clock))
        else:
            solution = limited.restored(backend.solve_lp(limited.program.relaxed(), gap, clock))
        if solution.point is None:
            return Priced(solution, prices if solution.outcome is Outcome.STOPPED else {})
        prices = {name: pick(solution.duals, rows) for name, rows in model.rows.items()}
        prices |= lines.to_prices(keys, solution.duals[reduced.height :])
        broken = np.setdiff1d(lines.violated(solution.point[: len(model.program.cost)]), keys)
        if len(broken) == 0:
            return Priced(solution, prices)
        keys = np.append(keys, broken)
