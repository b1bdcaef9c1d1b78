"""Performance profiles, as in the paper's equation 15: Figs. 10 to 13."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from shuc.base.arrays import Floats
from shuc.reporting import style
from shuc.reporting.runs import decompositions, easy_pairs, relative_excess, run_names

# Less than this counts as this, so that a metric of zero still has a ratio.
_LEAST = {"iterations": 1.0, "cpu_seconds": 1e-3}
_METRIC_LABELS = {
    "iterations": "Iterations over the fewest on the instance (factor)",
    "cpu_seconds": "CPU time over the shortest on the instance (factor)",
    "lower_bound": "Best bound on the instance over this bound (factor)",
}
# Bounds differ in any digit from the first to the fourth, so their axis is log(factor − 1 + this).
_FINEST_BOUND_STEP = 1e-4
_MARKS = 8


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
    return _draw(easy_pairs(runs), "iterations", "With and without easy components")


def draw_stochastic_profile(runs: pd.DataFrame, metric: str, title: str) -> Figure:
    compared = common_instances(decompositions(runs[runs.scenarios.fillna(0) > 1]))
    return _draw([compared] if len(compared) else [], metric, title)


def _draw(contests: list[pd.DataFrame], metric: str, title: str) -> Figure:
    """The runs of each contest are compared among themselves."""
    if not contests:
        return style.notice(title, "The study has no runs for this comparison.")
    runs = pd.concat(contests)
    ratios = pd.concat([performance_ratios(each, metric) for each in contests], axis=1)
    figure = style.new_figure(7.6, 4.2, title)
    axes = figure.subplots()
    worst = ratios.to_numpy().max(initial=1.0, where=np.isfinite(ratios.to_numpy()))
    (_bound_axis if metric == "lower_bound" else _effort_axis)(axes, worst)
    across = axes.transScale + axes.transLimits
    end = axes.get_xlim()[1]
    for index, name in enumerate(run_names(runs)):
        own = ratios[name].dropna().to_numpy()
        rows = runs[runs.run == name]
        # Markers are staggered, so that curves that coincide can all be seen.
        places = (np.arange(_MARKS) + (index + 0.5) / len(ratios.columns)) / _MARKS
        marks = across.inverted().transform(np.column_stack([places, places]))[:, 0]
        factors = np.unique([1.0, *own[np.isfinite(own)], *marks, end])
        axes.step(
            factors,
            profile(own, factors),
            where="post",
            markevery=np.searchsorted(factors, marks).tolist(),
            label=f"{style.label(name)}: {(rows.status == 'converged').sum()} of {len(own)}",
            **style.look(rows.strategy.iloc[0], name),
        )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda factor, _: f"{factor:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    hours = ", ".join(map(str, sorted(runs.hours.dropna().unique())))
    rule = "counts with the bound that it had" if metric == "lower_bound" else "is unsolved"
    note = f"Hours: {hours or 'unknown'}. A run that did not converge {rule}."
    style.finish(axes, _METRIC_LABELS[metric], "Instances within the factor", note)
    figure.legend(loc="outside right center", title="Converged", frameon=False, handlelength=3)
    return figure


def _effort_axis(axes: Axes, worst: float) -> None:
    end = max(worst**1.12, 2.0)
    if end > 10:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if end < 1000 else (1,)))
    axes.set(xlim=(1, end), ylim=(-0.03, 1.03))


def _bound_axis(axes: Axes, worst: float) -> None:
    origin = 1 - _FINEST_BOUND_STEP
    axes.set_xscale(
        "function",
        functions=(
            lambda factor: np.log(np.maximum(factor - origin, _FINEST_BOUND_STEP / 2)),
            lambda place: np.exp(place) + origin,
        ),
    )
    end = 1 + max(2 * (worst - 1), 20 * _FINEST_BOUND_STEP)
    ticks = [1, 1.001, 1.01, 1.1, 2, *10 ** np.arange(1, np.log10(end))]
    axes.set_xticks([tick for tick in ticks if tick <= end])
    axes.set(xlim=(1, end), ylim=(-0.03, 1.03))
