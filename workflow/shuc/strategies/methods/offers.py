"""Bounds and solutions from the units' offers, in time that grows only as the tree does."""

import math
from dataclasses import replace

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap
from shuc.bounds.convexified import Mixture
from shuc.numerics.bundle.sharpening import Sharpening
from shuc.schedules.leaning import leant
from shuc.schedules.moves import Moves
from shuc.specialists.offers.relaxation import first_prices, offered, sharpening
from shuc.specialists.start import has_a_large_network
from shuc.specialists.stock_ranges import within_budget
from shuc.strategies.methods.expectations import (
    after_a_quick_root,
    has_a_quick_root,
    has_many_minors,
    root_seconds,
)
from shuc.strategies.methods.portfolio import Method
from shuc.strategies.methods.searches import NEWS, ScheduleMoves
from shuc.strategies.methods.work import Work
from shuc.strategies.steps.multipliers import labelled, stored_prices

_FIRST_BLUR, _LEAST_BLUR = 0.3, 5e-4
"""In usual prices: about how wrong a start may be, and where the bound lacks under 0.005%."""
_FIT_TO_ROUND = 0.01
"""With more blur, too many units that do not pay have a share, and would be rounded on."""
_FIT_TO_START = 0.003
"""UD3's iterations are far dearer than these stages, so it starts from nearly the last."""
_STEPS, _MOST_REPEATS = 40, 3
"""Of a stage, and of stages at one blur. Prices move furthest while there is much of it."""
_WORTH_A_PASS = 5e-5
"""A share of the bound. A pass through the last blurs that gains less is not made again."""
_SMALLER_BUDGET = 0.5
"""A budget that has shrunk less would narrow the region too little to pay for another pass."""
_PATIENCE = 2
"""Each try is long, and they differ only by chance."""


class Offering(Method):
    """A step is a stage. A smaller budget narrows the stocks, and starts another pass."""

    name = "offers"

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        model = self.run.problem.model
        # Where other kinds have most of the decisions, UD3's master is the better one.
        others = 1 - len(model.columns("thermal_on")) / len(model.columns(*model.decisions))
        self.due = max((2 * others) ** 2 * root_seconds(model), after_a_quick_root(model))
        self._blur = _FIRST_BLUR
        self._has_failed = False
        self._repeats = 0
        self._last_pass = -math.inf
        self._budget = math.inf
        self._phase = "dual"
        instance = self.run.instance
        if has_a_large_network(instance) and not (len(instance.system.plants) or self.declines()):
            work.awaits_offers = True
            self.due = 0.0

    def declines(self) -> str | None:
        return _why_no_offers(self.work)

    def waits(self) -> str | None:
        if self._has_failed:
            return "a stage found no solution"
        if has_a_quick_root(self.run.problem.model) and not self.is_due():
            return "UD3 should be quicker"
        if self.work.root and not self._keeps_up():
            return "UD3 was quicker"
        return "its blur was gone" if self._blur < _LEAST_BLUR and not self._may_narrow() else None

    def _keeps_up(self) -> bool:
        """Among many groups its stages are as dear as UD3's masters, and gain less."""
        if self.work.sharpened is None or has_many_minors(self.run.problem.model):
            return False
        return self.work.leads(self._climb.bound)

    def prepare(self) -> None:
        self._relaxed = offered(self.run.problem)
        self._region = self._relaxed.whole
        prices = first_prices(self.run.problem) | stored_prices(self.run)
        self._climb = sharpening(self._relaxed, prices)

    def step(self, clock: Clock) -> bool:
        if self._may_narrow():
            self._narrow()
        run, work, climb = self.run, self.work, self._climb
        has_point = climb.stage(self._blur, _STEPS, clock)
        if self._phase == "dual" and climb.bound > run.lower:
            prices = self._relaxed.prices(_at_its_bound(climb))
            run.multipliers = labelled(run.problem.model, prices, "node")
        run.iterations += 1
        work.note(self._phase, climb.bound, is_last=True)
        if not has_point:
            self._has_failed = not clock.expired()
            work.awaits_offers = False
            return True
        if self._blur <= _FIT_TO_ROUND and climb.is_near() and work.leads(climb.bound):
            self._propose(clock)
        self._repeats += 1
        if climb.is_settled or self._repeats == _MOST_REPEATS:
            self._sharpen()
        work.awaits_offers &= self._blur >= _FIT_TO_START
        return True

    def _propose(self, clock: Clock) -> None:
        climb = self._climb
        if not self.work.guide or relative_gap(self.work.guide[1].bound, climb.bound) > NEWS:
            point = climb.fork().polished(self.run.problem.backend, clock)
            self.work.propose(self._relaxed, replace(_at_its_bound(climb), point=point))
        self.work.sharpened = self._relaxed, climb.fork()

    def _sharpen(self) -> None:
        """Prices can stick in a valley. After a pass that gained, more blur may free them."""
        self._repeats = 0
        self._blur /= 2
        has_gained = relative_gap(self._last_pass, self._climb.bound) > _WORTH_A_PASS
        if self._blur < _LEAST_BLUR and has_gained:
            self._last_pass = self._climb.bound
            self._blur = _FIT_TO_ROUND

    def _may_narrow(self) -> bool:
        if self.work.sharpened is None or len(self.run.instance.system.plants) == 0:
            return False
        spare = self.run.incumbent.cost - self._climb.bound
        return spare < _SMALLER_BUDGET * self._budget

    def _narrow(self) -> None:
        cost = self.run.incumbent.cost
        self._budget = cost - self._climb.bound
        self._region = within_budget(self._relaxed, self._region, _at_its_bound(self._climb), cost)
        self._climb = self._climb.within(self._region.lower, self._region.upper)
        self._blur = _FIT_TO_ROUND
        self._phase = "budget"


