"""Rows of runs.csv, made up for a test."""

import math

import pandas as pd

from shuc.reporting.runs import with_gaps

USUAL = {
    "system": "S",
    "hours": 4,
    "scenarios": 4,
    "status": "converged",
    "lower_bound": 100.0,
    "dual_ceiling": math.nan,
    "best_upper_bound": math.nan,
    "seconds": 10.0,
    "cpu_seconds": 10.0,
    "oracle_seconds": 5.0,
    "iterations": 10,
}


def run(instance, name, **values):
    return USUAL | {
        "instance": instance,
        "run": name,
        "strategy": name.split("-")[0],
        "formulation": "plain" if "plain" in name else "tight",
        "easy": "no-easy" not in name,
        **values,
    }


def study(*rows):
    return with_gaps(pd.DataFrame(rows))
