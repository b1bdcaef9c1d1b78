"""The continuous relaxation of the whole model, with bus angles. It gives a bound only."""

from shuc.model import build_model
from shuc.run.infeasibility import NoSchedule
from shuc.run.state import Run
from shuc.solvers.interface import Outcome

USES_KERNELS = False


def solve(run: Run) -> bool:
    program = build_model(run.instance, run.tight, angles=True).program.relaxed()
    found = run.backend.load(program, run.settings.threads).solve(run.last_clock, "interior")
    if found.outcome is Outcome.INFEASIBLE:
        raise NoSchedule
    run.record("relaxation", found.bound)
    return found.outcome is Outcome.OPTIMAL
