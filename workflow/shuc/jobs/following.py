"""What a plan costs in one scenario, once its first decisions can no longer be changed."""

import math
import threading
from dataclasses import dataclass, replace

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Ints
from shuc.base.errors import InfeasibleError, SolverError
from shuc.base.workers import Workers
from shuc.jobs.handover import on_nodes, system_after
from shuc.jobs.launch import solve_instance
from shuc.result import Summary
from shuc.settings import Settings
from shuc.verify.schedule import check_schedule


@dataclass(frozen=True)
class Held:
    """A plan's decisions that hold whatever comes."""

    first: Schedule
    """All that is done in the first periods. There may be none."""
    after: System
    """The state that those leave."""
    commitment: Ints
    """Shape (period, unit): who is on in the periods that follow them, as far as that is held."""


@dataclass(frozen=True)
class Outcome:
    """The least cost of the whole horizon lies between `lower` and `upper`, the schedule's.

    `upper` is infinite where none was found, and `reason` says why. So is `lower` if none exists.
    """

    lower: float
    upper: float
    schedule: Schedule | None = None
    reason: str = ""
    summary: Summary | None = None
    """Of the solve of the later periods, if one gave a schedule."""


def held_decisions(instance: Instance, plan: Schedule, whole: int, committed: int) -> Held:
    """Everything in the first `whole` periods, and thermal commitment in the first `committed`."""
    path = instance.tree.paths()[0]
    after = system_after(instance, plan, path[:whole]) if whole else instance.system
    return Held(on_nodes(plan, path[:whole]), after, plan.thermal_on[path[whole:committed]])


def follow(
    held: Held,
    scenario: Instance,
    settings: Settings,
    stop: threading.Event | None = None,
    workers: Workers | None = None,
) -> Outcome:
    """The rest is chosen knowing the scenario, or on a tree as that unfolds.

    It changes nothing, so any process may run it.
    """
    done, units = len(held.first.thermal_on), held.after.thermal
    if done == len(scenario.tree):
        cost = check_schedule(scenario, held.first).cost
        return Outcome(cost, cost, held.first)
    if done == 0 or not units.initial_reserve.any():
        return _solve_rest(held, scenario, settings, stop, workers)
    # Pledges are one of several ways to keep the last held period's reserve, so they prove nothing.
    unpledged = replace(held.after, thermal=replace(units, initial_reserve=np.zeros(len(units))))
    free = _solve_rest(replace(held, after=unpledged), scenario, settings, stop, workers)
    if free.schedule or free.lower == math.inf:
        return free
    pledged = _solve_rest(held, scenario, settings, stop, workers)
    return replace(pledged, lower=min(free.lower, pledged.upper))


def _solve_rest(
    held: Held,
    scenario: Instance,
    settings: Settings,
    stop: threading.Event | None,
    workers: Workers | None,
) -> Outcome:
    done = len(held.first.thermal_on)
    rest = scenario.on_tree(scenario.tree.after(done), lambda values: values[done:])
    rest = replace(rest, system=held.after, held_on=tuple(held.commitment))
    try:
        result = solve_instance(rest, settings, stop=stop, workers=workers)
    except InfeasibleError as error:
        offset = f"counting from period {done + 1}, " * (done > 0)
        return Outcome(math.inf, math.inf, reason=f"{offset}{error}")
    except SolverError as error:
        return Outcome(-math.inf, math.inf, reason=f"the solver failed: {error}")
    lower, upper = result.summary.lower_bound, result.summary.upper_bound
    if result.schedule is None or upper is None:
        return Outcome(-math.inf, math.inf, reason="no schedule was found in the time")
    first, later = vars(held.first), vars(result.schedule)
    whole = Schedule(**{name: np.vstack([first[name], later[name]]) for name in first})
    verdict = check_schedule(scenario, whole)
    least = -math.inf if lower is None else verdict.cost - (upper - lower)
    if not verdict.passed:
        broken = verdict.violations[0]
        reason = f"the schedule breaks {broken.constraint} of {broken.item} by {broken.size:.3g}"
        return Outcome(least, math.inf, reason=reason)
    return Outcome(least, verdict.cost, whole, summary=result.summary)
