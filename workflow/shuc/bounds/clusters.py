"""Column generation over clusters of components, each with the rows that tie it together.

A plant whose units are modes of one machine, or share a least output, is then exact within itself.
All other rows stay in one LP, so where that sets the prices, a few rounds are enough.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import Clock
from shuc.bounds.cluster_oracle import Cluster
from shuc.numerics.presolve import Reduced, Substitution, propagated
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Outcome
from shuc.structure.families import NO_OWNER
from shuc.structure.model import Model
from shuc.structure.problem import Problem
from shuc.structure.slacks import slacks_of


@dataclass(frozen=True)
class Mix:
    """The master's solution. `costs` are each column's, less what its rows' prices pay for it.

    `rest` bounds what all but the clusters cost at those prices.
    """

    objective: float
    point: Floats
    weights: list[Floats]
    costs: Floats
    rest: float


class Clusters:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        model = problem.model
        self.program = propagated(model.program, np.zeros(0, dtype=np.int64))
        owner, row_owner = _owners(model, self.program)
        self._own_rows = np.flatnonzero(row_owner != NO_OWNER)
        is_decision = np.isin(np.arange(len(owner)), model.columns(*model.decisions))
        hour = model.tree.hour[model.column_nodes()]
        fixed = np.where(self.program.lower == self.program.upper, self.program.lower, 0)
        self.members = []
        for number in np.unique(owner[owner != NO_OWNER]):
            columns = np.flatnonzero(owner == number)
            own = self.program.held(columns, np.flatnonzero(row_owner == number), fixed)
            decisions = np.flatnonzero(is_decision[columns])
            decisions = decisions[np.argsort(hour[columns[decisions]], kind="stable")]
            own = replace(own, deferred=None)
            self.members.append(Cluster(columns, own, decisions, problem.backend))
        self._elastic = self._with_slacks(owner != NO_OWNER, row_owner == NO_OWNER)
        self.line_keys = np.zeros(0, dtype=np.int64)

    def _with_slacks(self, is_owned: Bools, is_shared: Bools) -> Program:
        """Early points may not meet the rows that they share."""
        slacks = slacks_of(self._problem, self._problem.model)
        is_touched = is_shared & (abs(self.program.matrix) @ is_owned > 0)
        is_needed = is_touched[slacks.rows]
        parts = (
            each[is_needed] for each in (slacks.rows, slacks.signs, slacks.cost, slacks.weights)
        )
        return self.program.relaxed().with_slacks(*parts)

    def mix(self, gap: float, clock: Clock) -> Mix | None:
        """The cheapest mixture of the points so far, with the lazy rows that the last one broke."""
        lines = self._problem.lines
        known = [each.known() for each in self.members]
        lazy, low, high = lines.rows(self.line_keys)
        reduced = self._master(known).with_rows(lazy, low, high)
        counts = np.array([len(points) - 1 for points in known])
        first = reduced.matrix.shape[1] - 1 - counts.sum()
        entries = (
            np.ones(counts.sum()),
            first + np.arange(counts.sum()),
            np.append(0, counts.cumsum()),
        )
        sums = sparse.csr_array(entries, shape=(len(counts), reduced.matrix.shape[1]))[counts > 1]
        height = sums.shape[0]
        small = reduced.program.with_rows(sums, np.full(height, -np.inf), np.ones(height))
        found = self._problem.backend.solve_lp(small, gap, clock)
        if found.outcome is not Outcome.OPTIMAL or found.point is None:
            return None
        shares = np.split(found.point[first:-1], counts.cumsum()[:-1])
        duals = np.zeros(reduced.height)
        duals[reduced.rows] = small.signed(found.duals)[: len(reduced.rows)]
        width, rows = len(self.program.cost), len(self.program.row_lower)
        costs = self.program.cost - duals[:rows] @ self.program.matrix
        costs[: lazy.shape[1]] -= duals[rows:] @ lazy
        least = sum(
            min(costs[each.columns] @ point for point in points)
            for each, points in zip(self.members, known, strict=True)
        )
        point = reduced.point_of(found.point)[:width]
        self.line_keys = np.union1d(self.line_keys, lines.violated(point))
        weights = [np.append(1 - share.sum(), share) for share in shares]
        return Mix(found.objective, point, weights, costs, found.bound - least)

    def _master(self, known: list[list[Floats]]) -> Reduced:
        """Each cluster is its first point, plus shares of the steps from that to its others."""
        width = len(self._elastic.cost)
        substitutions = []
        for each, (origin, *others) in zip(self.members, known, strict=True):
            steps = np.reshape(others, (len(others), len(origin))) - origin
            step, place = np.nonzero(steps)
            entries = steps[step, place], (each.columns[place], step)
            matrix = sparse.csc_array(entries, shape=(width, len(others)))
            substitutions.append((each.columns, origin, matrix))
        columns, origins, matrices = zip(*substitutions, strict=True)
        matrix = sparse.csr_array(sparse.hstack(matrices))
        widths = np.ones(matrix.shape[1])
        replaced = Substitution(
            np.concatenate(columns), np.concatenate(origins), matrix, widths, self._own_rows
        )
        return Reduced.of(self._elastic, [replaced])

    def with_choices(self, point: Floats, choices: list[int]) -> Floats:
        chosen = point.copy()
        for each, choice in zip(self.members, choices, strict=True):
            chosen[each.columns] = each.points[choice]
        return chosen


def cluster_owners(model: Model) -> Ints:
    """Each variable's cluster as the kinds declare it, or NO_OWNER."""
    owner = np.full(len(model.program.cost), NO_OWNER)
    for family in model.families:
        if family.clusters:
            own = model.owners(family.clusters)
            owner = np.where(own == NO_OWNER, owner, own + owner.max() + 1)
    return owner


def _owners(model: Model, program: Program) -> tuple[Ints, Ints]:
    """Of the free columns, and of the rows. A row takes its own slacks into its cluster."""
    is_free = program.lower < program.upper
    is_live = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    owner = np.where(is_free, cluster_owners(model), NO_OWNER)
    entries = program.matrix.tocoo()
    is_kept = is_free[entries.col] & is_live[entries.row]
    row, column = entries.row[is_kept], entries.col[is_kept]
    is_slack = (np.bincount(column, minlength=len(owner)) == 1) & (owner == NO_OWNER)
    is_slack[program.in_lazy_rows if program.in_lazy_rows is not None else []] = False
    counts = ~is_slack[column]
    lowest, highest = np.full(len(is_live), len(owner)), np.full(len(is_live), NO_OWNER)
    np.minimum.at(lowest, row[counts], owner[column[counts]])
    np.maximum.at(highest, row[counts], owner[column[counts]])
    row_owner = np.where(lowest == highest, highest, NO_OWNER)
    owner[column[~counts]] = row_owner[row[~counts]]
    return owner, row_owner
