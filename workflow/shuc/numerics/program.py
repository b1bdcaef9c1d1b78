"""A linear or mixed-integer programme, as arrays."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shuc.base.arrays import Bools, Floats, Ints

LEEWAY = 2e-6
"""A little more than a MILP solver lets a row be missed by, and far less than the checker does."""
_PROPAGATION_PASSES = 6
"""Each follows a chain of ramps one hour further. The solver does what is left."""
_ROUNDING = 1e-9
"""Far under any solver's tolerance, so that presolve never moves an optimum."""


@dataclass(frozen=True)
class DeferredRows:
    """Numbered rows, too many to list, that hold alike for each group of `columns`.

    `pressing` takes the (group, member) values and a share. It gives the groups and rows whose
    activity is above that share of their limit, and by what share. `rows` are over the members.
    """

    columns: Ints
    pressing: Callable[[Floats, float], tuple[Ints, Ints, Floats]]
    rows: Callable[[Ints], tuple[sparse.csr_array, Floats, Floats]]
    leeway: float = 0.0

    def part(self, columns: Ints, width: int) -> "DeferredRows | None":
        """For the groups that are wholly among these columns, numbered anew."""
        place = np.full(width, -1)
        place[columns] = np.arange(len(columns))
        kept = place[self.columns][(place[self.columns] >= 0).all(axis=1)]
        return replace(self, columns=kept) if len(kept) else None


@dataclass(frozen=True)
class Program:
    """Minimise cost·x, with lower ≤ x ≤ upper and row_lower ≤ matrix·x ≤ row_upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    weights: Floats | None = None
    """How much each column counts, such as its node's probability. It only guides the barrier."""
    deferred: DeferredRows | None = None
    """More rows, which a solver adds as its solutions break them."""

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

    def editable(self) -> "Program":
        """A copy whose costs and bounds may be changed in place."""
        cost, lower, upper = np.array([self.cost, self.lower, self.upper], dtype=float)
        return replace(self, cost=cost, lower=lower, upper=upper)

    def fixed(self, columns: Ints, values: Floats | Ints) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def within(self, columns: Ints, low: Floats | float, high: Floats | float) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = np.maximum(lower[columns], low)
        upper[columns] = np.minimum(upper[columns], high)
        return replace(self, lower=lower, upper=upper)

    def is_empty(self) -> bool:
        """By its bounds alone."""
        return bool((self.lower > self.upper).any())

    def part(self, columns: Ints, rows: Ints) -> "Program":
        return Program(
            self.cost[columns],
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            self.matrix[rows][:, columns],
            self.row_lower[rows],
            self.row_upper[rows],
            None if self.weights is None else self.weights[columns],
            self.deferred and self.deferred.part(columns, len(self.cost)),
        )

    def propagated(self, kept: Ints) -> "Program":
        """The same programme, with rows of one free column turned into bounds on it.

        A row that the bounds now imply has both its limits removed, and a column in no other row
        rests where it costs least. The `kept` rows stay, so that their duals mean what they did.
        """
        lower = self.lower.copy()
        upper = self.upper.copy()
        matrix = self.matrix
        positive, negative = matrix.maximum(0), matrix.minimum(0)
        for _ in range(_PROPAGATION_PASSES):
            free = np.flatnonzero(lower < upper)
            live = matrix[:, free]
            rows = np.setdiff1d(np.flatnonzero(np.diff(live.indptr) == 1), kept)
            column = free[live.indices[live.indptr[rows]]]
            size = live.data[live.indptr[rows]]
            used = matrix[rows] @ np.where(lower < upper, 0.0, lower)
            ends = np.sort(
                [(self.row_lower[rows] - used) / size, (self.row_upper[rows] - used) / size], 0
            )
            np.maximum.at(lower, column, ends[0])
            np.minimum.at(upper, column, ends[1])
            # A row that its least activity fills leaves its columns no choice.
            is_full = abs(positive @ lower + negative @ upper - self.row_upper) < _ROUNDING
            is_full[kept] = False
            upper = np.where(is_full @ positive > 0, np.minimum(lower, upper), upper)
            lower = np.where(is_full @ negative < 0, np.maximum(lower, upper), lower)
            upper = np.where(abs(upper - lower) < _ROUNDING, lower, upper)
            if (lower < upper).sum() == len(free):
                break
        least, most = positive @ lower + negative @ upper, positive @ upper + negative @ lower
        implied = (least >= self.row_lower - _ROUNDING) & (most <= self.row_upper + _ROUNDING)
        implied[kept] = False
        best = np.where(self.cost < 0, upper, lower)
        is_alone = (~implied @ (positive - negative) == 0) & (lower < upper) & np.isfinite(best)
        is_alone &= self.cost != 0
        lower[is_alone] = upper[is_alone] = best[is_alone]
        return replace(self.without_limits(np.flatnonzero(implied)), lower=lower, upper=upper)

    def loosened(self, leeway: float) -> "Program":
        """Each inequality may be missed by `leeway`."""
        room = leeway * (self.row_lower < self.row_upper)
        deferred = self.deferred and replace(self.deferred, leeway=self.deferred.leeway + leeway)
        lower = self.row_lower - room
        upper = self.row_upper + room
        return replace(self, row_lower=lower, row_upper=upper, deferred=deferred)

    def without_limits(self, rows: Ints) -> "Program":
        """These rows bind no more, but keep their places."""
        row_lower, row_upper = self.row_lower.copy(), self.row_upper.copy()
        row_lower[rows] = -np.inf
        row_upper[rows] = np.inf
        return replace(self, row_lower=row_lower, row_upper=row_upper)

    def with_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> "Program":
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
        )

    def with_slacks(self, rows: Ints, sign: Floats, cost: Floats, weights: Floats) -> "Program":
        """One more column for each of these rows, which adds to it with this sign."""
        shape = (len(self.row_lower), len(rows))
        extra = (0, len(rows))
        slacks = sparse.csr_array((sign, (rows, np.arange(len(rows)))), shape=shape)
        return replace(
            self,
            cost=np.append(self.cost, cost),
            lower=np.pad(self.lower, extra),
            upper=np.pad(self.upper, extra, constant_values=np.inf),
            integer=np.pad(self.integer, extra),
            matrix=sparse.hstack([self.matrix, slacks], format="csr"),
            weights=None if self.weights is None else np.append(self.weights, weights),
        )

    def signed(self, duals: Floats) -> Floats:
        """The duals, with those that press on an infinite limit set to zero."""
        limit = np.where(duals > 0, self.row_lower, self.row_upper)
        return np.where(np.isfinite(limit), duals, 0.0)

    def dual_bound(self, duals: Floats) -> float:
        """The Lagrangian at these duals: a lower bound, however inexact they are."""
        duals = self.signed(duals)
        on_rows = _least(duals, self.row_lower, self.row_upper)
        on_columns = _least(self.cost - duals @ self.matrix, self.lower, self.upper)
        return on_rows + on_columns


def _least(slope: Floats, lower: Floats, upper: Floats) -> float:
    used = slope != 0
    return float(slope[used] @ np.where(slope > 0, lower, upper)[used])
