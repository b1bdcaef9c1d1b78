"""A tree of nodes, held as a parent array."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shuc.base.arrays import Floats, Ints, totals
from shuc.tables.columns import Items, column
from shuc.tables.periods import HOUR, SECONDS, Timing

NO_NODE = -1


@dataclass(frozen=True)
class Tree(Items):
    """Every parent comes before its children. With no first stage, there are several roots."""

    DIMENSION = "node"

    parent: Ints = column("index of the node an hour earlier; -1 at a root")
    hour: Ints = column("hour of the horizon, from 1", "h")
    probability: Floats = column("probability of reaching the node")
    ticks: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """How many each node lasts: one, unless it is given. The nodes of one `hour` last equally
    long. Times are whole ticks, so that they compare exactly."""
    tick: float = 1.0
    """In the unit of time that rates have."""

    def __post_init__(self) -> None:
        if len(self.ticks) == 0:
            object.__setattr__(self, "ticks", np.ones(len(self.parent), dtype=np.int64))

    @property
    def duration(self) -> Floats:
        """What a rate is multiplied by at each node."""
        return self.tick * self.ticks.astype(np.float64)

    def has_single_ticks(self) -> bool:
        return bool((self.ticks == 1).all())

    def edges(self) -> Ints:
        """The ticks that have elapsed as each `hour` begins, and then at the horizon's end."""
        lengths = np.zeros(self.hour.max() + 1, dtype=np.int64)
        lengths[self.hour] = self.ticks
        return lengths.cumsum()

    def timed_as(self, other: "Tree") -> "Tree":
        """With that tree's length for each `hour`."""
        return replace(self, ticks=np.diff(other.edges())[self.hour - 1], tick=other.tick)

    def begins(self) -> Ints:
        """The ticks that have elapsed as each node begins."""
        return self.edges()[self.hour - 1]

    def within(self, spans: Ints) -> Ints:
        """Shape (node, span): how many nodes up to this one began less than so long before it."""
        begins = self.edges()[:-1]
        too_early = np.searchsorted(begins, begins[:, None] - spans, side="right")
        return (np.arange(1, len(begins) + 1)[:, None] - too_early).clip(0)[self.hour - 1]

    @property
    def leaves(self) -> Ints:
        return np.setdiff1d(np.arange(len(self)), self.parent)

    def earlier(self, lags: Ints) -> Ints:
        """Shape (node, *lags.shape): the node so many periods back, or NO_NODE before the root."""
        distinct, place = np.unique(lags, return_inverse=True)
        return self.ancestors(np.arange(len(self))[:, None], distinct)[:, place.reshape(lags.shape)]

    def ancestors(self, nodes: Ints, lags: Ints) -> Ints:
        """The two are broadcast. Each binary digit of a lag is a jump twice as long as the last."""
        found = nodes + np.zeros_like(lags)
        jump = np.append(self.parent, NO_NODE)
        for digit in range(int(lags.max(initial=0)).bit_length()):
            found = np.where((lags >> digit) % 2 == 1, jump[found], found)
            jump = jump[jump]
        return found

    def before(self, values: NDArray[Any], initial: NDArray[Any]) -> NDArray[Any]:
        """For (node, item) values, each node's parent's. A root has the `initial` ones."""
        return np.vstack([values, initial])[self.parent]

    def accumulated(self, operation: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """Each node's values joined with all its ancestors'. Each pass doubles the reach."""
        values = values.copy()
        jump = np.append(self.parent, NO_NODE)
        while len(nodes := np.flatnonzero(jump != NO_NODE)):
            values[nodes] = operation(values[nodes], values[jump[nodes]])
            jump = jump[jump]
        return values

    def paths(self) -> Ints:
        """Shape (scenario, hour): the nodes from the root to each leaf."""
        return self.ancestors(self.leaves[:, None], np.arange(self.hour.max())[::-1])

    def shared_periods(self) -> int:
        """How many pass before any two scenarios part."""
        paths = self.paths()
        return int((paths == paths[0]).all(axis=0).sum())

    def levels(self) -> list[Ints]:
        """The nodes of each hour, earliest first."""
        ends = np.bincount(self.hour).cumsum()
        return np.split(np.argsort(self.hour, kind="stable"), ends[1:-1])

    def after(self, shared: int) -> "Tree":
        """What follows the first nodes, which all scenarios share. Hours count from 1 again."""
        parent = np.maximum(self.parent[shared:] - shared, NO_NODE)
        hour = self.hour[shared:] - shared
        return Tree(parent, hour, self.probability[shared:], self.ticks[shared:], self.tick)

    def unfolded(self) -> "Tree":
        """Each scenario as a chain of its own. Its nodes are copies of `paths().ravel()`."""
        paths = self.paths()
        nodes = paths.ravel()
        parent = np.where(self.hour[nodes] == 1, NO_NODE, np.arange(len(nodes)) - 1)
        probability = self.probability[self.leaves].repeat(paths.shape[1])
        return Tree(parent, self.hour[nodes], probability).timed_as(self)

    def merged(self, leaders: Ints) -> tuple["Tree", Ints]:
        """The tree in which each node is one with its leader, and each node's place in that."""
        kept, place = np.unique(leaders, return_inverse=True)
        parent = np.append(place, NO_NODE)[self.parent[kept]]
        probability = totals(place, self.probability)
        return Tree(parent, self.hour[kept], probability).timed_as(self), place


def two_stage_tree(first_hours: int, second_hours: int, probabilities: Floats) -> Tree:
    """A shared first stage, then one chain of nodes for each scenario in turn."""
    scenarios = len(probabilities)
    second_stage = np.tile(first_hours + np.arange(second_hours), scenarios)
    hour = np.concatenate([np.arange(first_hours), second_stage]) + 1
    parent = np.arange(len(hour)) - 1
    parent[hour == first_hours + 1] = first_hours - 1
    probability = np.concatenate([np.ones(first_hours), np.repeat(probabilities, second_hours)])
    return Tree(parent, hour, probability)


def timed(tree: Tree, timing: Timing) -> Tree:
    """With the lengths of these periods. Its rates are then by the hour."""
    if not timing.lengths:
        return tree
    ticks = SECONDS * np.array(timing.lengths)[tree.hour - 1]
    return replace(tree, ticks=ticks, tick=1 / (SECONDS * HOUR))
