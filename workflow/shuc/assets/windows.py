"""Sums of an item's variables over the last so many hours."""

import numpy as np
from numpy.typing import ArrayLike

from shuc.base.arrays import Bools, Floats, Ints
from shuc.structure.blocks import ABSENT, at_nodes
from shuc.structure.builder import Builder
from shuc.structure.tree import NO_NODE, Tree

LONGEST_WINDOW = 48
"""Up to so many hours, a row has a term for each. That is every window of a two-day case.

Solvers draw their cuts from such rows, but they take memory as the horizon times the window.
"""


def hours_earlier(tree: Tree, block: Ints, lags: Ints) -> Ints:
    """Each (node, item)'s variable of `lags[item]` hours earlier, absent before the root."""
    nodes = tree.earlier(lags)
    return np.where(nodes == NO_NODE, ABSENT, np.take_along_axis(block, nodes, axis=0))


def add_recent_terms(
    builder: Builder, rows: Ints, tree: Tree, weights: Floats | Bools, block: Ints
) -> None:
    """Add to each (node, item)'s row its variables of 0, 1, … hours ago, by (lag, item) weights."""
    longest = np.flatnonzero(weights.any(axis=1)).max(initial=-1)
    for weight in weights[: longest + 1]:
        builder.add_terms(rows, weight, block)
        block = at_nodes(block, tree.parent)


def add_running_sums(
    builder: Builder, name: str, tree: Tree, block: Ints, hours: Ints, most: ArrayLike, where: Bools
) -> Ints:
    """Variables that equal each item's sum over its last `hours`, at four terms a node."""
    sums = builder.add_variables(name, block.shape, upper=most, where=where, is_implied=True)
    change = (1, sums), (-1, at_nodes(sums, tree.parent))
    in_and_out = (-1, block), (1, hours_earlier(tree, block, hours * where))
    builder.add_rows(name, block.shape, *change, *in_and_out, lower=0, upper=0, where=where)
    return sums
