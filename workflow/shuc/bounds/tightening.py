"""The bounds above UD3's: cuts, a region narrowed to the budget, and branching within it."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Protocol

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.bounds.best_first import BestFirst, Part
from shuc.bounds.branching import Branching
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.bounds.scenario_costs import Scenarios

ACCURACY = 0.03
"""Subproblems are solved to this share of the gap that is left."""
_WIDEST_GAP = 0.05
"""A poor first schedule must not make the subproblems' solves rough."""
_ROUGH = 4.0
"""A root whose master's gap is so many times the accuracy is solved again."""
_SMALLER_BUDGET = 0.8
"""A budget that has shrunk less would narrow the region too little to pay for a new root."""
_WORTH_A_RESTART = 0.25
"""The share of a search's gain that a new root must match for the search to start again."""
_WORTH_CUTTING, _WORTH_A_ROUND = 0.5, 0.1
"""What new cuts must promise, in wanted gaps, and what the last must have gained, in those or in
all that cuts have. A promise is several times what is gained."""
_FINEST = 5e-5
"""Of the bound. A round of cuts is solved no finer, whatever gap is wanted."""

Narrowing = Callable[[Region, Mixture, float], Region]
"""Keeps a region's schedules of at most that cost. The mixture was solved over all of them."""


class Floor(Protocol):
    """Another method's bound above a root's, which leaves a smaller budget."""

    def bound(self) -> float: ...

    def narrowed(self, cost: float) -> Region:
        """It keeps every schedule of at most that cost."""


class Tightening:
    """Threads may step it at once. `on_bound` hears of each phase's bounds.

    `region` keeps every schedule that costs no more than `best_cost()`, the best one included. So
    a bound above that cost is false, and is passed on as it is.
    """

    def __init__(
        self,
        relaxed: Convexified,
        root: Mixture,
        best_cost: Callable[[], float],
        on_bound: Callable[[str, float], None],
        narrowed: Narrowing = lambda region, *_: region,
        scenarios: Callable[[Convexified], Scenarios] = Scenarios,
        gap: float = 0.0,
    ) -> None:
        self._relaxed = relaxed
        self._best_cost = best_cost
        self._on_bound = on_bound
        self._narrowed = narrowed
        self._scenarios = cache(partial(scenarios, relaxed))
        self.region = relaxed.whole
        self.root = root
        self.bound = root.bound
        self.floor: Floor | None = None
        self._budget = math.inf
        self._rebuilding = threading.Lock()
        self._search: BestFirst | None = None
        self._searched_from = root.bound
        self._uncut = root.bound
        self._wanted = gap * scale_of(root.bound)

    def shares(self) -> Floats | None:
        """The switches of the solution that the search is now at."""
        return self._search.shares if self._search else None

    def cut(self, clock: Clock) -> bool:
        """One round of cuts at the root, before any step. False if no more would pay."""
        relaxed, before = self._relaxed, self.root.bound
        stake = max(self._wanted, _WORTH_A_ROUND * (before - self._uncut))
        start = relaxed.with_more_cuts(self.region, self.root, _WORTH_CUTTING * stake)
        if start is None:
            return False
        accuracy = max(_WORTH_A_ROUND * stake, _FINEST * scale_of(before))
        root = relaxed.solve(self.region, start, accuracy, clock, self._best_cost())
        if root.bound > before and root.point is not None:
            self.root = root
            self._searched_from = root.bound
        self._report("cuts", root.bound)
        enough = max(accuracy, _WORTH_A_ROUND * (self.root.bound - self._uncut))
        return self.root.bound - before > enough

    def step(self, clock: Clock) -> bool:
        is_due = self._is_cheaper() or self._search is None
        if is_due and self._rebuilding.acquire(blocking=False):
            try:
                self._rebuild(clock)
            finally:
                self._rebuilding.release()
            return True
        search = self._search
        if search is None or search.step(self._accuracy(), self._best_cost(), clock) is None:
            return False
        self._report("branching", search.bound())
        return True

    def _accuracy(self) -> float:
        return ACCURACY * min(self._best_cost() - self.bound, _WIDEST_GAP * scale_of(self.bound))

    def _spare(self, cost: float) -> float:
        return cost - max(self.root.bound, self.floor.bound() if self.floor else -math.inf)

    def _is_cheaper(self) -> bool:
        return self._spare(self._best_cost()) < _SMALLER_BUDGET * self._budget

    def _narrow(self, accuracy: float, clock: Clock) -> None:
        cost = self._best_cost()
        self._budget = self._spare(cost)
        region = self._narrowed(self.region, self.root, cost)
        if self.floor:
            other = self.floor.narrowed(cost)
            lower = np.maximum(region.lower, other.lower)
            upper = np.minimum(region.upper, other.upper)
            region = replace(region, lower=lower, upper=upper)
        root = self._relaxed.solve(region, self.root, accuracy, clock, self._best_cost())
        self.region = region
        if root.bound > self.root.bound and root.point is not None:
            self.root = root
        self._report("budget", root.bound)

    def _rebuild(self, clock: Clock) -> None:
        accuracy = self._accuracy()
        # The root may have been cut short, to leave time for a first schedule.
        if self._is_cheaper() or self.root.master_gap > _ROUGH * accuracy:
            self._narrow(accuracy / 2, clock)
        # A search that has gained far more than the budget would lose by starting again.
        gained = self.bound - self._searched_from
        if self.root.bound - self._searched_from > _WORTH_A_RESTART * gained:
            self._search = None
        elif self._search is None:
            parts = self._scenario_parts(accuracy, clock)
            self._search = BestFirst(self._relaxed, self.region, self.root, parts)
        self._searched_from = self._searched_from if self._search else self.root.bound

    def _scenario_parts(self, accuracy: float, clock: Clock) -> list[Part] | None:
        if len(self._relaxed.problem.tree.leaves) == 1:
            return None
        scenarios = self._scenarios()
        costs, starts = scenarios.separate(self.root, self.region, accuracy, clock)
        searches = map(Branching, scenarios.parts, scenarios.regions(self.region, costs), starts)
        return list(map(Part, searches, scenarios.probability, scenarios.paths, scenarios.leaders))

    def _report(self, phase: str, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._on_bound(phase, bound)
