"""Schedules that come before any strategy: that of an LP, or of an earlier plan's commitment."""

import logging

from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.base.gaps import scale_of
from shuc.run import Run
from shuc.schedules.dispatch import Terms, solved_whole
from shuc.structure.blocks import pick, put

_log = logging.getLogger(__name__)
AS_PLANNED = "start from"


def solve_as_one_lp(run: Run) -> None:
    """With nothing to commit, that gives the schedule, its prices and its bound."""
    if run.incumbent.problem is run.problem:
        found = solved_whole(run.problem, run.incumbent.clock)
        if run.incumbent.consider(found, "dispatch"):
            run.record("dispatch", found.solution.bound)


def nearest_commitment(run: Run, plan: Schedule) -> Floats:
    """A point in which each unit follows the plan as nearly as it can."""
    from shuc.specialists.rounding import followed  # loads the kernels

    problem = run.problem
    program = problem.model.program
    point = problem.commitment_of(plan).clip(program.lower, program.upper)
    on = problem.model.variables["thermal_on"]
    if on.size:
        size = scale_of(problem.usual_price * abs(run.instance.load).sum())
        put(point, on, followed(problem, pick(point, on) - 0.5, size))
    return point


def try_as_planned(run: Run) -> None:
    """Rows that it misses are left to the searches."""
    if run.plan is not None and not run.incumbent.offer(
        run.plan, AS_PLANNED, Terms(is_elastic=True)
    ):
        _log.info("the earlier commitment does not suit as it is, so it has to be repaired")
