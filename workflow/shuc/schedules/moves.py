"""What a search for schedules offers to the threads that take turns at it."""

import itertools
import threading
from collections.abc import Callable

import numpy as np

from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap

_WORTHWHILE = 1e-5
"""A smaller share of the cost counts as no gain."""
_LEAST_SHARE = 0.05
"""Moves that have long failed still get a turn, as the others change what they start from."""
_MOST_AT_ONCE = 8
"""Each move starts from the best so far, so many at once would mostly repeat each other."""


class Moves:
    """An activity whose claim on the time follows its part of the gap, and fades while it fails."""

    def __init__(
        self,
        move: Callable[[np.random.Generator, Clock], bool],
        value: Callable[[], float],
        part: Callable[[], float],
        patience: int,
    ) -> None:
        self._move = move
        self._value = value
        self._part = part
        self._patience = patience
        self._seeds = itertools.count()
        self._failures = 0
        self._room = threading.Semaphore(_MOST_AT_ONCE)

    def share(self) -> float:
        return max(self._part() / (1 + self._failures / self._patience), _LEAST_SHARE)

    def is_spent(self) -> bool:
        return self._failures >= self._patience or self._part() == 0

    def step(self, clock: Clock) -> bool:
        before = self._value()
        if not self._room.acquire(blocking=False):
            return False
        try:
            if not self._move(np.random.default_rng(next(self._seeds)), clock):
                return False
        finally:
            self._room.release()
        has_gained = self._value() < before and relative_gap(self._value(), before) > _WORTHWHILE
        self._failures = 0 if has_gained else self._failures + 1
        return True
