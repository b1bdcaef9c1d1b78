"""`auto` on workers, where one process would spend all its time on the whole tree's root.

No programme of the whole tree is solved. Each bundle of scenarios may choose its own first stage,
so the bundles' bounds add up to one for the tree. That holds under CVaR too, which is concave in
the probabilities. The first stage is planned on typical scenarios, and each scenario follows it.
"""

import logging
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from shuc.assets.fans import Fan
from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Ints
from shuc.base.clock import Clock
from shuc.base.errors import InfeasibleError
from shuc.base.workers import Workers
from shuc.jobs.apart import SolveInstance, solve_in_time
from shuc.jobs.following import Held, follow_pledged, held_decisions
from shuc.jobs.outcomes import Outcome
from shuc.model.infeasibility import NoSchedule
from shuc.run import Run
from shuc.settings import Settings
from shuc.strategies.methods.portfolio import Method
from shuc.strategies.methods.work import Work

log = logging.getLogger(__name__)

_MANY_SCENARIOS, _MANY_VARIABLES = 16, 1_000_000
"""Past both, UD3's root on the whole tree takes longer than most solves are given."""
BUNDLE_SIZE, PLANNED_ON = 4, 3
"""In scenarios: few enough for a solve to close in its share of an ordinary time limit."""
_FIRST_SHARE, _FOLLOWING_SHARE, _LAST_SHARE = 0.5, 0.6, 0.85
"""Of the time left: for bundles and plan, for every scenario, and for each wave of retries."""
_UNKNOWN = Outcome(-math.inf, math.inf, reason="time ran out")


class WideTree(Method):
    """`solve` solves parts of the `instance`, which is the run's with its own periods."""

    name = "wide tree"

    def __init__(self, solve: SolveInstance, instance: Instance, work: Work) -> None:
        super().__init__(work)
        self._solve = solve
        self._instance = instance

    @cached_property
    def _fan(self) -> Fan | None:
        return Fan.of(self._instance)

    def declines(self) -> str | None:
        model = self.run.problem.model
        if len(model.tree.leaves) <= _MANY_SCENARIOS or len(model.program.cost) <= _MANY_VARIABLES:
            return "the tree is small enough to be solved whole"
        if not self.run.workers:
            return "there are no workers"
        if self._fan is None:
            return "the tree has over two stages"
        if crossing := model.crossing_blocks:
            return f"{', '.join(crossing)} cannot be dealt out among the scenarios"
        if len(model.row_indices(*model.sharing_blocks())) or self._instance.held_on:
            return "commitment is shared or held beyond the first stage"
        return None

    def step(self, clock: Clock) -> bool:
        if self._fan and self.run.workers:
            _solve_in_parts(self._solve, self.run, self._fan, self.run.workers)
        self.work.end("the tree is too wide to be solved whole")
        return False


def _solve_in_parts(solve: SolveInstance, run: Run, fan: Fan, workers: Workers) -> None:
    settings = run.settings.alone(1).model_copy(update={"bound_only": False})
    bundles, kept = fan.bundles(BUNDLE_SIZE), fan.typical(PLANNED_ON)
    log.info("the tree is wide, so it is solved in %d bundles of scenarios", len(bundles))

    def bound(share: float) -> None:
        parts = [fan.part(each, fan.probability[each]) for each in bundles]
        tasks = [partial(bundle_bound, solve, part) for part in parts]
        found = solve_in_time(tasks, settings, workers, run.clock, share)
        bounds = [-math.inf if each is None else each for each in found]
        if math.inf in bounds:
            raise NoSchedule
        weights = [fan.probability[each].sum() for each in bundles]
        run.record("branching", float(np.dot(weights, bounds)))

    if run.settings.bound_only:
        allowed = run.clock.share(_LAST_SHARE)
        bound(_LAST_SHARE)
        run.was_cut_short = allowed.expired()
        return
    with ThreadPoolExecutor(1) as thread:
        bounding = thread.submit(bound, _FIRST_SHARE)
        spare = workers if workers.slots() > len(bundles) else None
        plan = _plan(solve, fan, kept, settings, spare, run.clock.share(_FIRST_SHARE))
        bounding.result()
    while plan is not None and not run.gap_is_closed():
        held = held_decisions(fan.reduced(kept), plan, fan.shared, 0)
        stranded = np.setdiff1d(_follow(solve, run, fan, held, settings, workers), kept)
        if len(stranded) == 0:
            break
        kept = np.append(kept, stranded[0])
        plan = _plan(solve, fan, kept, settings, workers, run.clock.share(_FIRST_SHARE))
    run.was_cut_short |= plan is None


def bundle_bound(
    solve: SolveInstance, bundle: Instance, settings: Settings, stop: threading.Event
) -> float:
    try:
        lower = solve(bundle, settings, stop=stop).summary.lower_bound
    except InfeasibleError:
        return math.inf
    return -math.inf if lower is None else lower


def _plan(
    solve: SolveInstance,
    fan: Fan,
    kept: Ints,
    settings: Settings,
    workers: Workers | None,
    clock: Clock,
) -> Schedule | None:
    if clock.expired():
        return None
    settings = settings.model_copy(update={"time_limit": clock.remaining()})
    stop = replace(clock, deadline=math.inf).as_event()
    try:
        return solve(fan.reduced(kept), settings, stop=stop, workers=workers).schedule
    except InfeasibleError:
        raise NoSchedule from None


def _follow(
    solve: SolveInstance, run: Run, fan: Fan, held: Held, settings: Settings, workers: Workers
) -> Ints:
    """Give the run the schedule that follows the plan, or else the scenarios that cannot."""
    # All keep the same pledges, so that their stops leave the first stage its reserve when joined.
    scenarios = map(fan.instance.scenario, fan.paths)
    tasks = [partial(follow_pledged, solve, held, scenario) for scenario in scenarios]
    best = [_UNKNOWN] * len(tasks)
    due = np.arange(len(tasks))
    share = _FOLLOWING_SHARE
    is_retried = np.zeros(len(tasks), dtype=bool)
    while len(due) and not (run.gap_is_closed() or run.clock.expired()):
        chosen = [tasks[place] for place in due]
        found = solve_in_time(chosen, settings, workers, run.clock, share, _is_stranded)
        if any(map(_is_stranded, found)):
            return due[[*map(_is_stranded, found)]]
        for place, outcome in zip(due, found, strict=True):
            if outcome and outcome.upper <= best[place].upper:
                best[place] = outcome
        schedules = [each.schedule for each in best if each.schedule]
        if len(schedules) == len(best):
            run.adopt(fan.joined(schedules), "recovery")
        is_open = [not (each.summary and each.summary.status == "converged") for each in best]
        run.was_cut_short = any(is_open)
        gaps = fan.probability * [each.upper - each.lower for each in best]
        waiting = np.flatnonzero(is_open & ~is_retried)
        count = max(len(best) - len(schedules), workers.slots())
        due = waiting[np.argsort(-gaps[waiting])][:count]
        share = _LAST_SHARE
        is_retried[due] = True
    if reason := next((each.reason for each in best if each.reason), None):
        log.warning("warning: a scenario has no schedule under the plan: %s", reason)
    return due[:0]


def _is_stranded(outcome: Outcome | None) -> bool:
    return outcome is not None and outcome.lower == math.inf
