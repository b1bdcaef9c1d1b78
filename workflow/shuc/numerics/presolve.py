"""Takes out of a programme what its bounds have settled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shuc.base.arrays import Bools, Floats, Ints
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Solution

_PASSES = 6
"""Each follows a chain of ramps one hour further. The solver does what is left."""
_ROUNDING = 1e-9
"""Far under any solver's tolerance, so that presolve never moves an optimum."""


@dataclass(frozen=True)
class Substitution:
    """The `replaced` columns are their `origin` plus `matrix` times new ones, from 0 to `widths`.

    Those keep the `implied` rows by themselves, and lose no optimum.
    """

    replaced: Ints
    origin: Floats
    matrix: sparse.csr_array
    widths: Floats
    implied: Ints


@dataclass(frozen=True)
class Reduced:
    """A small programme that stands for a large one, of which it has these `rows`.

    The large one's point is `origin` plus `matrix` times the small one's.
    """

    program: Program
    origin: Floats
    matrix: sparse.csr_array
    rows: Ints
    height: int

    @staticmethod
    def of(program: Program, substitutions: Sequence[Substitution] = ()) -> "Reduced":
        """Without fixed columns, and without the rows that have no limit."""
        origin = np.where(program.lower == program.upper, program.lower, 0.0)
        is_kept = program.lower != program.upper
        is_live = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        for each in substitutions:
            origin[each.replaced] = each.origin
            is_kept[each.replaced] = False
            is_live[each.implied] = False
        kept, rows = np.flatnonzero(is_kept), np.flatnonzero(is_live)
        entries = np.ones(len(kept)), np.arange(len(kept)), np.append(0, is_kept.cumsum())
        selection = sparse.csr_array(entries, shape=(len(origin), len(kept)))
        # A last column, fixed at 1, bears the cost of the origin.
        constant = sparse.csr_array((len(origin), 1))
        parts = [selection, *(each.matrix for each in substitutions), constant]
        matrix = sparse.hstack(parts, format="csr")
        added = matrix.shape[1] - len(kept)
        live = program.matrix[rows]
        taken = live @ origin
        weights = program.weights
        if weights is not None:
            counts = np.bincount(matrix.indices, minlength=matrix.shape[1])
            weights = weights @ (matrix != 0) / counts.clip(1)
        small = Program(
            np.append((program.cost @ matrix)[:-1], program.cost @ origin),
            np.concatenate([program.lower[kept], np.zeros(added - 1), [1.0]]),
            np.concatenate([program.upper[kept], *(each.widths for each in substitutions), [1.0]]),
            np.pad(program.integer[kept], (0, added)),
            live @ matrix,
            program.row_lower[rows] - taken,
            program.row_upper[rows] - taken,
            weights,
        )
        return Reduced(small, origin, matrix, rows, len(is_live))

    def with_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> "Reduced":
        """They are over the large programme's first columns."""
        matrix = matrix.copy()
        matrix.resize(len(lower), len(self.origin))
        taken = matrix @ self.origin
        program = self.program.with_rows(matrix @ self.matrix, lower - taken, upper - taken)
        rows = np.append(self.rows, self.height + np.arange(len(lower)))
        return replace(self, program=program, rows=rows, height=self.height + len(lower))

    def with_columns(self, lower: Floats, upper: Floats, weights: Floats) -> "Reduced":
        """They cost nothing, are in no row yet, and come last in both programmes."""
        return self.widened(self.program.with_columns(np.zeros(len(lower)), lower, upper, weights))

    def widened(self, program: Program) -> "Reduced":
        """`program` is the small one with more columns, which the large one gets too."""
        extra = len(program.cost) - len(self.program.cost)
        if extra == 0:
            return self
        matrix = sparse.block_diag([self.matrix, sparse.eye_array(extra)], format="csr")
        return replace(self, program=program, origin=np.pad(self.origin, (0, extra)), matrix=matrix)

    def point_of(self, small: Floats) -> Floats:
        return self.origin + self.matrix @ small

    def restored(self, found: Solution) -> Solution:
        """The large programme's, whose other rows have no duals."""
        if found.point is None:
            return found
        duals = np.zeros(self.height if len(found.duals) else 0)
        duals[self.rows[: len(found.duals)]] = found.duals
        return replace(found, point=self.point_of(found.point), duals=duals)


