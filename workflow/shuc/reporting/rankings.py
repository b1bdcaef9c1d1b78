"""Which of two decompositions is the better, counted only where their intervals decide it."""

import math
from itertools import combinations

import pandas as pd

from shuc.reporting.runs import FAILED, ROUNDING_OF_ZERO, decompositions, run_names
from shuc.reporting.text import Table

_CEILING_ERROR = 1e-6
"""A ceiling keeps its rows only to a tolerance."""
_COLUMNS = {
    "hours": "Hours",
    "strategy": "Strategy",
    "rival": "Against",
    "instances": "Instances",
    "dual_higher": "Higher dual",
    "dual_lower": "Lower dual",
    "dual_undecided": "Undecided",
    "iterations_fewer": "Fewer iterations",
    "iterations_more": "More iterations",
    "iterations_undecided": "Tied or undecided",
}


def rankings_table(runs: pd.DataFrame) -> Table:
    runs = _with_intervals(decompositions(runs[runs.status != FAILED]))
    rows = []
    for hours, block in runs.groupby("hours"):
        for rival, name in combinations(run_names(block), 2):
            own, other = (block[block.run == each].set_index("instance") for each in (name, rival))
            own, other = own.align(other, join="inner", axis=0)
            if len(own):
                duals = _counts(own.least > other.most, own.most < other.least)
                fewer = own.most_iterations < other.least_iterations
                more = own.least_iterations > other.most_iterations
                rows.append((hours, name, rival, len(own), *duals, *_counts(fewer, more)))
    values = pd.DataFrame(rows, columns=list(_COLUMNS))
    caption = (
        "Counts of instances. A dual lies between its run's lower bound and its ceiling. A run "
        "that did not converge needs at least the iterations that it made. A ranking is decided "
        "only where the two intervals do not overlap."
    )
    return Table("Rankings", caption, values, values.rename(columns=_COLUMNS))


def _with_intervals(runs: pd.DataFrame) -> pd.DataFrame:
    most = runs.dual_ceiling.fillna(math.inf)
    iterations = runs.iterations.astype(float)
    return runs.assign(
        least=runs.lower_bound.fillna(-math.inf),
        most=most + _CEILING_ERROR * most.abs() + ROUNDING_OF_ZERO,
        least_iterations=iterations,
        most_iterations=iterations.where(runs.status == "converged", math.inf),
    )


def _counts(wins: pd.Series, losses: pd.Series) -> tuple[int, int, int]:
    return int(wins.sum()), int(losses.sum()), int((~wins & ~losses).sum())
