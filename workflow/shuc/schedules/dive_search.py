"""The search for schedules where only a large fleet needs committing: a dive, then smaller ones."""

import numpy as np

from shuc.base.arrays import Bools
from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.bounds.convexified import Convexified
from shuc.bounds.switches import WHOLE
from shuc.bounds.tightening import Tightening
from shuc.model.problem import Problem
from shuc.schedules.diving import Dive
from shuc.schedules.hydro_rounding import runs_for_free
from shuc.schedules.incumbent import Incumbent
from shuc.schedules.moves import Moves

_PATIENCE, _SETBACKS = 6, 5
_LEAST_GAP = 2e-4
_CLAIM = 1.5
_WINDOWS = 0.2, 0.5
_MANY_UNITS = 60
"""Among fewer, rounding errors do not cancel, and planning units again does better."""


def suits_a_dive(problem: Problem) -> bool:
    system = problem.instance.system
    return len(system.thermal) >= _MANY_UNITS and bool(runs_for_free(system).all())


class DiveSearch:
    """A `Search`. Each later dive keeps part of the best schedule, and must beat its cost."""

    def __init__(
        self, relaxed: Convexified, bounds: Tightening, incumbent: Incumbent, gap: float
    ) -> None:
        self._relaxed, self._bounds, self._incumbent = relaxed, bounds, incumbent
        self._gap, self._on = max(gap, _LEAST_GAP), relaxed.problem.model.variables["thermal_on"]
        self.moves = (Moves(self._dive, lambda: incumbent.cost, lambda: _CLAIM, _PATIENCE),)

    def _dive(self, rng: np.random.Generator, clock: Clock) -> bool:
        root, region, best = self._bounds.root, self._bounds.region, self._incumbent.schedule
        wanted = self._gap * scale_of(root.bound)
        if best is None:
            dive = Dive(self._relaxed, region, root, self._incumbent, wanted, rng)
            # On a tree each step is slow, and the first schedule should not wait for the last.
            if root.point is not None and len(self._relaxed.problem.instance.tree.leaves) > 1:
                dive.round_at_once(root.point)
            dive.run(clock)
            return True
        is_kept = ~self._neighbourhood(best.thermal_on > 0, rng)
        region = region.fixed(self._on[is_kept], best.thermal_on[is_kept])
        wanted = min(wanted, self._incumbent.cost - self._bounds.bound) / 2
        Dive(self._relaxed, region, root, self._incumbent, wanted, rng).run(clock, _SETBACKS)
        return True

    def _neighbourhood(self, on: Bools, rng: np.random.Generator) -> Bools:
        """Some hours of all units, most likely where the schedule departs from the root."""
        instance, point = self._relaxed.problem.instance, self._bounds.root.point
        hour, departure = instance.tree.hour, np.full(len(on), WHOLE)
        if point is not None:
            departure += abs(point[self._on] - on) @ instance.system.thermal.p_max
        departure *= instance.tree.probability
        centre = rng.choice(hour, p=departure / departure.sum())
        is_near = abs(hour - centre) <= max(rng.uniform(*_WINDOWS) * hour.max() / 2, 1)
        return np.broadcast_to(is_near[:, None], on.shape)
