"""One scenario of SD, priced by branch and price."""

import math
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.threads import WAITING_PAUSE, take_turns
from shuc.bounds.best_first import BestFirst
from shuc.bounds.convexified import Convexified, Mixture
from shuc.numerics.bundle.problem import Answer, Columns, Oracle, Request, dense_points


class SearchOracle(Oracle):
    """Its search tree lasts from one request to the next. Of `width` variables, it reports the
    `linked` ones, which are these `own` ones of its scenario's model.

    It gives a column only once its search has ended, so that a search cut short goes on at the
    same multipliers. Columns keep the scenario's rows only nearly, and so prove no ceiling.
    """

    is_slow = True

    def __init__(
        self,
        relaxed: Convexified,
        start: Mixture,
        probability: float,
        own: Ints,
        linked: Ints,
        width: int,
        threads: int = 1,
    ) -> None:
        self.search = BestFirst(relaxed, relaxed.whole, start)
        self._workers = relaxed.problem.backend.workers
        self._threads = threads
        self._probability = probability
        self._own = own
        self._linked = linked
        self._width = width
        self._lock = threading.Lock()
        self._under_way = 0
        self._accuracy = 0.0
        self._extra_cost = relaxed.whole.extra_cost
        self._points = np.zeros((0, len(linked)))
        self._costs = np.zeros(0)
        self.on_bound: Callable[[Floats, float], None] | None = None
        """Hears a request's prices, and the bound at them so far."""
        self._asked = np.zeros(0)

    def branch_on_minor(self, does: bool) -> None:
        self.search.branches_on_minor = does
        self._points = self._points[:0]
        self._costs = self._costs[:0]

    def solve(self, request: Request) -> Answer:
        prices = request.prices[self._linked] / self._probability
        bound = -math.inf
        has_ended = True
        if request.exact:
            has_ended = self._search(prices, request)
            bound = self._probability * self.search.bound()
        values = self._costs + self._points @ prices
        best = np.argsort(values)[: int(has_ended)]
        points = dense_points(self._linked, self._points[best], self._width)
        columns = Columns(points, self._probability * self._costs[best], 0 * best)
        return Answer(bound, max(bound, self._probability * values.min(initial=math.inf)), columns)

    def _search(self, prices: Floats, request: Request) -> bool:
        """It returns only once all its steps have, so none is left over for the next prices."""
        self._accuracy = request.accuracy / self._probability
        clock = request.clock
        if (self._extra_cost[self._own] != prices).any():
            self._extra_cost = np.zeros(len(self._extra_cost))
            self._extra_cost[self._own] = prices
            self.search.reprice(self._extra_cost)
        self._asked = request.prices
        while self.step(clock):
            if self._threads > 1:
                take_turns([self], self._threads, clock, lambda: False, WAITING_PAUSE)
            if clock.expired():
                return False
        return True

    def step_seconds(self) -> float:
        return 0.0

    def share(self) -> float:
        return 1.0

    def step(self, clock: Clock) -> bool:
        search = self.search
        accuracy = self._accuracy
        prices = self._extra_cost[self._own]
        with self._lock:
            if self._under_way and self._workers and not self._workers.has_room():
                return False
            self._under_way += 1
            cutoff = (self._costs + self._points @ prices).min(initial=math.inf) - accuracy
        found = search.step(accuracy, cutoff, clock)
        switches = search.switches
        decided = slice(None) if search.branches_on_minor else switches.major
        if self.on_bound:
            self.on_bound(self._asked, self._probability * search.bound())
        with self._lock:
            self._under_way -= 1
            if found is None:
                return False
            point = found.point if found.master_gap <= accuracy else None
            if point is not None and switches.heaviest(switches.values(point), decided) is None:
                cost = found.bound + found.master_gap - point[self._own] @ prices
                self._points = np.vstack([self._points, point[self._own]])
                self._costs = np.append(self._costs, cost)
        return True


def follow_rounds(oracles: list[SearchOracle], on_bound: Callable[[float], None]) -> None:
    """Pass on the dual's bound within a round, once every scenario has one at the same prices."""
    latest = [(np.zeros(0), -math.inf)] * len(oracles)
    lock = threading.Lock()

    def note(number: int, prices: Floats, bound: float) -> None:
        with lock:
            latest[number] = prices, bound
            if all(asked is prices for asked, _ in latest):
                on_bound(sum(each for _, each in latest))

    for number, oracle in enumerate(oracles):
        oracle.on_bound = partial(note, number)
