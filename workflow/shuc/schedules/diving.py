"""Schedules where only thermal units need committing: fix a few, solve again, and go on down.

Each step is priced by the convexified problem, so one that costs too much is taken back. Among
hundreds of units, many can be settled at once. Among few, single hours are, with both ways tried.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import Clock
from shuc.bounds.branching import Branching, Subset
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.bounds.switches import WHOLE
from shuc.schedules.incumbent import Incumbent
from shuc.schedules.unit_rounding import UnitRounding

_ACCURACY, _STEP_LOSS, _LEAST_GAIN = 0.05, 0.15, 0.01
"""Shares of the gap that is wanted."""
_FEW_UNITS = 3
_SOLVES_AHEAD = 15
_RELENTING = 1.1
"""Each step that is taken back lets the later ones lose this much more."""
_MOST_IDLE_STEPS = 4
"""Hours fixed at no cost only pass the fractions on. After so many, all is rounded at once."""


@dataclass(frozen=True)
class _Step:
    """A subset with its solution. It has no point if it is unsolved, or lies past the cutoff."""

    leaf: Subset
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
    ) -> None:
        self._relaxed, self._incumbent, self._wanted, self._rng = relaxed, incumbent, wanted, rng
        self._tree, problem = Branching(relaxed, region, start), relaxed.problem
        self._switches, self._on = self._tree.switches, problem.model.variables["thermal_on"]
        self._rounding = UnitRounding(problem, rng)
        self._sizes = problem.instance.system.thermal.p_max
        self._leaders = problem.instance.commitment_leaders()
        self._seconds, self._portion, self._lenience, self._start = 0.0, 0.5, 1.0, start.bound
        self._passed: list[Subset] = []

    def run(self, clock: Clock, most_setbacks: float = math.inf) -> None:
        """Go down until a schedule is offered. At a dead end, take the last way passed by."""
        step, setbacks = self._solved(self._tree.root, math.inf, clock), 0
        last, idle_steps, has_rounded = step, 0, False
        while not clock.expired():
            leaf, point, units = step.leaf, step.point, self._switches.units
            if point is None or leaf.bound >= self._cutoff():
                self._passed = [each for each in self._passed if each.bound < self._cutoff()]
                if not self._passed or (setbacks := setbacks + 1) > most_setbacks:
                    break
                step = self._solved(self._passed.pop(), math.inf, clock)
            elif (leaf.low == leaf.high)[:, units].all():
                if self._offer(leaf.low[:, units] > 0, leaf):
                    return
                step = _Step(leaf)
            else:
                last = step
                settled = self._with_units_settled(leaf, point, clock)
                if not settled and self._incumbent.schedule is None and not has_rounded:
                    # Single hours are slow, and a rounding may be good enough already.
                    has_rounded = True
                    self.round_at_once(point, leaf)
                step = settled or self._with_one_hour_settled(leaf, point, clock)
                is_idle = not settled and step.leaf.bound - leaf.bound < _ACCURACY * self._wanted
                idle_steps = is_idle * (idle_steps + 1)
                if idle_steps and idle_steps % _MOST_IDLE_STEPS == 0:
                    self.round_at_once(point, leaf)
        if last.point is not None and self._incumbent.schedule is None:
            self.round_at_once(last.point, last.leaf)

    def round_at_once(self, point: Floats, leaf: Subset | None = None) -> None:
        """Settle all units in one step, with no solve but the dispatch."""
        leaf = leaf or self._tree.root
        prices, region = self._relaxed.variable_prices(leaf.start), self._tree.region_of(leaf)
        self._offer(self._plan(leaf, point, prices, 0.0), leaf)
        # An hour that is short gives no schedule or, where load may go unserved, a dear one.
        if self._incumbent.cost > max(leaf.bound, self._start) + self._wanted:
            self._offer(self._rounding.covering(region, point, prices), leaf)

    def _cutoff(self) -> float:
        return self._incumbent.cost - _LEAST_GAIN * self._wanted

    def _offer(self, on: Bools, leaf: Subset) -> bool:
        point = self._relaxed.whole.upper.copy()
        point[self._on] = on
        found = self._incumbent.offer(point, "recovery", leaf.start.line_keys, is_risky=True)
        return found is not None

    def _haste(self, clock: Clock) -> float:
        """By how much more than usual a step may lose, as time runs short."""
        return max(_SOLVES_AHEAD * self._seconds / max(clock.remaining(), 1e-3), 1.0) ** 3

    def _solved(self, leaf: Subset, cutoff: float, clock: Clock) -> _Step:
        began, cutoff = time.monotonic(), min(cutoff, self._cutoff())
        found = self._tree.solve(leaf, _ACCURACY * self._wanted, clock, cutoff, is_rough=False)
        self._seconds += (time.monotonic() - began - self._seconds) / 3
        return _Step(leaf, found.point if leaf.bound < cutoff else None, found)

    def _with_units_settled(self, leaf: Subset, point: Floats, clock: Clock) -> _Step | None:
        """Settle the largest of the fractional units, and all that are larger still."""
        shares, units = point[self._on], self._switches.units
        sizes = np.sort(self._sizes[(abs(shares - shares.round()) > WHOLE).any(axis=0)])[::-1]
        prices, has_failed = self._relaxed.variable_prices(leaf.start), False
        while (count := int(self._portion * len(sizes) + 0.5)) or len(sizes) == 0:
            least = sizes[count - 1] if count else 0.0
            plan = self._plan(leaf, point, prices, least) if count else shares[self._leaders] > 0.5
            child, is_settled = _copied(leaf), self._sizes >= least
            for limit in (child.low, child.high):
                limit[:, units][:, is_settled] = plan[:, is_settled]
            left = self._wanted - (leaf.bound - self._start)
            loss = max(left / 2, _STEP_LOSS * self._wanted) * self._lenience * self._haste(clock)
            step = self._solved(child, leaf.bound + leaf.doubt + loss, clock)
            if step.point is not None:
                self._portion = min(1.5 * self._portion, 1.0)
                return step
            self._portion /= 3 if has_failed or count <= _FEW_UNITS else 1
            if count <= _FEW_UNITS or clock.expired() or step.mixture is None:
                break
            prices = self._rounding.warned(prices, self._relaxed.variable_prices(step.mixture))
            has_failed, self._lenience = not has_failed, self._lenience * _RELENTING
        return None

    def _plan(self, leaf: Subset, point: Floats, prices: Floats, least_size: float) -> Bools:
        region = self._tree.region_of(leaf)
        is_open = (region.lower[self._on] < region.upper[self._on]).any(axis=0)
        order: Ints = np.argsort(-self._sizes)
        chosen = order[(is_open & (self._sizes >= least_size))[order]]
        return self._rounding.plan(region, point, prices, chosen)

    def _with_one_hour_settled(self, leaf: Subset, point: Floats, clock: Clock) -> _Step:
        switches, units = self._switches, self._switches.units
        shares = switches.values(point).clip(leaf.low, leaf.high)
        branch, threshold = switches.heaviest(shares, switches.thermal), self._rng.uniform(0.3, 0.6)
        if branch is None:
            # Plain rounding has failed, so some sliver is needed.
            branch = switches.any_open(shares[:, units], leaf.low[:, units], leaf.high[:, units])
            threshold = -1.0
        if branch is None:
            return _Step(leaf)
        parent = replace(leaf)
        parent.divide(branch)
        goes_up = shares[branch.node, branch.switch] - branch.level > threshold
        first, other = parent.halves[:: -1 if goes_up else 1]
        step = self._solved(first, math.inf, clock)
        if first.bound <= leaf.bound + leaf.doubt + _ACCURACY * self._wanted * self._haste(clock):
            self._portion *= 2
        elif (second := self._solved(other, first.bound, clock)).point is not None:
            step, other = second, first
        self._passed.append(replace(other, start=leaf.start))
        return step


def _copied(leaf: Subset) -> Subset:
    return Subset(leaf.bound, leaf.low.copy(), leaf.high.copy(), leaf.start)
