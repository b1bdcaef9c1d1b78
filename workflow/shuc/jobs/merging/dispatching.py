"""Dispatches one commitment in every scenario of a fan, a few at a time."""

import math
import threading
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from shuc.assets.fans import Fan
from shuc.assets.instance import Instance
from shuc.assets.system import Schedule, on_nodes
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock, OutOfTime
from shuc.base.workers import Workers
from shuc.jobs.apart import solve_apart
from shuc.jobs.following import Held, follow_pledged
from shuc.jobs.outcomes import Outcome
from shuc.result import Result
from shuc.run import Run
from shuc.schedules.dispatch import Terms
from shuc.settings import Settings

_AT_ONCE = 8
"""Scenarios in one model. Building it is then a small part of the work, and takes little memory."""
_MOST_UNABLE = 4
"""Once so many cannot follow, the plan is better made again with those."""


@dataclass(frozen=True)
class Followed:
    """`costs` are by (scenario, period). There is no `schedule` if some were `unable` to follow."""

    schedule: Schedule | None
    costs: Floats
    unable: Ints


def follow_in_all(
    fan: Fan, held: Held, settings: Settings, workers: Workers | None, clock: Clock
) -> Followed:
    everyone = np.arange(len(fan.paths))
    batches = np.array_split(everyone, math.ceil(len(everyone) / _AT_ONCE))
    parts = [fan.part(each, np.ones(len(each))) for each in batches]
    tasks = [partial(_follow, held, part) for part in parts]
    costs = np.zeros(fan.paths.shape)
    schedules: list[Schedule] = []
    unable: list[int] = []
    with closing(solve_apart(tasks, settings, workers)) as outcomes:
        for batch, part, (outcome, at_fault) in zip(batches, parts, outcomes, strict=True):
            if outcome.schedule is None:
                unable.append(batch[at_fault])
            else:
                paths = part.tree.paths()
                costs[batch] = np.sum([*outcome.node_costs.values()], axis=0)[paths]
                schedules += [on_nodes(outcome.schedule, path) for path in paths]
            if len(unable) == _MOST_UNABLE or clock.expired():
                break
    schedule = fan.joined(schedules) if len(schedules) == len(everyone) else None
    return Followed(schedule, costs, np.array(unable, dtype=np.int64))


def _follow(
    held: Held, part: Instance, settings: Settings, stop: threading.Event
) -> tuple[Outcome, int]:
    """If it has no schedule, also the first of its scenarios that has none alone."""
    try:
        if (outcome := follow_pledged(_dispatched, held, part, settings, stop)).schedule:
            return outcome, 0
        alone = (part.scenario(path) for path in part.tree.paths())
        found = (follow_pledged(_dispatched, held, each, settings, stop) for each in alone)
        return outcome, next((at for at, each in enumerate(found) if each.schedule is None), 0)
    except OutOfTime:
        return Outcome(-math.inf, math.inf), 0


def _dispatched(
    instance: Instance,
    settings: Settings,
    *,
    stop: threading.Event | None = None,
    workers: Workers | None = None,
) -> Result:
    """In the place of a solve, as every decision is held."""
    run = Run(instance, settings, stop=stop)
    terms = Terms(is_elastic=True, is_only_hope=True)
    run.incumbent.offer(run.problem.model.program.lower, "dispatch", terms)
    return run.result(run.status())
