"""From UD3's solution to a schedule: the end of each decomposition."""

import math

from shuc.base.clock import Clock
from shuc.bounds.reweighting import at_fixed_weights
from shuc.run import Run
from shuc.schedules.milp_search import suits_a_milp
from shuc.strategies.methods.milps import Milp, last_resort
from shuc.strategies.methods.portfolio import carry_out
from shuc.strategies.methods.roots import Cuts
from shuc.strategies.methods.searches import (
    BranchAndPrice,
    Dives,
    GroupMoves,
    Rounding,
    UnitMoves,
    Windows,
)
from shuc.strategies.methods.work import Root, Work
from shuc.strategies.steps.dual import ROOT_TOLERANCE, START_SHARE, solve_root

SEARCHES = (Milp, Cuts, Dives, UnitMoves, BranchAndPrice, GroupMoves, Windows)


def find_a_schedule(run: Run, root: Root, clock: Clock) -> None:
    """Its cost is a ceiling on any dual, and the lower that is, the more a budget narrows."""
    if run.incumbent.schedule is None and not run.dual_is_proved():
        work = Work(run, at_fixed_weights(*root, clock.share(START_SHARE)), clock, gives_up=True)
        searches = () if suits_a_milp(run.problem.model) else (Dives, UnitMoves, GroupMoves)
        carry_out(work, (Rounding, *searches))


def recover_schedule(run: Run, root: Root | None = None) -> None:
    """After a decomposition, whose lower bound stays its own. A schedule is a ceiling too."""
    is_wanted = not run.settings.bound_only or run.ceiling() == math.inf
    if is_wanted and not (run.gap_is_closed() or run.clock.expired()):
        run.limit_time_by_default()
        root = root or solve_root(run, ROOT_TOLERANCE, run.clock.share(START_SHARE), None)
        work = Work(run, at_fixed_weights(*root, run.clock.share(START_SHARE)), gives_up=True)
        carry_out(work, (Rounding, *SEARCHES))
        last_resort(work)
