"""The paper's Tables I to V, and the savings of its section V.A, for any study."""

import math

import pandas as pd

from shuc.assets.system import System
from shuc.reporting.runs import FAILED, decompositions, easy_pairs, run_names
from shuc.reporting.text import Table, figure_text

_SPREAD = (
    "Mean, with the sample standard deviation in brackets. Where some runs have no such figure, "
    "n counts those that do."
)
_GAP1 = (
    "gap1 = (UB − LB) / LB, where UB is the cheapest checked schedule of any run. A run that did "
    "not converge counts with the bound that it had, and has no gap1 if that is none or below 1."
)
_METRICS = {
    "gap1_percent": "gap1 (%)",
    "gap2_percent": "gap2 (%)",
    "cpu_seconds": "CPU time (s)",
    "relative_time": "Relative time",
    "oracle_percent": "Oracle time (%)",
    "iterations": "Iterations",
    "relative_iterations": "Relative iterations",
}
_EFFORTS = ("cpu_seconds", "relative_time", "iterations", "relative_iterations")
_MOMENTS = ("mean", "std", "median", "count")
# Whether the run converged with easy components, and without: the row's name, and what its
# savings say of those to convergence.
_PAIR_OUTCOMES = {
    (True, True): ("both", ""),
    (True, False): ("only with", "≥ "),
    (False, True): ("only without", "≤ "),
    (False, False): ("neither", ""),
}
_STRUCTURE = {
    "ud1": ("N·(I + R)", "N", "1 + I"),
    "ud2": ("N·(I + R + 1)", "N", "CA + I"),
    "ud3": ("N·(I + 1 + 3R)", "N + CA", "N·R + I"),
    "sd": ("T1·Ω·(2I + R)", "0", "Ω"),
}


def systems_table(systems: dict[str, System]) -> Table:
    columns = {
        "system": "System",
        "hydro_plants": "Hydro plants",
        "thermal_units": "Thermal units",
        "hydro_percent": "Hydro (%)",
        "thermal_percent": "Thermal (%)",
        "capacity_mw": "Capacity (MW)",
        "storage_hm3": "Storage (hm³)",
    }
    rows = []
    for name, system in systems.items():
        hydro = system.groups.p_max.sum()
        plants = system.plants
        capacity = hydro + system.thermal.p_max.sum()
        share = 100 * hydro / capacity if capacity else math.nan
        storage = (plants.volume_max - plants.volume_min).sum()
        rows.append((name, len(plants), len(system.thermal), share, 100 - share, capacity, storage))
    values = pd.DataFrame(rows, columns=list(columns))
    shown = values.map(lambda cell: f"{cell:,.1f}" if isinstance(cell, float) else cell)
    caption = "Shares are of installed capacity. Storage is maximum less minimum volume."
    return Table("Table I. Systems", caption, values, shown.rename(columns=columns))


def strategies_table(runs: pd.DataFrame) -> Table:
    columns = {
        "strategy": "Strategy",
        "dual_variables": "Dual variables",
        "lp_subproblems": "LP subproblems",
        "milp_subproblems": "MILP subproblems",
        "fewest_dual_variables": "Fewest in this study",
        "most_dual_variables": "Most in this study",
    }
    rows = []
    for strategy in dict.fromkeys([*_STRUCTURE, *decompositions(runs).strategy]):
        counts = runs.dual_variables[runs.strategy == strategy].astype(float)
        rows.append((strategy, *_STRUCTURE.get(strategy, ("",) * 3), counts.min(), counts.max()))
    values = pd.DataFrame(rows, columns=list(columns))
    shown = values.map(lambda cell: figure_text(cell) if isinstance(cell, float) else cell)
    caption = (
        "N nodes, I thermal units, R hydro plants, CA cascades, Ω scenarios, T1 first-stage hours."
    )
    return Table("Table II. Size of each dual", caption, values, shown.rename(columns=columns))


