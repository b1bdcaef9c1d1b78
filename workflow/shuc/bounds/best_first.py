"""Best-first search over commitments, in which scenarios add up and do not multiply.

Each scenario has a search tree of its own. Above them, the first stage is divided into choices, as
in Carøe and Schultz's dual decomposition. A choice's bound is the expectation of each scenario's
least bound within it, so what is solved for one choice serves all the others.
"""

import heapq
import math
import threading
from dataclasses import dataclass, field, replace
from operator import attrgetter

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.bounds.branching import Branching, Limits, Subproblem
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.bounds.switches import WHOLE, Branch, Switches

_MOST_SOLVES = 3
"""A subproblem that is still inaccurate after so many is divided as it is."""
_CHOICES_TRIED = 8
"""An idle thread looks no further down the choices, whose bounds may never come to count."""
_BOUND = attrgetter("bound")


@dataclass(frozen=True)
class Part:
    """A scenario, or the whole tree: its search, its probability, and its nodes in the tree.

    `leaders` are the tree's nodes that decide each of its own (node, switch) pairs.
    """

    branching: Branching
    weight: float
    nodes: Ints
    leaders: Ints

    def leaves(self, limits: Limits) -> list[Subproblem]:
        return list(self.branching.leaves(self.own(limits)))

    def own(self, limits: Limits) -> Limits:
        return {
            (at, switch): to
            for (node, switch), to in limits.items()
            for at in np.flatnonzero(self.leaders[:, switch] == node).tolist()
        }


@dataclass(order=True)
class _Choice:
    bound: float
    limits: Limits = field(compare=False)
    parts: list[Part] = field(compare=False)

    def least(self) -> list[Subproblem]:
        """Each part's subproblem of least bound. It brings this choice's bound up to date."""
        leaves = [min(part.leaves(self.limits), key=_BOUND) for part in self.parts]
        bounds = [part.weight * leaf.bound for part, leaf in zip(self.parts, leaves, strict=True)]
        self.bound = math.inf if math.inf in bounds else max(self.bound, sum(bounds))
        return leaves


