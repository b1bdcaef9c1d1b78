"""Which piece the solver gets next, and for how long."""

import threading

import numpy as np

from shuc.base.arrays import Floats
from shuc.specialists.rivers.stretches import Stretches

_SECONDS_A_PERIOD, _LEAST_SECONDS = 0.04, 1.0
"""Most MILPs of a stretch that gain at all have done so by then."""
_OWN_FAILURE, _STRETCH_FAILURE = 1 / 8, 1 / 2
"""After a piece has gained nothing, it counts so much of its stake, and so does its stretch."""
_LARGE_GAIN = 0.02
"""Of the gap in its span. Smaller gains are kept, but are no reason to hold other methods up."""
_PATIENCE = 6
"""Pieces in a row that gain little. Those with most at stake go first, so then few more will."""
_LEAST_STAKE = 0.005
"""Of the gap in its span. A piece with less is not worth a MILP."""


class Turns:
    """The most at stake for its seconds goes first. Threads may take turns at once."""

    def __init__(self, stretches: Stretches) -> None:
        self.seconds = np.maximum(_SECONDS_A_PERIOD * stretches.periods, _LEAST_SECONDS)
        self._poor_in_a_row = 0
        self._shares = stretches.shares
        self._stretch = stretches.stretch_of
        self._own_trust = np.ones(stretches.count)
        self._stretch_trust = np.ones(len(stretches.of_plant))
        self._is_busy = np.zeros(stretches.count, dtype=bool)
        self._lock = threading.Lock()

    def are_gaining(self) -> bool:
        return self._poor_in_a_row < _PATIENCE

    def hope_again(self) -> None:
        self._poor_in_a_row = 0

    def least(self, gap: float) -> Floats:
        """By piece: the stake, or the gain, that counts."""
        return _LEAST_STAKE * gap * self._shares

    def take(self, stakes: Floats, gap: float) -> int | None:
        """None unless some piece has enough at stake."""
        with self._lock:
            is_open = (stakes > self.least(gap).clip(0)) & ~self._is_busy
            trust = self._own_trust * self._stretch_trust[self._stretch]
            promises = np.where(is_open, stakes, 0.0) * trust / self.seconds
            if promises.max(initial=0) <= 0:
                return None
            piece = int(promises.argmax())
            self._is_busy[piece] = True
        return piece

    def end(self, piece: int, gain: float, gap: float, was_cut_short: bool) -> None:
        if gain > self.least(gap)[piece] / 2:
            self._stretch_trust[self._stretch[piece]] = 1.0
            is_large = gain > _LARGE_GAIN * gap * self._shares[piece]
            self._poor_in_a_row = 0 if is_large else self._poor_in_a_row + 1
        else:
            self.distrust([piece])
        self.seconds[piece] *= 1 + was_cut_short
        self._is_busy[piece] = False

    def distrust(self, pieces: list[int]) -> None:
        self._own_trust[pieces] *= _OWN_FAILURE
        self._stretch_trust[self._stretch[pieces]] *= _STRETCH_FAILURE
        self._poor_in_a_row += len(pieces)