class Leaning(ScheduleMoves):
    name = "leaning"
    most_at_once = 1

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self.due = after_a_quick_root(self.run.problem.model)

    def declines(self) -> str | None:
        if has_many_minors(self.run.problem.model):
            return "minor decisions settle much of a schedule"
        return _why_no_offers(self.work)

    def waits(self) -> str | None:
        if self.work.sharpened is None:
            return "the offers gave no solution to start from"
        return self.work.why_not_the_majors()

    def _find_moves(self) -> Moves:
        return Moves(self._lean, lambda: self.run.incumbent.cost, _PATIENCE)

    def _lean(self, rng: np.random.Generator, clock: Clock, plan: Floats | None = None) -> bool:
        if self.work.sharpened is None:
            return False
        relaxed, start = self.work.sharpened
        climb = leant(relaxed.problem, start, rng, clock, plan)
        dual = climb.dual
        point = climb.polished(relaxed.problem.backend, clock)
        whole = Mixture(start.bound, point, dual.signed(climb.multipliers), dual.lazy_keys)
        self.work.groups.round_at_once(relaxed, whole, rng)
        self.work.windows.repair(self.work.best_guide()[1], rng, clock)
        return True


class TowardPlan(Leaning):
    """Once, and before any other rounding."""

    name = "toward plan"

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self.due = 0.0
        self._has_leant = False

    def declines(self) -> str | None:
        return _why_no_offers(self.work)

    def waits(self) -> str | None:
        return "it had leant" if self._has_leant else super().waits()

    def step(self, clock: Clock) -> bool:
        self._has_leant = True
        return self._lean(np.random.default_rng(0), clock, self.run.plan)


def _why_no_offers(work: Work) -> str | None:
    return None if len(work.run.instance.system.thermal) else "there are no thermal units"


def _at_its_bound(climb: Sharpening) -> Mixture:
    return Mixture(climb.bound, climb.point, climb.dual.signed(climb.best), climb.dual.lazy_keys)
