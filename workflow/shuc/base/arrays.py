"""Array types used throughout."""

from typing import Any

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


def weighted_sums(values: NDArray[Any], weights: Floats) -> Floats:
    """Of each row of `values`. The `weights` are one row for all, or a row for each."""
    return values @ weights if weights.ndim == 1 else np.vecdot(values, weights)


def in_kernel_order(*arrays: NDArray[Any]) -> list[Any]:
    """Copies in C order. Any other layout would make a kernel compile again, within the clock."""
    return [array.copy() for array in arrays]
