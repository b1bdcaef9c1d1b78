"""The search for the units' commitment. Each that proves the best has its groups rounded."""

import itertools

import numpy as np

from shuc.base.arrays import Bools, Floats
from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.bounds.convexified import Convexified
from shuc.bounds.switches import WHOLE, Switches
from shuc.bounds.tightening import Tightening
from shuc.model.problem import Formulation
from shuc.schedules.incumbent import Incumbent
from shuc.specialists.rounding import Groups, followed
from shuc.specialists.thermal_commitments import UnitCommitments

_NEAREST = 0.4
"""The first move starts with the units on that are above this share."""
_PLANNING_SHARE, _VALUING_SHARE = 0.4, 0.8
"""Of the time left, so that even a last move gets as far as its dispatch."""


class UnitSearch:
    """Threads may move at once."""

    def __init__(
        self,
        relaxed: Convexified[Formulation],
        bounds: Tightening,
        incumbent: Incumbent,
        groups: Groups,
    ) -> None:
        self._relaxed = relaxed
        self._bounds = bounds
        self._incumbent = incumbent
        self._groups = groups
        self._problem = relaxed.problem
        self._switches = Switches(relaxed.problem.model)
        self._units = UnitCommitments(relaxed, bounds.root)
        self._steps = itertools.count()
        self._offered: set[bytes] = set()

    def value(self) -> float:
        return self._units.value()

    def move(self, rng: np.random.Generator, clock: Clock) -> bool:
        """Start from the best commitment, or from where the search for bounds now is."""
        units = self._units
        step = next(self._steps)
        found = self._bounds.shares()
        if found is not None and self._offer_if_whole(found):
            return True
        on = self._problem.model.variables["thermal_on"]
        shares = units.root_shares if found is None else self._switches.point(found)[on]
        threshold = rng.uniform(0.1, 0.6) if step else _NEAREST
        start = followed(self._problem, shares - threshold, scale_of(self._bounds.root.bound))
        if abs(shares - start).sum() <= WHOLE * start.size and not units.knows(start):
            self._judge(start, rng, clock)
            return True
        if step and (schedule := self._incumbent.schedule) is not None and rng.random() < 0.5:
            is_own = units.best and rng.random() < 0.5
            start = units.best.on if units.best and is_own else schedule.thermal_on > 0
        self._judge(units.replanned(start, shares, rng, clock.share(_PLANNING_SHARE)), rng, clock)
        return True

    def _offer_if_whole(self, shares: Floats) -> bool:
        """Where the search for bounds has come down to one commitment, it needs no rounding."""
        values = shares.round()
        if (abs(shares - values) > WHOLE).any() or values.tobytes() in self._offered:
            return False
        self._offered.add(values.tobytes())
        self._incumbent.offer(self._switches.point(values), "branching")
        return True

    def _judge(self, on: Bools, rng: np.random.Generator, clock: Clock) -> None:
        """Round the groups at once under a commitment that proves the best."""
        best = self._units.judge(on, self._bounds.region, clock.share(_VALUING_SHARE))
        if best and best.mixture.bound < self._incumbent.cost:
            groups = self._groups.around(self._relaxed, best.mixture, self._units.loading)
            groups.try_one(rng)
            if self._units.best and best.on is self._units.best.on:
                self._groups.search = groups
