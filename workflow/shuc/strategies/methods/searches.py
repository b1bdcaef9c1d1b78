"""The searches from UD3's solution, for schedules and for bounds, which take turns."""

from abc import abstractmethod
from functools import partial

from shuc.base.clock import Clock
from shuc.schedules.dive_search import DiveSearch, why_no_dive
from shuc.schedules.moves import Moves
from shuc.specialists.unit_rounding import UnitRounding
from shuc.strategies.methods.portfolio import Method, Role


class _ScheduleMoves(Method):
    role = Role.IN_TURNS

    @abstractmethod
    def _find_moves(self) -> Moves: ...

    def prepare(self) -> None:
        self._moves = self._find_moves()

    def step(self, clock: Clock) -> bool:
        return self._moves.step(clock)

    def share(self) -> float:
        return self._moves.share()

    def is_spent(self) -> bool:
        return self._moves.is_spent()


class Dives(_ScheduleMoves):
    name = "dives"

    def declines(self) -> str | None:
        return why_no_dive(self.run.problem.model) or self.work.why_no_root()

    def _find_moves(self) -> Moves:
        run = self.run
        relaxed, _ = self.work.solved_root()
        rounder = partial(UnitRounding, relaxed.problem)
        bounds = self.work.tightening
        return DiveSearch(relaxed, bounds, run.incumbent, run.settings.gap, rounder).moves


class UnitMoves(_ScheduleMoves):
    name = "unit moves"

    def declines(self) -> str | None:
        if not why_no_dive(self.run.problem.model):
            return "dives do better among so many units"
        return self.work.why_no_root()

    def _find_moves(self) -> Moves:
        return self.work.local_search.unit_moves


class GroupMoves(UnitMoves):
    name = "group moves"

    def _find_moves(self) -> Moves:
        return self.work.local_search.group_moves


class BranchAndPrice(Method):
    name = "branching"
    role = Role.IN_TURNS

    def declines(self) -> str | None:
        return self.work.why_no_root()

    def prepare(self) -> None:
        self._tightening = self.work.tightening

    def step(self, clock: Clock) -> bool:
        return self._tightening.step(clock)

    def share(self) -> float:
        return self._tightening.share()
