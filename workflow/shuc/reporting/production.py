"""Production functions with the planes that stand for them: the paper's Figs. 1 and 2."""

import math
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from shuc.reporting import style

if TYPE_CHECKING:
    from shuc.readers import ProductionCurve

_MOST_CURVES = 6


def draw_production(curves: list["ProductionCurve"], title: str) -> Figure:
    """The largest groups, each alone at its initial volume with no spill."""
    if not curves:
        return style.notice(title, "No plant of this system is in a registry: planes are as given.")
    largest = sorted(curves, key=lambda curve: -curve.p_max)[:_MOST_CURVES]
    columns = min(len(largest), 3)
    rows = math.ceil(len(largest) / columns)
    figure = style.new_figure(max(3.3 * columns, 7), 2.8 * rows + 0.8, title)
    for index, curve in enumerate(largest, 1):
        axes = figure.add_subplot(rows, columns, index)
        planes = axes.plot(curve.flow, curve.plane_power.T, color="0.7", linewidth=0.7)
        true = axes.plot(curve.flow, curve.true_power, color="black", linewidth=1.2)
        fitted = axes.plot(curve.flow, curve.fitted_power, "--", color=style.RED, linewidth=1.8)
        low, high = curve.true_power.min(), curve.true_power.max()
        margin = 0.1 * (high - low) or 1.0
        axes.set_ylim(low - margin, high + margin)
        facts = f"{curve.units} turbine{'s' * (curve.units != 1)}"
        if math.isfinite(curve.rms_error):
            facts += f", RMS error {curve.rms_error / curve.p_max:.1%}"
        style.finish(axes, "Flow (m³/s)", "Power (MW)", f"{style.label(curve.label)}\n{facts}")
    figure.legend(
        [true[0], planes[0], fitted[0]],
        ["True function", "Planes", "Lowest plane, as modelled"],
        loc="outside lower center",
        ncols=3,
        frameon=False,
    )
    return figure
