"""The relative distance between two bounds."""

import math


def relative_gap(lower: float, upper: float) -> float:
    """(upper − lower) / lower. Optima of exactly zero exist, so the divisor is at least 1."""
    if math.isinf(lower) or math.isinf(upper):
        return math.inf
    return max(upper - lower, 0.0) / max(abs(lower), 1.0)
