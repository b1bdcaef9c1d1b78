"""Checks a whole result: its schedule, and the bounds that it states."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from shuc.data.instance import Instance
from shuc.data.netcdf import variable
from shuc.data.result import Result
from shuc.data.tree import NO_NODE
from shuc.verify.schedule import check_schedule
from shuc.verify.verdict import RELATIVE_TOLERANCE, Verdict, Violation

_COLUMNS = {"constraint": np.str_, "item": np.str_, "node": np.int64, "size": np.float64}


def audit(instance: Instance, result: Result) -> Verdict:
    if result.schedule is None:
        return Verdict([Violation("no_schedule", "result", NO_NODE, math.nan)], math.nan, [], [])
    verdict = check_schedule(instance, result.schedule)
    if math.isnan(verdict.cost):
        return verdict
    lower, upper = result.summary.lower_bound, result.summary.upper_bound
    errors = {"upper_bound": math.inf if upper is None else abs(upper - verdict.cost)}
    if lower is not None and verdict.passed:
        errors["lower_bound"] = lower - verdict.cost
    tolerance = RELATIVE_TOLERANCE * max(abs(verdict.cost), 1.0)
    wrong = [
        Violation(name, "result", NO_NODE, size)
        for name, size in errors.items()
        if size > tolerance
    ]
    return replace(verdict, violations=verdict.violations + wrong)


def verdict_to_dataset(verdict: Verdict) -> xr.Dataset:
    variables = {}
    for prefix, dim, rows, units in (
        ("", "violation", verdict.violations, "that of the constraint"),
        ("unserved_", "unserved", verdict.unserved_load, "MW"),
        ("missed_", "missed", verdict.missed_targets, "hm3"),
    ):
        for name, kind in _COLUMNS.items():
            if name != "constraint" or dim == "violation":
                values: np.ndarray = np.array([getattr(row, name) for row in rows], dtype=kind)
                unit = units if name == "size" else "1"
                variables[prefix + name] = variable((dim,), values, f"{dim}: {name}", unit)
    return xr.Dataset(variables, attrs={"passed": int(verdict.passed), "cost": verdict.cost})
