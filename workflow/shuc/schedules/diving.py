"""Settles the major decisions: fix a few, solve again, and go on down.

Each step is priced by the convexified problem, so one that costs too much is taken back. Among
hundreds of items, many can be settled at once. Among few, single hours are, with both ways tried.
"""

import math
import time
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.bounds.branching import Branching, Subproblem
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.bounds.switches import WHOLE
from shuc.schedules.dispatch import Terms
from shuc.schedules.incumbent import Incumbent
from shuc.structure.blocks import pick, put

_ACCURACY = 0.05
"""Of each solve, as a share of the gap that is wanted, which the errors of many steps share."""
_STEP_LOSS = 0.15
"""The share that any step may lose, even once the whole of that gap is spent."""
_LEAST_GAIN = 0.01
"""The share by which a dive must promise to beat the incumbent, to be worth going on."""
_FEW_ITEMS = 3
"""If so few cannot be settled whole, single hours are."""
_SOLVES_AHEAD = 15
"""With time for fewer solves, steps may lose more, so that the dive ends in a schedule."""
_RELENTING = 1.1
"""Each step that is taken back lets the later ones lose this much more."""
_POOR = 4.0
"""In wanted gaps: about what a rounding from halfway down loses."""
_MOST_IDLE_STEPS = 4
"""Hours fixed at no cost only pass the fractions on. After so many, all is rounded at once."""


class Rounder(Protocol):
    """Proposes whole values for a mixture's `point`, as a point. `prices` are on the variables."""

    def plan(self, region: Region, point: Floats, prices: Floats, least_size: float) -> Floats:
        """For the items of at least this size, with errors that cancel as far as they can."""

    def covering(self, region: Region, point: Floats, prices: Floats) -> Floats:
        """Rounded up, so that no hour is short."""

    def warned(self, prices: Floats, after: Floats) -> Floats:
        """Prices for another try, given those `after` a plan that proved dear."""


