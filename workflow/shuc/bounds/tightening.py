"""The bounds above UD3's: narrower storage ranges, and branching within them."""

import math
import threading
from collections.abc import Callable

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.bounds.best_first import BestFirst, Part
from shuc.bounds.branching import Branching
from shuc.bounds.convexified import Convexified, Mixture
from shuc.bounds.scenario_costs import Scenarios
from shuc.bounds.storage_ranges import within_budget

ACCURACY = 0.03
"""Subsets are solved to this share of the gap that is left."""
_WIDEST_GAP = 0.05
_ROUGH = 4.0
_SMALLER_BUDGET = 0.8
_SHARE_AT_GROUPS, _WORTH_A_RESTART = 0.2, 0.25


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
    ) -> None:
        self._relaxed, self._best_cost, self._on_bound = relaxed, best_cost, on_bound
        self.region, self.root, self.bound = relaxed.whole, root, root.bound
        self._budget, self._rebuilding = math.inf, threading.Lock()
        self._scenarios: Scenarios | None = None
        self._search: BestFirst | None = None
        self._searched_from = root.bound

    def share(self) -> float:
        """Branching on groups gains little, but for small cases."""
        return _SHARE_AT_GROUPS if self._search and self._search.is_at_groups else 1.0

    def shares(self) -> Floats | None:
        """The switches of the solution that the search is now at."""
        return self._search.shares if self._search else None

    def step(self, clock: Clock) -> bool:
        cost = self._best_cost()
        accuracy = ACCURACY * min(cost - self.bound, _WIDEST_GAP * scale_of(self.bound))
        is_cheaper = cost - self.root.bound < _SMALLER_BUDGET * self._budget
        if (is_cheaper or self._search is None) and self._rebuilding.acquire(blocking=False):
            try:
                self._rebuild(cost, is_cheaper, accuracy, clock)
            finally:
                self._rebuilding.release()
            return True
        search = self._search
        if search is None or search.step(accuracy, cost, clock) is None:
            return False
        self._report("branching", search.bound())
        return True

    def _rebuild(self, cost: float, is_cheaper: bool, accuracy: float, clock: Clock) -> None:
        # The root may have been cut short, to leave time for a first schedule.
        if is_cheaper or self.root.doubt > _ROUGH * accuracy:
            self._budget = cost - self.root.bound
            region = within_budget(self._relaxed, self.region, self.root, cost)
            root = self._relaxed.solve(region, self.root, accuracy / 2, clock, cost)
            if root.bound > self.root.bound and root.point is not None:
                self.root = root
            self.region = region
            self._report("budget", root.bound)
        # A search that has gained far more than the budget would lose by starting again.
        gained = self.bound - self._searched_from
        if self.root.bound - self._searched_from > _WORTH_A_RESTART * gained:
            self._search = None
        elif self._search is None:
            parts = self._scenario_parts(accuracy, clock)
            self._search = BestFirst(self._relaxed, self.region, self.root, parts)
        self._searched_from = self._searched_from if self._search else self.root.bound

    def _scenario_parts(self, accuracy: float, clock: Clock) -> list[Part] | None:
        if len(self._relaxed.problem.instance.tree.leaves) == 1:
            return None
        scenarios = self._scenarios = self._scenarios or Scenarios(self._relaxed)
        costs, starts = scenarios.separate(self.root, self.region, accuracy, clock)
        searches = map(Branching, scenarios.parts, scenarios.regions(self.region, costs), starts)
        return list(map(Part, searches, scenarios.probability, scenarios.paths, scenarios.leaders))

    def _report(self, phase: str, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._on_bound(phase, bound)
