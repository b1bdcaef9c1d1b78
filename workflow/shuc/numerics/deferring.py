"""Solves a programme that has deferred rows, by adding those that its solutions break."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.numerics.program import DeferredRows, Program
from shuc.numerics.solver_interface import Method, Outcome, Search, Solution, Solver

_NEARLY_BROKEN = 0.85
"""Rows this full are added too, as each one found later starts a search again."""
_RELAXATION_SHARE = 0.4
"""Of the time, for gathering rows. The search itself needs the larger part."""


class DeferringSolver(Solver):
    """Points that it returns keep to all rows. Those told to `Search.on_point` may not."""

    def __init__(
        self, program: Program, deferred: DeferredRows, load: Callable[[Program], Solver]
    ) -> None:
        self._program = replace(program.editable(), deferred=None)
        self._height = len(program.row_lower)
        self._deferred = deferred
        self._load = load
        self._solver: Solver | None = None
        self._added: set[tuple[int, int]] = set()
        self._has_relaxed = False

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._program.cost[columns] = costs
        if self._solver:
            self._solver.set_costs(columns, costs)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._program.lower[columns], self._program.upper[columns] = lower, upper
        if self._solver:
            self._solver.set_bounds(columns, lower, upper)

    def solve(
        self, clock: Clock, method: Method = "dual", search: Search | None = None
    ) -> Solution:
        if self._program.integer.any():
            return self._search(clock, method, search or Search())
        found = self._settle(self._loaded, clock, method)
        return replace(found, duals=found.duals[: self._height])

    def _search(self, clock: Clock, method: Method, search: Search) -> Solution:
        """A search that breaks a row must start again, so the relaxation gathers rows first."""
        bound = -math.inf
        best = Solution(Outcome.STOPPED)
        if not self._has_relaxed:
            self._has_relaxed = True
            share = clock.share(_RELAXATION_SHARE)
            root = self._settle(lambda: self._load(self._program.relaxed()), share, method)
            if root.point is not None:
                self._add_rows(root.point, only_if_broken=False)
        while True:
            found = self._loaded().solve(clock, method, search)
            bound = max(bound, found.bound)
            if found.point is None or not self._add_rows(found.point):
                best = min(found, best, key=lambda each: each.objective)
                return replace(best, outcome=found.outcome, bound=bound)
            best = min(best, self._repaired(found.point, clock), key=lambda each: each.objective)
            gap = max(search.absolute_gap, search.relative_gap * abs(best.objective))
            is_closed = best.point is not None and best.objective - bound <= gap
            if is_closed or clock.expired():
                outcome = Outcome.OPTIMAL if is_closed else Outcome.STOPPED
                return replace(best, outcome=outcome, bound=bound)
            if best.point is not None:
                search = replace(search, start=best.point)

    def _repaired(self, point: Floats, clock: Clock) -> Solution:
        """The best point with the same whole numbers."""
        whole = np.flatnonzero(self._program.integer)

        def load() -> Solver:
            return self._load(self._program.fixed(whole, point[whole].round()).relaxed())

        found = self._settle(load, clock, "dual")
        return Solution(Outcome.STOPPED) if found.point is None else found

    def _settle(self, load: Callable[[], Solver], clock: Clock, method: Method) -> Solution:
        bound = -math.inf
        while True:
            found = load().solve(clock, method)
            bound = max(bound, found.bound)
            if found.point is None or not self._add_rows(found.point):
                return replace(found, bound=bound)
            if clock.expired():
                return Solution(Outcome.STOPPED, bound)

    def _loaded(self) -> Solver:
        self._solver = self._solver or self._load(self._program)
        return self._solver

    def _add_rows(self, point: Floats, only_if_broken: bool = True) -> bool:
        """Those that the point breaks, and with them those that it nearly does. False if none."""
        deferred = self._deferred
        group, row, loading = deferred.pressing(point[deferred.columns], _NEARLY_BROKEN)
        keys = list(zip(group.tolist(), row.tolist(), strict=True))
        is_new = np.array([key not in self._added for key in keys], dtype=bool)
        if not (is_new & ((loading > 1) | (not only_if_broken))).any():
            return False
        self._added.update(keys)
        matrix, lower, upper = deferred.rows(row[is_new])
        entries = matrix.tocoo()
        places = entries.row, deferred.columns[group[is_new][entries.row], entries.col]
        matrix = sparse.csr_array((entries.data, places), (len(lower), len(self._program.cost)))
        self._program = self._program.with_rows(
            matrix, lower - deferred.leeway, upper + deferred.leeway
        )
        self._solver = None
        return True