@dataclass(frozen=True)
class _Step:
    """A subproblem with its solution, which has no point if unsolved or past the cutoff."""

    leaf: Subproblem
    point: Floats | None = None
    mixture: Mixture | None = None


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
        rounder: Rounder,
    ) -> None:
        self._relaxed = relaxed
        self._incumbent = incumbent
        self._wanted = wanted
        self._rng = rng
        self._rounder = rounder
        self._tree = Branching(relaxed, region, start)
        self._switches = self._tree.switches
        self._start = start.bound
        self._seconds = 0.0
        self._portion = 0.5
        self._lenience = 1.0
        self._passed: list[Subproblem] = []

    def run(self, clock: Clock, most_setbacks: float = math.inf) -> None:
        """Go down until a schedule is offered. At a dead end, take the last way passed by."""
        step = last = self._solved(self._tree.root, math.inf, clock)
        setbacks = idle_steps = 0
        has_rounded = False
        items = self._switches.items
        while not clock.expired():
            leaf, point = step.leaf, step.point
            if point is None or leaf.bound >= self._cutoff():
                self._passed = [each for each in self._passed if each.bound < self._cutoff()]
                if not self._passed or (setbacks := setbacks + 1) > most_setbacks:
                    break
                step = self._solved(self._passed.pop(), math.inf, clock)
            elif (leaf.low == leaf.high)[:, items].all():
                if self._offer(leaf.low[:, items], leaf):
                    return
                step = _Step(leaf)
            else:
                last = step
                settled = self._with_items_settled(leaf, point, clock)
                if not settled and not has_rounded and self._is_lacking():
                    # Single hours are slow, and a rounding may be good enough already.
                    has_rounded = True
                    self.round_at_once(point, leaf)
                step = settled or self._with_one_hour_settled(leaf, point, clock)
                is_idle = not settled and step.leaf.bound - leaf.bound < _ACCURACY * self._wanted
                idle_steps = idle_steps + 1 if is_idle else 0
                if idle_steps and idle_steps % _MOST_IDLE_STEPS == 0:
                    self.round_at_once(point, leaf)
        if last.point is not None and self._is_lacking():
            self.round_at_once(last.point, last.leaf)

    def round_at_once(self, point: Floats, leaf: Subproblem | None = None) -> None:
        """Settle all items in one step, with no solve but the dispatch."""
        leaf = leaf or self._tree.root
        prices = self._relaxed.variable_prices(leaf.start)
        region = self._tree.region_of(leaf)
        self._offer(self._items_of(self._rounder.plan(region, point, prices, 0.0)), leaf)
        # An hour that is short gives no schedule or, where load may go unserved, a dear one.
        if self._incumbent.cost > max(leaf.bound, self._start) + self._wanted:
            self._offer(self._items_of(self._rounder.covering(region, point, prices)), leaf)

    def _is_lacking(self) -> bool:
        """Whether a mere rounding may well beat the incumbent."""
        return self._incumbent.cost > self._start + _POOR * self._wanted

    def _cutoff(self) -> float:
        return self._incumbent.cost - _LEAST_GAIN * self._wanted

    def _items_of(self, point: Floats) -> Floats:
        """Whole, and alike at the nodes that share them."""
        switches = self._switches
        values = pick(point, switches.item_columns).round()
        return np.take_along_axis(values, switches.leaders[:, switches.items], axis=0)

    def _offer(self, values: Floats | Ints, leaf: Subproblem) -> bool:
        point = self._tree.region.upper.copy()
        put(point, self._switches.item_columns, values)
        terms = Terms(leaf.start.line_keys, is_elastic=True)
        return self._incumbent.offer(point, "recovery", terms) is not None

    def _haste(self, clock: Clock) -> float:
        """By how much more than usual a step may lose, as time runs short."""
        return max(_SOLVES_AHEAD * self._seconds / max(clock.remaining(), 1e-3), 1.0) ** 3

    def _solved(self, leaf: Subproblem, cutoff: float, clock: Clock) -> _Step:
        began = time.monotonic()
        cutoff = min(cutoff, self._cutoff())
        found = self._tree.solve(leaf, _ACCURACY * self._wanted, clock, cutoff, is_rough=False)
        self._seconds += (time.monotonic() - began - self._seconds) / 3
        return _Step(leaf, found.point if leaf.bound < cutoff else None, found)

    def _with_items_settled(self, leaf: Subproblem, point: Floats, clock: Clock) -> _Step | None:
        """Settle the largest of the fractional items, and all that are larger still."""
        switches = self._switches
        shares = pick(point, switches.item_columns)
        sizes = np.sort(switches.sizes[(abs(shares - shares.round()) > WHOLE).any(axis=0)])[::-1]
        prices = self._relaxed.variable_prices(leaf.start)
        has_failed = False
        while (count := int(self._portion * len(sizes) + 0.5)) or len(sizes) == 0:
            least = sizes[count - 1] if count else 0.0
            region = self._tree.region_of(leaf)
            plan = self._items_of(
                self._rounder.plan(region, point, prices, least) if count else point
            )
            child = _copied(leaf)
            is_settled = switches.sizes >= least
            for limit in (child.low, child.high):
                limit[:, switches.items][:, is_settled] = plan[:, is_settled]
            left = self._wanted - (leaf.bound - self._start)
            loss = max(left / 2, _STEP_LOSS * self._wanted) * self._lenience * self._haste(clock)
            step = self._solved(child, leaf.bound + leaf.master_gap + loss, clock)
            if step.point is not None:
                self._portion = min(1.5 * self._portion, 1.0)
                return step
            if has_failed or count <= _FEW_ITEMS:
                self._portion /= 3
            if count <= _FEW_ITEMS or clock.expired() or step.mixture is None:
                break
            prices = self._rounder.warned(prices, self._relaxed.variable_prices(step.mixture))
            has_failed = not has_failed
            self._lenience *= _RELENTING
        return None

    def _with_one_hour_settled(self, leaf: Subproblem, point: Floats, clock: Clock) -> _Step:
        switches = self._switches
        items = switches.items
        shares = switches.values(point).clip(leaf.low, leaf.high)
        branch = switches.heaviest(shares, switches.major)
        threshold = self._rng.uniform(0.3, 0.6)
        if branch is None:
            # Plain rounding has failed, so some sliver is needed.
            branch = switches.any_open(shares[:, items], leaf.low[:, items], leaf.high[:, items])
            threshold = -1.0
        if branch is None:
            return _Step(leaf)
        parent = replace(leaf)
        parent.divide(branch)
        goes_up = shares[branch.node, branch.switch] - branch.level > threshold
        below, above = parent.halves
        first, other = (above, below) if goes_up else (below, above)
        step = self._solved(first, math.inf, clock)
        allowance = _ACCURACY * self._wanted * self._haste(clock)
        if first.bound <= leaf.bound + leaf.master_gap + allowance:
            self._portion *= 2
        elif (second := self._solved(other, first.bound, clock)).point is not None:
            step, other = second, first
        self._passed.append(replace(other, start=leaf.start))
        return step


def _copied(leaf: Subproblem) -> Subproblem:
    return Subproblem(leaf.bound, leaf.low.copy(), leaf.high.copy(), leaf.start)
