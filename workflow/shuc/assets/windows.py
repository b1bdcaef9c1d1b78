"""Sums of an item's variables over the last so many hours."""

import numpy as np
from numpy.typing import ArrayLike

from shuc.base.arrays import Bools, Floats, Ints
from shuc.structure.blocks import ABSENT, at_nodes
from shuc.structure.builder import Builder
from shuc.structure.tree import NO_NODE, Tree

LONGEST_WINDOW = 48
"""Up to so many nodes, a row has a term for each. That is every window of a two-day hourly case.

Solvers draw their cuts from such rows, but they take memory as the horizon times the window.
"""


def hours_earlier(tree: Tree, block: Ints, lags: Ints) -> Ints:
    """Each (node, item)'s variable of `lags[item]` periods earlier, absent before the root."""
    nodes = tree.earlier(lags)
    return np.where(nodes == NO_NODE, ABSENT, np.take_along_axis(block, nodes, axis=0))


def add_recent_terms(
    builder: Builder, rows: Ints, tree: Tree, weights: Floats | Bools, block: Ints
) -> None:
    """Add to each (node, item)'s row its variables of 0, 1, … nodes ago, by (lag, ...) weights."""
    is_used = weights.reshape(len(weights), weights[:1].size).any(axis=1)
    for weight in weights[: np.flatnonzero(is_used).max(initial=-1) + 1]:
        builder.add_terms(rows, weight, block)
        block = at_nodes(block, tree.parent)


def add_running_sums(
    builder: Builder,
    name: str,
    blocks: list[Ints],
    ages: tuple[ArrayLike, Ints],
    most: ArrayLike,
    where: Bools,
) -> Ints:
    """Variables that equal each item's sum over a window, at some four terms a node.

    That has the nodes that began at least the first of the `ages` ago, and less than the second.
    """
    tree = builder.tree
    shape = blocks[0].shape
    sums = builder.add_variables(name, shape, upper=most, where=where, is_implied=True)
    change = (1, sums), (-1, at_nodes(sums, tree.parent))
    rows = builder.add_rows(name, shape, *change, lower=0, upper=0, where=where)
    for sign, age in zip((-1, 1), ages, strict=True):
        of_items = np.broadcast_to(age, where.shape)[where]
        for block in blocks:
            _add_terms_of_age(builder, rows[:, where], sign, block[:, where], of_items)
    return sums


def _add_terms_of_age(builder: Builder, rows: Ints, sign: int, block: Ints, ages: Ints) -> None:
    """Add to each (node, item)'s row the variables that come of its age there.

    After a long node those may be many, but along a scenario each does so only once.
    """
    tree = builder.tree
    younger = tree.within(ages)
    counts = tree.before(younger, np.zeros_like(ages)) + 1 - younger
    node, item = (axis.repeat(counts[counts > 0]) for axis in np.nonzero(counts))
    firsts = (counts.cumsum() - counts.ravel()).reshape(counts.shape)
    lags = younger[node, item] + np.arange(len(node)) - firsts[node, item]
    builder.add_terms(rows[node, item], sign, block[tree.ancestors(node, lags), item])


def add_window_terms(
    builder: Builder,
    rows: Ints,
    total: str,
    events: list[Ints],
    least: Ints,
    most: ArrayLike,
    factor: Floats | float = 1.0,
) -> None:
    """Add to each (node, item)'s row its events of less than its `least` ticks ago.

    A long window is summed in a block of variables called `total`.
    """
    tree = builder.tree
    nodes = tree.within(least) * (rows != ABSENT).any(axis=0)
    is_long = nodes.max(axis=0) > LONGEST_WINDOW
    builder.add_terms(
        rows, factor, add_running_sums(builder, total, events, (0, least), most, is_long)
    )
    listed = nodes * ~is_long
    is_inside = np.arange(listed.max(initial=0))[:, None, None] < listed
    for block in events:
        add_recent_terms(builder, rows, tree, factor * is_inside, block)
