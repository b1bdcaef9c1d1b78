"""What the search branches on: each decision of the model, and the sums of like ones.

Where items are alike, holding one off only hands its fraction to the next. Their count is what
has to be whole, and branching on it settles them all at once.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import block_diag

from shuc.base.arrays import Bools, Floats, Ints
from shuc.structure.blocks import ABSENT, pick, put
from shuc.structure.model import Model

WHOLE = 0.01
"""A share this near a whole number is the interior point method's noise."""
_LIKE_SIZE = 2.0
"""Within this factor, one item can stand in for another."""
_COUNT_STAKE = 4.0
"""A branch on a count settles several items, so it goes before a branch on one of them."""
_LEAST_STAKE = 1e-9
"""A fraction that escapes no cost must still be branched on in the end."""
_LIMIT = np.int16
"""Each subproblem of a search keeps two limits for every switch, so they are small."""


@dataclass(frozen=True)
class Branch:
    """Either the switch is at most `level` at the node, or it is more."""

    node: int
    switch: int
    level: int


class Switches:
    """Arrays of switches are (node, switch): `items`, `counts` of like ones, and `minor` items.

    The first two are the `major` switches. `columns` are the variables of all but the counts.
    """

    def __init__(self, model: Model) -> None:
        self.tree = model.tree
        self._width = len(model.program.cost)
        major = _Items.of(model, is_minor=False)
        minor = _Items.of(model, is_minor=True)
        self._sets = major.like_sets()
        self.item_columns = major.columns
        self.minor_columns = minor.columns
        self.columns = np.hstack([major.columns, minor.columns])
        self.sizes = major.sizes

        items, sets = len(major.sizes), len(self._sets)
        self.items = slice(0, items)
        self.counts = slice(items, items + sets)
        self.major = slice(0, items + sets)
        self.minor = slice(items + sets, None)

        most = self.values(model.program.upper.clip(1))
        least = pick(model.program.lower, self.columns)
        if (least < 0).any() or (most > np.iinfo(_LIMIT).max).any():
            raise ValueError(f"a decision must lie from 0 to {np.iinfo(_LIMIT).max}")
        self.most: Ints = most.astype(_LIMIT)
        # For each (node, switch), the node whose switch it must equal.
        firsts = np.nonzero(self._sets & (self._sets.cumsum(axis=1) == 1))[1]
        self.leaders = np.hstack([major.leaders, major.leaders[:, firsts], minor.leaders])
        of_sets = _COUNT_STAKE * self._sets @ major.stakes / self._sets.sum(axis=1)
        self.stakes = np.concatenate([major.stakes, of_sets, minor.stakes])

    def values(self, point: Floats) -> Floats:
        items = pick(point, self.item_columns)
        return np.hstack([items, items @ self._sets.T, pick(point, self.minor_columns)])

    def without_counts(self, values: NDArray[Any]) -> NDArray[Any]:
        """Shaped as `columns`."""
        return np.delete(values, self.counts, axis=1)

    def point(self, values: Floats) -> Floats:
        """One that has these switches, and nothing else."""
        point = np.zeros(self._width)
        put(point, self.columns, self.without_counts(values))
        return point

    def at_stake(self, point: Floats) -> float:
        """The expected cost that the fractions of major items escape."""
        shares = pick(point, self.item_columns)
        lacking = np.ceil(shares - WHOLE) - shares
        is_fraction = abs(shares - shares.round()) > WHOLE
        hours = self.tree.probability * self.tree.duration
        return float(hours @ (lacking * is_fraction) @ self.stakes[self.items])

    def alike(self, combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        """`values`, each combined with those of the nodes that share its switch."""
        combined = values.copy()
        node, own = np.nonzero(self.leaders != np.arange(len(values))[:, None])
        combine.at(combined, (self.leaders[node, own], own), values[node, own])
        return np.take_along_axis(combined, self.leaders, axis=0)

    def within(self, low: Ints, high: Ints) -> tuple[Ints, Ints]:
        """A limit on a shared switch holds at all the nodes that share it."""
        return self.alike(np.maximum, low), self.alike(np.minimum, high)

    def heaviest(self, shares: Floats, among: slice) -> Branch | None:
        """Amid the run of fractional hours that has most at stake. None if all is whole."""
        parent, reach = self.tree.parent, self.tree.probability
        weight = np.zeros(shares.shape)
        fraction = abs(shares - shares.round())[:, among]
        weight[:, among] = np.where(fraction > WHOLE, fraction**2 * self.stakes[among], 0.0)
        if not weight.any():
            return None
        goes_on = (weight > 0) & (weight[parent] > 0)
        before = weight
        after = weight * reach[:, None]
        nodes = np.flatnonzero(goes_on.any(axis=1) & (parent >= 0))
        for node in nodes:
            before[node] += goes_on[node] * before[parent[node]]
        for node in nodes[::-1]:
            after[parent[node]] += goes_on[node] * after[node]
        score = np.minimum(before, after / reach[:, None])
        node, switch = np.unravel_index(score.argmax(), score.shape)
        return Branch(int(node), int(switch), int(shares[node, switch]))

    def any_open(self, shares: Floats, low: Ints, high: Ints) -> Branch | None:
        """On the least whole switch that is not fixed: a sliver of a large item can matter."""
        fraction = np.where(low < high, abs(shares - shares.round()), -1.0)
        if fraction.max(initial=-1) < 0:
            return None
        node, switch = np.unravel_index(fraction.argmax(), fraction.shape)
        level = min(shares[node, switch], high[node, switch] - 1)
        return Branch(int(node), int(switch), int(level))

    def count_rows(self, places: Ints) -> sparse.csr_array:
        """The counts at these flat (node, set) places, as rows over the model's variables."""
        node, number = np.divmod(places, max(len(self._sets), 1))
        row, item = np.nonzero(self._sets[number] & (self.item_columns[node] != ABSENT))
        entries = np.ones(len(row)), (row, self.item_columns[node[row], item])
        return sparse.csr_array(entries, shape=(len(places), self._width))


@dataclass(frozen=True)
class _Items:
    """Blocks of decisions side by side. `columns` and `leaders` are shaped (node, item)."""

    columns: Ints
    leaders: Ints
    stakes: Floats
    sizes: Floats
    block: Ints

    @staticmethod
    def of(model: Model, is_minor: bool) -> "_Items":
        nodes = np.arange(len(model.tree))
        nothing = np.zeros((len(nodes), 0), dtype=np.int64)
        parts: list[tuple[Any, ...]] = [(nothing, nothing, np.zeros(0), np.zeros(0), nothing[0])]
        for number, (name, decision) in enumerate(model.decisions.items()):
            if decision.is_minor == is_minor:
                columns = model.variable_blocks[name].by_item()
                each = np.ones(columns.shape[1], dtype=np.int64)
                leaders = decision.shared.leaders if decision.shared else nodes
                stakes = each * np.ravel(decision.stake) + _LEAST_STAKE
                sizes = each * np.ravel(decision.size).astype(np.float64)
                parts.append((columns, leaders[:, None] * each, stakes, sizes, number * each))
        return _Items(*(np.hstack(arrays) for arrays in zip(*parts, strict=True)))

    def like_sets(self) -> Bools:
        """(set, item): within each block, as items of different kinds are no substitutes."""
        within = [_like_sizes(self.sizes[self.block == at]) for at in np.unique(self.block)]
        return block_diag(np.zeros((0, 0), dtype=bool), *within).astype(bool)


def _like_sizes(sizes: Floats) -> Bools:
    """(set, item): from the largest down, the items within a factor of the set's first."""
    sets = []
    is_left = sizes > 0
    while is_left.any():
        sets.append(is_left & (sizes * _LIKE_SIZE >= sizes[is_left].max()))
        is_left = is_left & ~sets[-1]
    table = np.reshape(np.array(sets, dtype=bool), (len(sets), len(sizes)))
    return table[table.sum(axis=1) > 1]
