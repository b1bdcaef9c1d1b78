"""A linear or mixed-integer programme, as arrays."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shuc.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Program:
    """Minimise cost·x + offset, with lower ≤ x ≤ upper and row_lower ≤ matrix·x ≤ row_upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

    def fixed(self, columns: Ints, values: Floats | Ints) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def part(self, columns: Ints, rows: Ints) -> "Program":
        return Program(
            self.cost[columns],
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            self.matrix[rows][:, columns],
            self.row_lower[rows],
            self.row_upper[rows],
        )

    def rows_touching(self, columns: Ints) -> Ints:
        chosen = np.zeros(len(self.cost))
        chosen[columns] = 1.0
        return np.flatnonzero(abs(self.matrix) @ chosen)

    def around(self, point: Floats, free: Ints) -> "Program":
        """The programme over the `free` columns, with all others held at `point`."""
        held = point.copy()
        held[free] = 0.0
        rows = self.rows_touching(free)
        part, used = self.part(free, rows), self.matrix[rows] @ held
        return replace(
            part,
            row_lower=part.row_lower - used,
            row_upper=part.row_upper - used,
            offset=self.offset + float(self.cost @ held),
        )

    def with_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> "Program":
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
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
        return self.offset + on_rows + on_columns


def _least(slope: Floats, lower: Floats, upper: Floats) -> float:
    used = slope != 0
    return float(slope[used] @ np.where(slope > 0, lower, upper)[used])
