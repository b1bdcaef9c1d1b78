"""One cluster's answer to prices: by its relaxation, by a dive, and by the MILP solver."""

import math
from dataclasses import replace

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.numerics.backend import Backend
from shuc.numerics.program import LEEWAY, Program
from shuc.numerics.solver_interface import Search, Solution, Solver

_WHOLE = 1e-7
_TRACE = 1e-9
"""A point that gains a smaller share is no new one."""
_NUDGE = 0.01
"""Of the error allowed, on each start or switch. Among equal points, the steadiest is whole."""
_SMALL_LOSS = 0.05
"""Of the error allowed. A dive that loses more by one rounding tries the other too."""


class Cluster:
    """Its own programme over `columns`, and the `points` that have answered prices so far.

    Until it has a whole point, those of its relaxation stand in. `decisions` are in order of time.
    """

    def __init__(self, columns: Ints, program: Program, decisions: Ints, backend: Backend) -> None:
        self.columns = columns
        self.points: list[Floats] = []
        self._stand_ins: list[Floats] = []
        self._program = program
        self._decisions = decisions
        self._events = np.setdiff1d(np.flatnonzero(program.integer), decisions)
        self._backend = backend
        self._solver: Solver | None = None

    def known(self) -> list[Floats]:
        return list(self.points or self._stand_ins)

    def least(self, costs: Floats) -> float:
        return min((float(costs @ point) for point in self.points), default=math.inf)

    def _relaxation(self) -> Solver:
        self._solver = self._solver or self._backend.load(self._program.relaxed())
        return self._solver

    def relax(self, costs: Floats, clock: Clock) -> Solution:
        solver = self._relaxation()
        solver.set_costs(np.arange(len(costs)), costs)
        found = solver.solve(clock)
        if found.point is not None:
            _keep(self._stand_ins, found.point, costs)
        return found

    def dive(self, costs: Floats, error: float, clock: Clock) -> float:
        """A bound on its least cost. It looks for a whole point, unless it has one so near."""
        found = root = self.relax(costs, clock)
        solver = self._relaxation()
        if root.bound < self.least(costs) - error:
            solver.set_costs(self._events, costs[self._events] + _NUDGE * error)
            found = solver.solve(clock)
        fixed = []
        while found.point is not None and costs @ found.point < self.least(costs) - error:
            values = found.point[self._decisions]
            fractional = self._decisions[abs(values - values.round()) > _WHOLE]
            if len(fractional) == 0:
                self._keep_whole(found.point, costs)
                break
            column = fractional[0]
            fixed.append(column)
            enough = found.objective + _SMALL_LOSS * error
            found = _rounded(solver, column, found.point[column], enough, clock)
        columns = np.array(fixed, dtype=np.int64)
        solver.set_bounds(columns, self._program.lower[columns], self._program.upper[columns])
        return root.bound

    def prove(self, costs: Floats, error: float, clock: Clock) -> float:
        """A bound that is within `error` of its best point, if there is time."""
        start = min(self.points, key=lambda point: costs @ point, default=None)
        search = Search(relative_gap=0, absolute_gap=error, start=start)
        found = self._backend.load(replace(self._program, cost=costs)).solve(clock, search=search)
        if found.point is not None:
            self._keep_whole(found.point, costs)
        return found.bound

    def has_no_point(self, clock: Clock) -> bool:
        """Where limits are met exactly, rounding can make the solver deny that they can be met."""
        return self._backend.load(self._program.loosened(LEEWAY)).solve(clock).bound == math.inf

    def _keep_whole(self, point: Floats, costs: Floats) -> None:
        whole = point.copy()
        whole[self._decisions] = whole[self._decisions].round()
        _keep(self.points, whole, costs)


def _rounded(solver: Solver, column: int, value: float, enough: float, clock: Clock) -> Solution:
    """With the column at the nearer whole number if that costs at most `enough`, or the cheaper."""

    def held_at(whole: float) -> Solution:
        solver.set_bounds(np.array([column]), np.array([whole]), np.array([whole]))
        return solver.solve(clock)

    near, far = sorted((math.floor(value), math.ceil(value)), key=lambda end: abs(end - value))
    if (first := held_at(near)).objective <= enough:
        return first
    second = held_at(far)
    return second if second.objective <= first.objective else held_at(near)


def _keep(points: list[Floats], point: Floats, costs: Floats) -> None:
    cost = float(costs @ point)
    if all(costs @ other > cost + _TRACE * scale_of(cost) for other in points):
        points.append(point)
