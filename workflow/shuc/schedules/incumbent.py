"""The cheapest schedule so far. Each is dispatched, priced and checked before it counts."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock, OutOfTime
from shuc.base.gaps import scale_of
from shuc.numerics.solver_interface import Outcome, Solution
from shuc.schedules.dispatch import Dispatch, Terms, dispatch
from shuc.structure.blocks import Prices, scaled_by_node
from shuc.structure.problem import Problem

_ROUNDING = 1e-9
"""Costs that differ by a smaller share are a tie."""
_PATIENCE = 4.0
"""Proving a commitment infeasible can take far longer than dispatching a sound one. So a dispatch
gets so many times as long as the slowest that has succeeded."""
_MOST_RISK = 0.999
"""Dispatch leaves every scenario some weight, so that each has its best outputs, and prices."""
_NEGLIGIBLE_PRICE = 1e-5
"""In usual prices. The barrier gives a row that does not bind so little."""
_PLAIN = Terms()


@dataclass(frozen=True)
class Checked:
    """A dispatch that has passed. Its `prices` are weighted by `probability`, even under risk."""

    cost: float
    point: Floats
    prices: Prices
    probability: Floats

    def unit_prices(self, rows: str) -> Floats:
        """For each unit of their node's weight."""
        return scaled_by_node(1 / self.probability, self.prices[rows])


class Incumbent:
    """Threads may offer at once. `on_better` hears the phase that found each better schedule.

    Dispatch has a `clock` of its own, so that a commitment found at the last moment is not lost.
    """

    def __init__(self, problem: Problem, on_better: Callable[[str], None] = lambda _: None) -> None:
        self._judge = problem.judge
        if problem.model.risk and problem.model.risk.weight > _MOST_RISK:
            problem = problem.with_risk_weight(_MOST_RISK)
        self.problem = problem
        self._on_better = on_better
        self.clock = Clock()
        self.enough = threading.Event()
        """Set once the gap is closed. It ends the dispatches that are under way."""
        self.lock = threading.RLock()
        self.schedule: Any = None
        self.cost = math.inf
        self.point: Floats | None = None
        """The schedule's, if it was dispatched here. With no schedule, that which misses least."""
        self._least_missing = math.inf
        self._near_miss: Floats | None = None
        self._mean = math.inf
        self.line_keys = np.zeros(0, dtype=np.int64)
        """The lazy rows that have had a price. Each dispatch starts with them."""
        self.slowest_dispatch = 0.0

    def commitment(self) -> Floats | None:
        """A point that holds the best schedule's decisions."""
        schedule = self.schedule
        return None if schedule is None else self.problem.commitment_of(schedule)

    def take_near_miss(self) -> Floats | None:
        """The latest dispatch that missed rows, and would else have been the best."""
        with self.lock:
            point, self._near_miss = self._near_miss, None
        return point

    def offer(self, point: Floats, phase: str, terms: Terms = _PLAIN) -> Checked | None:
        """Dispatch the point's commitment. None if that fails, or does not pass the check."""
        return self.consider(self.dispatch(point, terms), phase)

    def dispatch(self, point: Floats, terms: Terms = _PLAIN) -> Dispatch:
        problem = self.problem
        began = time.monotonic()
        # A point of the problem at fixed weights lacks the last variables, which are risk's.
        lacking = max(len(problem.model.program.cost) - len(point), 0)
        terms = replace(terms, line_keys=np.union1d(terms.line_keys, self.line_keys))
        task = partial(dispatch, problem, np.pad(point, (0, lacking)), terms)
        clock = self.clock if terms.outlasts_the_gap else self.clock.until(self.enough)
        found = problem.backend.run(task, clock.within(self._seconds_allowed(terms)))
        if found and found.solution.point is not None:
            self.slowest_dispatch = max(self.slowest_dispatch, time.monotonic() - began)
            self._recall_lines(found.prices)
        return found or Dispatch(Solution(Outcome.STOPPED))

    def _recall_lines(self, prices: Prices) -> None:
        lines = self.problem.lines
        keys, values = lines.priced(prices)
        usual = self.problem.usual_price * self.problem.tree.probability[lines.nodes(keys)]
        self.line_keys = np.union1d(self.line_keys, keys[abs(values) > _NEGLIGIBLE_PRICE * usual])

    def _seconds_allowed(self, terms: Terms) -> float:
        if self.slowest_dispatch:
            return _PATIENCE * (self.slowest_dispatch + 1)
        left = self.clock.remaining()
        return max(left if terms.is_elastic or terms.is_only_hope else left / _PATIENCE, _PATIENCE)

    def consider(self, found: Dispatch, phase: str) -> Checked | None:
        """Check what `dispatch` gave, and keep it if it is the best."""
        if (point := found.solution.point) is None:
            return None
        if found.missed:
            with self.lock:
                if self.problem.model.program.cost @ point < self.cost:
                    self._near_miss = point
                if self.schedule is None and found.solution.objective < self._least_missing:
                    self.point = point
                    self._least_missing = found.solution.objective
            return None
        prices = self._by_probability(found.prices)
        schedule = self.problem.schedule_at(point, prices)
        try:
            judged = self._judge(schedule, self.clock)
        except OutOfTime:
            return None
        if judged is None:
            return None
        with self.lock:
            rounding = _ROUNDING * scale_of(judged.cost)
            is_tied = bool(self.problem.model.risk) and judged.cost <= self.cost + rounding
            if judged.cost < self.cost + (rounding if self.point is None else -rounding):
                self.point = point
            if judged.cost < self.cost - rounding or (is_tied and judged.mean < self._mean):
                self.schedule = schedule
                self.cost = judged.cost
                self._mean = judged.mean
                self._on_better(phase)
        return Checked(judged.cost, point, prices, self.problem.tree.probability)

    def _by_probability(self, prices: Prices) -> Prices:
        model = self.problem.model
        if model.risk is None:
            return prices
        factors = model.tree.probability / model.risk.node_weights(prices)
        along = model.along_nodes(prices)
        return {name: scaled_by_node(factors, duals) for name, duals in along.items()}