class BestFirst:
    """Threads may step it at once. Without `scenarios` it searches the tree as one problem.

    `shares` are the switches of the latest solution that was branched on, or found whole.
    """

    def __init__(
        self,
        relaxed: Convexified,
        region: Region,
        root: Mixture,
        scenarios: list[Part] | None = None,
    ) -> None:
        self._relaxed = relaxed
        self._region = region
        self._root = root
        self.switches = Switches(relaxed.problem.model)
        self._lock = threading.Lock()
        self.parts = scenarios or [self._whole_tree({})]
        self._choices = [_Choice(-math.inf, {}, self.parts)]
        self.shares: Floats | None = None
        self.branches_on_minor = True

    def bound(self) -> float:
        """It holds for all the region's schedules."""
        with self._lock:
            return self._first().bound

    def step(self, accuracy: float, cutoff: float, clock: Clock) -> Mixture | None:
        """Solve one subproblem. None if none is worth solving, until another thread's has ended."""
        with self._lock:
            task = self._task(accuracy, cutoff) or self._task_ahead(accuracy, cutoff)
            if task is None:
                return None
            choice, part, leaf = task
            others = sum(
                other.weight * min(map(_BOUND, other.leaves({})))
                for other in choice.parts
                if other is not part
            )
            leaf.is_busy = True
        try:
            return part.branching.solve(leaf, accuracy, clock, (cutoff - others) / part.weight)
        finally:
            leaf.is_busy = False

    def reprice(self, extra_cost: Floats) -> None:
        """Search on under another cost. Only a search of the tree as one problem can."""
        self.parts[0].branching.reprice(extra_cost)
        self._choices[0].bound = -math.inf

    def _whole_tree(self, limits: Limits) -> Part:
        branching = Branching(self._relaxed, self._region, self._root)
        for place, (low, high) in limits.items():
            branching.root.low[place], branching.root.high[place] = low, high
        return Part(branching, 1.0, np.arange(len(self.switches.tree)), self.switches.leaders)

    def _first(self) -> _Choice:
        """Bounds only rise, so a choice that stays first once updated is the least."""
        while True:
            choice = self._choices[0]
            choice.least()
            heapq.heapreplace(self._choices, choice)
            if self._choices[0].bound >= choice.bound:
                return self._choices[0]

    def _task(self, accuracy: float, cutoff: float) -> tuple[_Choice, Part, Subproblem] | None:
        passed: list[_Choice] = []
        try:
            while self._choices and len(passed) < _CHOICES_TRIED and self._first().bound < cutoff:
                choice = self._choices[0]
                leaves = choice.least()
                if len(leaves) == 1 and leaves[0].is_busy:
                    worthwhile = (
                        leaf for leaf in choice.parts[0].leaves({}) if leaf.bound < cutoff
                    )
                    free = (leaf for leaf in worthwhile if not leaf.is_busy)
                    leaves = [min(free, key=_BOUND, default=leaves[0])]
                for part, leaf in zip(choice.parts, leaves, strict=True):
                    if not leaf.is_busy and _needs_solving(leaf, accuracy):
                        return choice, part, leaf
                if any(leaf.is_busy for leaf in leaves) or not self._divide(choice, leaves):
                    passed.append(heapq.heappop(self._choices))
            return None
        finally:
            # The first's bound may have risen in place, and a push would bury it above lower ones.
            if passed:
                self._choices += passed
                heapq.heapify(self._choices)

    def _task_ahead(
        self, accuracy: float, cutoff: float
    ) -> tuple[_Choice, Part, Subproblem] | None:
        """While the first choice waits for a scenario, go on with the others, least busy first."""
        choice = self._first()
        within = [(part, part.leaves(choice.limits)) for part in choice.parts]
        within.sort(key=lambda each: (sum(leaf.is_busy for leaf in each[1]), len(each[1])))
        is_waiting = len(within) > 1 and any(leaf.is_busy for leaf in within[-1][1])
        if choice.bound >= cutoff or not is_waiting:
            return None
        for part, leaves in within:
            least = min(map(_BOUND, leaves))
            room = (cutoff - choice.bound) / part.weight
            most = least + room if room < math.inf else math.inf
            free = (leaf for leaf in leaves if not leaf.is_busy and leaf.bound < most)
            if (leaf := min(free, key=_BOUND, default=None)) is None:
                continue
            if _needs_solving(leaf, accuracy):
                return choice, part, leaf
            own = part.own(choice.limits)
            switches = part.branching.switches
            if leaf.shares is not None and (
                branch := _outside(leaf.shares, leaf, own)
                or switches.heaviest(leaf.shares, switches.major)
            ):
                leaf.divide(branch)
                low = own.get((branch.node, branch.switch), (0, 0))[0]
                below, above = leaf.halves
                return choice, part, above if low > branch.level else below
        return None

    def _divide(self, choice: _Choice, leaves: list[Subproblem]) -> bool:
        """Divide the first choice, or one of its least subproblems. False if nothing can be."""
        tree = self.switches.tree
        switches = self.switches
        shares, visits = np.zeros((2, *switches.most.shape))
        for part, leaf in zip(choice.parts, leaves, strict=True):
            own = (leaf.low + leaf.high) / 2 if leaf.shares is None else leaf.shares
            if branch := _outside(own, leaf, part.own(choice.limits)):
                leaf.divide(branch)
                return True
            shares[part.nodes] += part.weight * own
            visits[part.nodes] += part.weight
        self.shares = shares = switches.alike(np.add, shares) / switches.alike(np.add, visits)
        branch = switches.heaviest(shares, switches.major)
        if len(leaves) == 1:
            if branch is None and self.branches_on_minor:
                branch = switches.heaviest(shares, switches.minor)
                branch = branch or switches.any_open(shares, leaves[0].low, leaves[0].high)
            if branch:
                leaves[0].divide(branch)
            return branch is not None
        if branch is None:
            # The scenarios agree on commitment. What is left to gain needs them solved together.
            choice.parts = [self._whole_tree(choice.limits)]
            choice.limits = {}
            return True
        place = int(switches.leaders[branch.node, branch.switch]), branch.switch
        owners = [at for at, part in enumerate(choice.parts) if part.own({place: (0, 0)})]
        if len(owners) == 1:
            leaves[owners[0]].divide(replace(branch, node=int(tree.hour[branch.node]) - 1))
            return True
        low, high = choice.limits.get(place, (0, int(switches.most[place])))
        above = choice.limits | {place: (branch.level + 1, high)}
        choice.limits = choice.limits | {place: (low, branch.level)}
        heapq.heappush(self._choices, _Choice(choice.bound, above, choice.parts))
        return True


def _needs_solving(leaf: Subproblem, accuracy: float) -> bool:
    return (leaf.shares is None or leaf.master_gap > accuracy) and leaf.solves < _MOST_SOLVES


def _outside(shares: Floats, leaf: Subproblem, limits: Limits) -> Branch | None:
    """The branch that parts a solution from the limit that it breaks most, if it breaks any."""
    worst = WHOLE
    branch = None
    for place, (low, high) in limits.items():
        for excess, level in ((low - shares[place], low - 1), (shares[place] - high, high)):
            if excess > worst and leaf.low[place] <= level < leaf.high[place]:
                worst = excess
                branch = Branch(*place, level)
    return branch
