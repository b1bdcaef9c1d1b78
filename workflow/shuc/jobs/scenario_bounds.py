"""A bound from the scenarios apart, which needs no programme of the whole tree.

Each bundle of scenarios may choose its own first stage and commitment, so the bundles' bounds add
up to one for the tree. That holds under CVaR too, which is concave in the probabilities.
"""

import math
import threading
from functools import partial

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.clock import Clock
from shuc.base.errors import InfeasibleError
from shuc.jobs.apart import SolveInstance
from shuc.jobs.in_parts import InParts
from shuc.model.infeasibility import NoSchedule
from shuc.settings import Settings
from shuc.strategies.steps.dual import ROOT_TOLERANCE

BUNDLE_SIZE = 4
"""Few enough scenarios for a solve to close in its share of the time."""
_LEAST_BUNDLES = 8
"""Bundles are made smaller to have so many, so that all cores have a solve."""
_SHARE = 0.4
"""Of the time left, for a round. The rest is for the schedule, and for a lost worker's tasks."""


class ScenarioBounds(InParts):
    """A first round has each bundle's UD3, and a second its `auto`. A step solves one bundle."""

    name = "scenarios"

    def prepare(self) -> None:
        fan = self.fan
        model = self.run.problem.model
        is_shared = len(model.row_indices(*model.sharing_blocks())) > 0
        size = 1 if is_shared else np.clip(len(fan.paths) // _LEAST_BUNDLES, 1, BUNDLE_SIZE)
        self._bundles = fan.bundles(size)
        self._bounds = np.full(len(self._bundles), -math.inf)
        tolerance = max(ROOT_TOLERANCE, self.run.settings.tolerance)
        self._rounds = [{"strategy": "ud3", "bound_only": True, "tolerance": tolerance}, {}]
        if self.work.plants_lead:
            self._rounds = [{"bound_only": True}]

    def waits(self) -> str | None:
        return "the whole tree had a bound" if self.work.guided.is_set() else None

    def step(self, clock: Clock) -> bool:
        return self.take_a_task(clock.until(self.work.guided))

    def begin_a_round(self, clock: Clock) -> None:
        if self._rounds:
            choices = self._rounds.pop(0)
            settings = self.settings_for(len(self._bundles), _SHARE, clock, **choices)
            self.tasks += [
                partial(self._bound, place, settings) for place in range(len(self._bundles))
            ]

    def _bound(self, place: int, settings: Settings, clock: Clock) -> None:
        scenarios = self._bundles[place]
        bundle = self.fan.part(scenarios, self.fan.probability[scenarios])
        found = self.solved(partial(bundle_bound, self.solve, bundle), settings, clock)
        if found == math.inf:
            raise NoSchedule
        self._bounds[place] = max(self._bounds[place], -math.inf if found is None else found)
        if np.isfinite(self._bounds).all():
            weights = [self.fan.probability[each].sum() for each in self._bundles]
            self.work.note("branching", float(weights @ self._bounds))


def bundle_bound(
    solve: SolveInstance, bundle: Instance, settings: Settings, stop: threading.Event
) -> float:
    try:
        lower = solve(bundle, settings, stop=stop).summary.lower_bound
    except InfeasibleError:
        return math.inf
    return -math.inf if lower is None else lower
