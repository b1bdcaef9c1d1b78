"""Stretches of river, solved whole: for the bound, and for the schedule."""

import math
import threading

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.bounds.convexified import Mixture
from shuc.schedules.dispatch import Terms
from shuc.specialists.rivers.bounds import RiverBound
from shuc.specialists.rivers.moves import Move, replanned
from shuc.specialists.rivers.stretches import PricedStretches
from shuc.specialists.rivers.turns import Turns
from shuc.strategies.methods.expectations import has_many_minors, minors_hold_the_gap
from shuc.strategies.methods.portfolio import LEAST_SHARE, Method
from shuc.strategies.methods.work import Work

_ACCURACY = 0.05
"""Of what a piece has at stake."""
_LATE = 30.0
"""In seconds. Where the major decisions may hold the gap, the searches go first."""
_GAINING_SHARE = 5.0
"""While its pieces gain. The others' steps are long, so with less it would seldom get one."""
_MOVES_A_DISPATCH = 4.0
"""In time. Moves on different stretches seldom clash, so one dispatch serves several."""
_WORTH_A_DISPATCH = 0.1
"""Of the gap. Moves that promise so much must not wait until another schedule has outdated them."""


class _OnRivers(Method):
    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self._leads = minors_hold_the_gap(self.run.problem.model)
        self.due = 0.0 if self._leads else _LATE
        self._pricing = threading.RLock()
        self._last_priced: tuple[Mixture, PricedStretches] | None = None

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

    def least_share(self) -> float:
        """Each new root is worth a try."""
        if not self._leads or self._last_priced is None:
            return LEAST_SHARE
        is_news = self._last_priced[0] is not self.work.tightening.root
        return _GAINING_SHARE if is_news or self._turns.are_gaining() else LEAST_SHARE

    def _priced(self) -> PricedStretches:
        """At the latest root."""
        tightening, relaxed = self.work.tightening, self.work.solved_root()[0]
        with self._pricing:
            root = tightening.root
            if self._last_priced is None or self._last_priced[0] is not root:
                priced = PricedStretches(self.work.stretches, relaxed, tightening.region, root)
                self._last_priced = root, priced
                self._turns.hope_again()
            return self._last_priced[1]

    def _schedule(self) -> Floats:
        """Without the variables of risk, which the root's problem lacks."""
        width = len(self.work.stretches.column_piece)
        return np.asarray(self.run.incumbent.point)[:width]


class RiverBounds(_OnRivers):
    """A step is a piece. What the pieces must cost shrinks the budget, for a new root."""

    name = "rivers"
    most_at_once = math.inf

    _rivers: RiverBound | None = None

    def step(self, clock: Clock) -> bool:
        rivers = self._at_the_latest_root()
        point = self._schedule()
        turns = self._turns
        stakes = rivers.stakes(point)
        gap = self.run.incumbent.cost - rivers.bound()
        if (piece := turns.take(stakes, gap)) is None:
            return False
        before = rivers.gains[piece]
        own_clock = clock.within(turns.seconds[piece])
        is_closed = rivers.solve(piece, point, _ACCURACY * stakes[piece], own_clock)
        turns.end(piece, rivers.gains[piece] - before, gap, not is_closed)
        self.work.note("rivers", rivers.bound())
        return True

    def _at_the_latest_root(self) -> RiverBound:
        with self._pricing:
            priced = self._priced()
            if self._rivers is None or self._rivers.priced is not priced:
                self._rivers = self.work.tightening.floor = RiverBound(priced)
            return self._rivers


class RiverMoves(_OnRivers):
    """A step moves one piece, or dispatches the best schedule with all moves so far."""

    name = "river moves"
    most_at_once = 8
    """Neighbours that move at once may clash."""

    def prepare(self) -> None:
        super().prepare()
        self._settled = np.zeros(self.work.stretches.count)
        self._moves: list[Move] = []
        self._gathering_seconds = 0.0
        self._dispatching = threading.Lock()

    def is_midway(self) -> bool:
        return bool(self._moves)

    def step(self, clock: Clock) -> bool:
        is_due = self._dispatch_is_due(clock)
        return (is_due and self._dispatch()) or self._move(clock) or self._dispatch()

    def _dispatch_is_due(self, clock: Clock) -> bool:
        seconds = self.run.incumbent.slowest_dispatch
        if clock.remaining() < seconds or self._gathering_seconds >= _MOVES_A_DISPATCH * seconds:
            return True
        promised = sum(each.gain for each in list(self._moves))
        return promised >= _WORTH_A_DISPATCH * (self.run.incumbent.cost - self.run.lower)

    def _with_moves(self, moves: list[Move]) -> Floats:
        point = self._schedule().copy()
        for each in moves:
            point[each.columns] = each.values
        return point

    def _move(self, clock: Clock) -> bool:
        priced, turns = self._priced(), self._turns
        point = self._with_moves(list(self._moves))
        excess = priced.excess(point)
        stakes = np.where(priced.stretches.takes_prices, excess - self._settled, 0.0)
        gap = self.run.incumbent.cost - max(priced.root.bound, self.run.lower)
        if (piece := turns.take(stakes, gap)) is None:
            return False
        began = self.run.seconds()
        least = turns.least(gap)[piece]
        accuracy = max(_ACCURACY * excess[piece], least / 2)
        move = replanned(priced, piece, point, accuracy, clock.within(turns.seconds[piece]))
        self._gathering_seconds += self.run.seconds() - began
        self._settled[piece] = move.is_best * (excess[piece] - move.gain)
        if move.gain > 0:
            self._moves.append(move)
        turns.end(piece, move.gain, gap, not move.is_best)
        return True

    def _dispatch(self) -> bool:
        if not self._dispatching.acquire(blocking=False):
            return False
        try:
            if not (moves := list(self._moves)):
                return False
            self._gathering_seconds = 0.0
            incumbent, before = self.run.incumbent, self.run.incumbent.cost
            found = incumbent.offer(self._with_moves(moves), "recovery", Terms(is_elastic=True))
            del self._moves[: len(moves)]
            if found is None or found.cost >= before:
                self._turns.distrust([each.piece for each in moves])
            return True
        finally:
            self._dispatching.release()