def deterministic_table(runs: pd.DataFrame) -> Table:
    chosen = runs[runs.scenarios.fillna(0) == 1]
    return _comparison("Table III. Deterministic instances", chosen, ["hours"])


def stochastic_table(runs: pd.DataFrame) -> Table:
    chosen = runs[runs.scenarios.fillna(0) > 1]
    return _comparison("Table IV. Stochastic instances", chosen, ["hours", "scenarios"])


def _comparison(title: str, runs: pd.DataFrame, block: list[str]) -> Table:
    runs = _with_figures(decompositions(runs))
    size = runs.groupby(block, dropna=False).ngroup()
    by_strategy = runs.groupby([size, "run"])
    # A run that was cut short took few iterations, but that must not make it the yardstick.
    share = by_strategy.converged.transform("mean")
    is_yardstick = (share > 0) & (share == share.groupby(size).transform("max"))
    for relative, absolute in (("time", "cpu_seconds"), ("iterations", "iterations")):
        means = by_strategy[absolute].transform("mean")
        least = means.where(is_yardstick & (means > 0)).groupby(size).transform("min")
        runs[f"relative_{relative}"] = runs[absolute] / least
    values = _statistics(runs, block, list(_METRICS))
    shown = _labels(values)
    cut_short = values.converged + values.failed < values.runs
    for metric, label in _METRICS.items():
        cells = _mean_and_deviation(values, metric, values.runs)
        marked = cut_short & (metric in _EFFORTS) & values[f"{metric}_mean"].notna()
        shown[label] = cells.mask(marked, cells + " †")
    median = values.gap1_percent_median.map(figure_text)
    shown.insert(shown.columns.get_loc("gap2 (%)"), "Median gap1 (%)", median)
    caption = (
        f"{_SPREAD} {_GAP1} gap2 = (LB − CR) / CR, where CR is the plain relaxation, if that "
        "converged and is at least 1. † includes runs that did not converge, which would have "
        "needed more. Relative figures are divided by the least mean of the strategies that "
        "converged most often on instances of that size."
    )
    return Table(title, caption, values, shown)


def by_system_table(runs: pd.DataFrame) -> Table:
    runs = _with_figures(decompositions(runs))
    values = _statistics(runs, ["system", "hours"], ["gap1_percent"])
    means = _mean_and_deviation(values, "gap1_percent", values.runs)
    cells = [
        f"{mean}; {converged} of {total} converged"
        for mean, converged, total in zip(means, values.converged, values.runs, strict=True)
    ]
    rows = _labels(values).assign(cell=cells)
    wide = rows.pivot(index=["System", "Hours"], columns="Strategy", values="cell")
    shown = wide.reindex(columns=run_names(runs)).fillna("").reset_index()
    caption = f"gap1 in percent, over deterministic and stochastic instances. {_SPREAD} {_GAP1}"
    return Table("Table V. gap1 by system", caption, values, shown)


def easy_savings_table(runs: pd.DataFrame) -> Table:
    metrics = {"iterations": "Iterations saved (%)", "cpu_seconds": "CPU time saved (%)"}
    rows = []
    for pairs in easy_pairs(_with_figures(runs)):
        for hours, pair in pairs.groupby("hours", dropna=False):
            easy = pair[pair.easy].set_index("instance")
            hard = pair[~pair.easy].set_index("instance").reindex(easy.index)
            base = hard[list(metrics)].where(easy.converged | hard.converged)
            saved = 100 * (1 - easy[list(metrics)] / base.where(base > 0))
            for (with_easy, without), (outcome, _) in _PAIR_OUTCOMES.items():
                chosen = saved[(easy.converged == with_easy) & (hard.converged == without)]
                if len(chosen):
                    moments = chosen.agg(list(_MOMENTS)).unstack()
                    rows.append([hours, easy.run.iloc[0], outcome, len(chosen), *moments])
    columns = [f"{name}_saved_percent_{moment}" for name in metrics for moment in _MOMENTS]
    values = pd.DataFrame(rows, columns=["hours", "strategy", "converged", "instances", *columns])
    values = values.astype({name: "Int64" for name in values if name.endswith(("hours", "_count"))})
    shown = _labels(values)
    signs = values.converged.map(dict(_PAIR_OUTCOMES.values()))
    for name, label in metrics.items():
        cells = _mean_and_deviation(values, f"{name}_saved_percent", values.instances)
        shown[label] = [
            cell if cell == "–" else sign + cell for sign, cell in zip(signs, cells, strict=True)
        ]
    caption = (
        f"A saving is 1 − with / without, on one instance. {_SPREAD} Rows go by which of the two "
        "runs converged: with one, the saving is only bounded, and with neither it is unknown."
    )
    return Table("Savings from easy components", caption, values, shown)


