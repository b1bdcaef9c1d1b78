"""Local search on the hydro commitment, under one commitment of the thermal units."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from shuc.assets.hydro.sets import turbine_sets
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import Clock
from shuc.model.problem import Formulation
from shuc.schedules.dispatch import Terms
from shuc.schedules.incumbent import Checked, Incumbent
from shuc.specialists.hydro_counts import minor_columns
from shuc.specialists.hydro_rounding import Guide, Rounding, committed_groups
from shuc.specialists.hydro_twins import with_twins_stacked
from shuc.structure.blocks import present

_FRESH_SHARE = 0.1
"""Of the tries, those that round the guide again, to get out of the best one's valley."""
_FIRST_FIRMNESSES = (0.05, 0.3, 0.02)
"""They span what suits a system. Later tries draw theirs around the best."""
_MOST_DRAWS = 10
"""If so many roundings in a row are known already, the turn is given up."""
_MOST_GROUPS = 25
"""Where more move at once, good and bad changes cancel."""
_NEARLY_AS_CHEAP = 2e-3
"""A dispatch within this share of the least cost has prices that are worth keeping."""
_PRICE_WEIGHT = 0.2
"""Prices at one commitment swing widely. Good ones enter a running mean, by this weight."""
_LOADED, _WATCHED = 0.98, 0.7
"""A line that has been so full anywhere is in the dispatch from the start, wherever it has been
nearly so. That spares it a round."""
_MOST_REPAIRS = 4
"""Each can move the lack of water one plant down a river, and costs a dispatch."""


class GroupSearch:
    """Each try rounds the `guide`, or part of the best dispatch so far, and is dispatched in turn.

    Threads may try at once. `cost` is the least that any try has reached.
    """

    def __init__(
        self, problem: Formulation, incumbent: Incumbent, guide: Guide, loading: Floats
    ) -> None:
        self._problem = problem
        self._incumbent = incumbent
        self._guide = guide
        self._loading = loading
        self._switches = problem.model.variables["group_on"]
        self._water = guide.water_prices
        self._best: Guide | None = None
        self._seen: set[int] = set()
        self._has_failed = False
        self._first_tries = iter(_FIRST_FIRMNESSES)
        self._rounding = Rounding()
        self._known_best = incumbent.cost
        self.cost = math.inf

    def catch_up(self) -> None:
        """Go on from a better schedule, if another search has since found one."""
        incumbent = self._incumbent
        is_news = incumbent.cost < min(self._known_best, self.cost)
        self._known_best = incumbent.cost
        if is_news and (point := incumbent.point) is not None:
            self.dispatch(point)

    def try_one(self, rng: np.random.Generator) -> None:
        for _ in range(_MOST_DRAWS):
            guide, rounding, is_free = self._draw(rng)
            lines = self._loading, self._problem.lines.losses()
            task = partial(_rounding, self._problem, guide, *lines, rounding, is_free)
            if (point := self._problem.backend.run(task, self._incumbent.clock)) is None:
                return
            if (key := hash(point[minor_columns(self._problem.model)].tobytes())) not in self._seen:
                self._seen.add(key)
                if self.dispatch(point) and guide is self._guide:
                    self._rounding = rounding
                return

    def dispatch(self, point: Floats) -> bool:
        """True if it is the cheapest so far."""
        is_congested = (self._loading > _LOADED).any(axis=0)
        keys = self._problem.lines.keys(np.flatnonzero(is_congested & (self._loading > _WATCHED)))
        found = self._offer(point, Terms(keys, is_elastic=self._has_failed or not self._best))
        if found is None:
            self._has_failed = True
            return False
        # Under risk, the dispatch has more variables than this problem of fixed weights.
        point = found.point[: len(point)]
        self._loading = np.maximum(self._loading, self._problem.lines.loading(point))
        water = found.unit_prices("water_balance") * self._problem.tree.probability[:, None]
        if self._best and found.cost < self.cost + _NEARLY_AS_CHEAP * abs(self.cost):
            self._water = self._water + _PRICE_WEIGHT * (water - self._water)
        if found.cost < self.cost:
            self._best = Guide(point, water)
            self.cost = found.cost
        return self.cost == found.cost

    def _offer(self, point: Floats, terms: Terms) -> Checked | None:
        """Groups and pumps are turned off where the water does not reach for their least flow."""
        point = point.copy()
        model, instance = self._problem.model, self._problem.instance
        givers = {"group_on": turbine_sets(instance).instance.system.groups.plant}
        if len(instance.system.waterways):
            givers["waterway_on"] = instance.system.waterways.from_plant
        for _ in range(_MOST_REPAIRS):
            found = self._incumbent.dispatch(point, terms)
            checked = self._incumbent.consider(found, "recovery")
            if not found.missed:
                return checked
            is_dry = found.missed["water_balance"]
            at_fault = present(*(model.variables[n][is_dry[:, at]] for n, at in givers.items()))
            at_fault = at_fault[model.program.lower[at_fault] == 0]
            if not (point[at_fault] > 0.5).any():
                break
            point[at_fault] = 0.0
        return None

    def _draw(self, rng: np.random.Generator) -> tuple[Guide, Rounding, Bools]:
        is_free: Bools = np.ones(self._switches.shape, dtype=bool)
        if firmness := next(self._first_tries, None):
            return self._guide, Rounding(firmness), is_free
        rounding = self._rounding.varied(rng, is_free.shape[1])
        best = self._best
        if best is None or rng.random() < _FRESH_SHARE:
            return self._guide, rounding, is_free
        water = self._water + rng.random() * (best.water_prices - self._water)
        is_free &= self._window(rng)[:, None]
        is_free &= rng.random(is_free.shape[1]) * is_free.shape[1] < _MOST_GROUPS
        return replace(best, water_prices=water), replace(rounding, is_kept=True), is_free

    def _window(self, rng: np.random.Generator) -> Bools:
        """All nodes, or some hours of all scenarios, or of one."""
        tree = self._problem.instance.tree
        kind = rng.integers(3)
        hours = tree.hour.max()
        centre = rng.uniform(0.5, hours + 0.5)
        is_near = abs(tree.hour - centre) <= 0.5 + rng.uniform(0.03, 0.16) * hours
        in_one = np.isin(np.arange(len(tree)), rng.choice(tree.paths()))
        if kind == 0:
            return np.ones(len(tree), dtype=bool)
        return is_near if kind == 1 else is_near & in_one


def _rounding(
    problem: Formulation,
    guide: Guide,
    loading: Floats,
    losses: Ints,
    rounding: Rounding,
    is_free: Bools,
    _: Clock,
) -> Floats:
    problem.lines.recall(losses)
    point = committed_groups(problem, guide, loading, rounding, is_free)
    # Twins that take over from each other would pay for needless starts.
    return with_twins_stacked(problem, point)
