"""A master LP in the form that an `Ascent` takes: equations, and variables with two bounds."""

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.numerics.bundle.ascent import Boxes
from shuc.numerics.program import Program

_MOST_WEIGHT = 2.0
"""Of a column. It keeps an unfinished step near a mixture, and is far enough from 1 not to bind."""
_OPEN_ENDED = 1e3
"""The width of a variable that has none, against the most that its rows' other terms can be."""


def as_boxes(program: Program, reach: Floats, barrier: float) -> tuple[Boxes, Ints]:
    """The master with a slack in each inequality, and its columns that are free to move.

    `reach` is the most that the blurred oracle can add to each coupling row, or take from it.
    """
    program = program.within(program.matrix[len(reach) :].indices, 0.0, _MOST_WEIGHT)
    reach = np.pad(reach, (0, len(program.row_lower) - len(reach)))
    extent = np.maximum(abs(program.lower), np.where(np.isinf(program.upper), 1, program.upper))
    limit = np.where(np.isfinite(program.row_lower), program.row_lower, program.row_upper)
    room = 1 + reach + abs(program.matrix) @ extent + abs(limit)
    free = np.flatnonzero(program.lower < program.upper)
    matrix = program.matrix[:, free]
    width = (program.upper - program.lower)[free]
    width = np.where(np.isinf(width), _OPEN_ENDED * (matrix != 0).T @ room, width)
    ranged = np.flatnonzero(program.row_lower < program.row_upper)
    signs = np.where(np.isfinite(program.row_lower), -1.0, 1.0)[ranged]
    slacks = sparse.csr_array((signs, (ranged, np.arange(len(ranged)))), (len(limit), len(ranged)))
    of_columns = np.ones(len(free)) if program.weights is None else program.weights[free]
    of_rows = ((matrix != 0) @ of_columns) / np.diff(matrix.indptr).clip(1)
    weights = np.append(of_columns, of_rows[ranged])
    boxes = Boxes(
        np.pad(program.cost[free], (0, len(ranged))),
        np.append(width, np.minimum(program.row_upper - program.row_lower, room)[ranged]),
        barrier * weights / weights.sum(),
        sparse.hstack([matrix, slacks], format="csr"),
        limit - program.matrix @ program.lower,
    )
    return boxes, free


def with_convexity(boxes: Boxes, multipliers: Floats) -> Floats:
    """Each row of convexity follows, at a little under the least reduced cost of its columns."""
    convexity = boxes.matrix[len(multipliers) :]
    reduced = boxes.cost - multipliers @ boxes.matrix[: len(multipliers)]
    under = (reduced - 2 * boxes.weights)[convexity.indices]
    return np.append(multipliers, np.minimum.reduceat(under, convexity.indptr[:-1]))
