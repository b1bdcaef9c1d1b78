"""Draws windows where a schedule departs from a relaxed solution, costs more, or misses a row."""

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints
from shuc.bounds.switches import WHOLE, Switches
from shuc.schedules.windows.milp import Window
from shuc.structure.blocks import pick
from shuc.structure.model import Model

_MARGIN = 2
"""Nodes on either side of the decisions, in which outputs can ramp to them."""
_ANY_NODE, _ANY_ITEM = 0.2, 0.3
"""Odds against those of a departure. What stands in for a large item has often not run at all."""


class WindowChoice:
    def __init__(self, model: Model) -> None:
        switches = Switches(model)
        self._tree = model.tree
        self._paths = model.tree.paths()
        self._columns = switches.columns
        self._leaders = switches.without_counts(switches.leaders)
        self._is_shared = np.bincount(self._paths.ravel()) > 1
        node, item = np.nonzero(self._leaders != np.arange(len(model.tree))[:, None])
        self._is_shared[node] = self._is_shared[self._leaders[node, item]] = True
        self._stakes = switches.without_counts(switches.stakes[None])[0]
        self._is_open = pick(model.program.upper - model.program.lower, switches.columns) > 0

    def differs(self, point: Floats, other: Floats) -> Ints:
        """The decisions in which they do."""
        return self._columns[abs(pick(point - other, self._columns)) > 0.5]

    def draw(
        self,
        point: Floats,
        relaxed: Floats,
        excess: Floats,
        missed: Floats,
        hours: float,
        size: float,
        rng: np.random.Generator,
    ) -> Window:
        """Of about so many hours, and `size` decisions once shared ones are counted as one.

        `excess` is what each node costs beyond its relaxed cost, and `missed` what its slacks do.
        """
        values = pick(point, self._columns)
        departure = abs(values - pick(relaxed, self._columns)) * self._is_open
        departure *= departure > WHOLE
        probability = self._tree.probability
        odds = _shares(probability * (departure @ self._stakes)) + _shares(excess.clip(0))
        odds = missed if missed.any() else odds + _ANY_NODE * _shares(probability)
        seeds = self._hours_around(rng.choice(len(odds), p=_shares(odds)), hours, rng)
        items = self._ranked(values, departure, seeds, rng)
        items = items[: max(int(size / len(np.unique(self._leaders[seeds, 0]))), 2)]
        is_led = np.zeros(values.shape, dtype=bool)
        is_led[self._leaders[np.ix_(seeds, items)], items] = True
        is_chosen = np.take_along_axis(is_led, self._leaders, axis=0) & self._is_open
        nodes = is_chosen.any(axis=1)
        nodes[seeds] = True
        for _ in range(_MARGIN):
            nodes = self._widened(nodes)
        return Window(nodes, self._columns[is_chosen])

    def _hours_around(self, node: int, hours: float, rng: np.random.Generator) -> Ints:
        """The nodes of one of its scenarios. Where that shares some, perhaps those of all."""
        hour = self._tree.hour
        path = self._paths[rng.choice(np.flatnonzero((self._paths == node).any(axis=1)))]
        count = min(round(hours * 2 ** rng.uniform(-0.5, 0.5)), len(path))
        first = np.clip(hour[node] - 1 - rng.integers(count), 0, len(path) - count)
        seeds = path[first : first + count]
        if self._is_shared[seeds].any() and rng.random() < 0.5:
            return np.flatnonzero(np.isin(hour, hour[seeds]))
        return seeds

    def _ranked(
        self, values: Floats, departure: Floats, seeds: Ints, rng: np.random.Generator
    ) -> Ints:
        """The open items, drawn by how they depart and switch. Any other may stand in for those."""
        switches = values != self._tree.before(values, values[0])
        is_open = self._is_open[seeds].any(axis=0)
        weights = np.sqrt(self._stakes)
        odds = _shares(departure[seeds].sum(axis=0) * weights)
        odds += _shares(switches[seeds].sum(axis=0) * weights) / 2
        odds += _ANY_ITEM * _shares(np.where(is_open, 1.0, 0.0))
        items = np.flatnonzero(is_open)
        return items[np.argsort(rng.exponential(size=len(items)) / odds[items])]

    def _widened(self, nodes: Bools) -> Bools:
        """With their parents and their children."""
        parent = self._tree.parent
        wider = np.append(nodes | np.append(nodes, False)[parent], False)
        wider[parent[nodes]] = True
        return wider[:-1]


def _shares(weights: Floats) -> Floats:
    return weights / total if (total := weights.sum()) > 0 else 0.0 * weights
