"""A schedule at a glance: generation, reserve, commitment, what is stored, and prices."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from shuc.assets.instance import Instance
from shuc.assets.kinds import fleets
from shuc.assets.report import Fleet, Levels
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.reporting import style
from shuc.verify.schedule import reserve_held

_MOST_NAMED_ROWS = 45
_MOST_LEVELS = 8
_MOST_TICKS = 12
_MARKERS = "os^DvoPX"
_LEGEND = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False, "fontsize": 8}


def draw_schedule(instance: Instance, schedule: Schedule, title: str) -> Figure:
    system = instance.system
    every = fleets(instance, schedule)
    committed = [fleet for fleet in every if fleet.on is not None]
    stores = [fleet.levels for fleet in every if fleet.levels and len(fleet.levels.names)]
    rows = min(sum(len(fleet.names) for fleet in committed), _MOST_NAMED_ROWS)
    panels: list[tuple[Any, Any, float]] = [
        (_generation, schedule, 2.2 + 0.5 * sum(f.on is None and len(f.names) > 0 for f in every)),
    ]
    if system.reserve_shortfall_cost < np.inf:
        panels.append((_reserve, schedule, 1.5))
    if rows:
        panels.append((_commitment, committed, max(0.13 * rows, 1.4) + 0.5))
    panels += [(_levels, levels, 2.3) for levels in stores]
    if np.isfinite(schedule.price).all():  # a solve that is cut short may have none
        panels.append((_prices, schedule, 1.9))
    heights = [height for *_, height in panels]
    figure = style.new_figure(9, sum(heights) + 0.8, title)
    column = figure.subplots(len(panels), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    parts_later = len(instance.tree.leaves) > 1 and system.first_stage_hours > 0
    for axes, (draw, shown, _) in zip(column, panels, strict=True):
        draw(axes, instance, shown)
        if parts_later:
            axes.axvline(system.first_stage_hours, color="0.2", linestyle=":", linewidth=1.2)
    branching = "; scenarios part at the dotted line" if parts_later else ""
    widths = ", with all periods drawn equally wide" if system.period_lengths else ""
    column[-1].set(xlabel=f"Time (h){widths}{branching}", xlim=(0, instance.tree.hour.max()))
    end = system.timing.hours_at(instance.tree.hour.max())
    ticks = np.array(MaxNLocator(integer=True, steps=[1, 2, 3, 6, 10]).tick_values(0, end))
    ticks = ticks[(ticks >= 0) & (ticks <= end)]
    if system.period_lengths:
        ticks = system.timing.hours_at(
            np.arange(0, system.hours + 1, -(-system.hours // _MOST_TICKS))
        )
    column[-1].set_xticks(system.timing.periods_at(ticks), [f"{tick:.4g}" for tick in ticks])
    return figure


def _expected(instance: Instance, on_nodes: Floats) -> Floats:
    """The mean over scenarios, hour by hour."""
    tree = instance.tree
    return np.tensordot(tree.probability[tree.leaves], on_nodes[tree.paths()], axes=1)


class _Layer(NamedTuple):
    """One with a hatch is drawn on white."""

    name: str
    power: Floats
    colour: str
    hatch: str = ""


def _stack(axes: Axes, instance: Instance, layers: list[_Layer]) -> Floats:
    """Away from zero, on the side of their sign. Returns the last edge."""
    edge = np.zeros(instance.tree.hour.max())
    for name, power, colour, hatch in layers:
        if abs(power).sum() > 1e-3:
            base = edge
            edge = edge + _expected(instance, power.sum(axis=1))
            area = axes.stairs(edge, baseline=base, fill=True, label=name)
            face = "white" if hatch else colour
            area.set(facecolor=face, hatch=hatch, edgecolor=colour, linewidth=0)
    return edge


def _reserve(axes: Axes, instance: Instance, schedule: Schedule) -> None:
    held, needed = reserve_held(instance, schedule)[:, None], instance.reserve[:, None]
    missing = _Layer("Missing", (needed - held).clip(0), style.RED, "xxxx")
    _stack(axes, instance, [_Layer("Held", np.minimum(held, needed), "0.82"), missing])
    axes.stairs(_expected(instance, instance.reserve), baseline=None, color="black", label="Needed")
    axes.legend(**_LEGEND)
    style.finish(axes, "", "Reserve (MW)", "Expected reserve, up to what is needed")


def _generation(axes: Axes, instance: Instance, schedule: Schedule) -> None:
    every = fleets(instance, schedule)
    given = [_Layer(f.kind, f.power.clip(0), f.figure_colour) for f in every]
    given.append(_Layer("Unserved", schedule.deficit, style.RED, "xxxx"))
    given += [
        _Layer("Curtailed", f.curtailed, f.figure_colour, "////")
        for f in every
        if f.curtailed is not None
    ]
    taken = [_Layer(f.taking, f.power.clip(max=0), f.figure_colour, "||||") for f in every]
    _stack(axes, instance, given)
    lowest = _stack(axes, instance, [*taken, _Layer("Surplus", -schedule.surplus, "0.3", "....")])
    load = instance.load.sum(axis=1)
    axes.stairs(_expected(instance, load), baseline=None, color="black", lw=1.6, label="Load")
    if len(instance.tree.leaves) > 1:
        for index, path in enumerate(instance.tree.paths()):
            name = "" if index else "Load by scenario"
            axes.stairs(load[path], baseline=None, color="0.25", linewidth=0.5, label=name)
    axes.set_ylim(bottom=1.1 * min(lowest.min(), load.min(), 0))
    axes.legend(**_LEGEND)
    style.finish(axes, "", "Power (MW)", "Expected generation against load")


def _commitment(axes: Axes, instance: Instance, committed: list[Fleet]) -> None:
    names = [name for fleet in committed for name in fleet.names]
    chance = _expected(instance, np.hstack([f.on for f in committed if f.on is not None])).T
    image = axes.imshow(
        chance,
        cmap="Greys",
        vmin=0,
        vmax=1.15,
        aspect="auto",
        interpolation="nearest",
        extent=(0, chance.shape[1], len(names) - 0.5, -0.5),
    )
    named = range(0, len(names), -(-len(names) // _MOST_NAMED_ROWS))
    axes.set_yticks(named, [style.label(names[row], 22) for row in named], fontsize=7)
    if len(names) <= _MOST_NAMED_ROWS:
        axes.hlines(np.arange(len(names)) + 0.5, 0, chance.shape[1], color="white", linewidth=1)
    for border in np.cumsum([len(fleet.names) for fleet in committed if len(fleet.names)])[:-1]:
        axes.axhline(border - 0.5, color=style.SKY, linewidth=2)
    scale = axes.figure.colorbar(image, cax=axes.inset_axes((1.02, 0, 0.02, 1)))
    scale.set_label("Probability of being on", fontsize=8)
    scale.ax.set_ylim(0, 1)
    style.finish(axes, "", "", "Commitment: " + ", then ".join(f.items for f in committed))
    axes.grid(False)


def _levels(axes: Axes, instance: Instance, levels: Levels) -> None:
    """Changes, since a day moves a large lake by a sliver of its range."""
    paths = instance.tree.paths()
    change = np.pad(levels.values[paths] - levels.initial, ((0, 0), (1, 0), (0, 0)))
    shown = np.sort(np.argsort(-abs(change).max(axis=(0, 1)))[:_MOST_LEVELS])
    stride = max(paths.shape[1] // 4, 1)
    for index, item in enumerate(shown):
        colour = colormaps["Dark2"](index)
        axes.plot(change[:, :, item].T, color=colour, linewidth=0.6)
        mean = _expected(instance, levels.values[:, item]) - levels.initial[item]
        # Staggered, and every other one hollow, so that close curves can be followed in grey.
        axes.plot(
            np.append(0, mean),
            color=colour,
            marker=_MARKERS[index],
            markerfacecolor="white" if index % 2 else colour,
            markersize=6,
            markevery=(1 + index * stride // len(shown), stride),
            label=style.label(levels.names[item], 20),
        )
    axes.legend(**_LEGEND)
    which = f", the {len(shown)} that move most" if len(shown) < len(levels.names) else ""
    spread = ": mean, and each scenario thin" if len(paths) > 1 else ""
    style.finish(axes, "", f"Change in {levels.quantity}", f"{levels.title}{which}{spread}")


def _prices(axes: Axes, instance: Instance, schedule: Schedule) -> None:
    by_path = schedule.price[instance.tree.paths()]
    low, high = by_path.min(axis=(0, 2)), by_path.max(axis=(0, 2))
    axes.stairs(
        high, baseline=low, fill=True, color="0.82", label="Range over buses\nand scenarios"
    )
    load = np.maximum(instance.load, 0) + 1e-9
    mean = _expected(instance, np.average(schedule.price, axis=1, weights=load))
    axes.stairs(mean, baseline=None, color="black", label="Mean, weighted\nby load")
    # One hour at the deficit cost would flatten all the others.
    if abs(by_path).max() > 30 * max(float(np.median(abs(mean))), 1.0):
        axes.set_yscale("symlog", linthresh=10)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axes.use_sticky_edges = False
    axes.legend(**_LEGEND)
    style.finish(axes, "", "Price (per MWh)", "Bus prices at this commitment")
