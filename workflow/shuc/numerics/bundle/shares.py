"""Multipliers that share a fixed total."""

from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats, Ints

_ROUNDING = 1e-13
"""A sum that is off by no more is exact, as far as floats can be."""


@dataclass(frozen=True)
class Shares:
    """The multipliers of `rows` lie from 0 to their `caps`, and sum to `total`.

    The easy `variables` make them, but only by bounds so wide that the least error in a master's
    solution would ruin the dual's value. So multipliers are put right before they are used.
    """

    rows: Ints
    caps: Floats
    total: float
    variables: Ints

    def nearest(self, values: Floats) -> Floats:
        """Each is moved by the same part of its cap, and kept within its limits."""
        values = values.clip(0, self.caps)
        if abs(values.sum() - self.total) <= _ROUNDING * self.total:
            return values
        moves = np.concatenate([-values / self.caps, 1 - values / self.caps])
        order = np.argsort(moves)
        moves = moves[order]
        slopes = np.append(self.caps, -self.caps)[order].cumsum().clip(0)
        sums = np.append(0.0, np.cumsum(slopes[:-1] * np.diff(moves)))
        return (values + np.interp(self.total, sums, moves) * self.caps).clip(0, self.caps)
