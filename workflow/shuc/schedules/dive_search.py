"""The search for schedules of a large fleet: a dive, then smaller ones.

Minor decisions are held as the best schedule has them, and the fleet fills in around them.
"""

from collections.abc import Callable

import numpy as np

from shuc.base.arrays import Bools, Floats
from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap, scale_of
from shuc.bounds.convexified import Convexified
from shuc.bounds.switches import WHOLE, Switches
from shuc.bounds.tightening import Tightening
from shuc.schedules.diving import Dive, Rounder
from shuc.schedules.incumbent import Incumbent
from shuc.structure.blocks import pick

_SETBACKS = 5
"""Dead ends in a later dive. Another window is then the better bet."""
_LEAST_GAP = 2e-4
"""A dive that aimed closer would spend its time on the accuracy of its steps."""
POOR_GAP = 0.02
"""A schedule with a wider gap is not worth keeping a part of."""
_WINDOWS = 0.2, 0.5
"""The shares of the horizon that a later dive may free."""


class DiveSearch:
    """Each later dive keeps part of the best schedule, and must beat its cost."""

    def __init__(
        self,
        relaxed: Convexified,
        bounds: Tightening,
        incumbent: Incumbent,
        gap: float,
        rounder: Callable[[np.random.Generator], Rounder],
    ) -> None:
        self._relaxed = relaxed
        self._bounds = bounds
        self._incumbent = incumbent
        self._gap = max(gap, _LEAST_GAP)
        self._rounder = rounder
        self._has_dived = False
        self._switches = Switches(relaxed.problem.model)

    def move(self, rng: np.random.Generator, clock: Clock) -> bool:
        root, region = self._bounds.root, self._bounds.region
        wanted = self._gap * scale_of(root.bound)
        best = self._incumbent.commitment()
        if best is not None:
            minor = self._switches.minor_columns
            region = region.fixed(minor, pick(best, minor))
        is_poor = relative_gap(root.bound, self._incumbent.cost) > POOR_GAP
        if not self._has_dived or best is None or is_poor:
            rounder = self._rounder(rng)
            Dive(self._relaxed, region, root, self._incumbent, wanted, rng, rounder).run(clock)
            self._has_dived = True
            return True
        columns = self._switches.item_columns
        values = pick(best, columns)
        is_kept = ~self._window(values, rng)
        region = region.fixed(columns[is_kept], values[is_kept])
        wanted = min(wanted, self._incumbent.cost - self._bounds.bound) / 2
        dive = Dive(self._relaxed, region, root, self._incumbent, wanted, rng, self._rounder(rng))
        dive.run(clock, _SETBACKS)
        return True

    def _window(self, values: Floats, rng: np.random.Generator) -> Bools:
        """The nodes of some hours, most likely where the schedule departs from the root."""
        switches = self._switches
        hour = switches.tree.hour
        departure = np.full(len(hour), WHOLE)
        if (point := self._bounds.root.point) is not None:
            departure += abs(pick(point, switches.item_columns) - values) @ switches.sizes
        departure *= switches.tree.probability
        centre = rng.choice(hour, p=departure / departure.sum())
        return abs(hour - centre) <= max(rng.uniform(*_WINDOWS) * hour.max() / 2, 1)
