"""The whole model, network and all, as one MILP."""

from shuc.run import Run
from shuc.strategies.steps.gap import search_whole_model


def solve(run: Run) -> None:
    search_whole_model(run, run.clock, run.settings.threads)
