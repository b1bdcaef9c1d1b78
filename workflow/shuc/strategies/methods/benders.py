"""Bounds and schedules where all scenarios share one commitment, by cuts on that alone."""

import math

from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap, scale_of
from shuc.schedules.dispatch import Terms
from shuc.schedules.milp_search import why_no_milp
from shuc.specialists.benders.master import CommitmentMaster, why_no_cuts
from shuc.strategies.methods.portfolio import Method

_PHASE = "benders"
_ACCURACY, _MILP_GAP = 0.05, 0.2
"""Of the cuts and of the master, as shares of the gap that is wanted, which must hold both."""
_LEAST_GAP = 1e-4
"""The cuts leave out most ramps, and so cannot prove less."""
_SOLVES_A_DISPATCH = 3
"""Cuts by the hour cost far less than a dispatch of all scenarios, so a few come before each."""
_PATIENCE = 3
"""If so many schedules do not halve the gap, ramps bind in most hours, and UD3 does better."""
_LP_SHARE, _MILP_SHARE = 0.4, 0.25
"""Of the time left, so that a dispatch and further rounds can follow."""


class Benders(Method):
    """A step tries one commitment."""

    name = "Benders"

    def declines(self) -> str | None:
        if reason := why_no_cuts(self.run.problem):
            return reason
        return None if why_no_milp(self.run.problem.model) else "a MILP is quicker at this size"

    def prepare(self) -> None:
        self._master = CommitmentMaster(self.run.problem)
        self._wanted = max(self.run.settings.gap, _LEAST_GAP)
        self._gaps = [math.inf] * _PATIENCE

    def step(self, clock: Clock) -> bool:
        if clock.expired() or not self._learns_from_a_commitment(clock):
            return False
        self._gaps.append(relative_gap(self.run.lower, self.run.incumbent.cost))
        return self._gaps[-1] <= self._gaps[-1 - _PATIENCE] / 2

    def _learns_from_a_commitment(self, clock: Clock) -> bool:
        run, master = self.run, self._master
        for bound in master.relax(_ACCURACY * self._wanted, clock.share(_LP_SHARE)):
            run.iterations += 1
            run.record(_PHASE, bound)
        point = None
        accuracy = lack = 0.0
        for _ in range(_SOLVES_A_DISPATCH):
            gap = _MILP_GAP * self._wanted
            found = master.commit(gap, run.settings.threads, clock.share(_MILP_SHARE))
            run.record(_PHASE, found.bound)
            if found.point is None or run.gap_is_closed():
                break
            point = found.point
            accuracy = _ACCURACY * self._wanted * scale_of(found.objective)
            if (lack := master.cut_hours(point, accuracy)) <= accuracy / _MILP_GAP:
                break
        if point is None or run.gap_is_closed():
            return False
        whole = master.on_the_tree(point)
        terms = Terms(is_elastic=True, priced_rows=master.ramps_in_force(whole))
        dispatched = run.incumbent.dispatch(whole, terms)
        run.incumbent.consider(dispatched, _PHASE)
        if dispatched.prices and not run.gap_is_closed():
            lack += master.cut_by_dispatch(point, dispatched.prices, accuracy, clock)
        return lack > accuracy
