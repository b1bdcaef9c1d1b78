"""Array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Names = NDArray[np.str_]
Indices = NDArray[np.int32]
Places = NDArray[np.uint32]
"""Unsigned indices, which spare a kernel the check for negative ones."""


def totals(index: Ints, values: Floats, count: int = 0) -> Floats:
    """The sum of the `values` at each index, for at least `count` indices."""
    return np.bincount(index, values, count).astype(np.float64)
