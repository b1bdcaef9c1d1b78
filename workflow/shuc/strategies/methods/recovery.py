"""From UD3's solution to a schedule: the end of `auto`, and of each decomposition."""

import math

from shuc.base.clock import Clock
from shuc.run import Run
from shuc.strategies.methods.milps import FirstMilp, LastMilp, Milp
from shuc.strategies.methods.portfolio import carry_out
from shuc.strategies.methods.roots import RiskWeights
from shuc.strategies.methods.searches import BranchAndPrice, Dives, GroupMoves, UnitMoves
from shuc.strategies.methods.work import Root, Work
from shuc.strategies.steps.dual import ROOT_TOLERANCE, START_SHARE, solve_root

FROM_THE_ROOT = (
    FirstMilp,
    RiskWeights,
    Dives,
    UnitMoves,
    GroupMoves,
    BranchAndPrice,
    Milp,
    LastMilp,
)
_FIRST_STEPS = 2
"""The first gives a schedule at once, and the second a fair one."""


def find_a_schedule(run: Run, root: Root, clock: Clock) -> None:
    """One, soon. Its cost is a ceiling on any dual."""
    if run.incumbent.schedule is not None:
        return
    work = Work(run, root)
    if not (weights := RiskWeights(work)).declines():
        weights.step(clock)
    for search in (Dives(work), UnitMoves(work)):
        if not search.declines():
            search.prepare()
            for _ in range(_FIRST_STEPS):
                if not (clock.expired() or run.dual_is_proved()):
                    search.step(clock)


def recover_schedule(run: Run, root: Root | None = None) -> None:
    """After a decomposition, whose lower bound stays its own. A schedule is a ceiling too."""
    is_wanted = not run.settings.bound_only or run.ceiling() == math.inf
    if is_wanted and not (run.gap_is_closed() or run.clock.expired()):
        run.limit_time_by_default()
        root = root or solve_root(run, ROOT_TOLERANCE, run.clock.share(START_SHARE), None)
        carry_out(Work(run, root, gives_up=True), FROM_THE_ROOT)
