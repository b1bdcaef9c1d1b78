"""Whole thermal plants answer the prices of one LP of all else."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.base.threads import side_by_side
from shuc.bounds.cluster_oracle import Cluster
from shuc.bounds.clusters import Clusters, Mix
from shuc.model.infeasibility import NoSchedule
from shuc.schedules.dispatch import Terms
from shuc.strategies.methods.expectations import plants_seconds, why_not_by_plant
from shuc.strategies.methods.portfolio import Method
from shuc.strategies.methods.work import Work

_RELAXED_ROUNDS = 6
"""Where the LP sets the prices, three have been enough."""
_MASTER_GAP, _FINEST_GAP = 0.02, 1e-7
"""A share of the gap that is wanted, and the least that the barrier can be asked for."""
_HARD_PLANTS = 20
"""About so many have a gap of their own, and share half of the one that is wanted."""
_FIRST_SECONDS = 2.0
"""For a plant's dive, and again for its MILP. Each round doubles them."""
_SLOW_PACE, _PATIENCE = 0.9, 2
"""After so many rounds that leave more of the gap than this, the other methods have their turn."""


class Plants(Method):
    """A step is a round. The first ones ask only the plants' relaxations, to find the prices."""

    name = "plants"
    waits_for_plants = False

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self._why_not = why_not_by_plant(self.run.problem)
        self._is_too_slow = plants_seconds(self.run.problem.model) > self.run.clock.remaining()
        self._rounds: Iterator[None] | None = None
        self._bound = -math.inf
        work.plants_lead = not self._why_not

    def declines(self) -> str | None:
        return self._why_not

    def waits(self) -> str | None:
        if self._is_too_slow and self.work.has_parts:
            return "its rounds would take longer than the time left"
        return None if self.work.plants_lead else "its rounds had stopped gaining"

    def step(self, clock: Clock) -> bool:
        # This step's clock may end when workers join, and the rounds outlast it.
        self._rounds = self._rounds or self._all_rounds(self.work.clock)
        self.work.plants_lead = next(self._rounds, False) is None
        return True

    def _all_rounds(self, clock: Clock) -> Iterator[None]:
        run = self.run
        if self._has_no_choice():
            return
        self._clusters = clusters = Clusters(run.problem)
        # With no prices each plant does the least that it must, which water can best make up for.
        costs, mix = clusters.program.cost, None
        for _ in range(_RELAXED_ROUNDS):
            self._note(mix, self._ask(lambda each, own: each.relax(own, clock).bound, costs))
            if mix and mix.objective - self._bound <= self._wanted():
                break
            if (mix := self._mix(clock)) is None:
                return
            costs = mix.costs
            yield None
        if run.settings.bound_only:
            self.work.end("the plants' relaxations had given their bound")
        seconds, slow_rounds = _FIRST_SECONDS, 0
        while mix and slow_rounds < _PATIENCE and not clock.expired():
            before = self.work.gap()
            self._note(mix, self._ask(partial(self._answer, seconds, clock), mix.costs))
            if all(each.points for each in clusters.members):
                mix = self._dispatch(mix, clock)
                slow_rounds = (slow_rounds + 1) * (self.work.gap() >= _SLOW_PACE * before)
            seconds *= 2
            yield None

    def _has_no_choice(self) -> bool:
        """Where a plan holds every decision, one dispatch is the whole solve."""
        model, incumbent = self.run.problem.model, self.run.incumbent
        decisions = model.columns(*model.decisions)
        if model.risk or (model.program.lower < model.program.upper)[decisions].any():
            return False
        found = incumbent.dispatch(model.program.lower, Terms(is_only_hope=True))
        if incumbent.consider(found, "recovery"):
            self.work.note("dual", min(found.solution.bound, incumbent.cost), is_last=True)
        return self.work.is_closed()

    def _wanted(self) -> float:
        size = scale_of(self._bound) if math.isfinite(self._bound) else 0.0
        return max(self.run.settings.gap, _FINEST_GAP) * size

    def _ask(self, answer: Callable[[Cluster, Floats], float], costs: Floats) -> float:
        """The largest plants go first, so that threads end together."""
        members = sorted(self._clusters.members, key=lambda each: -len(each.columns))
        threads = self.run.settings.threads
        bounds = side_by_side(lambda each: answer(each, costs[each.columns]), members, threads)
        denied = [each for each, bound in zip(members, bounds, strict=True) if bound == math.inf]
        if any(each.has_no_point(self.work.clock) for each in denied):
            raise NoSchedule
        return -math.inf if denied else sum(bounds)

    def _answer(self, seconds: float, clock: Clock, plant: Cluster, costs: Floats) -> float:
        error = self._wanted() / 2 / _HARD_PLANTS
        bound = plant.dive(costs, error, clock.within(seconds))
        if plant.least(costs) - bound > error:
            bound = max(bound, plant.prove(costs, error, clock.within(seconds)))
        return bound

    def _note(self, mix: Mix | None, least: float) -> None:
        self.run.iterations += 1
        if mix:
            self._bound = max(self._bound, mix.rest + least)
            self.work.note("dual", self._bound, is_last=True)

    def _mix(self, clock: Clock) -> Mix | None:
        if not all(each.known() for each in self._clusters.members):
            return None
        return self._clusters.mix(max(_MASTER_GAP * self.run.settings.gap, _FINEST_GAP), clock)

    def _dispatch(self, mix: Mix, clock: Clock) -> Mix | None:
        """Each plant's best answer, and then, unless that will do, the next prices."""
        clusters, incumbent = self._clusters, self.run.incumbent
        answers = [
            int(np.argmin([mix.costs[c.columns] @ p for p in c.points])) for c in clusters.members
        ]
        terms = Terms(clusters.line_keys, is_only_hope=incumbent.schedule is None)
        incumbent.offer(clusters.with_choices(mix.point, answers), "recovery", terms)
        if self.work.is_closed() or (after := self._mix(clock)) is None:
            return None
        heaviest = [int(weights.argmax()) for weights in after.weights]
        if heaviest != answers:
            incumbent.offer(clusters.with_choices(after.point, heaviest), "recovery", terms)
        return after
