"""Fast forward selection (Heitsch and Römisch, 2003): a few vectors that stand for many."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from shuc.base.arrays import Floats, Ints, totals


@dataclass(frozen=True)
class Selection:
    """`kept` is in the vectors' order, and `nearest` gives each vector's place in it."""

    kept: Ints
    probabilities: Floats
    nearest: Ints


def select_forward(
    vectors: Floats,
    probabilities: Floats,
    count: int,
    metric: Literal["euclidean", "cityblock"] = "euclidean",
) -> Selection:
    """Keep `count` rows, each in turn the one that most lowers the expected distance.

    A dropped row's probability goes to the nearest that is kept.
    """
    from scipy.spatial.distance import cdist  # Readers import this file, and must start quickly.

    distances = cdist(vectors, vectors, metric)
    least = np.full(len(vectors), np.inf)
    is_kept = np.zeros(len(vectors), dtype=bool)
    for _ in range(min(count, len(vectors))):
        best = np.where(is_kept, np.inf, np.minimum(distances, least) @ probabilities).argmin()
        is_kept[best] = True
        least = np.minimum(least, distances[best])
    kept = np.flatnonzero(is_kept)
    nearest = distances[kept].argmin(axis=0)
    nearest[kept] = np.arange(len(kept))
    return Selection(kept, totals(nearest, probabilities), nearest)
