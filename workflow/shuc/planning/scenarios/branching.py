"""Many draws reduced to a fan or a tree, stage by stage (Heitsch and Römisch, 2009)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.numerics.selection import select_forward


@dataclass(frozen=True)
class Branch:
    """One draw, standing for others from period `first` until before period `end`."""

    name: str
    parent: str
    probability: float
    """Given the parent."""
    draw: int
    first: int
    end: int


def branch_out(draws: Floats, stages: dict[int, int]) -> list[Branch]:
    """`draws` are shaped (draw, period, site). At each period in `stages`, so many ways part.

    Parents come before their children, and the likeliest of those first.
    """
    branches = []
    groups = {"": np.arange(len(draws))}
    firsts = sorted(stages)
    for first, end in zip(firsts, [*firsts[1:], draws.shape[1]], strict=True):
        parents = groups
        groups = {}
        for parent, members in parents.items():
            parts = _parts(draws[members, first:end].reshape(len(members), -1), stages[first])
            for number, (kept, part) in enumerate(parts, start=1):
                name = f"{parent}_{number}" if parent else f"s{number}"
                groups[name] = members[part]
                share = len(part) / len(members)
                branches.append(Branch(name, parent, share, int(members[kept]), first, end))
    return branches


def _parts(vectors: Floats, count: int) -> Iterator[tuple[int, Ints]]:
    """Each vector that is kept, with those that it stands for."""
    if count >= len(vectors):
        yield from ((index, np.array([index])) for index in range(len(vectors)))
        return
    selection = select_forward(vectors, np.full(len(vectors), 1 / len(vectors)), count)
    for place in np.argsort(-selection.probabilities, kind="stable"):
        yield int(selection.kept[place]), np.flatnonzero(selection.nearest == place)
