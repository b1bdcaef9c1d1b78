"""Bounds and schedules where all scenarios share one commitment, by cuts on that alone."""

import math

from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap, scale_of
from shuc.bounds.benders.master import CommitmentMaster, has_one_commitment
from shuc.run import Run
from shuc.schedules.milp_search import suits_the_solver

_PHASE = "benders"
_ACCURACY, _MILP_GAP = 0.05, 0.2
"""Shares of the gap that is wanted."""
_LEAST_GAP = 1e-4
_SOLVES_A_DISPATCH, _PATIENCE = 3, 3


def suits_benders(run: Run) -> bool:
    return has_one_commitment(run.instance) and not suits_the_solver(run.problem)


def commit_by_cuts(run: Run) -> None:
    """Go on until the gap closes, time is up, or a few schedules do not halve it.

    That is so where ramps bind in most hours, and UD3 then does better.
    """
    master, clock = CommitmentMaster(run.problem), run.clock.until(run.closed)
    gap, gaps = max(run.settings.gap, _LEAST_GAP), [math.inf] * _PATIENCE
    while not clock.expired() and _try_a_commitment(run, master, gap, clock):
        gaps.append(relative_gap(run.lower, run.incumbent.cost))
        if gaps[-1] > gaps[-1 - _PATIENCE] / 2:
            return


def _try_a_commitment(run: Run, master: CommitmentMaster, gap: float, clock: Clock) -> bool:
    """False if the master gave none, or has learnt nothing from it."""
    for bound in master.relax(_ACCURACY * gap, clock.share(0.4)):
        run.iterations += 1
        run.record(_PHASE, bound)
    point, accuracy, lack = None, 0.0, 0.0
    for _ in range(_SOLVES_A_DISPATCH):
        found = master.commit(_MILP_GAP * gap, run.settings.threads, clock.share(0.25))
        run.record(_PHASE, found.bound)
        if found.point is None or run.gap_is_closed():
            break
        point, accuracy = found.point, _ACCURACY * gap * scale_of(found.objective)
        if (lack := master.cut_hours(point, accuracy)) <= accuracy / _MILP_GAP:
            break
    if point is None or run.gap_is_closed():
        return False
    dispatched = run.incumbent.dispatch(master.on_the_tree(point), is_risky=True, prices_ramps=True)
    run.incumbent.consider(dispatched, _PHASE)
    if dispatched.prices and not run.gap_is_closed():
        lack += master.cut_by_dispatch(point, dispatched.prices, accuracy, clock)
    return lack > accuracy
