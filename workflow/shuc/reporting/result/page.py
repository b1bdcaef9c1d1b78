"""A report as one page. Tables are written here, and page.js draws the plots from their data."""

from importlib import resources
from typing import Any

import numpy as np

from shuc.assets.report import ByItem, Listing, Report, Section, Style, Totals
from shuc.base.arrays import Floats
from shuc.reporting.templates import render

_DECIMALS = {Style.COUNT: 0, Style.POWER: 1, Style.MONEY: 2, Style.FINE: 3}
_FINEST_DECIMALS = 6
_MOST_ROWS = 1000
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
        "periodMinutes": None if timeline.timing.lengths else timeline.timing.minutes,
        "ends": timeline.lengths.cumsum().tolist(),
        "dated": timeline.times is not None,
        "firstStageHours": timeline.first_stage_hours,
        "plots": {block.title: _plot(block) for block in plots},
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
        most_rows=_MOST_ROWS,
        shown=_shown,
        Style=Style,
    )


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
    }
    if block.shading is None:
        values = block.values.round(_DECIMALS[block.style]) + 0.0
        low, high = np.percentile(values, _COLOURED_PERCENTILES, method="nearest")
        if low == high:
            low, high = values.min(), values.max()
        return plot | {"range": [float(low), float(high if high > low else low + 1)]}
    origin, span = (_numbers(each[order]) for each in (block.shading.origin, block.shading.span))
    return plot | {"shading": {"origin": origin, "span": span, "labels": block.shading.labels}}


def _numbers(values: Floats) -> list[Any]:
    """JSON has no infinity."""
    rounded = (values.round(_FINEST_DECIMALS) + 0.0).astype(object)
    rounded[~np.isfinite(values)] = None
    return rounded.tolist()
