"""One row a run, with the gaps of the paper's equation 16."""

import io
import math
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from shuc.assets.instance import Instance
from shuc.base.errors import InputError
from shuc.base.files import names_workbook
from shuc.formats.sources import load_result
from shuc.result import Result, Summary
from shuc.tables.names import typed_text
from shuc.tables.text import read_text
from shuc.verify.schedule import check_result

FAILED = "failed"
REFERENCE_STRATEGIES = ("auto", "extensive", "relaxation")
_PAPERS_ORDER = ("ud1", "ud2", "ud3", "sd")
_COLUMNS = [
    *("system", "volume", "hours", "scenarios"),
    *Summary.__annotations__,
    *("gap1", "gap2", "best_upper_bound", "plain_relaxation", "instance", "run"),
]
_ADDED_LATER = ("dual_ceiling", "first_schedule_seconds")
_TEXT = ("system", "volume", "strategy", "formulation", "solver", "status", "instance", "run")
_KINDS = (
    dict.fromkeys(_COLUMNS, "float64")
    | dict.fromkeys(_TEXT, "object")
    | dict.fromkeys(("hours", "scenarios", "iterations", "dual_variables"), "Int64")
    | {"easy": "bool", "resumed": "boolean"}
)
_ROUNDING = 1e-9
# At prices near zero, the solver's tolerances move a bound by a few thousandths.
ROUNDING_OF_ZERO = 0.01


def collect_runs(planned: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """Each entry has the columns known beforehand, and `result`: a path, or None if it failed."""
    return runs_table([entry | _outcome(entry["result"]) for entry in planned])


def runs_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return _completed(pd.DataFrame(rows).reindex(columns=_COLUMNS).astype(_KINDS))


def _outcome(path: str | None) -> dict[str, Any]:
    return {"status": FAILED} if path is None else outcome_of(*load_result(path))


def outcome_of(instance: Instance, result: Result) -> dict[str, Any]:
    verdict = check_result(instance, result)
    return asdict(result.summary) | {
        "hours": math.ceil(instance.system.timing.hours_at(instance.tree.hour.max())),
        "scenarios": len(instance.tree.leaves),
        "best_upper_bound": verdict.cost if verdict.passed else math.nan,
    }


def read_runs(path: Path) -> pd.DataFrame:
    """runs.csv, with names as they are shown: text, even `007` and `NA`."""
    remedy = "give a results/tables/runs.csv that the workflow wrote, or a result"
    if names_workbook(path):
        raise InputError(f"{path}: a workbook is not read here: {remedy}")
    text = io.StringIO(read_text(path))
    try:
        runs = pd.read_csv(text, dtype=_KINDS, keep_default_na=False, na_values=[""])
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{path}: not a table of runs ({str(error).strip()}): {remedy}") from error
    runs = runs.assign(**{name: math.nan for name in _ADDED_LATER if name not in runs})
    if missing := [name for name in _COLUMNS if name not in runs]:
        raise InputError(f"{path}: it has no column {', '.join(missing)}: {remedy}")
    for name in ("system", "strategy", "status", "instance", "run"):
        for index in runs.index[runs[name].isna()]:
            raise InputError(f"{path}, row {index + 2}: {name} is blank: {remedy}")
    return runs[_COLUMNS].assign(system=runs.system.map(typed_text))


def join_runs(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """A later row replaces an earlier one of the same run, unless only the earlier has a result."""
    rows = pd.concat(parts, ignore_index=True)
    rows["place"] = rows.groupby(["instance", "run"], sort=False).ngroup()
    failed_first = rows.sort_values("status", key=lambda status: status != FAILED, kind="stable")
    kept = failed_first.drop_duplicates("place", keep="last")
    return _completed(kept.sort_values("place", ignore_index=True))


def _completed(runs: pd.DataFrame) -> pd.DataFrame:
    # A failed run takes its size from the instance's other runs.
    planned = runs[["hours", "scenarios"]]
    found = planned[runs.status != FAILED].reindex(runs.index)
    sizes = found.groupby(runs.instance).transform("max").fillna(planned)
    return with_gaps(runs.assign(**sizes))[_COLUMNS]


def with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """gap1 = (UB − LB) / LB and gap2 = (LB − CR) / CR, with each instance's UB and CR.

    On entry, `best_upper_bound` is the cost of any checked schedule that the row knows of.
    """
    is_reference = (
        (runs.strategy == "relaxation")
        & (runs.formulation == "plain")
        & (runs.status == "converged")
    )
    upper = runs.best_upper_bound.groupby(runs.instance).transform("min")
    relaxation = runs.lower_bound.where(is_reference).groupby(runs.instance).transform("max")
    return runs.assign(
        gap1=relative_excess(upper, runs.lower_bound),
        # Blank for every run on the instance, so that all strategies average the same ones.
        gap2=relative_excess(runs.lower_bound, relaxation).where(relaxation >= 1),
        best_upper_bound=upper,
        plain_relaxation=relaxation,
    )


def relative_excess(value: pd.Series, base: pd.Series) -> pd.Series:
    """(value − base) / base. A base below 1 stands for 0, and has a ratio only to its equal."""
    # The sign stays: a negative gap tells of a run stopped early, or of a wrong bound.
    excess = (value - base) / base.where(base >= 1)
    both_zero = (base < 1) & ((value - base).abs() < ROUNDING_OF_ZERO)
    return excess.mask(both_zero | (excess.abs() < _ROUNDING), 0.0)


def decompositions(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that the paper compares after its section V.A: those with easy components."""
    return runs[~runs.strategy.isin(REFERENCE_STRATEGIES) & runs.easy]


def run_names(runs: pd.DataFrame) -> list[str]:
    """In the paper's order of strategies, and then by name."""
    rank = {strategy: index for index, strategy in enumerate(_PAPERS_ORDER)}
    strategy_of = dict(zip(runs.run, runs.strategy, strict=True))
    return sorted(strategy_of, key=lambda name: (rank.get(strategy_of[name], len(rank)), name))


def easy_pairs(runs: pd.DataFrame) -> list[pd.DataFrame]:
    """For each run without easy components: its twins' rows with them, and then its own."""
    compared = runs[~runs.strategy.isin(REFERENCE_STRATEGIES)]
    pairs = []
    for name in run_names(compared[~compared.easy]):
        without, twins = (
            compared[(compared.run == each) & (compared.easy == easy)]
            for each, easy in ((name, False), (name.removesuffix("-no-easy"), True))
        )
        twins = twins[twins.instance.isin(without.instance)]
        if len(twins):
            pairs.append(pd.concat([twins, without[without.instance.isin(twins.instance)]]))
    return pairs
