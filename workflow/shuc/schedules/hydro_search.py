"""Local search on the hydro commitment, under one commitment of the thermal units."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import Clock
from shuc.model.problem import Problem
from shuc.schedules.hydro_rounding import Guide, Rounding, committed_groups
from shuc.schedules.incumbent import Incumbent

_FRESH_SHARE = 0.1
_FIRST_FIRMNESSES = (0.05, 0.3, 0.02)
_MOST_DRAWS, _MOST_GROUPS = 10, 25
_NEARLY_AS_CHEAP, _PRICE_WEIGHT = 2e-3, 0.2
_LOADED = 0.98


class GroupSearch:
    """Each try rounds the `guide`, or part of the best dispatch so far, and is dispatched in turn.

    Threads may try at once. `cost` is the least that any try has reached.
    """

    def __init__(
        self, problem: Problem, incumbent: Incumbent, guide: Guide, loading: Floats
    ) -> None:
        self._problem, self._incumbent, self._guide, self._loading = (
            problem,
            incumbent,
            guide,
            loading,
        )
        self._switches, self._water = problem.model.variables["group_on"], guide.water_prices
        self._best: Guide | None = None
        self._seen: set[int] = set()
        self._has_failed = False
        self._first_tries, self._rounding, self.cost = iter(_FIRST_FIRMNESSES), Rounding(), math.inf

    def try_one(self, rng: np.random.Generator) -> None:
        for _ in range(_MOST_DRAWS):
            guide, rounding, is_free = self._draw(rng)
            lines = self._loading, self._problem.lines.losses()
            task = partial(_rounding, self._problem, guide, *lines, rounding, is_free)
            if (point := self._problem.backend.run(task, self._incumbent.clock)) is None:
                return
            if (key := hash(point[self._switches].tobytes())) not in self._seen:
                self._seen.add(key)
                if self.dispatch(point) and guide is self._guide:
                    self._rounding = rounding
                return

    def dispatch(self, point: Floats) -> bool:
        """True if it is the cheapest so far."""
        keys = self._problem.lines.keys(np.flatnonzero(self._loading > _LOADED))
        is_risky = self._has_failed or not self._best
        found = self._incumbent.offer(point, "recovery", keys, is_risky)
        if found is None:
            self._has_failed = True
            return False
        self._loading = np.maximum(self._loading, self._problem.lines.loading(found.point))
        water = found.water_prices * self._problem.instance.tree.probability[:, None]
        # Prices at one commitment swing widely. Their mean over good ones is the better guide.
        if self._best and found.cost < self.cost + _NEARLY_AS_CHEAP * abs(self.cost):
            self._water = self._water + _PRICE_WEIGHT * (water - self._water)
        if found.cost < self.cost:
            self._best, self.cost = Guide(found.point, water), found.cost
        return self.cost == found.cost

    def _draw(self, rng: np.random.Generator) -> tuple[Guide, Rounding, Bools]:
        is_free: Bools = np.ones(self._switches.shape, dtype=bool)
        if firmness := next(self._first_tries, None):
            return self._guide, Rounding(firmness), is_free
        rounding, best = self._rounding.varied(rng, is_free.shape[1]), self._best
        if best is None or rng.random() < _FRESH_SHARE:
            return self._guide, rounding, is_free
        water = self._water + rng.random() * (best.water_prices - self._water)
        is_free &= self._window(rng)[:, None]
        # Where there are many groups, good and bad changes would cancel, so few may move.
        is_free &= rng.random(is_free.shape[1]) * is_free.shape[1] < _MOST_GROUPS
        return replace(best, water_prices=water), replace(rounding, is_kept=True), is_free

    def _window(self, rng: np.random.Generator) -> Bools:
        """All nodes, or some hours of all scenarios, or of one."""
        tree, kind = self._problem.instance.tree, rng.integers(3)
        hours = tree.hour.max()
        is_near = (
            abs(tree.hour - rng.uniform(0.5, hours + 0.5)) <= 0.5 + rng.uniform(0.03, 0.16) * hours
        )
        in_one = np.isin(np.arange(len(tree)), rng.choice(tree.paths()))
        return (kind == 0) | (is_near & ((kind == 1) | in_one))


def _rounding(
    problem: Problem,
    guide: Guide,
    loading: Floats,
    losses: Ints,
    rounding: Rounding,
    is_free: Bools,
    _: Clock,
) -> Floats:
    problem.lines.recall(losses)
    return committed_groups(problem, guide, loading, rounding, is_free)
