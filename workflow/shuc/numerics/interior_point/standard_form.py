"""An LP with equality rows only, scaled, as the interior point method takes it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.numerics.program import Program

_SCALING_PASSES = 4
"""Each takes about the square root of what imbalance is left."""


@dataclass(frozen=True)
class StandardForm:
    """Minimise cost·x with matrix·x = rhs, x[floored] ≥ 0 and x[capped] ≤ cap, all scaled."""

    matrix: sparse.csr_array
    rhs: Floats
    cost: Floats
    floored: Ints
    capped: Ints
    cap: Floats
    row_unit: Floats
    column_unit: Floats
    cost_unit: float
    weights: Floats


def standardise(program: Program, free: Ints, origin: Floats) -> StandardForm:
    ranged = np.flatnonzero(program.row_lower < program.row_upper)
    has_floor = np.isfinite(program.row_lower)
    rhs = np.where(has_floor, program.row_lower, program.row_upper) - program.matrix @ origin
    entries = np.where(has_floor[ranged], -1.0, 1.0), (ranged, np.arange(len(ranged)))
    slacks = sparse.csr_array(entries, shape=(len(rhs), len(ranged)))
    matrix = sparse.hstack([program.matrix[:, free], slacks], format="csr")
    cost = np.pad(program.cost[free], (0, len(ranged)))
    cap = np.append((program.upper - origin)[free], (program.row_upper - program.row_lower)[ranged])
    floored = np.flatnonzero(np.isfinite(np.pad(program.lower[free], (0, len(ranged)))))

    # Ruiz's equilibration, then units in which the right-hand side and the cost are near 1.
    rows = np.arange(len(rhs)).repeat(np.diff(matrix.indptr))
    columns = matrix.indices
    row_scale, column_scale = np.ones(len(rhs)), np.ones(len(cost))
    for _ in range(_SCALING_PASSES):
        sizes = abs(matrix.data) * row_scale[rows] * column_scale[columns]
        for scale, owner in ((row_scale, rows), (column_scale, columns)):
            largest = np.zeros(len(scale))
            np.maximum.at(largest, owner, sizes)
            scale /= np.sqrt(np.where(largest > 0, largest, 1.0))
    matrix.data = matrix.data * row_scale[rows] * column_scale[columns]
    size, price = _typical(rhs * row_scale), _typical(cost * column_scale)
    weights = np.ones(len(cost))
    of_rows = np.full(len(rhs), np.inf)
    if program.weights is not None:
        weights[: len(free)] = program.weights[free]
        weights[len(free) :] = program.weights.max()
        np.minimum.at(of_rows, rows, weights[columns])
        weights[len(free) :] = of_rows[ranged]
    row_unit = size / row_scale
    column_unit = size * column_scale
    capped = np.isfinite(cap)
    return StandardForm(
        matrix,
        rhs / row_unit,
        cost * column_scale / price,
        floored,
        np.flatnonzero(capped),
        (cap / column_unit)[capped],
        row_unit,
        column_unit,
        size * price,
        weights,
    )


def _typical(values: Floats) -> float:
    """The root mean square, taken so that no square overflows."""
    unit = np.ldexp(0.5, np.frexp(abs(values).max())[1])
    return float(unit * np.sqrt(np.mean((values / unit) ** 2))) or 1.0
