"""A linear or mixed-integer programme, as arrays."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shuc.base.arrays import Bools, Floats, Ints

LEEWAY = 2e-6
"""A little more than a MILP solver lets a row be missed by, and far less than the checker does."""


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
    in_lazy_rows: Ints | None = None
    """Columns that rows yet to be added may need, so that no presolve may settle them by cost."""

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

    def held(self, free: Ints, rows: Ints, point: Floats) -> "Program":
        """Its part, with all other columns held at the point."""
        others = point.copy()
        others[free] = 0.0
        taken = self.matrix[rows] @ others
        part = self.part(free, rows)
        return replace(part, row_lower=part.row_lower - taken, row_upper=part.row_upper - taken)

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

    def with_columns(
        self,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        weights: Floats,
        matrix: sparse.csr_array | None = None,
    ) -> "Program":
        """Continuous ones, which come last. Without a `matrix`, they are in no row yet."""
        if matrix is None:
            matrix = sparse.csr_array((len(self.row_lower), len(cost)))
        return replace(
            self,
            cost=np.append(self.cost, cost),
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            integer=np.pad(self.integer, (0, len(cost))),
            matrix=sparse.hstack([self.matrix, matrix], format="csr"),
            weights=None if self.weights is None else np.append(self.weights, weights),
        )

    def with_slacks(self, rows: Ints, sign: Floats, cost: Floats, weights: Floats) -> "Program":
        """One more column for each of these rows, which adds to it with this sign."""
        count = len(rows)
        shape = (len(self.row_lower), count)
        slacks = sparse.csr_array((sign, (rows, np.arange(count))), shape=shape)
        return self.with_columns(cost, np.zeros(count), np.full(count, np.inf), weights, slacks)

    def with_constant(self, cost: float) -> "Program":
        """One more column, which is held at 1."""
        weight = 1.0 if self.weights is None else self.weights.max()
        wider = self.with_slacks(
            np.zeros(1, int), np.zeros(1), np.array([cost]), np.array([weight])
        )
        return wider.fixed(np.array([len(self.cost)]), np.ones(1))

    def excess(self, point: Floats) -> Floats:
        """By how much the point misses each row. It is negative where a row has room."""
        activity = self.matrix @ point
        return np.maximum(self.row_lower - activity, activity - self.row_upper)

    def signed(self, duals: Floats) -> Floats:
        """The duals, with those that press on an infinite limit set to zero."""
        limit = np.where(duals > 0, self.row_lower, self.row_upper)
        return np.where(np.isfinite(limit), duals, 0.0)

    def priced_limits(self, duals: Floats) -> float:
        """The rows' part of the Lagrangian at these signed duals."""
        return _least(duals, self.row_lower, self.row_upper)

    def dual_bound(self, duals: Floats) -> float:
        """The Lagrangian at these duals: a lower bound, however inexact they are."""
        duals = self.signed(duals)
        on_columns = _least(self.cost - duals @ self.matrix, self.lower, self.upper)
        return self.priced_limits(duals) + on_columns


def _least(slope: Floats, lower: Floats, upper: Floats) -> float:
    used = slope != 0
    return float(slope[used] @ np.where(slope > 0, lower, upper)[used])
