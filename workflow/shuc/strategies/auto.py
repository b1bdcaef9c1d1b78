"""The default: UD3, then better schedules and higher bounds side by side."""

from shuc.run import Run
from shuc.strategies.steps.dual import solve_root
from shuc.strategies.steps.gap import close_gap, root_tolerance
from shuc.strategies.ud3 import dual_variables


def solve(run: Run) -> None:
    run.limit_time_by_default()
    run.dual_variables = dual_variables(run.instance)
    close_gap(run, solve_root(run, root_tolerance(run), run.clock.share(0.5), "dual"))
