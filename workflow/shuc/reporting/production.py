"""Production functions with the planes that stand for them: the paper's Figs. 1 and 2."""

import math

import numpy as np
from matplotlib.figure import Figure

from shuc.assets.hydro.production import Production
from shuc.assets.system import System
from shuc.base.arrays import Floats
from shuc.reporting import style
from shuc.reporting.text import counted

_MOST_CURVES = 6
_POINTS = 200


def curves(system: System, group: int, production: Production) -> tuple[Floats, Floats, Floats]:
    """Flows, the true output at each, and each plane's: alone, at the initial volume, no spill."""
    groups = system.groups
    planes = system.planes
    own = planes.group == group
    volume = system.plants.volume_initial[groups.plant[[group]]]
    idle = np.zeros(1)
    flow = np.linspace(
        groups.most_on()[group] * groups.flow_min[group], groups.flow_max[group], _POINTS
    )
    intercept, slope = planes.constant + planes.volume * volume, planes.flow + planes.outflow
    true = np.minimum(production.power(volume, flow, idle, idle), groups.p_max[group])
    return flow, true, intercept[own, None] + np.outer(slope[own], flow)


def draw_production(system: System, productions: dict[int, Production], title: str) -> Figure:
    """The largest groups."""
    if not productions:
        return style.notice(title, "No plant has curves or a registry entry: planes are as given.")
    groups = system.groups
    labels = system.group_labels()
    largest = sorted(productions, key=lambda group: -groups.p_max[group])[:_MOST_CURVES]
    columns = min(len(largest), 3)
    rows = math.ceil(len(largest) / columns)
    figure = style.new_figure(max(3.3 * columns, 7), 2.8 * rows + 0.8, title)
    for index, group in enumerate(largest, 1):
        axes = figure.add_subplot(rows, columns, index)
        p_max = groups.p_max[group]
        flow, power, heights = curves(system, group, productions[group])
        lowest = np.minimum(heights.min(axis=0), p_max)
        planes = axes.plot(flow, heights.T, color="0.7", linewidth=0.7)
        true = axes.plot(flow, power, color="black", linewidth=1.2)
        fitted = axes.plot(flow, lowest, "--", color=style.RED, linewidth=1.8)
        margin = 0.1 * np.ptp(power) or 1.0
        axes.set_ylim(power.min() - margin, power.max() + margin)
        facts = counted(groups.units[group], "turbine", "turbines")
        if math.isfinite(groups.fit_rms_error[group]):
            facts += f", RMS error {groups.fit_rms_error[group] / p_max:.1%}"
        style.finish(axes, "Flow (m³/s)", "Power (MW)", f"{style.label(labels[group])}\n{facts}")
    figure.legend(
        [true[0], planes[0], fitted[0]],
        ["True function", "Planes", "Lowest plane, as modelled"],
        loc="outside lower center",
        ncols=3,
        frameon=False,
    )
    return figure
