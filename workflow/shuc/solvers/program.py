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


def rows_only(lower: Floats, upper: Floats) -> Program:
    """A programme that has no columns yet."""
    none = np.zeros(0)
    matrix = sparse.csr_array((len(lower), 0))
    return Program(none, none, none, none.astype(bool), matrix, lower, upper)
