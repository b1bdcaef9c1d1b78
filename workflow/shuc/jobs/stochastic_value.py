"""What it is worth to plan for the uncertainty (VSS), and what foresight would be worth (EVPI).

Each is a difference of optima that are known only between bounds, so each is an interval.
Risk counts in every one of them.
"""

import logging
import math
import threading
from contextlib import closing
from functools import partial

import numpy as np

from shuc.assets.fans import Fan
from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.base.errors import InfeasibleError, SolverError
from shuc.base.workers import Workers
from shuc.jobs.apart import solve_apart
from shuc.jobs.following import (
    MOST_LIMITS,
    Held,
    checked,
    follow,
    follow_pledged,
    held_decisions,
    with_best_stops,
)
from shuc.jobs.launch import solve_instance
from shuc.jobs.outcomes import Outcome
from shuc.jobs.workers import open_workers
from shuc.settings import AUTO_TIME_LIMIT, Settings
from shuc.verify.risk import cost_with_risk
from shuc.verify.schedule import check_schedule

_log = logging.getLogger(__name__)
_UNKNOWN = np.array([-math.inf, math.inf])
_IMPOSSIBLE = np.full(2, math.inf)


def stochastic_values(instance: Instance, settings: Settings) -> dict[str, tuple[float, float]]:
    """VSS is measured for the plan found for the mean scenario, with its whole first stage kept.

    So is its shared commitment. VSS is infinite if there is no such plan, or if it leaves a
    scenario with no schedule.
    """
    strategy = settings.strategy
    if strategy not in ("auto", "extensive"):
        _log.warning("VSS and EVPI need closed gaps, so auto solves for them, and not %s", strategy)
        strategy = "auto"
    settings = settings.model_copy(update={"strategy": strategy, "bound_only": False})
    rounds = math.ceil(len(instance.tree.leaves) / (settings.workers or 1))
    # The tree and its mean, then each scenario with foresight, and under the mean's plan.
    with open_workers(settings, in_turn=2 + (1 + MOST_LIMITS) * rounds) as workers:
        return _values(instance, settings.alone(settings.threads), workers)


def _values(
    instance: Instance, settings: Settings, workers: Workers | None
) -> dict[str, tuple[float, float]]:
    paths = instance.tree.paths()
    planned = _cost_range(instance, settings, workers=workers)
    alone = [partial(_cost_range, instance.scenario(path)) for path in paths]
    foreseen = _together(instance, list(solve_apart(alone, _briefly(settings), workers)))

    naive = _UNKNOWN
    try:
        mean_plan = solve_instance(instance.mean_scenario(), settings, workers=workers).schedule
    except InfeasibleError as error:
        _log.warning("the mean scenario has no schedule: %s", error)
        naive = _IMPOSSIBLE
        mean_plan = None
    except SolverError as error:
        _log.warning("the solver failed on the mean scenario: %s", error)
        mean_plan = None
    if mean_plan is not None:
        naive = _cost_of_following(instance, mean_plan, settings, workers)
    return {"vss": _difference(naive, planned), "evpi": _difference(planned, foreseen)}


def _briefly(settings: Settings) -> Settings:
    return settings.model_copy(update={"time_limit": (settings.time_limit or AUTO_TIME_LIMIT) / 2})


def _difference(larger: Floats, smaller: Floats) -> tuple[float, float]:
    # With no schedule for the smaller, nothing shows that the two differ.
    low = 0.0 if smaller[1] == math.inf else float(larger[0] - smaller[1])
    return max(low, 0.0), max(float(larger[1] - smaller[0]), 0.0)


def _together(instance: Instance, ranges: list[Floats]) -> Floats:
    """The cost rises with each scenario's, so the ends of their ranges give the ends of its own."""
    return np.array([cost_with_risk(instance, ends) for ends in np.transpose(ranges)])


def _cost_range(
    instance: Instance,
    settings: Settings,
    stop: threading.Event | None = None,
    workers: Workers | None = None,
) -> Floats:
    try:
        summary = solve_instance(instance, settings, stop=stop, workers=workers).summary
    except SolverError as error:
        _log.warning("the solver failed, so one cost is left unknown: %s", error)
        return _UNKNOWN
    lower = -math.inf if summary.lower_bound is None else summary.lower_bound
    return np.array([lower, math.inf if summary.upper_bound is None else summary.upper_bound])


def _cost_of_following(
    instance: Instance, plan: Schedule, settings: Settings, workers: Workers | None
) -> Floats:
    shared = instance.tree.shared_periods()
    committed = instance.system.shared_commitment_hours
    held = held_decisions(instance.mean_scenario(), plan, shared, committed)
    # Scenarios that share later decisions cannot be solved apart.
    if fan := Fan.of(instance):
        apart = partial(_follow_apart, fan=fan, settings=_briefly(settings), workers=workers)
        outcome = with_best_stops(held, apart, settings)
    else:
        outcome = follow(solve_instance, held, instance, settings, workers=workers)
    if outcome.lower == math.inf:
        _log.warning("the mean plan leaves a scenario no schedule: %s", outcome.reason)
    elif outcome.reason:
        _log.warning("one cost is left unknown: %s", outcome.reason)
    return np.array([outcome.lower, outcome.upper])


def _follow_apart(held: Held, fan: Fan, settings: Settings, workers: Workers | None) -> Outcome:
    """The schedules are checked as one, since a stop in any of them caps the shared reserve."""
    instance = fan.instance
    scenarios = map(instance.scenario, fan.paths)
    alone = [partial(follow_pledged, solve_instance, held, scenario) for scenario in scenarios]
    outcomes = []
    with closing(solve_apart(alone, settings, workers)) as found:
        for outcome in found:
            if outcome.lower == math.inf:
                return outcome
            outcomes.append(outcome)
    lower = cost_with_risk(instance, np.array([each.lower for each in outcomes]))
    known = [each.stops for each in outcomes if each.stops is not None]
    stops = np.any(known, axis=0) if known else None
    if reason := next((each.reason for each in outcomes if each.reason), ""):
        return Outcome(lower, math.inf, reason=reason, stops=stops)
    joined = fan.joined([each.schedule for each in outcomes if each.schedule])
    return checked(Outcome(lower, math.inf, joined, stops=stops), check_schedule(instance, joined))
