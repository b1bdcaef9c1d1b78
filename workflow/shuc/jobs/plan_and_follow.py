"""Schedules a scenario at a time: all that scenarios share is held to a plan, and each follows it.

The first plan is made on a few typical scenarios. Later ones are the best schedule, of which each
scenario keeps its own part if it finds none better.
"""

import itertools
import logging
import math
import threading
from functools import partial

import numpy as np

from shuc.assets.hourly import rescaled
from shuc.assets.instance import Instance
from shuc.assets.system import Schedule, on_nodes
from shuc.base.clock import Clock
from shuc.base.errors import InfeasibleError
from shuc.jobs.apart import SolveInstance
from shuc.jobs.following import Held, follow_pledged, held_decisions
from shuc.jobs.in_parts import InParts
from shuc.jobs.outcomes import Outcome
from shuc.model.infeasibility import NoSchedule
from shuc.schedules.dispatch import Terms
from shuc.settings import Settings
from shuc.verify.schedule import check_schedule

log = logging.getLogger(__name__)

_PHASE = "recovery"
PLANNED_ON = 3
"""Typical scenarios, beside the neediest: few enough for the plan to close in its time."""
_PLAN_SHARE, _FIRST_SHARE = 0.3, 0.6
"""Of the time left. A scenario that gets too little of it leaves the tree with no schedule."""
_FIRST_GAP = 0.03
"""The first round stops there, as no schedule counts until every scenario has one."""
_LATER_SHARE, _LATER_SCENARIOS = 0.15, 10
"""A later round is short, so that the others' gains can be weighed against its own."""
_FINER = 4
"""A later solve aims at the wanted gap over this, as the plan's own error comes on top."""


class PlanAndFollow(InParts):
    """A step makes the plan, or solves one scenario."""

    name = "follow"
    _plan: Schedule | None = None
    _settled: Schedule | None = None
    """The best schedule, once all scenarios have tried to improve on it."""
    _is_improving = False

    def declines(self) -> str | None:
        model = self.run.problem.model
        shared = [name for name, each in model.decisions.items() if each.shared]
        if others := [name for name in shared if name != "thermal_on"]:
            return f"a plan cannot hold {', '.join(others)}"
        return super().declines()

    def waits(self) -> str | None:
        gives_way = self.work.guided.is_set() or self.work.awaits_the_root
        if gives_way and not self.is_midway() and self.run.seconds() < self.due:
            return "the whole tree's methods went first"
        best = self.run.incumbent.schedule
        if best is not None and best is self._settled and not self.is_midway():
            return "each scenario had followed the best schedule"
        return None

    def prepare(self) -> None:
        self._kept = np.union1d(self.fan.typical(PLANNED_ON), self.fan.neediest())
        if self.work.plants_lead:  # Water takes up the weather, and a plant's search needs a chain.
            self._kept = self.fan.typical(1)
        self._turns = itertools.cycle(range(len(self.fan.paths)))
        self._tried: list[Schedule] = []
        self._followed: dict[int, Schedule] = {}

    def step(self, clock: Clock) -> bool:
        # A rounding on the whole tree is quicker than a first round that is still under way.
        gives_way = self.run.incumbent.schedule is None and not self.work.guided.is_set()
        return self.take_a_task(clock.until(self.work.guided) if gives_way else clock)

    def begin_a_round(self, clock: Clock) -> None:
        fan = self.fan
        if self._is_to_be_joined():
            self.tasks.append(self._join)
        elif (best := self.run.incumbent.schedule) is not None:
            plan = rescaled(best, 1 / self.run.instance.time_scale)
            self._followed = {at: on_nodes(plan, path) for at, path in enumerate(fan.paths)}
            self._plan = None
            self._is_improving = False
            chosen = [*itertools.islice(self._turns, min(len(fan.paths), _LATER_SCENARIOS))]
            self._tried = [each for each in self._tried if each is best] + [best] * len(chosen)
            self._settled = best if len(self._tried) >= len(fan.paths) else None
            gap = self.run.settings.gap / _FINER
            settings = self.settings_for(len(chosen), _LATER_SHARE, clock, gap=gap)
            self._follow_all(self.instance, plan, chosen, settings)
        elif self._plan is not None:
            plan = self._plan
            self._plan = None
            self._followed = {}
            gap = max(self.run.settings.gap, _FIRST_GAP)
            settings = self.settings_for(len(fan.paths), _FIRST_SHARE, clock, gap=gap)
            self._follow_all(fan.reduced(self._kept), plan, [*range(len(fan.paths))], settings)
        elif len(self._kept) < len(fan.paths):
            self.tasks.append(self._make_a_plan)

    def is_midway(self) -> bool:
        return super().is_midway() or self._plan is not None or self._is_to_be_joined()

    def _is_to_be_joined(self) -> bool:
        return self._is_improving and len(self._followed) == len(self.fan.paths)

    def _make_a_plan(self, clock: Clock) -> None:
        gap = max(self.run.settings.gap, _FIRST_GAP / _FINER)
        settings = self.settings_for(1, _PLAN_SHARE, clock, gap=gap)
        task = partial(planned, self.solve, self.fan.reduced(self._kept))
        if (found := self.solved(task, settings, clock)) and found.lower == math.inf:
            raise NoSchedule
        self._plan = found.schedule if found else None

    def _follow_all(
        self, on: Instance, plan: Schedule, scenarios: list[int], settings: Settings
    ) -> None:
        """All keep the same pledges, so that their stops leave the first stage its reserve."""
        instance = self.instance
        committed = max(instance.system.shared_commitment_hours, len(instance.held_on))
        if self.work.plants_lead and self.run.incumbent.schedule is None:
            committed = instance.system.hours
        held = held_decisions(on, plan, self.fan.shared, committed)
        self.tasks += [partial(self._follow, held, each, settings) for each in scenarios]

    def _follow(self, held: Held, number: int, settings: Settings, clock: Clock) -> None:
        scenario = self.instance.scenario(self.fan.paths[number])
        found = self.solved(partial(follow_pledged, self.solve, held, scenario), settings, clock)
        own = self._followed.get(number)
        if found and found.schedule:
            if own is None or found.upper < check_schedule(scenario, own).cost:
                self._followed[number] = found.schedule
                self._is_improving = True
        elif own is None:
            # The round can give no schedule. The next plan knows a scenario that could not follow.
            self.drop_the_round()
            if found and found.lower == math.inf:
                self._kept = np.union1d(self._kept, [number])
            elif found and not clock.expired():
                log.info("a scenario has no schedule under the plan: %s", found.reason)

    def _join(self, _: Clock) -> None:
        """A tree that has been dispatched whole is so again, for its own prices."""
        run = self.run
        schedules = [self._followed.pop(number) for number in range(len(self.fan.paths))]
        self._is_improving = False
        joined = self.fan.joined(schedules)
        dispatched = None
        if run.incumbent.schedule is not None and run.incumbent.point is not None:
            point = run.problem.commitment_of(joined)
            dispatched = run.incumbent.offer(point, _PHASE, Terms(is_elastic=True))
        if dispatched is None:
            run.adopt(joined, _PHASE)


def planned(
    solve: SolveInstance, reduced: Instance, settings: Settings, stop: threading.Event
) -> Outcome:
    """Only its schedule counts, and whether there can be none."""
    try:
        return Outcome(-math.inf, math.inf, solve(reduced, settings, stop=stop).schedule)
    except InfeasibleError:
        return Outcome(math.inf, math.inf)
