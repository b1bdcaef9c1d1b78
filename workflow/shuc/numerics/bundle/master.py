"""The master LP, in its dual form.

It has a column for each oracle point and each easy variable in use. Its rows are the coupling
rows, one convexity row a component, and the oracles' ties. The box on the multipliers is a pair
of priced slacks on each coupling row.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.numerics.bundle.lagrangian import Lagrangian
from shuc.numerics.bundle.merging import EasyKinds, Runs, less_the_heaviest
from shuc.numerics.bundle.problem import Columns, join_columns, no_columns, select_columns
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Solution

SolveLp = Callable[[Program], Solution]
"""The coupling rows come first, then those of convexity, and then the ties."""

_IDLE_WEIGHT = 1e-5
"""A column of little weight may be all that holds an unlikely node's multipliers in."""
_IDLE_SOLVES = 4
"""A column unused for longer seldom comes back, and an oracle can find it again."""
_SMALL_POOL = 1000
"""A master with fewer columns is quick anyway, so it keeps them all."""
_PRUNED_SHARE = 0.25
"""Dropping fewer would risk cycling, and hardly shorten a solve."""
_MOST_USEFUL = 5
"""For each component. Every subproblem of a search keeps its columns, so they must be few."""
_WIDE = 20
"""Entries that make a column long."""
_KEPT_IN_A_CROWD = 8
"""How many long columns a component keeps on average, where components are many."""
_OUTSIDE = 1e-6
"""A column may break a bound by the solvers' tolerance, and stay."""
_SAME_VALUE = 1e-7
"""Columns that differ by less are one, as the barrier could not tell them apart."""


@dataclass(frozen=True)
class MasterSolution:
    """`value` includes the slacks' prices, and `cost` is that of `point` alone.

    `miss` is the most by which its weights fail to make a convex combination.
    """

    value: float
    cost: float
    multipliers: Floats
    point: Floats
    miss: float


