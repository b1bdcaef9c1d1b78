"""The continuous relaxation of the whole model, network and all. It gives a bound only."""

from shuc.model import build_model
from shuc.run import Run

USES_KERNELS = False
_ROUNDING = 1e-7


def solve(run: Run) -> None:
    run.aim, problem = "relaxation", run.problem
    model = build_model(run.instance, problem.tight, flows=True, clock=problem.clock)
    # Where limits are met exactly, rounding alone can raise the bound above the optimum.
    program = model.program.relaxed().loosened(_ROUNDING)
    found = problem.backend.load(program, run.settings.threads).solve(run.clock, "interior")
    run.record("relaxation", found.bound, found.objective)
