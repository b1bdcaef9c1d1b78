"""What a kind lets others limit of its items, such as their power: linear in the variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from shuc.base.arrays import Floats, Ints, totals
from shuc.structure.blocks import ABSENT


@dataclass(frozen=True)
class Sums:
    """Linear expressions, shaped (node, sum) as `constant` is. `rows` count through both axes."""

    rows: Ints
    columns: Ints
    values: Floats
    constant: Floats
    scale: Floats
    """By sum: the most that it moves for a MW, or for whatever else has a price of that size."""

    def at(self, point: Floats) -> Floats:
        terms = totals(self.rows, self.values * point[self.columns], self.constant.size)
        return self.constant + terms.reshape(self.constant.shape)

    def mixed(self, mixing: sparse.csr_array) -> "Sums":
        """Each is now a weighted sum of the others."""
        shape = self.constant.size, int(self.columns.max(initial=0)) + 1
        terms = (mixing @ sparse.csr_array((self.values, (self.rows, self.columns)), shape)).tocoo()
        constant = (mixing @ self.constant.ravel()).reshape(self.constant.shape)
        rows, columns = (each.astype(np.int64) for each in terms.coords)
        return Sums(rows, columns, terms.data, constant, self.scale)

    def reach(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and the most of each, within these bounds on the variables."""
        ends = self.values * np.array([lower[self.columns], upper[self.columns]])
        least, most = (
            totals(self.rows, each, self.constant.size) for each in np.sort(ends, axis=0)
        )
        shape = self.constant.shape
        return self.constant + least.reshape(shape), self.constant + most.reshape(shape)


def added(parts: Sequence[Sums]) -> Sums:
    return Sums(
        np.concatenate([each.rows for each in parts]),
        np.concatenate([each.columns for each in parts]),
        np.concatenate([each.values for each in parts]),
        np.sum([each.constant for each in parts], axis=0),
        np.max([each.scale for each in parts], axis=0),
    )


class Quantity(Protocol):
    def summed(self, weights: sparse.csr_array) -> Sums:
        """Over the items, by these (sum, item) weights."""


Quantities = dict[tuple[str, str], Quantity]
"""By the items' dimension, and the quantity's name."""


@dataclass(frozen=True)
class Part:
    """(node, column) variables, each with its factor, its item and its size in MW.

    Without `items`, each column is one. A negative item is none.
    """

    variables: Ints
    factor: ArrayLike = 1.0
    items: Ints | None = None
    size: ArrayLike = 1.0


class Linear:
    """The sum of its parts, and of a constant that broadcasts to (node, item)."""

    def __init__(self, *parts: Part, constant: ArrayLike = 0.0) -> None:
        self._parts = parts
        self._constant = constant

    def summed(self, weights: sparse.csr_array) -> Sums:
        nodes = len(self._parts[0].variables)
        constant = np.broadcast_to(self._constant, (nodes, weights.shape[1])) @ weights.T
        own = [_summed(part, weights) for part in self._parts]
        nothing = np.zeros(0, dtype=np.int64)
        return added([*own, Sums(nothing, nothing, np.zeros(0), constant, 0 * own[0].scale)])


def _summed(part: Part, weights: sparse.csr_array) -> Sums:
    nodes, width = part.variables.shape
    count = weights.shape[0]
    items = np.arange(width) if part.items is None else part.items
    terms = sparse.coo_array(weights[:, items.clip(0)] * (items >= 0))
    place, column = terms.coords
    values = terms.data * np.broadcast_to(part.factor, (nodes, width))[:, column]
    columns = part.variables[:, column]
    exists = (columns != ABSENT) & (values != 0)
    scale = np.zeros(count)
    in_mw = abs(values * exists).max(axis=0, initial=0) / np.broadcast_to(part.size, width)[column]
    np.maximum.at(scale, place, in_mw)
    rows = np.arange(nodes)[:, None] * count + place
    return Sums(rows[exists], columns[exists], values[exists], np.zeros((nodes, count)), scale)
