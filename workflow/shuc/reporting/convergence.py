"""How the bounds of an instance's runs close in over time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from shuc.base.arrays import Floats
from shuc.base.gaps import scale_of
from shuc.reporting import style
from shuc.result import Result

_SHORTEST_SECONDS = 1e-2
_LINEAR_BELOW_PERCENT = 0.1
_MARKS = 5


def draw_convergence(results: dict[str, Result], title: str) -> Figure:
    """Distances from the best lower bound, since the bounds differ in their third digit."""
    lower = {name: _series(result, "lower_bound") for name, result in results.items()}
    upper = {name: _series(result, "upper_bound") for name, result in results.items()}
    bounds = np.concatenate([np.empty(0), *(values for _, values in lower.values())])
    if not len(bounds):
        return style.notice(title, "No run found a bound.")
    best = bounds.max()
    figure = style.new_figure(8, 4.6, title)
    axes = figure.subplots()
    for name, result in results.items():
        look = style.look(result.summary.strategy, name)
        _trace(axes, *lower[name], best, look | {"label": style.label(name)})
        _trace(axes, *upper[name], best, look | {"linestyle": ":"})
    axes.axhline(0, color="0.5", linewidth=0.8, zorder=1)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW_PERCENT)
    low, high = axes.dataLim.intervaly
    axes.set_ylim(min(2 * low, -_LINEAR_BELOW_PERCENT), max(2 * high, _LINEAR_BELOW_PERCENT))
    first, last = axes.dataLim.intervalx
    axes.set_xlim(first / 1.7, last * 1.7)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if last < 1000 * first else (1,)))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
    style.finish(
        axes,
        "Wall time (s)",
        "Distance from the best lower bound (%)",
        f"Best lower bound: {best:z,.2f}. Lower bounds rise; schedules, dotted, fall.",
    )
    figure.legend(loc="outside right center", frameon=False, handlelength=3)
    return figure


def _series(result: Result, bound: str) -> tuple[Floats, Floats]:
    rows = [(step.seconds, getattr(step, bound)) for step in result.history]
    rows.append((result.summary.seconds, getattr(result.summary, bound)))
    seconds, values = np.array(rows, dtype=float).T
    known = np.isfinite(values)
    return np.maximum(seconds[known], _SHORTEST_SECONDS), values[known]


def _trace(axes: Axes, seconds: Floats, values: Floats, best: float, look: dict) -> None:
    if len(values):
        distance = 100 * (values - best) / scale_of(best)
        marks = np.unique(np.linspace(0, len(values) - 1, _MARKS).round().astype(int))
        axes.step(seconds, distance, where="post", markevery=marks.tolist(), **look)
