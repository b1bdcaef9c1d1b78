"""Schedules where only thermal units need committing: fix a few, solve again, and go on down.

Each step is priced by the convexified problem, so one that costs too much is taken back. Among
hundreds of units, many can be settled at once. Among few, single hours are, with both ways tried.
"""

import math
import time
from dataclasses import replace

import numpy as np

from shuc.assets.thermal.oracle import ThermalOracle
from shuc.base.arrays import Bools, Floats
from shuc.base.clock import Clock
from shuc.bounds.branching import Branching, Subset
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.bounds.switches import WHOLE, Branch
from shuc.schedules.incumbent import Incumbent

_ACCURACY, _STEP_LOSS = 0.05, 0.15
"""Shares of the gap that is wanted."""
_FEW_UNITS = 3
_SOLVES_AHEAD = 25
_PULL = 0.05
"""The share of a unit's stake by which its plan is drawn toward its mixture."""


class Dive:
    """One descent, on one thread. `wanted` is the gap aimed at, in money."""

    def __init__(
        self,
        relaxed: Convexified,
        region: Region,
        start: Mixture,
        incumbent: Incumbent,
        wanted: float,
        rng: np.random.Generator,
    ) -> None:
        self._relaxed, self._incumbent, self._wanted, self._rng = relaxed, incumbent, wanted, rng
        self._tree, problem = Branching(relaxed, region, start), relaxed.problem
        self._switches, self._on = self._tree.switches, problem.model.variables["thermal_on"]
        self._oracle = ThermalOracle(problem.instance, problem.model)
        self._sizes = problem.instance.system.thermal.p_max
        self._leaders = problem.instance.commitment_leaders()
        self._seconds, self._portion, self._start = 0.0, 0.5, start.bound
        self._passed: list[Subset] = []

    def run(self, clock: Clock, most_setbacks: float = math.inf) -> None:
        """Go down until a better schedule is offered. At a dead end, take a way passed by."""
        leaf, setbacks = self._tree.root, 0
        while not clock.expired():
            if leaf.solves == 0:
                self._solve(leaf, math.inf, clock)
            if leaf.shares is None or leaf.bound >= self._cutoff():
                self._passed = [each for each in self._passed if each.bound < self._cutoff()]
                if not self._passed or (setbacks := setbacks + 1) > most_setbacks:
                    return
                leaf = self._passed.pop()
                leaf.solves *= leaf.shares is not None
            elif self._is_settled(leaf):
                if self._offer(leaf):
                    return
                leaf.bound = math.inf
            else:
                leaf = self._with_units_settled(
                    leaf, leaf.shares, clock
                ) or self._with_one_hour_settled(leaf, leaf.shares, clock)

    def _cutoff(self) -> float:
        return self._incumbent.cost - self._wanted / 100

    def _is_settled(self, leaf: Subset) -> bool:
        return bool((leaf.low == leaf.high)[:, self._switches.units].all())

    def _offer(self, leaf: Subset) -> bool:
        point = self._relaxed.whole.upper.copy()
        point[self._on] = leaf.low[:, self._switches.units]
        return (
            self._incumbent.offer(point, "recovery", leaf.start.line_keys, is_risky=True)
            is not None
        )

    def _haste(self, clock: Clock) -> float:
        """By how much more than usual a step may lose, as time runs short."""
        return max(_SOLVES_AHEAD * self._seconds / max(clock.remaining(), 1e-3), 1.0) ** 3

    def _allowance(self, leaf: Subset, clock: Clock) -> float:
        """What a step that settles whole units may lose: half of what is left, or a little."""
        left = self._wanted - (leaf.bound - self._start)
        return max(left / 2, _STEP_LOSS * self._wanted) * self._haste(clock)

    def _solve(self, leaf: Subset, cutoff: float, clock: Clock) -> None:
        began, accuracy = time.monotonic(), _ACCURACY * self._wanted
        self._tree.solve(leaf, accuracy, clock, min(cutoff, self._cutoff()), is_rough=False)
        self._seconds += (time.monotonic() - began - self._seconds) / 3

    def _with_units_settled(self, leaf: Subset, shares: Floats, clock: Clock) -> Subset | None:
        """Settle the largest of the fractional units, and all that are larger still."""
        units = self._switches.units
        shares = shares[:, units]
        sizes = np.sort(self._sizes[(abs(shares - shares.round()) > WHOLE).any(axis=0)])[::-1]
        plan = self._plan(leaf, shares) if len(sizes) else shares[self._leaders] > 0.5
        while (count := int(self._portion * len(sizes) + 0.5)) or len(sizes) == 0:
            is_settled = self._sizes >= (sizes[count - 1] if count else 0)
            child = Subset(leaf.bound, leaf.low.copy(), leaf.high.copy(), leaf.start)
            for limit in (child.low, child.high):
                limit[:, units][:, is_settled] = plan[:, is_settled]
            most = leaf.bound + leaf.doubt + self._allowance(leaf, clock)
            self._solve(child, most, clock)
            if child.shares is not None:
                self._portion = min(1.5 * self._portion, 1.0)
                return child
            self._portion /= 3
            if count <= _FEW_UNITS or clock.expired():
                break
        return None

    def _plan(self, leaf: Subset, shares: Floats) -> Bools:
        """Of the commitments that are about the best at the leaf's prices, the nearest."""
        region, tree = self._tree.region_of(leaf), self._switches.tree
        prices = self._relaxed.variable_prices(leaf.start)
        stakes = tree.probability[:, None] * self._switches.stakes[self._switches.units]
        is_whole = abs(shares - shares.round()) <= WHOLE
        pull = np.where(is_whole, 1 / _PULL, _PULL) * (self._rng.uniform(0.35, 0.5) - shares)
        prices[self._on] += pull * stakes
        return self._oracle.restricted(region.lower, region.upper).commitment(prices)

    def _with_one_hour_settled(self, leaf: Subset, shares: Floats, clock: Clock) -> Subset:
        switches, units = self._switches, self._switches.units
        branch: Branch | None = switches.heaviest(shares, switches.thermal)
        is_sliver = branch is None
        branch = branch or switches.any_open(
            shares[:, units], leaf.low[:, units], leaf.high[:, units]
        )
        if branch is None:
            return replace(leaf, bound=math.inf)
        share = shares[branch.node, branch.switch] - branch.level
        parent = replace(leaf)
        parent.divide(branch)
        first, second = parent.halves[
            :: -1 if is_sliver or share > self._rng.uniform(0.3, 0.6) else 1
        ]
        self._solve(first, math.inf, clock)
        if first.bound > leaf.bound + leaf.doubt + _ACCURACY * self._wanted * self._haste(clock):
            self._solve(second, first.bound, clock)
            first, second = sorted(
                (first, second), key=lambda half: (half.shares is None, half.bound)
            )
        else:
            self._portion *= 2
        second.start = second.start if second.shares is not None else leaf.start
        self._passed.append(second)
        return first
