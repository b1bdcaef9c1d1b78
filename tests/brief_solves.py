"""Solves that would take long to converge, cut short by a count of work and not by the time."""

import math
import threading

from shuc.jobs.launch import solve_instance
from shuc.result import Observer
from shuc.settings import Settings


class _Enough(Observer, threading.Event):
    """A stop that comes so many looks at the clock after a bound and a schedule of that cost.

    With no cost, they count from the start.
    """

    def __init__(self, looks, cost):
        threading.Event.__init__(self)
        self._looks = looks
        self._cost = cost
        self._has_both = cost is None

    def stepped(self, step, result):
        if self._cost is not None:
            self._has_both = math.isfinite(step.lower_bound) and step.upper_bound <= self._cost

    def is_set(self):
        if self._has_both:
            self._looks -= 1
        return self._looks < 0


def solved_briefly(instance, strategy, looks=300, cost=math.inf, **settings):
    enough = _Enough(looks, cost)
    chosen = Settings(strategy=strategy, **{"solver": "highs", "threads": 1} | settings)
    return solve_instance(instance, chosen, enough, enough)
