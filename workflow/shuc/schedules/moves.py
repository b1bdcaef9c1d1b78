"""What a search for schedules offers to the threads that take turns at it."""

import itertools
from collections.abc import Callable

import numpy as np

from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap

_WORTHWHILE = 1e-5
"""A smaller share of the cost counts as no gain."""


class Moves:
    """Each has its own seed. They are spent once so many in a row have not lowered `value`."""

    def __init__(
        self,
        move: Callable[[np.random.Generator, Clock], bool],
        value: Callable[[], float],
        patience: int,
    ) -> None:
        self._move = move
        self._value = value
        self._patience = patience
        self._seeds = itertools.count()
        self._failures = 0

    def is_spent(self) -> bool:
        return self._failures >= self._patience

    def step(self, clock: Clock) -> bool:
        before = self._value()
        if not self._move(np.random.default_rng(next(self._seeds)), clock):
            return False
        has_gained = self._value() < before and relative_gap(self._value(), before) > _WORTHWHILE
        self._failures = 0 if has_gained else self._failures + 1
        return True
