"""An instance's tree, and its series along its branches."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shuc.assets.instance import Instance
from shuc.base.arrays import Floats
from shuc.reporting import style

_MOST_LABELLED = 16
_LABEL_HEIGHT = 0.1
"""As a share of a panel's range."""


def draw_tree(instance: Instance, title: str) -> Figure:
    tree = instance.tree
    paths = tree.paths()
    # Scenarios that share more lie next to each other, so that no branches cross.
    order = np.lexsort(paths.T[::-1])
    paths = paths[order]
    hours = instance.system.timing.hours_at(tree.hour[paths])
    series = {"Load (MW)": instance.load}
    if len(instance.system.plants):
        series["Total inflow (m³/s)"] = instance.inflow
    if len(instance.system.renewables):
        series["Renewables (MW)"] = instance.available
    heights = [0.9 + 0.16 * min(len(paths), _MOST_LABELLED), *[1.7] * len(series)]
    figure = style.new_figure(8, sum(heights) + 0.7, title)
    shape, *panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    # A node sits level with the mean of the scenarios that pass through it.
    scenario = np.arange(1, len(paths) + 1)
    level = np.bincount(paths.ravel(), scenario.repeat(paths.shape[1])) / np.bincount(paths.ravel())
    shape.plot(hours.T, level[paths].T, "o-", color=style.BLUE, markersize=3, linewidth=0.8)
    shape.set_ylim(len(paths) + 0.5, 0.5)
    if len(paths) <= _MOST_LABELLED:
        chances = tree.probability[paths[:, -1]]
        names = [
            f"{number}. {style.label(name)}: {chance:.1%}"
            for number, name, chance in zip(
                scenario, instance.scenario_names()[order], chances, strict=True
            )
        ]
        shape.set_yticks(scenario, names, fontsize=8)
    style.finish(shape, "", "Scenario", f"{len(tree)} nodes, and each scenario's probability")
    for axes, (name, values) in zip(panels, series.items(), strict=True):
        totals = values.sum(axis=1)[paths]
        axes.plot(hours.T, totals.T, ".-", color="0.2", lw=0.8, markersize=3)
        if 1 < len(paths) <= _MOST_LABELLED:
            _name_scenarios(axes, totals, hours.max())
        style.finish(axes, "", name)
    panels[-1].set_xlabel("Hour")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 3, 6, 10]))
    return figure


def _name_scenarios(axes: Axes, totals: Floats, last_hour: float) -> None:
    """At the right edge, on lines to their curves. Scenarios that share a curve share a label."""
    curves, owner = np.unique(totals, axis=0, return_inverse=True)
    height = -np.inf
    spacing = min(_LABEL_HEIGHT, 1 / len(curves)) * np.ptp(totals)
    for curve in np.argsort(curves[:, -1]):
        end = curves[curve, -1]
        height = max(end, height + spacing)
        axes.annotate(
            ", ".join(map(str, np.flatnonzero(owner.ravel() == curve) + 1)),
            (last_hour, end),
            (1.01, height),
            textcoords=("axes fraction", "data"),
            va="center",
            fontsize=8,
            arrowprops={"arrowstyle": "-", "color": "0.6", "linewidth": 0.6, "relpos": (0, 0.5)},
        )
