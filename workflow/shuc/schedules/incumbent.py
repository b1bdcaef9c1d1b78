"""The cheapest schedule so far. Each is dispatched, priced and checked before it counts."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from shuc.assets.system import Schedule
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock, OutOfTime
from shuc.base.gaps import scale_of
from shuc.model.decode import to_schedule
from shuc.model.lazy_lines import Priced
from shuc.model.problem import Problem
from shuc.model.risk import as_if_expected, is_risk_averse
from shuc.numerics.solver_interface import Outcome, Solution
from shuc.schedules.dispatch import dispatch, dispatch_gently
from shuc.verify.schedule import check_schedule

_ROUNDING = 1e-9
_PATIENCE = 4.0
_MOST_RISK = 0.999
"""Dispatch leaves every scenario some weight, so that each has its best outputs, and prices."""


@dataclass(frozen=True)
class Dispatched:
    """`water_prices` are the duals of the water balances, for each unit of their node's weight."""

    cost: float
    point: Floats
    water_prices: Floats


class Incumbent:
    """Threads may offer at once. `on_better` hears the phase that found each better schedule.

    Dispatch has a `clock` of its own, so that a commitment found at the last moment is not lost.
    """

    def __init__(self, problem: Problem, on_better: Callable[[str], None] = lambda _: None) -> None:
        self._instance = instance = problem.instance
        if instance.system.cvar_weight > _MOST_RISK:
            milder = replace(instance, system=replace(instance.system, cvar_weight=_MOST_RISK))
            problem = problem.of(milder)
        self._problem, self._on_better, self.clock = problem, on_better, Clock()
        self.lock, self.cost, self._mean = threading.RLock(), math.inf, math.inf
        self._slowest = 0.0
        self.schedule: Schedule | None = None

    def offer(
        self, point: Floats, phase: str, line_keys: Ints | None = None, is_risky: bool = False
    ) -> Dispatched | None:
        """Dispatch the point's commitment. None if that fails, or does not pass the check."""
        found = self.consider(self.dispatch(point, line_keys, is_risky), phase)
        return found and replace(found, point=found.point[: len(point)])

    def dispatch(
        self,
        point: Floats,
        line_keys: Ints | None = None,
        is_risky: bool = False,
        prices_ramps: bool = False,
    ) -> Priced:
        """If it `is_risky`, groups may be turned off where they lack water. That takes longer."""
        problem, began = self._problem, time.monotonic()
        # Proving a commitment infeasible can take far longer than dispatching a sound one.
        seconds = (
            _PATIENCE * (self._slowest + 1)
            if self._slowest
            else max(self.clock.remaining() / (1 if is_risky else 4), _PATIENCE)
        )
        solve = dispatch_gently if is_risky else dispatch
        # A point of the problem at fixed weights lacks the last variables, which are risk's.
        lacking = max(len(problem.model.program.cost) - len(point), 0)
        point = np.pad(point, (0, lacking))
        task = partial(solve, problem, point, line_keys=line_keys, prices_ramps=prices_ramps)
        found = problem.backend.run(task, self.clock.within(seconds))
        if found and found.solution.point is not None:
            self._slowest = max(self._slowest, time.monotonic() - began)
        return found or Priced(Solution(Outcome.STOPPED), {})

    def consider(self, found: Priced, phase: str) -> Dispatched | None:
        """Check what `dispatch` gave, and keep it if it is the best."""
        if found.solution.point is None:
            return None
        problem = self._problem
        model, lines = problem.model, problem.lines
        prices, reach = (
            as_if_expected(problem.instance, found.prices),
            self._instance.tree.probability,
        )
        schedule = to_schedule(problem.instance, model, lines, found.solution.point, prices)
        try:
            verdict = check_schedule(self._instance, schedule, self.clock)
        except OutOfTime:
            return None
        if not verdict.passed:
            return None
        with self.lock:
            rounding = _ROUNDING * scale_of(verdict.cost)
            is_tied = is_risk_averse(self._instance) and verdict.cost <= self.cost + rounding
            if verdict.cost < self.cost - rounding or (is_tied and verdict.mean < self._mean):
                self.schedule, self.cost, self._mean = schedule, verdict.cost, verdict.mean
                self._on_better(phase)
        water_prices = prices["water_balance"] / reach[:, None]
        return Dispatched(verdict.cost, found.solution.point, water_prices)
