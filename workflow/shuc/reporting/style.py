"""What all figures share. Colour is never the only cue, so they read in grey too."""

import io
import threading
import warnings
import zlib
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shuc.base.files import write_bytes

# The palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE, SKY, GREEN = "#0072B2", "#56B4E9", "#009E73"
ORANGE, RED, PINK = "#E69F00", "#D55E00", "#CC79A7"
_LOOKS = {
    "ud1": (ORANGE, "s"),
    "ud2": (GREEN, "^"),
    "ud3": (BLUE, "o"),
    "sd": (RED, "D"),
    "auto": ("black", "*"),
    "extensive": (PINK, "P"),
    "relaxation": ("#777777", "x"),
}
_SPARE_LOOKS = ((SKY, "v"), ("#8C510A", "<"), ("#5E3C99", ">"))
_LONGEST_LABEL = 28
_KEPT_END = 8
_RENDERING = threading.Lock()
"""Matplotlib's figures share one parser of mathematics, and its caches of text."""


def look(strategy: str, name: str) -> dict[str, Any]:
    """One colour and marker a strategy. A variant of it is hollow, on a broken line."""
    spare = _SPARE_LOOKS[zlib.crc32(strategy.encode()) % len(_SPARE_LOOKS)]
    colour, marker = _LOOKS.get(strategy, spare)
    usual = name == strategy
    return {
        "color": colour,
        "marker": marker,
        "markerfacecolor": colour if usual else "white",
        "linestyle": "-" if usual else "--" if name.endswith("no-easy") else "-.",
        "markersize": 6,
        "linewidth": 1.4,
    }


def label(name: object, longest: int = _LONGEST_LABEL) -> str:
    """A name that Matplotlib draws as it is: `$` starts mathematics, and `_` hides a legend."""
    text = " ".join(str(name).split())
    if len(text) > longest:  # The end stays, since it tells a plant's groups apart.
        text = f"{text[: longest - 1 - _KEPT_END]}…{text[-_KEPT_END:]}"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def new_figure(width: float, height: float, title: str) -> Figure:
    figure = Figure(figsize=(width, height), dpi=110, layout="constrained")
    figure.suptitle(label(title, int(10 * width)))
    return figure


def finish(axes: Axes, x_label: str, y_label: str, title: str = "") -> None:
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title(title, fontsize=10, loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    axes.grid(color="0.92")


def notice(title: str, reason: str) -> Figure:
    """In place of a figure that the study has no data for."""
    figure = new_figure(7, 1.2, title)
    axes = figure.subplots()
    axes.set_axis_off()
    axes.text(0.5, 0.5, reason, ha="center", va="center", color="0.35", transform=axes.transAxes)
    return figure


def save(figure: Figure, path: Path) -> None:
    # In memory, since the PDF writer fails in its own clean-up when a disk is full.
    content = io.BytesIO()
    with _RENDERING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=path.suffix[1:].lower())
    write_bytes(content.getvalue(), path)
