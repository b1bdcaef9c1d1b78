"""Better schedules: a piece of river answers the prices, and the next one takes what it sends."""

from dataclasses import replace

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.numerics.solver_interface import Outcome, Search
from shuc.specialists.rivers.stretches import PricedStretches
from shuc.structure.decomposition import row_owners


def replanned(
    priced: PricedStretches,
    piece: int,
    point: Floats,
    accuracy: float,
    clock: Clock,
) -> tuple[Floats, bool]:
    """The point with that piece's best answer, and whether the solver closed it.

    Rows that reach beyond the two stretches are only priced, so the point needs a dispatch.
    """
    stretches, region = priced.stretches, priced.region
    model = stretches.model
    pieces = [piece, stretches.below(piece)]
    is_own = stretches.column_piece == piece
    is_free = np.isin(stretches.column_piece, pieces)
    decisions = model.columns(*model.decisions)
    is_free[decisions] = is_own[decisions]

    own_stretches = stretches.stretch_of[pieces]
    matrix = model.program.matrix
    is_held = row_owners(matrix, 1 * np.isin(stretches.column_stretch, own_stretches)) == 1
    is_held[stretches.balance_rows[:, np.isin(stretches.of_plant, own_stretches)]] = True
    rows = np.flatnonzero(is_held & (abs(matrix) @ is_free > 0))
    costs = priced.costs + priced.duals[rows] @ matrix[rows]
    whole = replace(model.program, cost=costs, lower=region.lower, upper=region.upper)
    columns = np.flatnonzero(is_free)
    start = point[columns]
    program = whole.held(columns, rows, point)
    found = priced.relaxed.problem.backend.solve_milp(program, Search(0, accuracy, start), clock)
    better = point.copy()
    if found.point is not None and found.objective < costs[columns] @ start:
        better[columns] = found.point
    return better, found.outcome is not Outcome.STOPPED
