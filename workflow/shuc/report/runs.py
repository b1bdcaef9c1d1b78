"""One row a run, with the gaps of the paper's equation 16."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from shuc.data.result import Summary
from shuc.readers.sources import load_result
from shuc.report.audit import audit

FAILED = "failed"
REFERENCE_STRATEGIES = ("auto", "extensive", "relaxation")
_FIELDS = list(Summary.__annotations__)
_COLUMNS = ["system", "volume", "hours", "scenarios", *_FIELDS, "gap1", "gap2"]
_EXTRA_COLUMNS = ["best_upper_bound", "plain_relaxation", "instance", "run"]
_ROUNDING = 1e-9


def collect_runs(planned: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """Each entry has the columns known beforehand, and `result`: a path, or None if it failed."""
    rows = [entry | _outcome(entry["result"]) for entry in planned]
    runs = pd.DataFrame(rows).reindex(columns=[*_COLUMNS, "instance", "run", "checked_cost"])
    # A failed run takes its size from the instance's other runs.
    for size in ("hours", "scenarios"):
        runs[size] = runs.groupby("instance")[size].transform("max")
    counts = dict.fromkeys(("hours", "scenarios", "iterations", "dual_variables"), "Int64")
    bounds = dict.fromkeys(("lower_bound", "upper_bound", "gap", "checked_cost"), "float64")
    return with_gaps(runs.astype(counts | bounds))[_COLUMNS + _EXTRA_COLUMNS]


def _outcome(path: str | None) -> dict[str, Any]:
    if path is None:
        return {"status": FAILED}
    instance, result = load_result(Path(path))
    verdict = audit(instance, result)
    return asdict(result.summary) | {
        "hours": instance.tree.hour.max(),
        "scenarios": len(instance.tree.leaves),
        "checked_cost": verdict.cost if verdict.passed else math.nan,
    }


def with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """gap1 = (UB − LB) / LB and gap2 = (LB − CR) / CR, where a divisor below 1 counts as 1."""
    is_reference = (
        (runs.strategy == "relaxation")
        & (runs.formulation == "plain")
        & (runs.status == "converged")
    )
    upper = runs.checked_cost.groupby(runs.instance).transform("min")
    relaxation = runs.lower_bound.where(is_reference).groupby(runs.instance).transform("max")
    return runs.assign(
        gap1=relative_excess(upper, runs.lower_bound),
        gap2=relative_excess(runs.lower_bound, relaxation),
        best_upper_bound=upper,
        plain_relaxation=relaxation,
    )


def relative_excess(value: pd.Series, base: pd.Series) -> pd.Series:
    # The sign stays: a negative gap tells of a run stopped early, or of a wrong bound.
    excess = (value - base) / base.abs().clip(lower=1)
    return excess.mask(excess.abs() < _ROUNDING, 0.0)


def decompositions(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that the paper compares after its section V.A: those with easy components."""
    return runs[~runs.strategy.isin(REFERENCE_STRATEGIES) & runs.easy]


def easy_pairs(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By the name of a run without easy components: its rows, and its twins' rows with them."""
    compared = runs[~runs.strategy.isin(REFERENCE_STRATEGIES)]
    pairs = {}
    for name, without in compared[~compared.easy].groupby("run"):
        twins = compared[compared.run == str(name).removesuffix("-no-easy")]
        twins = twins[twins.easy & twins.instance.isin(without.instance)]
        if len(twins):
            pairs[str(name)] = pd.concat([twins, without[without.instance.isin(twins.instance)]])
    return pairs


def read_runs(path: Path) -> pd.DataFrame:
    """runs.csv, with names as they are shown: text, even `007` and `NA`."""
    text = ("system", "volume", "strategy", "formulation", "solver", "status", "instance", "run")
    blanks = {name: [""] for name in _COLUMNS + _EXTRA_COLUMNS if name not in text}
    kinds = dict.fromkeys(text, "str") | dict.fromkeys(("hours", "scenarios"), "Int64")
    runs = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values=blanks)
    return runs.assign(system=runs.system.str.replace(r"^'(?=[-=+@\t\r])", "", regex=True))
