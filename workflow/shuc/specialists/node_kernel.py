"""One node's dispatch on its own, compiled: a few rows, boxed columns, and a simplex tableau."""

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.compiling import inner_kernel, vector_kernel

_MOST_PIVOTS = 200
"""A guard against cycling. A node's LP has about a dozen rows."""
FEASIBLE = 1e-5
"""In MW, within the check's tolerance."""
_PIVOT = 1e-7
"""A smaller entry is rounding, which builds up in a tableau that is never factorised again."""


@inner_kernel
def least_cost(
    tableau: Floats, basis: Ints, cost: Floats, lower: Floats, upper: Floats, work: Floats
) -> float:
    """Minimise cost·x subject to tableau[:-1]·x = 0 and the bounds, and leave x in work[0].

    The last row holds the reduced costs. Each column out of the basis rests at the bound that its
    reduced cost favours, so any earlier tableau is a dual feasible start, whatever the bounds.
    """
    rows, width = len(basis), len(cost)
    reduced, x, ratios = tableau[rows], work[0], work[1]
    for _ in range(_MOST_PIVOTS):
        for j in range(width):
            x[j] = upper[j] if reduced[j] < 0 else lower[j]
        for row in range(rows):
            x[basis[row]] = 0.0
        excess, leaving, side, total = FEASIBLE, -1, 0.0, _dot(cost, x)
        for row in range(rows):
            value, j = -_dot(tableau[row], x), basis[row]
            ratios[row] = value
            total += cost[j] * value
            if max(value - upper[j], lower[j] - value) > excess:
                excess, leaving = max(value - upper[j], lower[j] - value), row
                side = 1.0 if value > upper[j] else -1.0
        if leaving < 0:
            for row in range(rows):
                x[basis[row]] = ratios[row]
            return total
        pivots = tableau[leaving]
        for j in range(width):
            helps = side * pivots[j] * (-1.0 if reduced[j] < 0 else 1.0) > _PIVOT
            ratios[j] = abs(reduced[j] / pivots[j]) if helps and lower[j] < upper[j] else np.inf
        ratios[basis[leaving]] = np.inf
        # Columns too narrow to remove the excess just cross to their other bound.
        entering = 0
        while excess > 0:
            for j in range(width):
                if ratios[j] < ratios[entering]:
                    entering = j
            if ratios[entering] == np.inf:
                return np.inf
            excess -= abs(pivots[entering]) * (upper[entering] - lower[entering])
            ratios[entering] = np.inf
        _pivot(tableau, leaving, entering)
        basis[leaving] = entering
    return np.inf


@vector_kernel
def _pivot(tableau: Floats, leaving: int, entering: int) -> None:
    pivots, scale = tableau[leaving], 1 / tableau[leaving, entering]
    for j in range(len(pivots)):
        pivots[j] *= scale
    for row in range(len(tableau)):
        factor, other = tableau[row, entering], tableau[row]
        if row != leaving and factor != 0:
            for j in range(len(pivots)):
                other[j] -= factor * pivots[j]
            other[entering] = 0.0


@vector_kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total