class Master:
    def __init__(self, dual: Lagrangian) -> None:
        self._dual = dual
        self.pool = no_columns(len(dual.coupling.cost))
        self._idle = np.zeros(0, dtype=np.int64)
        self.weights = np.zeros(0)
        self._kept_in_a_crowd = _KEPT_IN_A_CROWD * dual.components
        self._signatures = np.zeros(0, np.uint64)
        # An easy variable rests at 0 until it is wanted, if that is its least.
        self.easy = np.flatnonzero(dual.coupling.lower)
        shares = dual.problem.shares
        self._unlimited = shares.variables if shares else np.zeros(0, dtype=np.int64)
        self.add_easy(self._unlimited)

    def add(self, columns: Columns) -> int:
        """Add those columns that the master lacks, and return how many they were."""
        signatures, first = np.unique(_signatures(columns), return_index=True)
        at = np.searchsorted(signatures, self._signatures)
        is_known = (at < len(signatures)) & (
            np.append(signatures, np.uint64(0))[at] == self._signatures
        )
        self._idle[is_known] = 0
        is_new = np.ones(len(signatures), dtype=bool)
        is_new[at[is_known]] = False
        self.pool = join_columns([self.pool, select_columns(columns, first[is_new])])
        self._signatures = np.append(self._signatures, signatures[is_new])
        self._idle = np.pad(self._idle, (0, is_new.sum()))
        self.weights = np.pad(self.weights, (0, is_new.sum()))
        return int(is_new.sum())

    def covers_all(self) -> bool:
        """An oracle that was cut short may have given no column."""
        return bool(np.isin(np.arange(self._dual.components), self.pool.components).all())

    def add_easy(self, variables: Ints) -> None:
        self.easy = np.union1d(self.easy, variables)

    def keep_within(self, lower: Floats, upper: Floats) -> None:
        """Drop the columns that break these bounds on the variables."""
        points = self.pool.points
        excess = np.maximum(
            lower[points.indices] - points.data, points.data - upper[points.indices]
        )
        owner = np.arange(points.shape[0]).repeat(np.diff(points.indptr))
        broken = np.bincount(owner[excess > _OUTSIDE], minlength=points.shape[0])
        self._keep(np.flatnonzero(broken == 0))

    def prune(self) -> None:
        """Drop the columns long idle, once that makes a large master markedly smaller."""
        is_idle = self._idle > _IDLE_SOLVES
        if len(is_idle) > _SMALL_POOL and is_idle.mean() >= _PRUNED_SHARE:
            self._keep(np.flatnonzero(~is_idle))

    def make_room(self) -> None:
        """A crowd that keeps too few columns finds and drops the same ones for ever."""
        self._kept_in_a_crowd = max(self._kept_in_a_crowd, 2 * len(self.weights))

    def useful(self) -> Columns:
        """The columns that either of the last two solutions used: a component's heaviest few."""
        owners = self.pool.components
        rank = np.empty(len(self.weights), dtype=np.int64)
        order = np.lexsort((-self.weights, owners))
        rank[order] = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
        rank[self.pool.ties.column] = 0
        return select_columns(self.pool, np.flatnonzero((self._idle <= 1) & (rank < _MOST_USEFUL)))

    def _keep(self, kept: Ints) -> None:
        self.pool = select_columns(self.pool, kept)
        self._signatures = self._signatures[kept]
        self._idle = self._idle[kept]
        self.weights = self.weights[kept]

    def solve(self, low: Floats, high: Floats, solve_lp: SolveLp) -> MasterSolution | None:
        """Maximise the model of the dual over low ≤ multipliers ≤ high. None if out of time."""
        self._drop_loose_pieces()
        runs = Runs(self.pool, self._dual.components)
        kinds = EasyKinds(self._dual.coupling, self.easy)
        solution = solve_lp(self._program(runs, kinds, low, high))
        if solution.point is None:
            return None
        self.weights = solution.point[runs.of_column]
        self._idle = np.where(self.weights > _IDLE_WEIGHT, 0, self._idle + 1)
        point = self.weights @ self.pool.points
        point[self.easy] = kinds.shared_out(solution.point[runs.count :])
        cost = (
            self.weights @ self.pool.costs + point[self.easy] @ self._dual.coupling.cost[self.easy]
        )
        if self._is_crowd():
            self._keep(np.sort(np.argsort(-self.weights)[: self._kept_in_a_crowd]))
        miss = abs(runs.rows @ solution.point[: runs.count] - runs.totals).max(initial=0)
        multipliers = solution.duals[: len(low)]
        return MasterSolution(solution.objective, float(cost), multipliers, point, float(miss))

    def _is_crowd(self) -> bool:
        """Whether columns are long, and the components outnumber the entries of an average one.

        Most components then need but one column.
        """
        entries = self.pool.points.nnz
        columns = len(self.pool.costs)
        is_wide = entries >= _WIDE * columns and len(self.pool.ties.key) == 0
        return is_wide and self._dual.components * columns >= entries

    def _drop_loose_pieces(self) -> None:
        """A piece that no other continues can have no weight, and would leave no interior."""
        ties = self.pool.ties
        is_kept = np.ones(len(self.pool.costs), dtype=bool)
        row = np.unique(ties.key, return_inverse=True)[1]
        while True:
            live = is_kept[ties.column]
            count, balance = (np.bincount(row, part) for part in (live, live * ties.sign))
            loose = ties.column[live & (abs(balance) == count)[row]]
            if len(loose) == 0:
                break
            is_kept[loose] = False
        if not is_kept.all():
            self._keep(np.flatnonzero(is_kept))

    def _program(self, runs: Runs, kinds: EasyKinds, low: Floats, high: Floats) -> Program:
        pool = self.pool
        coupling = self._dual.coupling
        identity = sparse.eye_array(len(low), format="csr")
        # A side of the box that lies past zero, on a row with one limit, needs no slack.
        lowers = np.isfinite(coupling.row_upper) | (low > 0)
        raises = np.isfinite(coupling.row_lower) | (high < 0)
        others = sparse.hstack(
            [coupling.matrix[:, kinds.firsts], identity[:, raises], -identity[:, lowers]],
            format="csr",
        )
        biased = runs.sums @ (pool.costs + pool.points @ self._dual.bias)
        cost = np.concatenate([biased, coupling.cost[kinds.firsts], high[raises], -low[lowers]])
        around = runs.count, len(cost) - runs.count - len(kinds.firsts)
        upper = np.where(np.isin(kinds.firsts, self._unlimited), np.inf, kinds.upper)
        of_rows = self._dual.weights
        of_variables = self._dual.problem.variable_weights
        of_entries = np.append(of_variables[pool.points.indices], of_variables.max(initial=1))
        of_runs = np.zeros(runs.count)
        np.maximum.at(of_runs, runs.of_column, of_entries[pool.points.indptr[:-1]])
        effects = runs.sums @ pool.points @ coupling.matrix.T
        common = np.zeros(len(low))
        if self._is_crowd():
            effects, common = less_the_heaviest(effects, pool.components, self.weights)
        blocks = [[effects.T, others], [runs.rows, None]]
        return Program(
            cost,
            np.pad(kinds.lower, around),
            np.pad(upper, around, constant_values=np.inf),
            np.zeros(len(cost), dtype=bool),
            sparse.block_array(blocks, format="csr"),
            np.append(coupling.row_lower - common, runs.totals),
            np.append(coupling.row_upper - common, runs.totals),
            np.concatenate([of_runs, of_variables[kinds.firsts], of_rows[raises], of_rows[lowers]]),
        )


def _signatures(columns: Columns) -> NDArray[np.uint64]:
    """A hash of each column. It needs all 64 bits: a piece lost to a clash loses its point."""
    points, ties = columns.points, columns.ties
    values = (points.data / _SAME_VALUE).round().astype(np.int64).view(np.uint64)
    running = np.cumsum(np.append(np.uint64(0), _mixed(points.indices + 1) * values))
    signatures = np.diff(running[points.indptr]) + _mixed(-2 - columns.components)
    np.add.at(signatures, ties.column, _mixed(2 * ties.key + (ties.sign > 0)))
    return signatures


def _mixed(numbers: Ints) -> NDArray[np.uint64]:
    """The finaliser of SplitMix64."""
    bits = numbers.astype(np.int64).view(np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return bits
