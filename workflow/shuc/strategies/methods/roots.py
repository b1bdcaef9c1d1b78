"""UD3's solution, which the searches start from."""

import math
from collections.abc import Iterator

from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap
from shuc.base.memory import allowances
from shuc.bounds.convexified import Convexified
from shuc.bounds.reweighting import at_fixed_weights
from shuc.strategies.methods.expectations import (
    has_a_quick_root,
    has_many_minors,
    root_bytes,
    root_seconds,
)
from shuc.strategies.methods.portfolio import Method
from shuc.strategies.methods.work import Work
from shuc.strategies.steps.dual import ROOT_TOLERANCE, root_bounds, ud3_start

_SHARE = 0.5
"""Of the time left. A root that took it all would leave the searches none."""
_FIT_TO_ROUND = 0.02
"""A master that promises no more has a solution that is worth a first dispatch."""
_HEAD_START = 0.1
"""Of its expected time. Within that, a quicker method may give it prices to start from."""
_OVERDUE_SHARE = 0.3
"""It gains little until it has caught up, but the searches need it. If in time, it gets more."""
_AWAITED_SHARE = 30.0
"""Its steps are short and the others' long, so with less it would not keep one thread of two."""
_BEFORE_A_BUDGET = 5e-3
"""A slow root among many groups is solved again within the budget, so it may promise so much."""
_FINER = 4
"""With no minor decisions the dual is nearly the optimum, so it pays to solve it so much better."""


class Dual(Method):
    """A step is an iteration. Under risk, its root is of a problem of expected cost."""

    name = "UD3"

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        model = self.run.problem.model
        self._seconds = root_seconds(model)
        self._fits = all(each.used + root_bytes(model) < each.size for each in allowances())
        self._steps: Iterator[bool] | None = None
        is_in_time = self._seconds < _SHARE * self.run.clock.remaining()
        self._share = 1.0 if is_in_time else _OVERDUE_SHARE
        work.awaits_the_root = is_in_time and self._fits and has_many_minors(model)
        self._leads = False
        self.due = _HEAD_START * self._seconds

    def least_share(self) -> float:
        return self._share

    def waits(self) -> str | None:
        if self.work.has_rooted:
            return "its root was solved"
        if self.work.awaits_offers:
            return "the offers had no prices for it yet"
        if self._steps or not self.work.has_parts:
            return None
        if self._seconds > self.run.clock.remaining():
            return "its root would take longer than the time left"
        return None if self._fits else "its root would not fit in memory"

    def step(self, clock: Clock) -> bool:
        # This step's clock may end when workers join, and the root outlasts it.
        self._steps = self._steps or self._iterations(self.work.clock.share(_SHARE))
        began = self.run.seconds()
        self.work.has_rooted = not next(self._steps, False)
        self.work.awaits_the_root &= not self.work.has_rooted
        self.work.root_seconds += self.run.seconds() - began
        if (self._leads or self.work.awaits_the_root) and self.run.settings.threads > 1:
            self._share = _AWAITED_SHARE
        elif self.work.root_seconds > self._seconds and not self.work.awaits_the_root:
            self._share = _OVERDUE_SHARE
        return True

    def _iterations(self, clock: Clock) -> Iterator[bool]:
        run, work = self.run, self.work
        relaxed = Convexified(run.problem)
        known = work.guide
        prices = known[0].prices(known[1]) if known else ud3_start(run, work.clock)
        bundle = relaxed.bundle(relaxed.whole, relaxed.start_at(prices))
        if known:
            bundle.expect_to_be_near()
        for bound in root_bounds(run, relaxed.split, bundle, self._tolerance(), clock, True):
            run.record("dual", bound)
            self._leads = bundle.bound >= run.lower
            if (news := work.guide) and news is not known and news[1].bound > bundle.bound:
                known = news
                prices = news[0].prices(news[1])
                bundle.move_to(relaxed.split.to_vector(bundle.dual, prices), clock)
            if not work.guide and relative_gap(bundle.bound, bundle.promised) < _FIT_TO_ROUND:
                work.propose(relaxed, relaxed.mixture(bundle, relaxed.whole))
            yield True
        root = relaxed.mixture(bundle, relaxed.whole)
        work.propose(relaxed, root)
        if math.isfinite(root.bound):
            work.root = at_fixed_weights(relaxed, root, work.clock.share(_SHARE))

    def _tolerance(self) -> float:
        wanted = max(self.run.settings.gap, self.run.settings.tolerance)
        model = self.run.problem.model
        if has_many_minors(model) and not has_a_quick_root(model):
            return min(_BEFORE_A_BUDGET, wanted)
        return min(ROOT_TOLERANCE, wanted if self.work.has_minor else wanted / _FINER)


class Cuts(Method):
    """A step is a round at the root. Dives and branching wait for the last."""

    name = "cuts"

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        work.is_cutting = True

    def least_share(self) -> float:
        return _AWAITED_SHARE if self.run.settings.threads > 1 else 1.0

    def waits(self) -> str | None:
        return self.work.why_no_root() if self.work.is_cutting else "more would gain little"

    def step(self, clock: Clock) -> bool:
        self.work.is_cutting = self.work.tightening.cut(clock)
        return True

    def is_spent(self) -> bool:
        return bool(self.waits())
