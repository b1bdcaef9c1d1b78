"""What a search for schedules offers to the threads that take turns at it."""

import itertools
import threading
from collections.abc import Callable
from typing import Protocol

import numpy as np

from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap

_WORTHWHILE = 1e-5
_LEAST_SHARE = 0.05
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
        self._move, self._value, self._part, self._patience = move, value, part, patience
        self._seeds, self._failures = itertools.count(), 0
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


class Search(Protocol):
    """Threads may step its `moves` at once. The first step of the first finds a schedule."""

    @property
    def moves(self) -> tuple[Moves, ...]: ...
