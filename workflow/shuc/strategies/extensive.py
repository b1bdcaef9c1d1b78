"""The whole model, network and all, as one MILP."""

from shuc.run import Run
from shuc.strategies.methods.milps import search_whole_model
from shuc.strategies.methods.work import Work


def solve(run: Run) -> None:
    search_whole_model(Work(run), run.clock, run.settings.threads)
