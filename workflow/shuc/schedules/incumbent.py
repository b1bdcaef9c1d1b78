"""The cheapest schedule so far. Each is dispatched, priced and checked before it counts."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from shuc.assets.system import Schedule
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.model.decode import to_schedule
from shuc.model.problem import Problem
from shuc.numerics.builder import Prices
from shuc.schedules.dispatch import dispatch, dispatch_gently
from shuc.verify.schedule import check_schedule

_ROUNDING = 1e-9
_PATIENCE = 4.0


@dataclass(frozen=True)
class Dispatched:
    cost: float
    point: Floats
    prices: Prices


class Incumbent:
    """Threads may offer at once. `on_better` hears the phase that found each better schedule.

    Dispatch has a `clock` of its own, so that a commitment found at the last moment is not lost.
    """

    def __init__(self, problem: Problem, on_better: Callable[[str], None] = lambda _: None) -> None:
        self._problem, self._on_better, self.clock = problem, on_better, Clock()
        self.lock, self.cost = threading.RLock(), math.inf
        self._slowest = 0.0
        self.schedule: Schedule | None = None

    def offer(
        self, point: Floats, phase: str, line_keys: Ints | None = None, is_risky: bool = False
    ) -> Dispatched | None:
        """Dispatch the point's commitment. None if that fails, or does not pass the check.

        If it `is_risky`, groups may be turned off where they lack water. That takes longer.
        """
        problem, began = self._problem, time.monotonic()
        # Proving a commitment infeasible can take far longer than dispatching a sound one.
        seconds = (
            _PATIENCE * (self._slowest + 1)
            if self._slowest
            else max(self.clock.remaining() / 4, _PATIENCE)
        )
        solve = dispatch_gently if is_risky else dispatch
        found = solve(problem, point, self.clock.within(seconds), line_keys)
        if found.solution.point is None:
            return None
        self._slowest = max(self._slowest, time.monotonic() - began)
        model, lines = problem.model, problem.lines
        schedule = to_schedule(problem.instance, model, lines, found.solution.point, found.prices)
        verdict = check_schedule(problem.instance, schedule)
        if not verdict.passed:
            return None
        with self.lock:
            if verdict.cost < self.cost - _ROUNDING * max(abs(verdict.cost), 1.0):
                self.schedule, self.cost = schedule, verdict.cost
                self._on_better(phase)
        return Dispatched(verdict.cost, found.solution.point, found.prices)