def propagated(program: Program, kept: Ints, noise: float = _ROUNDING) -> Program:
    """The same programme, with rows of one free column turned into bounds on it.

    A row that the bounds now imply has both its limits removed, and a column in no other row rests
    where it costs least. The `kept` rows stay, so that their duals mean what they did. Bounds that
    came from elsewhere may miss a row, or each other, by `noise`.
    """
    lower, upper = program.lower.copy(), program.upper.copy()
    is_kept = np.zeros(len(program.row_lower), dtype=bool)
    is_kept[kept] = True
    may_rest = np.ones(len(lower), dtype=bool)
    if program.in_lazy_rows is not None:
        may_rest[program.in_lazy_rows] = False
    columns, rows = np.arange(len(lower)), np.arange(len(is_kept))
    part = replace(program, deferred=None)
    is_live = np.isfinite(part.row_lower) | np.isfinite(part.row_upper)
    # Each pass works only on what the last has left.
    for _ in range(_PASSES):
        free = np.flatnonzero(part.lower < part.upper)
        part = part.held(free, np.flatnonzero(is_live), part.lower)
        columns, rows = columns[free], rows[is_live]
        part, is_live = _one_pass(part, is_kept[rows], may_rest[columns], noise)
        lower[columns], upper[columns] = part.lower, part.upper
        if (part.lower < part.upper).all() or part.is_empty():
            break
    is_dropped = np.ones(len(is_kept), dtype=bool)
    is_dropped[rows[is_live]] = False
    return replace(program.without_limits(np.flatnonzero(is_dropped)), lower=lower, upper=upper)


def _one_pass(
    program: Program, is_kept: Bools, may_rest: Bools, noise: float
) -> tuple[Program, Bools]:
    """With tighter bounds, and the rows that those do not imply."""
    matrix = program.matrix
    lower, upper = program.lower.copy(), program.upper.copy()
    is_single = (np.diff(matrix.indptr) == 1) & ~is_kept
    entries = matrix.indptr[:-1][is_single]
    ends = np.array([program.row_lower, program.row_upper])[:, is_single] / matrix.data[entries]
    np.maximum.at(lower, matrix.indices[entries], ends.min(axis=0))
    np.minimum.at(upper, matrix.indices[entries], ends.max(axis=0))
    positive, negative = matrix.maximum(0), matrix.minimum(0)
    # A row that its least activity fills leaves its columns no choice.
    is_full = (abs(positive @ lower + negative @ upper - program.row_upper) < _ROUNDING) & ~is_kept
    upper = np.where(is_full @ positive > 0, np.minimum(lower, upper), upper)
    lower = np.where(is_full @ negative < 0, np.maximum(lower, upper), lower)
    meets = (upper - lower < _ROUNDING) & (lower - upper < noise)
    lower[meets] = upper[meets] = lower[meets].clip(program.lower[meets], program.upper[meets])

    least, most = positive @ lower + negative @ upper, positive @ upper + negative @ lower
    leeway = np.where(least == most, noise, _ROUNDING)
    is_implied = (least >= program.row_lower - leeway) & (most <= program.row_upper + leeway)
    is_live = is_kept | ~(is_implied | is_single)
    best = np.where(program.cost < 0, upper, lower)
    is_alone = (is_live @ (positive - negative) == 0) & (lower < upper) & np.isfinite(best)
    is_alone &= may_rest & (program.cost != 0)
    lower[is_alone] = upper[is_alone] = best[is_alone]
    return replace(program, lower=lower, upper=upper), is_live
