"""Local search on the hydro commitment, under one commitment of the thermal units."""

import math
from dataclasses import replace

import numpy as np

from shuc.base.arrays import Bools, Floats
from shuc.model.problem import Problem
from shuc.schedules.hydro import Guide, Rounding, committed_groups
from shuc.schedules.incumbent import Incumbent

_FRESH_SHARE = 0.1
_MOST_DRAWS = 10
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
        self.cost = math.inf

    def try_one(self, rng: np.random.Generator) -> None:
        for _ in range(_MOST_DRAWS):
            point = self._draw(rng)
            if (key := hash(point[self._switches].tobytes())) not in self._seen:
                self._seen.add(key)
                return self.dispatch(point)

    def dispatch(self, point: Floats) -> None:
        found = self._incumbent.offer(point, "recovery", np.flatnonzero(self._loading > _LOADED))
        if found is None:
            return
        self._loading = np.maximum(self._loading, self._problem.lines.loading(found.point))
        water = found.prices["water_balance"]
        # Prices at one commitment swing widely. Their mean over good ones is the better guide.
        if self._best and found.cost < self.cost + _NEARLY_AS_CHEAP * abs(self.cost):
            self._water = self._water + _PRICE_WEIGHT * (water - self._water)
        if found.cost < self.cost:
            self._best, self.cost = Guide(found.point, water), found.cost

    def _draw(self, rng: np.random.Generator) -> Floats:
        guide, is_free, rounding = (
            self._guide,
            np.ones(self._switches.shape, dtype=bool),
            Rounding(),
        )
        if self._seen:
            rounding = Rounding.drawn(rng, self._switches.shape[1])
        if self._best and rng.random() > _FRESH_SHARE:
            water = self._water + rng.random() * (self._best.water_prices - self._water)
            guide, is_free = (
                replace(self._best, water_prices=water),
                is_free & self._window(rng)[:, None],
            )
        return committed_groups(self._problem, guide, self._loading, rounding, is_free)

    def _window(self, rng: np.random.Generator) -> Bools:
        """All nodes, or some hours of all scenarios, or of one."""
        tree, kind = self._problem.instance.tree, rng.integers(3)
        hours = tree.hour.max()
        is_near = (
            abs(tree.hour - rng.uniform(0.5, hours + 0.5)) <= 0.5 + rng.uniform(0.03, 0.16) * hours
        )
        in_one = np.isin(np.arange(len(tree)), rng.choice(tree.paths()))
        return (kind == 0) | (is_near & ((kind == 1) | in_one))
