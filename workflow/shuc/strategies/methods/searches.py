"""The searches from a relaxed solution, for schedules and for bounds."""

import math
from abc import abstractmethod
from functools import partial

import numpy as np

from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap
from shuc.schedules.dive_search import POOR_GAP, DiveSearch
from shuc.schedules.moves import Moves
from shuc.specialists.search import UnitSearch
from shuc.specialists.unit_rounding import UnitRounding
from shuc.strategies.methods.expectations import (
    after_a_quick_root,
    beyond_a_quick_root,
    for_a_search,
    for_branching,
    has_a_quick_root,
    has_many_items,
    has_many_minors,
    root_seconds,
)
from shuc.strategies.methods.portfolio import LEAST_SHARE, Method
from shuc.strategies.methods.work import Root, Work
from shuc.strategies.steps.first_schedule import AS_PLANNED, try_as_planned

_NO_GUIDE = "there was no relaxed solution to start from"
NEWS = 2e-4
"""A relaxed solution whose bound is no higher by this share would round much as the last did."""
_DIVE_PATIENCE, _UNIT_PATIENCE, _GROUP_PATIENCE, _WINDOW_PATIENCE = 4, 3, 15, 4
"""Moves in a row that gain nothing, before a recovery gives up. One of groups is the quickest."""
_BEFORE_A_DIVE = 2.0
"""In seconds. A dive that starts sooner ends too soon for a rounding to be worth its dispatch."""
_SHORT_DIVE = 3.0
"""In seconds. Most dives among few items end within it."""
_GROUPS_SHARE = 0.2
"""Few of their moves gain, but where the gap is the groups', nothing else does."""
_BRANCHING_SHARE = 0.7
"""Its first hundred subproblems may gain nothing, and no other method can take its place."""
_SLOW_ROOT = 30.0
"""In seconds. The other searches' steps grow as the root does, and then windows do most."""


class AsPlanned(Method):
    name = AS_PLANNED
    waits_for_plants = False
    _is_tried = False

    def waits(self) -> str | None:
        return "it had been tried" if self._is_tried else None

    def step(self, clock: Clock) -> bool:
        self._is_tried = True
        try_as_planned(self.run)
        return True


class Rounding(Method):
    """A first schedule from each relaxation, and more while those are poor and it gets better."""

    name = "rounding"

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self._rounded: list[Root] = []
        model = self.run.problem.model
        if has_a_quick_root(model) and has_many_items(model) and not work.has_minor:
            self.due = self.run.seconds() + _BEFORE_A_DIVE

    def waits(self) -> str | None:
        if (guide := self.work.guide) is None:
            return _NO_GUIDE
        earlier = [mixture.bound for relaxed, mixture in self._rounded if relaxed is guide[0]]
        if earlier and relative_gap(earlier[-1], guide[1].bound) <= NEWS:
            return "it had rounded the relaxed solution"
        # Groups round much better from a better solution, but units do not.
        if self._rounded and self.work.gap() < POOR_GAP and self.work.blames_the_majors():
            return "there was a fair schedule"
        return None

    def step(self, clock: Clock) -> bool:
        self._rounded.append(guide := self.work.best_guide())
        self.work.groups.round_at_once(*guide, np.random.default_rng(0))
        return True

    def is_spent(self) -> bool:
        return bool(self._rounded or self.waits())


class ScheduleMoves(Method):
    most_at_once: float = 8
    """Each move starts from the best so far, so more would mostly repeat each other."""
    _moves: Moves | None = None

    @abstractmethod
    def _find_moves(self) -> Moves: ...

    def prepare(self) -> None:
        self._moves = self._find_moves()

    def step(self, clock: Clock) -> bool:
        return self._moves is not None and self._moves.step(clock)

    def is_spent(self) -> bool:
        """One that is not yet due keeps no recovery going."""
        if self._moves is None:
            return bool(self.waits()) or not self.is_due()
        return self._moves.is_spent()


