"""The model as an LP, whose line limits are added only once a solution breaks them."""

from dataclasses import dataclass

import numpy as np

from shuc.assets.grid.rows import LineLimits
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.numerics.backend import Backend
from shuc.numerics.builder import Model, pick
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Solution

Prices = dict[str, Floats]
"""Row multipliers by family, each shaped as the family's block."""

LINES = "line_limit"
VERTEX = 0.0
"""The gap that asks for an exact solution, at a vertex."""


@dataclass(frozen=True)
class Priced:
    solution: Solution
    prices: Prices


def solve_with_lines(
    model: Model,
    program: Program,
    lines: LineLimits,
    backend: Backend,
    gap: float,
    clock: Clock,
    line_keys: Ints | None = None,
) -> Priced:
    """Solve `program`, which is the model with other bounds, starting from these line rows."""
    keys = np.zeros(0, dtype=np.int64) if line_keys is None else line_keys
    while True:
        limited = program.relaxed().with_rows(*lines.rows(keys))
        if gap == VERTEX:
            solution = backend.load(limited).solve(clock)
        else:
            solution = backend.solve_lp(limited, gap, clock)
        if solution.point is None:
            return Priced(solution, {})
        broken = np.setdiff1d(lines.violated(solution.point), keys)
        if len(broken) == 0:
            break
        keys = np.append(keys, broken)
    prices = {name: pick(solution.duals, rows) for name, rows in model.rows.items()}
    prices[LINES] = np.zeros(lines.shape)
    prices[LINES].flat[keys] = solution.duals[len(program.row_lower) :]
    return Priced(solution, prices)
