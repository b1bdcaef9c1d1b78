"""A report as a workbook: the day's plan, the answer, and then a sheet for each block."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from shuc.assets.report import Block, ByItem, Listing, Report, Style, Totals
from shuc.assets.timeline import Timeline
from shuc.reporting.result.plan_sheet import add_plan
from shuc.tables.writing import HEADING, Book, new_workbook

_DECIMALS = 6
_TITLE = {"font_size": 16, "bold": True}
_SUBHEADING = {"font_size": 13, "bold": True, "font_color": "#1F4E6B"}
_NOTE = {"font_color": "#595959"}
_SUMMARY_WIDTHS = (32, 24)
_ORDER = re.compile(r"(^|[,.] )[^,.]* first\.$")
"""The end of a note, which says how the page sorts the items."""
_Row = list[tuple[Any, dict[str, Any]]]
_LEVEL_COLOURS = {"good": "#00664A", "short": "#8A5A00", "bad": "#B3261E"}


def write_workbook(report: Report, path: Path) -> None:
    blocks = [block for section in report.sections for block in section.blocks]
    with new_workbook(path) as book:
        if report.plan:
            add_plan(book, report, report.plan, [*_head(report), (report.plan.note, _NOTE)])
        _add_answer(book, report, blocks)
        for block in filter(_has_sheet, blocks):
            if isinstance(block, Listing):
                _add_listing(book, block, report.timeline)
            else:
                _add_hourly(book, block, report.timeline)


def _has_sheet(block: Block) -> bool:
    return not isinstance(block, Listing) or bool(block.rows)


def _sheet_name(block: Block) -> str:
    if isinstance(block, Listing):
        return block.title
    return f"{block.title} ({block.unit.replace('/', ' per ')})"


def _head(report: Report) -> _Row:
    verdict = {"bold": True, "font_color": _LEVEL_COLOURS[report.headline.level]}
    return [(report.title, _TITLE), (report.subtitle, _NOTE), (report.headline.text, verdict)]


def _add_answer(book: Book, report: Report, blocks: list[Block]) -> None:
    rows: list[_Row] = [*([line] for line in _head(report)), []]
    for figure in report.figures:
        value = "Unknown" if figure.value is None else figure.value
        look = {"num_format": figure.style.value, "bold": True, "align": "right"}
        rows.append([(figure.label, {}), (value, look), (figure.note, _NOTE | {"indent": 1})])
    for listing in report.answer:
        rows += [[], [(listing.title, _SUBHEADING)], *_inset(listing)]
    rows += [[], [("The other sheets", _SUBHEADING)]]
    sheet = book.add_sheet("Summary")
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, _SUMMARY_WIDTHS[0])
    sheet.set_column(1, max(map(len, rows)), _SUMMARY_WIDTHS[1])
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            book.write(sheet, row, column, *cell)
    for row, block in enumerate(blocks, len(rows)):
        name = _sheet_name(block)
        note = _ORDER.sub(".", block.note).lstrip(". ") if isinstance(block, ByItem) else block.note
        if isinstance(block, Listing) and not block.rows:
            book.write(sheet, row, 0, name, {})
            note = block.if_empty
        else:
            sheet.write_url(row, 0, f"internal:'{name}'!A1", string=name)
        book.write(sheet, row, 1, note, _NOTE)


def _inset(listing: Listing) -> list[_Row]:
    if not listing.rows:
        return [[(listing.if_empty, {})]]
    looks = [
        {"align": "left", "indent": 1 if place else 0}
        if style is Style.TEXT
        else {"align": "right", "num_format": style.value}
        for place, (_, style) in enumerate(listing.columns)
    ]
    return [
        [(listing.note, _NOTE)],
        [(name, look | HEADING) for (name, _), look in zip(listing.columns, looks, strict=True)],
        *(list(zip(row, looks, strict=True)) for row in listing.rows),
    ]


def _add_listing(book: Book, listing: Listing, timeline: Timeline) -> None:
    columns = [(name, style.value) for name, style in listing.columns]
    rows = listing.rows
    if listing.scenarios is not None:
        columns.insert(0, ("Scenario", Style.TEXT.value))
        names = (timeline.scenarios[index] for index in listing.scenarios)
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    book.add_table(_sheet_name(listing), columns, rows, 1 if listing.scenarios is None else 2)


def _add_hourly(book: Book, block: Totals | ByItem, timeline: Timeline) -> None:
    """Each scenario has every hour, so that a filter on it shows the whole horizon.

    Items are in the input's order, so that a formula can point at a column.
    """
    if isinstance(block, Totals):
        items = [(curve.name, Style.POWER.value) for curve in block.curves]
        values = np.column_stack([curve.values for curve in block.curves])
    else:
        items = [(name, block.style.value) for name in block.names]
        values = block.values
    on_nodes = (values.round(_DECIMALS) + 0.0).tolist()
    is_hourly = timeline.timing.is_hourly
    when = timeline.times or ([] if is_hourly else timeline.hour_names())
    rows = [
        [scenario, hour + 1, *when[hour : hour + 1], *on_nodes[node]]
        for scenario, path in zip(timeline.scenarios, timeline.paths, strict=True)
        for hour, node in enumerate(path)
    ]
    headings = ["Scenario", "Hour" if is_hourly else "Period"]
    if when:
        headings.append("Time")
    keys = [(name, Style.TEXT.value) for name in headings]
    book.add_table(_sheet_name(block), keys + items, rows, len(keys))