class Dives(ScheduleMoves):
    name = "dives"

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self.due = for_a_search(self.run.problem.model, likes_many=True)

    def declines(self) -> str | None:
        if has_many_minors(self.run.problem.model):
            return "it holds minor decisions, and those settle much of a schedule"
        return None

    def waits(self) -> str | None:
        if self.work.has_minor and self.run.incumbent.schedule is None:
            return "there was no schedule whose minor decisions it could hold"
        return self.work.why_no_cut_root() or self.work.why_not_the_majors()

    def step(self, clock: Clock) -> bool:
        """Among few items it can be very long, and must not keep likelier searches waiting."""
        if not has_many_items(self.run.problem.model) and self.run.incumbent.schedule:
            clock = clock.within(max(self.run.seconds() / 2, _SHORT_DIVE))
        return super().step(clock)

    def _find_moves(self) -> Moves:
        run = self.run
        relaxed, _ = self.work.solved_root()
        rounder = partial(UnitRounding, relaxed.problem)
        dives = DiveSearch(relaxed, self.work.tightening, run.incumbent, run.settings.gap, rounder)
        return Moves(dives.move, lambda: run.incumbent.cost, _DIVE_PATIENCE)


class UnitMoves(ScheduleMoves):
    name = "unit moves"

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self.due = for_a_search(self.run.problem.model, likes_many=False)

    def waits(self) -> str | None:
        return self.work.why_no_root()

    def step_seconds(self) -> float:
        """A move is valued on UD3's problem."""
        return beyond_a_quick_root(self.work.root_seconds)

    def _find_moves(self) -> Moves:
        work = self.work
        units = UnitSearch(work.solved_root()[0], work.tightening, self.run.incumbent, work.groups)
        return Moves(units.move, units.value, _UNIT_PATIENCE)


class GroupMoves(ScheduleMoves):
    name = "group moves"

    def declines(self) -> str | None:
        return None if self.work.has_minor else "no group loses by being on"

    def waits(self) -> str | None:
        return None if self.work.groups.search else "there was no commitment of the units"

    def is_due(self) -> bool:
        """A few groups wait while the units' commitment is poor, and soon to be replaced."""
        if has_many_minors(self.run.problem.model):
            return True
        return self.work.gap() < POOR_GAP or not self.work.blames_the_majors()

    def least_share(self) -> float:
        return LEAST_SHARE if self.work.blames_the_majors() else _GROUPS_SHARE

    def _find_moves(self) -> Moves:
        return Moves(self.work.groups.move, self.work.groups.cost, _GROUP_PATIENCE)


class Windows(ScheduleMoves):
    name = "windows"

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        model = self.run.problem.model
        self.due = after_a_quick_root(model)
        slowness = 0.0 if has_many_minors(model) else root_seconds(model) / _SLOW_ROOT
        self._share = min(max(slowness, LEAST_SHARE), 1.0)

    def least_share(self) -> float:
        return self._share

    def waits(self) -> str | None:
        incumbent = self.run.incumbent
        if incumbent.point is None and incumbent.schedule is None:
            return "there was no dispatch to start from"
        return None if self.work.guide else _NO_GUIDE

    def _find_moves(self) -> Moves:
        windows = self.work.windows

        def move(rng: np.random.Generator, clock: Clock) -> bool:
            return windows.move(self.work.best_guide()[1], rng, clock)

        return Moves(move, windows.value, _WINDOW_PATIENCE)


class BranchAndPrice(Method):
    name = "branching"
    most_at_once = math.inf

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self.due = for_branching(self.run.problem.model)

    def least_share(self) -> float:
        return _BRANCHING_SHARE

    def waits(self) -> str | None:
        return self.work.why_no_cut_root()

    def prepare(self) -> None:
        self._tightening = self.work.tightening

    def step(self, clock: Clock) -> bool:
        return self._tightening.step(clock)
