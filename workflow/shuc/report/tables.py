"""The paper's Tables I to V, and the savings of its section V.A, for any study."""

import math

import pandas as pd

from shuc.data.system import System
from shuc.report.runs import FAILED, decompositions, easy_pairs
from shuc.report.text import Table, figure_text

_SPREAD = "Mean, with the sample standard deviation in brackets."
_METRICS = {
    "gap1_percent": "gap1 (%)",
    "gap2_percent": "gap2 (%)",
    "cpu_seconds": "CPU time (s)",
    "relative_time": "Relative time",
    "oracle_percent": "Oracle time (%)",
    "iterations": "Iterations",
    "relative_iterations": "Relative iterations",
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
        hydro, plants = system.groups.p_max.sum(), system.plants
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
    runs = _with_percentages(decompositions(runs))
    for relative, absolute in (("time", "cpu_seconds"), ("iterations", "iterations")):
        means = runs.groupby([*block, "run"])[absolute].transform("mean")
        least = means.where(means > 0).groupby([runs[key] for key in block]).transform("min")
        runs[f"relative_{relative}"] = runs[absolute] / least
    values = _statistics(runs, [*block, "run"], list(_METRICS))
    caption = (
        f"{_SPREAD} gap1 = (UB − LB) / LB, where UB is the cheapest checked schedule of any run. "
        "gap2 = (LB − CR) / CR, where CR is the plain relaxation. Relative figures are divided by "
        "the least mean among instances of that size. A run at its limit counts with the bound "
        "and time that it had then."
    )
    return Table(title, caption, values, _shown(values, _METRICS))


def by_system_table(runs: pd.DataFrame) -> Table:
    runs = _with_percentages(decompositions(runs))
    values = _statistics(runs, ["system", "hours", "run"], ["gap1_percent"])
    cells = _mean_and_deviation(values, "gap1_percent")
    for count, words in (("at_limit", "at limit"), ("failed", "failed")):
        cells = [
            f"{cell}; {n} of {total} {words}" if n else cell
            for cell, n, total in zip(cells, values[count], values.runs, strict=True)
        ]
    wide = values.assign(cell=cells).pivot(
        index=["system", "hours"], columns="strategy", values="cell"
    )
    shown = wide.fillna("").reset_index().rename(columns={"system": "System", "hours": "Hours"})
    caption = f"gap1 in percent, over deterministic and stochastic instances. {_SPREAD}"
    return Table("Table V. gap1 by system", caption, values, shown)


def easy_savings_table(runs: pd.DataFrame) -> Table:
    metrics = {"iterations": "Iterations", "cpu_seconds": "CPU time"}
    rows = []
    for pair in easy_pairs(runs).values():
        finished = pair[~pair.instance.isin(pair.instance[pair.status == FAILED])]
        easy, hard = (
            finished[finished.easy == flag].set_index("instance") for flag in (True, False)
        )
        row = [pair.run.iloc[0], len(easy)]
        row += [(side.status == "time_limit").sum() for side in (easy, hard)]
        for metric in metrics:
            base = hard[metric].astype(float)
            saving = 100 * (1 - easy[metric].astype(float) / base.where(base > 0))
            row += [saving.mean(), saving.std()]
        rows.append(row)
    savings = {f"{name}_saved_percent": f"{label} saved (%)" for name, label in metrics.items()}
    columns = ["strategy", "instances", "at_limit_with", "at_limit_without"]
    columns += [f"{name}_{kind}" for name in savings for kind in ("mean", "std")]
    values = pd.DataFrame(rows, columns=columns)
    caption = (
        f"A saving is 1 − with / without, on one instance. {_SPREAD} "
        "A run without easy components that hit its limit understates the saving."
    )
    return Table("Savings from easy components", caption, values, _shown(values, savings))


def stochastic_value_table(rows: list[dict[str, object]]) -> Table:
    values = pd.DataFrame(
        rows, columns=["instance", "vss_low", "vss_high", "evpi_low", "evpi_high"]
    )
    shown = pd.DataFrame({"Instance": values.instance})
    for name in ("vss", "evpi"):
        ends = zip(values[f"{name}_low"], values[f"{name}_high"], strict=True)
        shown[name.upper()] = [
            f"at least {figure_text(low)}"
            if pd.isna(high)
            else f"{figure_text(low)} to {figure_text(high)}"
            for low, high in ends
        ]
    caption = (
        "VSS: what planning on the tree saves over planning for the mean scenario. EVPI: what "
        "knowing the scenario in advance would save. In currency, as intervals while gaps remain."
    )
    return Table("Value of the stochastic solution", caption, values, shown)


def _with_percentages(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.assign(
        gap1_percent=100 * runs.gap1,
        gap2_percent=100 * runs.gap2,
        oracle_percent=100 * runs.oracle_seconds / runs.seconds.where(runs.seconds > 0),
        iterations=runs.iterations.astype(float),
        at_limit=runs.status == "time_limit",
        failed=runs.status == FAILED,
    )


def _statistics(runs: pd.DataFrame, keys: list[str], metrics: list[str]) -> pd.DataFrame:
    counts = {
        "runs": ("status", "size"),
        "at_limit": ("at_limit", "sum"),
        "failed": ("failed", "sum"),
    }
    moments = {f"{name}_{kind}": (name, kind) for name in metrics for kind in ("mean", "std")}
    table = runs.groupby(keys).agg(**counts, **moments).reset_index()
    return table.rename(columns={"run": "strategy"})


def _mean_and_deviation(values: pd.DataFrame, metric: str) -> list[str]:
    return [
        figure_text(mean) + ("" if pd.isna(deviation) else f" ({figure_text(deviation)})")
        for mean, deviation in zip(values[f"{metric}_mean"], values[f"{metric}_std"], strict=True)
    ]


def _shown(values: pd.DataFrame, metrics: dict[str, str]) -> pd.DataFrame:
    plain = values[[name for name in values if not name.endswith(("_mean", "_std"))]]
    plain = plain.rename(columns=lambda name: name.replace("_", " ").capitalize())
    return plain.assign(**{label: _mean_and_deviation(values, m) for m, label in metrics.items()})
