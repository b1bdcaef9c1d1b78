"""Commitments of the thermal units, each valued with hydro convexified."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from shuc.assets.thermal.oracle import ThermalOracle
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.model.lazy_lines import OUTAGES
from shuc.numerics.builder import Prices
from shuc.schedules.estimate import Estimate
from shuc.schedules.replanning import Replanner

_ACCURACY = 3e-4


@dataclass(frozen=True, eq=False)
class Commitment:
    on: Bools
    region: Region
    point: Floats
    mixture: Mixture

    @property
    def value(self) -> float:
        return self.mixture.bound + max(self.mixture.doubt, 0.0)


class UnitCommitments:
    """Threads may share it. `best` is the one of least value so far."""

    def __init__(self, relaxed: Convexified, root: Mixture) -> None:
        self._relaxed, self._root, problem = relaxed, root, relaxed.problem
        if root.point is None:
            raise ValueError("the root has no solution")
        self._switches, self.loading = (
            problem.model.variables["thermal_on"],
            problem.lines.loading(root.point),
        )
        self.root_point, self.root_shares = root.point, root.point[self._switches]
        self._oracle = ThermalOracle(problem.instance, problem.model)
        self._seen: set[bytes] = set()
        self.best: Commitment | None = None

    def knows(self, on: Bools) -> bool:
        return on.tobytes() in self._seen

    def value(self) -> float:
        return self.best.value if self.best else math.inf

    def rounded(self, shares: Floats, threshold: float) -> Bools:
        """The feasible commitment that best follows the `shares` above a threshold."""
        problem = self._relaxed.problem
        wishes, reach = np.zeros(len(problem.model.program.cost)), problem.instance.tree.probability
        wishes[self._switches] = (
            1e3 * scale_of(self._root.bound) * reach[:, None] * (threshold - shares)
        )
        return self._oracle.commitment(wishes)

    def replanned(
        self, start: Bools, shares: Floats, rng: np.random.Generator, clock: Clock
    ) -> Bools:
        """A local optimum of the estimate."""
        if start.size == 0:
            return start
        best, whole = self.best, self._relaxed.whole
        point = best.point if best and rng.random() < 0.5 else self.root_point
        guide = point.clip(whole.lower, whole.upper)
        around, lines = (guide, self._prices(rng), self.loading), self._relaxed.problem.lines
        task = partial(_replanning, self._relaxed, around, lines.losses(), shares, rng, start)
        found = self._relaxed.problem.backend.run(task, clock)
        return start if found is None else found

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
        found = self._relaxed.solve(
            region.fixed(self._switches, on), start, accuracy, clock, cutoff
        )
        if found.point is None:
            return None
        self.loading = np.maximum(self.loading, self._relaxed.problem.lines.loading(found.point))
        return Commitment(on, region, found.point, found)

    def _prices(self, rng: np.random.Generator) -> Prices:
        """Prices at one commitment swing widely, so the root's keep at least half the weight."""
        at_root = self._relaxed.prices(self._root)
        if self.best is None:
            return at_root
        at_best, weight = self._relaxed.prices(self.best.mixture), rng.uniform(0, 0.5)
        return {
            name: prices
            + weight
            * (at_best[name] - prices).clip(-abs(prices).max(initial=0), abs(prices).max(initial=0))
            for name, prices in at_root.items()
            if name != OUTAGES
        }


def _replanning(
    relaxed: Convexified,
    around: tuple[Floats, Prices, Floats],
    losses: Ints,
    shares: Floats,
    rng: np.random.Generator,
    start: Bools,
    clock: Clock,
) -> Bools:
    relaxed.problem.lines.recall(losses)
    return Replanner(relaxed, Estimate(relaxed, *around), shares, rng).search(start, clock)
