"""Solves one window after another. They grow while the solver closes them in good time."""

import math
import threading
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.bounds.convexified import Mixture
from shuc.schedules.dispatch import Terms
from shuc.schedules.incumbent import Incumbent
from shuc.schedules.windows.choice import WindowChoice
from shuc.schedules.windows.milp import Found, Window, WindowMilps

_HOURS = 3, 8, 20
"""Three shapes of window, from many items for a peak to a few for a day."""
_FIRST_SIZE = 100.0
"""The decisions in a window of each shape, until it has grown or shrunk."""
_SECONDS = 4.0
"""Of a window. The solver's time grows far faster than a window's gain."""
_GROWTH, _SHRINKAGE = 1.3, 0.6
"""After a window that was closed in half its time, and after one that was not closed."""
_ACCURACY = 0.01
"""Of each window, as a share of the gap that is wanted. Many windows' errors add up."""
_WINDOWS_A_DISPATCH = 2.0
"""In time. A dispatch of the whole tree can outlast a window, so gains are gathered for one."""
_MOST_REPAIRS = 8
"""Windows for one near miss."""
_REPAIR_SIZE, _REPAIR_ACCURACY = 33.0, 0.1
"""A near miss is short by a little in a few hours. Larger or finer windows mend it no better."""


@dataclass(frozen=True, eq=False)
class _Valued:
    point: Floats
    value: float
    """Its cost, with that of its slacks."""


class WindowSearch:
    """Threads may move at once. `gap` is the one that is wanted."""

    def __init__(self, incumbent: Incumbent, gap: float) -> None:
        self._incumbent = incumbent
        self._gap = gap
        self._milps = WindowMilps(incumbent.problem)
        self._choice = WindowChoice(incumbent.problem.model)
        self._lock = threading.Lock()
        self._sizes = np.full(len(_HOURS), _FIRST_SIZE)
        self._keys = np.zeros(0, dtype=np.int64)
        self._adopted: Floats | None = None
        self._best: _Valued | None = None
        self._offered: _Valued | None = None
        self._dispatch_due = 0.0
        self._least_dispatched = math.inf

    def value(self) -> float:
        return self._best.value if self._best else math.inf

    def move(self, guide: Mixture, rng: np.random.Generator, clock: Clock) -> bool:
        if (base := self._latest()) is None:
            return False
        shape = int(rng.integers(len(self._sizes)))
        size = self._sizes[shape]
        hours = 1 + (_HOURS[shape] - 1) * math.sqrt(size / _FIRST_SIZE)
        window = self._drawn(base, guide, hours, size, rng)
        wanted = self._gap * scale_of(guide.bound)
        accuracy = _ACCURACY * wanted
        began = time.monotonic()
        found = self._solved(window, base, accuracy, clock)
        if not found.is_best:
            self._sizes[shape] *= _SHRINKAGE
        elif time.monotonic() - began < _SECONDS / 2:
            self._sizes[shape] = min(size, 2 * len(window.decisions) + 1) * _GROWTH
        if found.point is not None and not self._keeps(found.point, base):
            changed = self._choice.differs(found.point, base.point)
            self._try_on_the_latest(Window(window.nodes, changed), accuracy, clock)
        self._dispatch_if_due(guide.bound + wanted, clock)
        return True

    def repair(self, guide: Mixture, rng: np.random.Generator, clock: Clock) -> None:
        """Make a schedule of the incumbent's near miss, for as long as it may be the best."""
        if (point := self._incumbent.take_near_miss()) is None:
            return
        milps = self._milps
        base = self._valued(point)
        accuracy = _REPAIR_ACCURACY * self._gap * scale_of(guide.bound)
        for _ in range(_MOST_REPAIRS):
            if clock.expired() or milps.costs(base.point).sum() >= self._incumbent.cost:
                return
            window = self._drawn(base, guide, _HOURS[0], _REPAIR_SIZE, rng)
            point = self._solved(window, base, accuracy, clock).point
            if point is not None and milps.costs(point).sum() < self._incumbent.cost:
                base = self._valued(point)
            if not milps.misses(base.point).any():
                self._incumbent.offer(base.point, "recovery", Terms(self._keys, is_elastic=True))
                return

    def _drawn(
        self, base: _Valued, guide: Mixture, hours: float, size: float, rng: np.random.Generator
    ) -> Window:
        milps = self._milps
        known = np.append(guide.line_keys[guide.line_keys >= 0], self._incumbent.line_keys)
        self._keys = np.union1d(self._keys, known)
        excess = milps.costs(base.point) - milps.costs(guide.solution())
        missed = milps.misses(base.point)
        return self._choice.draw(base.point, guide.solution(), excess, missed, hours, size, rng)

    def _try_on_the_latest(self, window: Window, accuracy: float, clock: Clock) -> None:
        """Another thread has moved on meanwhile, and the same changes may suit its point too."""
        latest = self._latest()
        if latest and (point := self._solved(window, latest, accuracy, clock).point) is not None:
            self._keeps(point, latest)

    def _latest(self) -> _Valued | None:
        """The windows' own point, unless the incumbent has found a better one."""
        incumbent = self._incumbent
        with self._lock:
            is_new = incumbent.point is None and incumbent.cost < self._least_dispatched
            self._least_dispatched = min(incumbent.cost, self._least_dispatched)
        # A schedule from a checkpoint, or from scenarios joined, comes with no point.
        if is_new and (commitment := incumbent.commitment()) is not None:
            incumbent.offer(commitment, "recovery", Terms(is_elastic=True))
        with self._lock:
            if (point := incumbent.point) is not None and point is not self._adopted:
                self._adopted = point
                valued = self._valued(point)
                if self._best is None or valued.value < self._best.value:
                    self._best = self._offered = valued
            return self._best

    def _valued(self, point: Floats) -> _Valued:
        return _Valued(point, float((self._milps.costs(point) + self._milps.misses(point)).sum()))

    def _solved(self, window: Window, base: _Valued, accuracy: float, clock: Clock) -> Found:
        task = partial(self._milps.solve, window, base.point, self._keys, accuracy)
        found = self._incumbent.problem.backend.run(task, clock.within(_SECONDS))
        found = found or Found(None, self._keys)
        self._keys = np.union1d(self._keys, found.line_keys)
        return found

    def _keeps(self, point: Floats, base: _Valued) -> bool:
        """False if the point beats its base, but that is no longer the latest."""
        valued = self._valued(point)
        if valued.value >= base.value:
            return True
        self._latest()
        with self._lock:
            if self._best is base:
                self._best = valued
            return self._best is valued

    def _dispatch_if_due(self, enough: float, clock: Clock) -> None:
        with self._lock:
            best = self._best
            if best is None or best is self._offered:
                return
            is_last = best.value <= enough or clock.remaining() < _SECONDS
            if not is_last and time.monotonic() < self._dispatch_due:
                return
            self._offered = best
            self._dispatch_due = math.inf
        began = time.monotonic()
        self._incumbent.offer(best.point, "recovery", Terms(self._keys, is_elastic=True))
        self._dispatch_due = time.monotonic() + _WINDOWS_A_DISPATCH * (time.monotonic() - began)
