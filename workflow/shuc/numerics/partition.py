"""Groups of like vectors, made by splitting."""

import heapq

import numpy as np

from shuc.base.arrays import Floats, Ints


def halves(vectors: Floats, weights: Floats, members: Ints) -> list[Ints]:
    """At their mean, across the direction in which they differ most. One group if none differ."""
    centred = _centred(vectors, weights, members)
    direction = np.linalg.svd(np.sqrt(weights[members, None]) * centred, full_matrices=False)[2][0]
    is_above = centred @ direction > 0
    return [each for each in (members[is_above], members[~is_above]) if len(each)]


def split_into(vectors: Floats, weights: Floats, groups: list[Ints], count: int) -> list[Ints]:
    """The group of the widest spread is halved, until there are so many or none can be."""

    def entry(members: Ints) -> tuple[float, int, Ints]:
        squares = (_centred(vectors, weights, members) ** 2).sum(axis=1)
        return -float(weights[members] @ squares), int(members[0]), members

    waiting = sorted(map(entry, groups), key=lambda each: each[:2])
    whole: list[Ints] = []
    while waiting and len(waiting) + len(whole) < count:
        parts = halves(vectors, weights, heapq.heappop(waiting)[2])
        if len(parts) == 1:
            whole += parts
            continue
        for part in parts:
            heapq.heappush(waiting, entry(part))
    return whole + [members for *_, members in waiting]


def with_singles(groups: list[Ints], singles: Ints) -> list[Ints]:
    """Each of these is taken out of its group, to be one of its own."""
    rests = (np.setdiff1d(each, singles) for each in groups)
    return [*np.unique(singles)[:, None], *(each for each in rests if len(each))]


def _centred(vectors: Floats, weights: Floats, members: Ints) -> Floats:
    own = vectors[members]
    return np.asarray(own - np.average(own, axis=0, weights=weights[members]))
