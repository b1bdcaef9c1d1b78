"""Stretches of river, solved whole: for the bound, and for the schedule."""

import math
import threading

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.schedules.dispatch import Terms
from shuc.specialists.rivers.bounds import RiverBound
from shuc.specialists.rivers.moves import replanned
from shuc.specialists.rivers.stretches import PricedStretches
from shuc.specialists.rivers.turns import Turns
from shuc.strategies.methods.expectations import (
    after_a_quick_root,
    has_a_quick_root,
    has_many_minors,
)
from shuc.strategies.methods.portfolio import Method
from shuc.strategies.methods.work import Work

_ACCURACY = 0.05
"""Of what a piece has at stake."""
_SMALLER_BUDGET = 0.6
"""A new root needs all pieces solved again, so the budget must have shrunk to this share."""
_PATIENCE = 6
"""Pieces in a row that gain nothing. Those with most at stake go first, so then few more will."""
_GAINING_SHARE = 5.0
"""Until then. Its steps are short and the others' long, so with less it would seldom get one."""
_MOVES_A_DISPATCH = 3.0
"""In time. Moves on different stretches seldom clash, so one dispatch serves several."""


class _OnRivers(Method):
    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self.due = after_a_quick_root(self.run.problem.model)

    def declines(self) -> str | None:
        return None if has_many_minors(self.run.problem.model) else "few groups have decisions"

    def waits(self) -> str | None:
        if self.run.incumbent.schedule is None or self.run.incumbent.point is None:
            return "there was no schedule to start from"
        if self.work.blames_the_majors():
            return "the gap lay in the major decisions"
        return self.work.why_no_cut_root()

    def prepare(self) -> None:
        self._turns = Turns(self.work.stretches)
        self._claim_time()

    def _is_gaining(self) -> bool:
        return self._turns.failures_in_a_row < _PATIENCE

    def _claim_time(self) -> None:
        is_awaited = self._is_gaining() and not has_a_quick_root(self.run.problem.model)
        self.least_share = _GAINING_SHARE if is_awaited else Method.least_share

    def _priced(self) -> PricedStretches:
        tightening = self.work.tightening
        relaxed = self.work.solved_root()[0]
        return PricedStretches(self.work.stretches, relaxed, tightening.region, tightening.root)

    def _schedule(self) -> Floats:
        """Without the variables of risk, which the root's problem lacks."""
        width = len(self.work.stretches.column_piece)
        return np.asarray(self.run.incumbent.point)[:width]


class RiverBounds(_OnRivers):
    """A step is a piece. What the pieces must cost shrinks the budget, for a new root."""

    name = "rivers"
    most_at_once = math.inf

    def prepare(self) -> None:
        super().prepare()
        self._lock = threading.Lock()
        self._rivers: RiverBound | None = None
        self._budget = math.inf

    def step(self, clock: Clock) -> bool:
        if self._is_outdated() and self._lock.acquire(blocking=False):
            try:
                self._start_again(clock)
            finally:
                self._lock.release()
            return True
        if (rivers := self._rivers) is None or self._lock.locked():
            return False
        point, turns = self._schedule(), self._turns
        stakes = rivers.stakes(point)
        gap = self.run.incumbent.cost - rivers.bound()
        if (piece := turns.take(stakes, gap)) is None:
            turns.failures_in_a_row = max(turns.failures_in_a_row, _PATIENCE)
            return False
        enough = rivers.gains[piece] + turns.least(gap)[piece]
        own_clock = clock.within(turns.seconds[piece])
        is_closed = rivers.solve(piece, point, _ACCURACY * stakes[piece], own_clock)
        turns.end(piece, rivers.gains[piece] > enough, not is_closed)
        self.work.note("rivers", rivers.bound())
        self._claim_time()
        return True

    def _is_outdated(self) -> bool:
        if (rivers := self._rivers) is None:
            return True
        spare = self.run.incumbent.cost - rivers.bound()
        return 0 < spare < _SMALLER_BUDGET * self._budget and not self._is_gaining()

    def _start_again(self, clock: Clock) -> None:
        if rivers := self._rivers:
            cost = self.run.incumbent.cost
            self._budget = cost - rivers.bound()
            self.work.tightening.narrow(rivers.narrowed(cost), clock)
            if rivers.gains.sum() > _ACCURACY * self._budget:
                self._turns.failures_in_a_row = 0
        self._rivers = RiverBound(self._priced())
        self._claim_time()


class RiverMoves(_OnRivers):
    """A step is a few pieces, one after another, and their dispatch."""

    name = "river moves"

    def prepare(self) -> None:
        super().prepare()
        self._settled = np.zeros(self.work.stretches.count)
        self._dispatch_seconds = 0.0
        self._root = self.work.tightening.root
        self._prices = self._priced()

    def step(self, clock: Clock) -> bool:
        if self._root is not self.work.tightening.root:
            self._root = self.work.tightening.root
            self._prices = self._priced()
        priced, turns, incumbent = self._prices, self._turns, self.run.incumbent
        start = point = self._schedule()
        gap = incumbent.cost - max(priced.root.bound, self.run.lower)
        gathering = clock.within(_MOVES_A_DISPATCH * self._dispatch_seconds)
        tried: dict[int, tuple[bool, bool]] = {}
        while not (tried and gathering.expired()):
            excess = priced.excess(point)
            stakes = np.where(priced.stretches.takes_prices, excess - self._settled, 0.0)
            if (piece := turns.take(stakes, gap)) is None:
                break
            least = turns.least(gap)[piece]
            own_clock = clock.within(turns.seconds[piece])
            accuracy = max(_ACCURACY * excess[piece], least / 2)
            point, is_closed = replanned(priced, piece, point, accuracy, own_clock)
            left = priced.excess(point)[piece]
            self._settled[piece] = is_closed * left
            tried[piece] = left < excess[piece] - least / 2, not is_closed
        before = incumbent.cost
        if not np.array_equal(point, start):
            began = self.run.seconds()
            incumbent.offer(point, "recovery", Terms(is_elastic=True))
            self._dispatch_seconds = self.run.seconds() - began
        for piece, (has_gained, was_cut_short) in tried.items():
            turns.end(piece, has_gained and incumbent.cost < before, was_cut_short)
        self._claim_time()
        return bool(tried)
