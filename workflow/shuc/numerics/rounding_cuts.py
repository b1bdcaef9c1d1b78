"""Gomory's mixed-integer cuts, from sums of a few equations in variables that are not negative.

A sum is useful where it leaves one fractional variable, and little else that is off its bound.
Least squares finds such sums, so the point need not be a vertex, nor have a basis.
"""

from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints

_OFF_ITS_BOUND = 1e-4
"""The barrier leaves a variable that rests on its bound about this far from it."""
_DAMPING = 1e-6
"""Lets least squares take equations that repeat each other, or that have nothing off its bound."""
_LEAST_PIVOT = 1e-4
"""Of the largest terms that a sum is made of. Dividing by less would magnify rounding errors."""
_LEAST_FRACTION = 0.01
"""So would a right side that is more nearly whole."""
_LEAST_VIOLATION = 0.02
"""A cut that the point misses by less moves the bound too little to pay for its row."""
_SAME = 1e-3
"""Of the largest coefficient. Cuts that differ by less would only share one multiplier."""


@dataclass(frozen=True)
class Equations:
    """`matrix` · y = `side`, where y ≥ 0 is whole in places. `point` is to be cut off."""

    matrix: Floats
    side: Floats
    is_whole: Bools
    point: Floats


def rounding_cuts(equations: Equations, fractional: Ints) -> tuple[Floats, Floats]:
    """For each of these variables: c of its best cut c · y ≥ 1, and by how much it is missed.

    That is 0 where there is no good one, or where an earlier variable has the same.
    """
    matrix, side = equations.matrix, equations.side
    is_off = equations.point > _OFF_ITS_BOUND
    off = matrix[:, is_off]
    values = equations.point[is_off]
    is_whole = equations.is_whole[is_off]
    largest = np.maximum(abs(matrix).max(axis=1), _LEAST_PIVOT * abs(side))
    floor = _DAMPING * largest**2
    without_continuous = _least_squares(off * values * ~is_whole, floor)
    without_any = _least_squares(off * values, floor)
    common = np.vstack([np.eye(len(side)), without_continuous])
    cuts = np.zeros((len(fractional), matrix.shape[1]))
    violations = np.zeros(len(fractional))
    for number, variable in enumerate(fractional):
        column = matrix[:, variable]
        sums = np.vstack([common, without_any @ column, without_continuous @ column])
        pivots = sums @ column
        is_sound = abs(pivots) > _LEAST_PIVOT * (abs(sums) @ largest)
        sums = sums[is_sound] / pivots[is_sound, None]
        sums = sums[abs(sums @ side - (sums @ side).round()) > _LEAST_FRACTION]
        missed = 1 - _gomory(sums @ off, sums @ side, is_whole) @ values
        if missed.max(initial=0) < _LEAST_VIOLATION:
            continue
        best = sums[[missed.argmax()]]
        (cut,) = _gomory(best @ matrix, best @ side, equations.is_whole)
        if not (abs(cuts[:number] - cut).max(axis=1) < _SAME * cut.max()).any():
            cuts[number] = cut
            violations[number] = missed.max()
    return cuts, violations


def _least_squares(terms: Floats, floor: Floats) -> Floats:
    """Times a column, it weighs the equations so as to keep that column and little of `terms`."""
    normal = terms @ terms.T
    damping = _DAMPING * normal.diagonal() + floor
    return np.asarray(np.linalg.inv(normal + np.diag(np.where(damping > 0, damping, 1.0))))


def _gomory(rows: Floats, sides: Floats, is_whole: Bools) -> Floats:
    below = (sides % 1)[:, None]
    parts = rows % 1
    of_whole = np.minimum(parts / below, (1 - parts) / (1 - below))
    return np.where(is_whole, of_whole, np.maximum(rows / below, -rows / (1 - below)))
