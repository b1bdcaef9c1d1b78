"""The default: UD3, then better schedules and higher bounds side by side.

Where all scenarios share one commitment, Benders' cuts come first.
"""

from shuc.run import Run
from shuc.strategies.steps.benders import commit_by_cuts, suits_benders
from shuc.strategies.steps.dual import solve_root
from shuc.strategies.steps.gap import close_gap, root_tolerance
from shuc.strategies.ud3 import dual_variables


def solve(run: Run) -> None:
    run.limit_time_by_default()
    run.dual_variables = dual_variables(run.instance)
    if suits_benders(run):
        commit_by_cuts(run)
        if run.gap_is_closed() or run.clock.expired():
            return
    close_gap(run, solve_root(run, root_tolerance(run), run.clock.share(0.5), "dual"))
