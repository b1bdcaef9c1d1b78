"""Branch and price: a search tree whose nodes are convexified problems."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified, ExtraRows, Mixture, Region
from shuc.bounds.switches import Branch, Switches
from shuc.numerics.bundle.problem import Columns, select_columns

Limits = dict[tuple[int, int], tuple[int, int]]
"""The least and the most that some (node, switch) pairs may be."""

_COUNT_WEIGHT = 10.0
"""In stakes. A count's multiplier starts at zero, so its box must be wide."""
_WORTH_CUTTING = 3.0
"""In accuracies: what new cuts must promise. A promise is several times what is gained."""


@dataclass(eq=False)
class Subproblem:
    """The schedules whose switches lie from `low` to `high`. None costs less than `bound`.

    `shares` are the switches of its convexified solution, or None while it has none. Solving on
    could raise the bound by `master_gap`. Once it is divided, all that counts is in its `halves`.
    """

    bound: float
    low: Ints
    high: Ints
    start: Mixture
    shares: Floats | None = None
    master_gap: float = math.inf
    solves: int = 0
    is_busy: bool = False
    branch: Branch | None = None
    halves: tuple["Subproblem", ...] = ()

    def divide(self, branch: Branch) -> None:
        low, high = self.low.copy(), self.high.copy()
        place = branch.node, branch.switch
        low[place] = branch.level + 1
        high[place] = branch.level
        below = Subproblem(self.bound, self.low, high, self.start)
        self.halves = below, Subproblem(self.bound, low, self.high, self.start)
        self.branch = branch
        self.start = replace(self.start, columns=())
        self.shares = None


class Branching:
    """The subproblems of one region. Threads may solve different ones at once."""

    def __init__(self, relaxed: Convexified, region: Region, start: Mixture) -> None:
        self.relaxed = relaxed
        self.region = region
        self.switches = Switches(relaxed.problem.model)
        self.root = Subproblem(-math.inf, 0 * self.switches.most, self.switches.most.copy(), start)
        self._shared_columns: tuple[Columns, ...] = ()

    def leaves(self, limits: Limits) -> Iterator[Subproblem]:
        """The undivided ones that may hold a schedule within `limits`."""
        waiting = [self.root]
        while waiting:
            subproblem = waiting.pop()
            if (branch := subproblem.branch) is None:
                yield subproblem
                continue
            low, high = limits.get((branch.node, branch.switch), (0, math.inf))
            below, above = subproblem.halves
            if low <= branch.level:
                waiting.append(below)
            if high > branch.level:
                waiting.append(above)

    def reprice(self, extra_cost: Floats) -> None:
        """Keep the tree and its columns. Its bounds hold no more, but for empty subproblems."""
        self.region = replace(self.region, extra_cost=extra_cost)
        for leaf in self.leaves({}):
            if leaf.bound < math.inf:
                leaf.bound = -math.inf
                leaf.shares = None
                leaf.solves = 0

    def solve(
        self, leaf: Subproblem, accuracy: float, clock: Clock, cutoff: float, is_rough: bool = True
    ) -> Mixture:
        """If it `is_rough`, a first solve that has gained much may stop short of the accuracy,
        and leaves cuts for the next.
        """
        start = replace(leaf.start, columns=(*leaf.start.columns, *self._shared_columns))
        rival = leaf.bound if is_rough and leaf.solves == 0 and leaf.bound > -math.inf else math.inf
        region = self.region_of(leaf)
        found = self.relaxed.solve(region, start, accuracy, clock, cutoff, rival)
        if is_rough and found.bound < cutoff:
            found = self._with_more_cuts(leaf, region, found, accuracy)
        leaf.bound = max(leaf.bound, found.bound)
        leaf.solves += 1
        if found.point is None or leaf.bound >= cutoff:
            leaf.start = replace(leaf.start, columns=())
            return found
        # Whole columns take most of the memory, and differ little, so all share the latest.
        (columns,) = found.columns
        is_piece = np.bincount(columns.ties.column, minlength=len(columns.costs)) > 0
        self._shared_columns = (select_columns(columns, np.flatnonzero(~is_piece)),)
        pieces = (select_columns(columns, np.flatnonzero(is_piece)),)
        leaf.start = replace(found, point=None, columns=pieces)
        leaf.master_gap = found.master_gap
        limits = self.switches.within(leaf.low, leaf.high)
        leaf.shares = self.switches.values(found.point).clip(*limits).astype(np.float32)
        return found

    def _with_more_cuts(
        self, leaf: Subproblem, region: Region, found: Mixture, accuracy: float
    ) -> Mixture:
        """Its halves start with them. Only the root is worth solving again for their sake."""
        cut = self.relaxed.with_more_cuts(region, found, _WORTH_CUTTING * accuracy)
        if cut and leaf is self.root:
            return replace(cut, master_gap=math.inf)
        return cut or found

    def region_of(self, leaf: Subproblem) -> Region:
        switches = self.switches
        limits = switches.within(leaf.low, leaf.high)
        region = self.region.within(switches.columns, *map(switches.without_counts, limits))
        least, most, size = (at[:, switches.counts] for at in (leaf.low, leaf.high, switches.most))
        places = np.flatnonzero((least > 0) | (most < size))
        if len(places) == 0:
            return region
        stake = (switches.tree.probability[:, None] * switches.stakes[switches.counts]).flat[places]
        lower = np.where(least > 0, least, -np.inf).flat[places]
        upper = np.where(most < size, most, np.inf).flat[places]
        rows = ExtraRows(places, switches.count_rows(places), lower, upper, _COUNT_WEIGHT * stake)
        return replace(region, rows=rows)
