"""Which piece the solver gets next, and for how long."""

import threading

import numpy as np

from shuc.base.arrays import Floats

_FIRST_SECONDS = 2.0
"""Most MILPs of a stretch that gain at all have done so by then."""
_FAILURE = 8.0
"""A piece that gained nothing waits as if its gap were so many times smaller."""


class Turns:
    """The most at stake for its seconds goes first. Threads may take turns at once."""

    def __init__(self, count: int) -> None:
        self.seconds = np.full(count, _FIRST_SECONDS)
        self._doubt = np.ones(count)
        self._is_busy = np.zeros(count, dtype=bool)
        self._lock = threading.Lock()

    def promises(self, stakes: Floats) -> Floats:
        return np.where(self._is_busy, 0.0, stakes) * _FIRST_SECONDS / self.seconds / self._doubt

    def take(self, stakes: Floats, least: float) -> int | None:
        """None unless some piece has over `least` at stake."""
        with self._lock:
            promises = self.promises(np.where(stakes > least, stakes, 0.0))
            if promises.max(initial=0) <= 0:
                return None
            piece = int(promises.argmax())
            self._is_busy[piece] = True
        return piece

    def end(self, piece: int, has_gained: bool, was_cut_short: bool) -> None:
        with self._lock:
            self._is_busy[piece] = False
            self.seconds[piece] *= 1 + was_cut_short
            self._doubt[piece] = 1.0 if has_gained else self._doubt[piece] * _FAILURE
