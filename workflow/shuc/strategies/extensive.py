"""The whole model, with bus angles, as one MILP."""

from shuc.recovery.whole import search_whole_model
from shuc.run.state import Run

USES_KERNELS = False


def solve(run: Run) -> bool:
    return search_whole_model(run, run.clock, run.settings.threads)