def stochastic_value_table(rows: list[dict[str, object]]) -> Table:
    values = pd.DataFrame(
        rows, columns=["instance", "vss_low", "vss_high", "evpi_low", "evpi_high"]
    )
    shown = pd.DataFrame({"Instance": values.instance})
    for name in ("vss", "evpi"):
        ends = zip(values[f"{name}_low"], values[f"{name}_high"], strict=True)
        shown[name.upper()] = [_interval_text(low, high) for low, high in ends]
    caption = (
        "VSS: what planning on the tree saves over planning for the mean scenario. EVPI: what "
        "knowing the scenario in advance would save. In currency, as intervals while gaps remain. "
        "VSS is infinite where the mean scenario has no schedule, or its first stage leaves a "
        "scenario with none."
    )
    return Table("Value of the stochastic solution", caption, values, shown)


def _interval_text(low: float, high: float) -> str:
    if low == float("inf"):
        return "infinite"
    if pd.isna(high):
        return f"at least {figure_text(low)}"
    return f"{figure_text(low)} to {figure_text(high)}"


def _with_figures(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.assign(
        gap1_percent=100 * runs.gap1,
        gap2_percent=100 * runs.gap2,
        oracle_percent=100 * runs.oracle_seconds / runs.seconds.where(runs.seconds > 0),
        iterations=runs.iterations.astype(float),
        converged=runs.status == "converged",
        at_limit=runs.status == "time_limit",
        failed=runs.status == FAILED,
        no_bound=runs.lower_bound.isna(),
    )


def _statistics(runs: pd.DataFrame, block: list[str], metrics: list[str]) -> pd.DataFrame:
    """A row for each strategy in each block, even a block whose size no run lived to tell."""
    counts = {name: (name, "sum") for name in ("converged", "at_limit", "failed", "no_bound")}
    moments = {f"{name}_{moment}": (name, moment) for name in metrics for moment in _MOMENTS}
    ordered = runs.assign(strategy=pd.Categorical(runs.run, run_names(runs)))
    groups = ordered.groupby([*block, "strategy"], dropna=False, observed=True)
    table = groups.agg(runs=("status", "size"), **counts, **moments).reset_index()
    return table.astype({"strategy": object})


def _mean_and_deviation(values: pd.DataFrame, metric: str, totals: pd.Series) -> pd.Series:
    means, deviations, counts = (values[f"{metric}_{each}"] for each in ("mean", "std", "count"))
    cells = [
        figure_text(mean)
        + ("" if pd.isna(deviation) else f" ({figure_text(deviation)})")
        + (f", n = {count}" if 0 < count < total else "")
        for mean, deviation, count, total in zip(means, deviations, counts, totals, strict=True)
    ]
    return pd.Series(cells, values.index, dtype=object)


def _labels(values: pd.DataFrame) -> pd.DataFrame:
    """The columns that name and count a row, with headings for people."""
    plain = values[[name for name in values if name.rpartition("_")[2] not in _MOMENTS]]
    plain = plain.astype(object).where(plain.notna(), "–")
    return plain.rename(columns=lambda name: name.replace("_", " ").capitalize())
