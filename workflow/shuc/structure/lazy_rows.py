"""Rows that are too many to list, such as line limits, and the LP that adds those it breaks."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.numerics.backend import Backend
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Outcome, Solution
from shuc.structure.blocks import Prices, pick
from shuc.structure.model import Model

VERTEX = 0.0
"""The gap that asks for an exact solution, at a vertex."""


class LazyLimits(Protocol):
    """Each row has a key. They touch only variables that feed a bus."""

    def violated(self, point: Floats) -> Ints: ...

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats, Floats]: ...

    def nodes(self, keys: Ints) -> Ints: ...

    def to_prices(self, keys: Ints, duals: Floats) -> Prices: ...

    def priced(self, prices: Prices) -> tuple[Ints, Floats]:
        """The keys of the rows that have a price, in rising order, and those prices."""


@dataclass(frozen=True)
class Priced:
    solution: Solution
    prices: Prices


def solve_with_lines(
    model: Model,
    program: Program,
    lines: LazyLimits,
    backend: Backend,
    gap: float,
    clock: Clock,
    line_keys: Ints | None = None,
) -> Priced:
    """Solve `program`, which is the model with other bounds or more columns, from these lines.

    If time runs out, there is no point, but the prices are those of the last round that ended.
    """
    keys = np.zeros(0, dtype=np.int64) if line_keys is None else line_keys
    prices: Prices = {}
    while True:
        matrix, lower, upper = lines.rows(keys)
        matrix.resize(len(keys), len(program.cost))
        limited = program.relaxed().with_rows(matrix, lower, upper)
        if gap == VERTEX:
            solution = backend.load(limited).solve(clock)
        else:
            solution = backend.solve_lp(limited, gap, clock)
        if solution.point is None:
            return Priced(solution, prices if solution.outcome is Outcome.STOPPED else {})
        prices = {name: pick(solution.duals, rows) for name, rows in model.rows.items()}
        prices |= lines.to_prices(keys, solution.duals[len(program.row_lower) :])
        broken = np.setdiff1d(lines.violated(solution.point[: len(model.program.cost)]), keys)
        if len(broken) == 0:
            return Priced(solution, prices)
        keys = np.append(keys, broken)
