"""Workbooks in which numbers are numbers, dates are dates, and text is never a formula."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from shuc.base.errors import InputError
from shuc.base.files import write_bytes
from shuc.tables.names import spreadsheet_text

HEADING = {"bold": True, "font_color": "white", "bg_color": "#1F4E6B", "text_wrap": True}
_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_NARROWEST, _WIDEST = 10, 44
_TIME_FORMAT = "yyyy-mm-dd hh:mm"


class Book:
    """A look is a dict of XlsxWriter's format properties."""

    def __init__(self, workbook: xlsxwriter.Workbook) -> None:
        self._workbook = workbook
        self._formats: dict[tuple[Any, ...], Any] = {}

    def add_sheet(self, title: str) -> Any:
        return self._workbook.add_worksheet(title)

    def chart(self, **kind: str) -> Any:
        return self._workbook.add_chart(kind)

    def format(self, look: dict[str, Any]) -> Any:
        key = tuple(look.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(look)
        return self._formats[key]

    def write(self, sheet: Any, row: int, column: int, value: Any, look: dict[str, Any]) -> None:
        """What is unknown or infinite is left blank."""
        if isinstance(value, str):
            self._write_text(sheet, row, column, value, look)
        elif isinstance(value, bool | np.bool_):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, datetime):
            sheet.write_datetime(row, column, value, self.format({"num_format": _TIME_FORMAT}))
        elif value is not None and math.isfinite(value):
            sheet.write_number(row, column, value, self.format(look))

    def _write_text(
        self, sheet: Any, row: int, column: int, text: str, look: dict[str, Any]
    ) -> None:
        if spreadsheet_text(text) != text:
            look = look | {"quote_prefix": True}  # so that it is still text after an edit
        if text.startswith("<r>"):  # whole, XlsxWriter would take it for its own XML
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], self.format(look))
        else:
            sheet.write_string(row, column, text, self.format(look))

    def add_table(
        self,
        title: str,
        columns: Sequence[tuple[str, str]],
        rows: Sequence[Sequence[Any]],
        frozen_columns: int = 1,
        notes: Sequence[str] = (),
        choices: Sequence[Sequence[str]] = (),
    ) -> None:
        """A sheet with its headings in row 1. A column is its heading and its number format."""
        if len(rows) >= _MOST_ROWS or len(columns) > _MOST_COLUMNS:
            raise InputError(
                f"{title}: {len(rows):,} rows of {len(columns):,} columns do not fit in a sheet, "
                f"which holds {_MOST_ROWS - 1:,} of {_MOST_COLUMNS:,}: use another form of file"
            )
        sheet = self.add_sheet(title)
        sheet.freeze_panes(1, frozen_columns)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)
        for column, (name, number_format) in enumerate(columns):
            values = [row[column] for row in rows]
            look = {"num_format": number_format}
            sheet.set_column(column, column, _width(name, values))
            self.write(sheet, 0, column, name, HEADING)
            for row, value in enumerate(values, 1):
                self.write(sheet, row, column, value, look)
        for column, note in enumerate(notes):
            sheet.write_comment(0, column, note, {"width": 280})
        for column, words in enumerate(choices):
            if words:
                offered = {"validate": "list", "source": list(words), "show_error": False}
                sheet.data_validation(1, column, _MOST_ROWS - 1, column, offered)


@contextmanager
def new_workbook(path: Path) -> Iterator[Book]:
    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    yield Book(workbook)
    workbook.close()
    write_bytes(content.getvalue(), path)


def write_frames(tables: dict[str, pd.DataFrame], path: Path) -> None:
    """A sheet for each table."""
    with new_workbook(path) as book:
        for title, table in tables.items():
            rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
            book.add_table(title, [(str(name), "General") for name in table.columns], rows)


def _width(name: str, values: Sequence[Any]) -> float:
    """With room for the filter's button. A number too wide for its column is shown as ####."""
    distinct = set(values)
    texts = [len(str(each)) for each in distinct if isinstance(each, str | datetime)]
    largest = max((abs(each) for each in distinct if isinstance(each, float)), default=0)
    return min(max(len(name) + 4, len(f"{largest:,.6f}"), *texts, _NARROWEST) + 1, _WIDEST)
