"""The relative distance between two bounds."""

import math


def scale_of(cost: float) -> float:
    """The base of a relative figure. Optima of exactly zero exist, so it is at least 1."""
    return max(abs(cost), 1.0)


def relative_gap(lower: float, upper: float) -> float:
    if math.isinf(lower) or math.isinf(upper):
        return math.inf
    return max(upper - lower, 0.0) / scale_of(lower)
