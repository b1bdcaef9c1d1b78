"""A report as one page. Tables are written here, and page.js draws the plots from their data."""

from importlib import resources
from typing import Any

import numpy as np

from shuc.assets.report import Block, ByItem, Listing, Report, Section, Style, Totals
from shuc.assets.timeline import Timeline
from shuc.base.arrays import Floats
from shuc.reporting.templates import render

_DECIMALS = {Style.COUNT: 0, Style.POWER: 1, Style.MONEY: 2, Style.FINE: 3}
_FINEST_DECIMALS = 6
_MOST_ROWS = 1000
_LEAST_WHOLE = 99.95
_COLOURED_PERCENTILES = (2, 98)
"""A few hours at a penalty's price would otherwise take the whole range of colours."""


def render_page(report: Report) -> str:
    timeline = report.timeline
    plots = [
        block
        for section in report.sections
        for block in section.blocks
        if not isinstance(block, Listing)
    ]
    data = {
        "scenarios": timeline.scenarios,
        "paths": timeline.paths.tolist(),
        "hours": timeline.hour_names(),
        "hourEnds": timeline.end_names(),
        "periodMinutes": None if timeline.timing.lengths else timeline.timing.minutes,
        "ends": timeline.lengths.cumsum().tolist(),
        "dated": timeline.times is not None,
        "partsAfter": timeline.first_stage_hours if timeline.parts_midway else None,
        "plots": {_key(block): _plot(block) for block in plots},
    }
    return render(
        "result/page.html.jinja",
        report=report,
        data=data,
        likeliest=int(timeline.probabilities.argmax()),
        library=(resources.files("plotly") / "package_data/plotly.min.js").read_text("utf-8"),
        kind=lambda block: type(block).__name__,
        varies=_varies_by_scenario,
        row_groups=lambda listing: _row_groups(listing, len(timeline.scenarios)),
        key=_key,
        headings=lambda listing: _headings(listing, timeline),
        most_rows=_MOST_ROWS,
        shown=_shown,
        cells=_cells,
        Style=Style,
    )


def _key(block: Block) -> str:
    """Two kinds may use one title, each with its own unit."""
    return "" if isinstance(block, Listing) else f"{block.title} ({block.unit})"


def _headings(listing: Listing, timeline: Timeline) -> list[tuple[str, Style]]:
    others = listing.columns[: len(listing.columns) - listing.periods]
    return others + [(name, Style.POWER) for name in timeline.short_names()[: listing.periods]]


def _cells(listing: Listing, row: list[Any]) -> list[tuple[str, Style]]:
    """A day of columns fits the page only if large figures lose their decimal."""
    first_period = len(row) - listing.periods
    return [
        (
            f"{cell:z.0f}"
            if at >= first_period and abs(cell or 0) >= _LEAST_WHOLE
            else _shown(cell, style),
            style,
        )
        for at, (cell, (_, style)) in enumerate(zip(row, listing.columns, strict=True))
    ]


def _varies_by_scenario(section: Section) -> bool:
    return any(
        not isinstance(each, Listing) or each.scenarios is not None for each in section.blocks
    )


def _row_groups(listing: Listing, scenarios: int) -> list[list[list[Any]]]:
    if listing.scenarios is None:
        return [listing.rows]
    groups: list[list[list[Any]]] = [[] for _ in range(scenarios)]
    for scenario, row in zip(listing.scenarios, listing.rows, strict=True):
        groups[scenario].append(row)
    return groups


def _shown(value: Any, style: Style) -> str:
    if value is None or style is Style.TEXT:
        return "" if value is None else str(value)
    if style is Style.PERCENT:
        return f"{value:z.2%}"
    if style is Style.FINE and 0 < abs(round(value, _FINEST_DECIMALS)) < 0.001:
        return f"{value:.{_FINEST_DECIMALS}f}"
    return f"{value:z,.{_DECIMALS[style]}f}"


def _plot(block: Totals | ByItem) -> dict[str, Any]:
    if isinstance(block, Totals):
        curves = [vars(curve) | {"values": _numbers(curve.values)} for curve in block.curves]
        return {"unit": block.unit, "decimals": _DECIMALS[Style.POWER], "curves": curves}
    order = block.order
    plot = {
        "unit": block.unit,
        "decimals": _DECIMALS[block.style],
        "names": block.names[order].tolist(),
        "values": _numbers(block.values.T[order]),
        "levels": {name: _numbers(level[order]) for name, level in block.levels.items()},
        "initial": None if block.initial is None else _numbers(block.initial[order]),
    }
    if block.shading is None:
        values = block.values.round(_DECIMALS[block.style]) + 0.0
        low, high = np.percentile(values, _COLOURED_PERCENTILES, method="nearest")
        if low == high:
            low, high = values.min(), values.max()
        if low == high:
            low, high = sorted((0.0, high or 1.0))
        return plot | {"range": [float(low), float(high)]}
    origin, span = (_numbers(each[order]) for each in (block.shading.origin, block.shading.span))
    return plot | {"shading": {"origin": origin, "span": span, "labels": block.shading.labels}}


def _numbers(values: Floats) -> list[Any]:
    """JSON has no infinity."""
    rounded = (values.round(_FINEST_DECIMALS) + 0.0).astype(object)
    rounded[~np.isfinite(values)] = None
    return rounded.tolist()
