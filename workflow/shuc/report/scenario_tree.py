"""An instance's tree, and the load and inflow along its branches."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shuc.data.instance import Instance
from shuc.report import style

_MOST_LABELLED = 16


def draw_tree(instance: Instance, title: str) -> Figure:
    tree, paths = instance.tree, instance.tree.paths()
    hours = tree.hour[paths]
    series = {"Load (MW)": instance.load}
    if len(instance.system.plants):
        series["Total inflow (m³/s)"] = instance.inflow
    heights = [0.9 + 0.16 * min(len(paths), _MOST_LABELLED), *[1.7] * len(series)]
    figure = style.new_figure(8, sum(heights) + 0.7, title)
    shape, *panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    # A node sits level with the mean of the scenarios that pass through it.
    scenario = np.arange(1, len(paths) + 1)
    level = np.bincount(paths.ravel(), scenario.repeat(paths.shape[1])) / np.bincount(paths.ravel())
    shape.plot(hours.T, level[paths].T, "o-", color=style.BLUE, markersize=3, linewidth=0.8)
    shape.set_ylim(len(paths) + 0.5, 0.5)
    if len(paths) <= _MOST_LABELLED:
        chances = tree.probability[tree.leaves]
        names = [f"{n}: {chance:.1%}" for n, chance in zip(scenario, chances, strict=True)]
        shape.set_yticks(scenario, names, fontsize=8)
    style.finish(shape, "", "Scenario", f"{len(tree)} nodes, and each scenario's probability")
    for axes, (name, values) in zip(panels, series.items(), strict=True):
        axes.plot(hours.T, values.sum(axis=1)[paths].T, ".-", color="0.2", lw=0.8, markersize=3)
        style.finish(axes, "", name)
    panels[-1].set_xlabel("Hour")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 3, 6, 10]))
    return figure
