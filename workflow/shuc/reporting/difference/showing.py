"""A difference in words, as JSON, as a workbook or as a page."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from shuc.assets.report import Headline, Listing, Metric, Report, Section, Style
from shuc.assets.timeline import Timeline
from shuc.reporting.result.content import save_report
from shuc.reporting.text import write_text

Difference = dict[str, Any]
_PRINTED_ROWS = 12
_NO_HOURS = Timeline([""], np.ones(1), np.zeros((1, 0), dtype=np.int64), 0, None, 0)


def write_difference(found: Difference, names: tuple[str, str], path: Path) -> None:
    if path.suffix.lower() == ".json":
        write_text(json.dumps(found, indent=2, allow_nan=False), path)
        return
    headline = Headline("short" if found["within_gaps"] else "good", " ".join(_verdict(found)))
    figures = [
        Metric("Cost before", found["cost_before"], Style.MONEY, names[0]),
        Metric("Cost after", found["cost_after"], Style.MONEY, names[1]),
        Metric("Change", found["cost_change"], Style.MONEY, "Of the schedules' costs."),
    ]
    sections = [Section(each.title, [each]) for each in _listings(found)]
    subtitle = "From {} to {}.".format(*names)
    save_report(Report("What changed", subtitle, headline, figures, [], sections, _NO_HOURS), path)


def difference_lines(found: Difference) -> list[str]:
    lines = _verdict(found)
    for listing in _listings(found):
        lines += ["", f"{listing.title}: {listing.note if listing.rows else listing.if_empty}"]
        if not listing.rows:
            continue
        styles = [style for _, style in listing.columns]
        rows = [[name for name, _ in listing.columns]]
        rows += [[*map(_shown, row, styles)] for row in listing.rows[:_PRINTED_ROWS]]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += [f"  {'  '.join(map(_padded, row, widths, styles))}".rstrip() for row in rows]
        if (more := len(listing.rows) - _PRINTED_ROWS) > 0:
            lines.append(f"  and {more:,} more, which --output and --json give")
    return lines


def _shown(cell: Any, style: Style) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if style is Style.TEXT:
        return str(cell) if isinstance(cell, bool) else f"{cell:z,.8g}"
    return f"{cell:z,.0f}" if style is Style.COUNT else f"{cell:z,.2f}"


def _padded(text: str, width: int, style: Style) -> str:
    return text.ljust(width) if style is Style.TEXT else text.rjust(width)


def _verdict(found: Difference) -> list[str]:
    change, low, high = (
        found[k] for k in ("cost_change", "optimum_change_low", "optimum_change_high")
    )
    costs = f"from {found['cost_before']:,.2f} to {found['cost_after']:,.2f}"
    lines = [f"The cost goes {costs}, by {change:+z,.2f}."]
    if not found["same_horizon"]:
        lines.append(
            "The horizons differ, so those costs are not of the same hours. All else is compared "
            f"over the {found['hours_compared']:g} hours that both have."
        )
    if low is None or high is None:
        return [*lines, "A result has no lower bound, so the change may be within its gap."]
    between = f"The least cost changes by between {low:+z,.2f} and {high:+z,.2f}."
    if found["within_gaps"]:
        return [*lines, f"That is within the two gaps, and may be no change at all. {between}"]
    return [*lines, between]


def _listings(found: Difference) -> list[Listing]:
    keys = "table", "name", "column", "before", "after", "periods"
    inputs = Listing(
        "Inputs",
        "A figure that varies has its mean over the periods in which it differs.",
        [(key.capitalize(), Style.COUNT if key == "periods" else Style.TEXT) for key in keys],
        [[each.get(key) for key in keys] for each in found["inputs"]],
        "The same.",
    )
    return [
        inputs,
        _changes("Cost by part", "Expected.", found["cost_parts"], Style.MONEY),
        _changes("Commitment", "Expected hours on.", found["commitment"], Style.POWER),
        _changes(
            "Energy", "Expected MWh, the largest changes first.", found["energy"], Style.POWER
        ),
        _changes("Prices", "Each bus's mean, for a MWh.", found["prices"], Style.MONEY),
    ]


def _changes(title: str, note: str, rows: list[dict[str, Any]], style: Style) -> Listing:
    keys = rows[0] if rows else ()
    columns = [(key.capitalize(), Style.TEXT if key in ("name", "kind") else style) for key in keys]
    return Listing(title, note, columns, [list(row.values()) for row in rows], "The same.")
