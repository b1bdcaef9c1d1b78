"""Commitments of the thermal units, each valued with hydro convexified.

Any other kind's major decisions are settled around them.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from shuc.assets.thermal.orders import lead_ticks
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.bounds.switches import Switches
from shuc.model.lazy_lines import OUTAGES
from shuc.model.problem import Formulation
from shuc.schedules.settling import settled
from shuc.specialists.estimate import Estimate
from shuc.specialists.replanning import Replanner
from shuc.specialists.rounding import followed
from shuc.structure.blocks import Prices

_ACCURACY = 3e-4
"""A share of the cost. Commitments that differ by less are not worth telling apart."""


@dataclass(frozen=True, eq=False)
class Commitment:
    on: Bools
    region: Region
    point: Floats
    mixture: Mixture

    @property
    def value(self) -> float:
        return self.mixture.bound + max(self.mixture.master_gap, 0.0)


class UnitCommitments:
    """Threads may share it. `best` is the one of least value so far."""

    def __init__(self, relaxed: Convexified[Formulation], root: Mixture) -> None:
        if root.point is None:
            raise ValueError("the root has no solution")
        problem = relaxed.problem
        model = problem.model
        self._relaxed = relaxed
        self._root = root
        self._on = model.variables["thermal_on"]
        self.loading = problem.lines.loading(root.point)
        self.root_point = root.point
        self.root_shares = root.point[self._on]
        self._has_other_decisions = Switches(model).item_columns.size > self._on.size
        self._seen: set[bytes] = set()
        self.best: Commitment | None = None

    def knows(self, on: Bools) -> bool:
        return on.tobytes() in self._seen

    def value(self) -> float:
        return self.best.value if self.best else math.inf

    def replanned(
        self, start: Bools, shares: Floats, rng: np.random.Generator, clock: Clock
    ) -> Bools:
        """A local optimum of the estimate."""
        if start.size == 0:
            return start
        best = self.best
        whole = self._relaxed.whole
        point = best.point if best and rng.random() < 0.5 else self.root_point
        guide = point.clip(whole.lower, whole.upper)
        around = (guide, self._prices(rng), self.loading)
        lines = self._relaxed.problem.lines
        task = partial(_replanning, self._relaxed, around, lines.losses(), shares, rng, start)
        found = self._relaxed.problem.backend.run(task, clock)
        if found is None:
            return start
        problem = self._relaxed.problem
        # The search may have kept a start that no order allows.
        if lead_ticks(problem.instance).any():
            return followed(problem, np.where(found, 0.5, -0.5), scale_of(self._root.bound))
        return found

    def judge(self, on: Bools, region: Region, clock: Clock) -> Commitment | None:
        """Value a new commitment within the region. Return it if it is now the best."""
        if self.knows(on):
            return None
        self._seen.add(on.tobytes())
        # A narrower region raises every value, so the best is valued again.
        if (best := self.best) and best.region is not region:
            again = self._valued(best.on, region, best.mixture, math.inf, clock)
            self.best = again if self.best is best else self.best
        found = self._valued(on, region, best.mixture if best else self._root, self.value(), clock)
        if found is None or found.value >= self.value():
            return None
        self.best = found
        return found

    def _valued(
        self, on: Bools, region: Region, start: Mixture, cutoff: float, clock: Clock
    ) -> Commitment | None:
        accuracy = _ACCURACY * scale_of(start.bound)
        fixed = region.fixed(self._on, on)
        found: Mixture | None = self._relaxed.solve(fixed, start, accuracy, clock, cutoff)
        if found and self._has_other_decisions:
            found = settled(self._relaxed, fixed, found, accuracy, cutoff, clock)
        if found is None or found.point is None:
            return None
        self.loading = np.maximum(self.loading, self._relaxed.problem.lines.loading(found.point))
        return Commitment(on, region, found.point, found)

    def _prices(self, rng: np.random.Generator) -> Prices:
        """Prices at one commitment swing widely, so the root's keep at least half the weight."""
        at_root = self._relaxed.prices(self._root)
        if self.best is None:
            return at_root
        at_best = self._relaxed.prices(self.best.mixture)
        weight = rng.uniform(0, 0.5)

        def moved(prices: Floats, toward: Floats) -> Floats:
            most = abs(prices).max(initial=0)
            return prices + weight * (toward - prices).clip(-most, most)

        return {name: moved(own, at_best[name]) for name, own in at_root.items() if name != OUTAGES}


def _replanning(
    relaxed: Convexified[Formulation],
    around: tuple[Floats, Prices, Floats],
    losses: Ints,
    shares: Floats,
    rng: np.random.Generator,
    start: Bools,
    clock: Clock,
) -> Bools:
    relaxed.problem.lines.recall(losses)
    return Replanner(relaxed, Estimate(relaxed, *around), shares, rng).search(start, clock)
