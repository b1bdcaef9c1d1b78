"""The continuous relaxation of the whole model, network and all. It gives a bound only."""

from shuc.run import Run

USES_KERNELS = False
_ROUNDING = 1e-7
"""Where limits are met exactly, rounding alone can raise the bound above the optimum."""


def solve(run: Run) -> None:
    run.aim = "relaxation"
    problem = run.problem
    program = problem.whole_model().program.relaxed().loosened(_ROUNDING)
    found = problem.backend.load(program, run.settings.threads).solve(run.clock, "interior")
    run.record("relaxation", found.bound, found.objective)
