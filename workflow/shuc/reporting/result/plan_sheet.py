"""The sheet that a workbook opens on: the day's plan, to be printed or sent."""

from typing import Any

from shuc.assets.report import DayPlan, Report
from shuc.tables.writing import HEADING, Book

_NAME = "Plan"
_CHART_ROW, _TABLE_ROW = 4, 19
_KEYS = ("Name", "Kind")
_NAME_WIDTHS = 14, 36
_KIND_WIDTH = 10
_HOUR_WIDTH = 6.5
_ENERGY_WIDTH = 10
_PERIODS_A_PAGE = 26
_CHART_PIXELS = {"width": 1300, "height": 290}
_A4 = 9
_LINE = {"bottom": 1, "bottom_color": "#D9DEE3"}
_EXPECTED = {"font_color": "#6B7580", "italic": True}
_LARGEST_WITH_A_DECIMAL = 1000


def add_plan(book: Book, report: Report, plan: DayPlan, head: list[tuple[str, Any]]) -> None:
    """`head` is its first lines, each with its look."""
    sheet = book.add_sheet(_NAME)
    periods = len(plan.totals[0].values)
    for row, (text, look) in enumerate(head):
        book.write(sheet, row, 0, text, look)
    headings = [*_KEYS, *report.timeline.short_names()[:periods], "MWh"]
    for column, heading in enumerate(headings):
        side = "left" if column < len(_KEYS) else "right"
        book.write(sheet, _TABLE_ROW, column, heading, HEADING | {"align": side})
    totals = [[curve.name, "Total", *curve.values.tolist()] for curve in plan.totals]
    for row, (name, kind, *power) in enumerate([*totals, *plan.rows], _TABLE_ROW + 1):
        look = _LINE | {"bold": row <= _TABLE_ROW + len(totals)}
        is_large = max(abs(each or 0) for each in power) >= _LARGEST_WITH_A_DECIMAL
        figures = look | {"num_format": "#,##0" if is_large else "#,##0.0"}
        energy = sum(
            hours * (mw or 0) for hours, mw in zip(report.timeline.lengths, power, strict=False)
        )
        cells = [(name, look), (kind, look)]
        cells += [
            (mw, figures if at < plan.decided else figures | _EXPECTED)
            for at, mw in enumerate(power)
        ]
        for column, (value, own) in enumerate([*cells, (energy, look | {"num_format": "#,##0"})]):
            if value is None:
                sheet.write_blank(row, column, None, book.format(own))
            else:
                rounded = value if isinstance(value, str) else round(value, 6) + 0.0
                book.write(sheet, row, column, rounded, own)
    sheet.insert_chart(_CHART_ROW, 0, _chart(book, plan, periods))
    _lay_out(sheet, max(len(row[0]) for row in (*totals, *plan.rows)), periods)


def _chart(book: Book, plan: DayPlan, periods: int) -> Any:
    """It follows the table's totals, if those are edited."""
    bars, line = book.chart(type="column", subtype="stacked"), book.chart(type="line")
    first, last = len(_KEYS), len(_KEYS) + periods - 1
    for row, curve in enumerate(plan.totals, _TABLE_ROW + 1):
        series = {
            "name": [_NAME, row, 0],
            "categories": [_NAME, _TABLE_ROW, first, _TABLE_ROW, last],
            "values": [_NAME, row, first, row, last],
        }
        if curve.stacked:
            bars.add_series(series | {"fill": {"color": curve.colour}, "gap": 10})
        else:
            line.add_series(series | {"line": {"color": curve.colour, "width": 2}})
    bars.combine(line)
    grid = {"visible": True, "line": {"color": "#E9EDF0"}}
    bars.set_y_axis({"name": "MW", "num_format": "#,##0", "major_gridlines": grid})
    bars.set_x_axis({"label_position": "low"})
    bars.set_legend({"position": "top"})
    bars.set_size(_CHART_PIXELS)
    return bars


def _lay_out(sheet: Any, longest_name: int, periods: int) -> None:
    narrowest, widest = _NAME_WIDTHS
    end = len(_KEYS) + periods
    sheet.set_column(0, 0, min(max(longest_name + 1, narrowest), widest))
    sheet.set_column(1, 1, _KIND_WIDTH)
    sheet.set_column(len(_KEYS), end - 1, _HOUR_WIDTH)
    sheet.set_column(end, end, _ENERGY_WIDTH)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.set_margins(0.4, 0.4, 0.5, 0.7)
    sheet.set_footer("&RPage &P of &N")
    sheet.repeat_rows(_TABLE_ROW)
    if periods > _PERIODS_A_PAGE:
        sheet.repeat_columns(0, len(_KEYS) - 1)
    sheet.fit_to_pages(-(-periods // _PERIODS_A_PAGE), 0)
