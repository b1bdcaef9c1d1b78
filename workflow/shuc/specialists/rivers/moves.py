"""Better schedules: a piece of river answers the prices, and the next one takes what it sends."""

from dataclasses import dataclass, replace

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.numerics.solver_interface import Outcome, Search
from shuc.specialists.rivers.stretches import PricedStretches
from shuc.structure.decomposition import row_owners


@dataclass(frozen=True)
class Move:
    """New `values` for these `columns`. Its `gain` is at the prices, and so only a promise."""

    piece: int
    columns: Ints
    values: Floats
    gain: float
    is_best: bool


def replanned(
    priced: PricedStretches, piece: int, point: Floats, accuracy: float, clock: Clock
) -> Move:
    """Rows that reach beyond the two stretches are only priced, so the move needs a dispatch."""
    stretches, region = priced.stretches, priced.region
    model = stretches.model
    pieces = [piece, stretches.below(piece)]
    is_own = stretches.column_piece == piece
    is_free = np.isin(stretches.column_piece, pieces)
    decisions = model.columns(*model.decisions)
    is_free[decisions] = is_own[decisions]
    columns = np.flatnonzero(is_free)

    own_stretches = stretches.stretch_of[pieces]
    matrix = model.program.matrix
    touched = np.unique(stretches.by_column[:, columns].indices)
    is_within = row_owners(matrix[touched], 1 * np.isin(stretches.column_stretch, own_stretches))
    balances = stretches.balance_rows[:, np.isin(stretches.of_plant, own_stretches)]
    rows = touched[(is_within == 1) | np.isin(touched, balances)]
    costs = priced.costs + priced.duals[rows] @ matrix[rows]
    whole = replace(model.program, cost=costs, lower=region.lower, upper=region.upper)
    start = point[columns]
    program = whole.held(columns, rows, point)
    found = priced.relaxed.problem.backend.solve_milp(program, Search(0, accuracy, start), clock)
    gain = max(float(program.cost @ start) - found.objective, 0.0)
    values = start if found.point is None else found.point
    return Move(piece, columns, values, gain, found.outcome is not Outcome.STOPPED)
