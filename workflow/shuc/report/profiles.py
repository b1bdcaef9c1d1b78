"""Performance profiles, as in the paper's equation 15: Figs. 10 to 13."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from shuc.base.arrays import Floats
from shuc.report import style
from shuc.report.runs import decompositions, easy_pairs, relative_excess

# Less than this counts as this, so that a metric of zero still has a ratio.
_LEAST = {"iterations": 1.0, "cpu_seconds": 1e-3}
_METRIC_LABELS = {
    "iterations": "Iterations over the fewest on the instance (factor)",
    "cpu_seconds": "CPU time over the shortest on the instance (factor)",
    "lower_bound": "Best bound on the instance over this bound (factor)",
}


def performance_ratios(runs: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Shape (instance, run): how many times worse than the best. Infinite if unsolved."""
    if metric == "lower_bound":
        best = runs.lower_bound.groupby(runs.instance).transform("max")
        ratio = 1 + relative_excess(best, runs.lower_bound)
    else:
        effort = runs[metric].astype(float).clip(lower=_LEAST[metric])
        effort = effort.where(runs.status == "converged")
        ratio = effort / effort.groupby(runs.instance).transform("min")
    table = runs.assign(ratio=ratio).pivot(index="instance", columns="run", values="ratio")
    return table.fillna(np.inf)


def profile(ratios: Floats, factors: Floats) -> Floats:
    """For each factor, the share of all instances whose ratio is at most that."""
    return np.searchsorted(np.sort(ratios), factors, side="right") / len(ratios)


def common_instances(runs: pd.DataFrame) -> pd.DataFrame:
    """The instances on which the most runs were compared. One never tried is not unsolved."""
    if runs.empty:
        return runs
    names = runs.groupby("instance").run.agg(frozenset)
    fullest = max(names, key=lambda each: (len(each), (names == each).sum()))
    return runs[runs.instance.isin(names.index[names == fullest])]


def draw_easy_profile(runs: pd.DataFrame) -> Figure:
    """Each strategy against itself without easy components."""
    pairs = [performance_ratios(pair, "iterations") for pair in easy_pairs(runs).values()]
    curves = {name: table[name].to_numpy() for table in pairs for name in table}
    return _draw(runs, curves, "iterations", "With and without easy components")


def draw_stochastic_profile(runs: pd.DataFrame, metric: str, title: str) -> Figure:
    compared = common_instances(decompositions(runs[runs.scenarios.fillna(0) > 1]))
    table = performance_ratios(compared, metric)
    return _draw(runs, {name: table[name].to_numpy() for name in table}, metric, title)


def _draw(runs: pd.DataFrame, curves: dict[str, Floats], metric: str, title: str) -> Figure:
    if not curves:
        return style.notice(title, "The study has no runs for this comparison.")
    figure = style.new_figure(7, 4.2, title)
    axes = figure.subplots()
    strategy_of = dict(zip(runs.run, runs.strategy, strict=True))
    every = np.concatenate(list(curves.values()))
    worst = every[np.isfinite(every)].max(initial=1.0)
    end = max(worst**1.12, 1.001 if metric == "lower_bound" else 2.0)
    for index, (name, ratios) in enumerate(curves.items()):
        # Markers are staggered, so that curves that coincide can all be seen.
        marks = end ** ((np.arange(6) + (index + 0.5) / len(curves)) / 6)
        factors = np.unique([1.0, *ratios[np.isfinite(ratios)], *marks, end])
        axes.step(
            factors,
            profile(ratios, factors),
            where="post",
            markevery=np.searchsorted(factors, marks).tolist(),
            label=f"{style.label(name)}: {np.isfinite(ratios).sum()} of {len(ratios)}",
            **style.look(strategy_of[name], name),
        )
    if end > 10:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if end < 1000 else (1,)))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda factor, _: f"{factor:g}"))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlim=(1, end), ylim=(-0.03, 1.03))
    style.finish(axes, _METRIC_LABELS[metric], "Instances within the factor")
    solved = "With a bound" if metric == "lower_bound" else "Converged"
    figure.legend(loc="outside right center", title=solved, frameon=False, handlelength=3)
    return figure
