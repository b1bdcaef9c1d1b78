"""Oracles for any part of the model, on the LP and MILP solver."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints, totals
from shuc.base.clock import Clock
from shuc.numerics.backend import Backend
from shuc.numerics.bundle.problem import Answer, Columns, Oracle, Request, dense_points, no_columns
from shuc.numerics.program import LEEWAY, Program
from shuc.numerics.solver_interface import Method, Outcome, Search, Solution

_PATTERNS_KEPT = 12
"""Each costs an LP in every answer, and old ones seldom help."""
_PATTERNS_SHARE = 0.5
"""Of the time. Only the MILP that follows gives a bound."""
PRUNING_TOLERANCE = 2e-6
"""Solvers drop a branch that would gain less than about this, and yet call their bound exact."""
_INTERIOR_FROM_ROWS = 5000
"""From this size, the barrier solves a root with reservoirs sooner than the simplex method."""


class MilpOracle(Oracle):
    """One component: `program`, whose columns are these `variables` of `width` in all.

    It keeps the on/off patterns that the MILP returns. A quick answer prices only those, as LPs.
    """

    is_slow = True

    def __init__(self, program: Program, variables: Ints, width: int, backend: Backend) -> None:
        self.program = program
        self.variables = variables
        self._width = width
        self._backend = backend
        self._milp = backend.load(program)
        self._lp = backend.load(program.relaxed())
        self._columns = np.arange(len(variables))
        self._binaries = np.flatnonzero(program.integer)
        self._patterns: list[Floats] = []
        self._method: Method = (
            "interior" if len(program.row_lower) > _INTERIOR_FROM_ROWS else "dual"
        )

    def restricted(self, lower: Floats, upper: Floats) -> "MilpOracle":
        program = replace(self.program, lower=lower[self.variables], upper=upper[self.variables])
        return MilpOracle(program, self.variables, self._width, self._backend)

    def for_another_thread(self) -> "MilpOracle":
        return MilpOracle(self.program, self.variables, self._width, self._backend)

    def remember(self, point: Floats) -> None:
        """Put the point's pattern first among those kept."""
        pattern = point[self._binaries].round()
        others = [kept for kept in self._patterns if not np.array_equal(kept, pattern)]
        self._patterns = [pattern, *others][:_PATTERNS_KEPT]

    def solve(self, request: Request) -> Answer:
        cost = self.program.cost + request.prices[self.variables]
        points = self._price_patterns(cost, request.clock.share(_PATTERNS_SHARE))
        bound = -math.inf
        if request.exact:
            start = min(points, key=cost.__matmul__, default=None)
            search = Search(
                0.0, max(request.accuracy, 1e-6), start, is_mostly_proof=start is not None
            )
            found = self._search(cost, search, request.clock)
            if found.outcome is Outcome.INFEASIBLE:  # Rounding may be all that it lacks.
                eased = replace(self.program.loosened(LEEWAY), cost=cost)
                found = self._backend.load(eased).solve(request.clock, self._method, search)
            bound = found.bound - PRUNING_TOLERANCE
            points = points + _points(found)
        stack = np.reshape(points, (len(points), len(cost)))
        values = stack @ cost
        for index in np.argsort(-values):
            self.remember(stack[index])
        owners = np.zeros(len(points), dtype=np.int64)
        as_rows = dense_points(self.variables, stack, self._width)
        columns = Columns(as_rows, stack @ self.program.cost, owners)
        value = values.min(initial=math.inf)
        return Answer(min(bound, value), value, columns)

    def _search(self, cost: Floats, search: Search, clock: Clock) -> Solution:
        if self._backend.workers:
            program = replace(self.program, cost=cost)
            return self._backend.solve_milp(program, search, clock, self._method)
        self._milp.set_costs(self._columns, cost)
        return self._milp.solve(clock, self._method, search)

    def _price_patterns(self, cost: Floats, clock: Clock) -> list[Floats]:
        self._lp.set_costs(self._columns, cost)
        points = []
        for pattern in self._patterns:
            self._lp.set_bounds(self._binaries, pattern, pattern)
            points += _points(self._lp.solve(clock))
        return points


class BoxOracle(Oracle):
    """Whole numbers that no row is held for. Each is a component, and best at one of its bounds."""

    def __init__(self, program: Program, variables: Ints) -> None:
        self._program = program
        self._variables = variables
        self.components = len(variables)

    def restricted(self, lower: Floats, upper: Floats) -> "BoxOracle":
        return BoxOracle(replace(self._program, lower=lower, upper=upper), self._variables)

    def solve(self, request: Request) -> Answer:
        program = self._program
        own = self._variables
        cost = program.cost[own] + request.prices[own]
        values = np.where(cost < 0, np.floor(program.upper[own]), np.ceil(program.lower[own]))
        points = dense_points(own[:, None], values[:, None], len(program.cost))
        least = float(cost @ values)
        return Answer(
            least, least, Columns(points, program.cost[own] * values, np.arange(len(own)))
        )


class LinearOracle(Oracle):
    """An LP that falls apart into components, which `labels` give for each of its columns."""

    def __init__(
        self, program: Program, variables: Ints, labels: Ints, width: int, backend: Backend
    ) -> None:
        self._program = program
        self._variables = variables
        self._width = width
        names, self._labels = np.unique(labels, return_inverse=True)
        self.components = len(names)
        self._solver = backend.load(program.relaxed())

    def solve(self, request: Request) -> Answer:
        cost = self._program.cost + request.prices[self._variables]
        self._solver.set_costs(np.arange(len(cost)), cost)
        found = self._solver.solve(request.clock)
        if found.outcome is not Outcome.OPTIMAL or found.point is None:
            return Answer(found.bound, math.inf, no_columns(self._width))
        entries = found.point, (self._labels, self._variables)
        points = sparse.csr_array(entries, shape=(self.components, self._width))
        costs = totals(self._labels, self._program.cost * found.point)
        return Answer(found.bound, found.bound, Columns(points, costs, np.arange(len(costs))))


def _points(solution: Solution) -> list[Floats]:
    return [] if solution.point is None else [solution.point]
