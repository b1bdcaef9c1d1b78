"""A workbook's sheets as grids of tidy cells, before any header is known."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from shuc.base.errors import InputError
from shuc.base.limits import MAX_TABLE_CELLS, MAX_UNPACKED_WORKBOOK_BYTES, check_bytes
from shuc.tables.delimited import Row, filled_rows, too_many_cells
from shuc.tables.faults import Faults, shown
from shuc.tables.marks import Uncalculated
from shuc.tables.names import tidy
from shuc.tables.table import Cell
from shuc.tables.text import read_bytes

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
# How a writer that calculates nothing marks its workbook. The second is XlsxWriter's manual mode.
_AWAITS_CALCULATION = re.compile(
    rb"""fullCalcOnLoad=["'](?:1|true)|calcId="124519" calcMode="manual" calcOnSave="0\""""
)
# A spreadsheet holds 24:00 as its first day.
_END_OF_DAY = datetime(1900, 1, 1)


@dataclass(frozen=True, eq=False)
class Sheet:
    title: str
    rows: list[Row]
    visible: bool


def read_sheets(path: Path) -> list[Sheet]:
    # python-calamine is faster, but gives errors and uncalculated formulas as empty cells.
    from openpyxl import load_workbook  # too slow to import for every command

    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            unpacked = sum(member.file_size for member in archive.infolist())
            check_bytes(path, "the unpacked workbook", unpacked, MAX_UNPACKED_WORKBOOK_BYTES)
            values, formulas = (
                load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
            is_stale = any(_AWAITS_CALCULATION.search(archive.read(name)) for name in books)
            sheets = []
            for sheet in values.worksheets:
                # openpyxl's streaming reader does not tell of merged cells.
                xml = archive.read(sheet._worksheet_path)
                typed = formulas[sheet.title] if _FORMULA.search(xml) else None
                grid = list(_sheet_cells(path, sheet, typed, is_stale))
                _fill_merged(grid, _MERGED.findall(xml))
                visible = sheet.sheet_state == "visible"
                sheets.append(Sheet(tidy(sheet.title), list(filled_rows(grid)), visible))
            return sheets
    except InputError:
        raise
    # A damaged workbook can fail anywhere in the zip, XML and openpyxl layers, in any way.
    except Exception as error:
        raise InputError(
            f"{path}: not a whole .xlsx workbook ({error}): save it again, with no password"
        ) from error


def name_unread_sheets(path: Path, sheets: Iterable[Sheet], reason: str, faults: Faults) -> None:
    for sheet in sheets:
        if sheet.rows and not sheet.title.startswith("#"):
            kind = "sheet" if sheet.visible else "hidden sheet"
            faults.warn(f"{path}: the {kind} {shown(sheet.title)} is not read: {reason}")


def _sheet_cells(path: Path, values: Any, formulas: Any, is_stale: bool) -> Iterator[list[Cell]]:
    # Some programs write a wrong size, and openpyxl would trust it.
    values.reset_dimensions()
    if formulas:
        formulas.reset_dimensions()
    typed_rows = formulas.iter_rows() if formulas else None
    count = 0
    for computed in values.iter_rows():
        count += len(computed) + 1
        if count > MAX_TABLE_CELLS:
            raise too_many_cells(path)
        typed = next(typed_rows) if typed_rows else computed
        yield [_cell(*pair, is_stale) for pair in zip(computed, typed, strict=True)]


def _cell(computed: Any, typed: Any, is_stale: bool) -> Cell:
    value = computed.value
    if typed.data_type == "f" and _is_placeholder(computed, is_stale):
        return Uncalculated(tidy(str(getattr(typed.value, "text", typed.value))))
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, date | time | timedelta):
        return _time_text(value)
    return tidy(str(value))


def _is_placeholder(computed: Any, is_stale: bool) -> bool:
    """For a formula's value, such a writer saves nothing, or 0, which a date's format disguises."""
    if is_stale:
        return computed.value in (None, 0, time(0), timedelta(0))
    return computed.value is None and computed.data_type != "str"


def _time_text(value: date | time | timedelta) -> str:
    """To the second: times that were filled down a column drift by milliseconds."""
    if value == _END_OF_DAY:
        value = timedelta(days=1)
    if isinstance(value, datetime):
        return str((value + timedelta(seconds=0.5)).replace(microsecond=0))
    if isinstance(value, date):
        return str(value)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _fill_merged(grid: list[list[Cell]], ranges: list[bytes]) -> None:
    """A cell that is merged down several rows holds for each of them."""
    from openpyxl.utils import range_boundaries

    for cells in ranges:
        column, first, _, last = range_boundaries(cells.decode())
        if first <= len(grid) and column <= len(grid[first - 1]):
            for row in grid[first:last]:
                if row.count("") < len(row):
                    row += [""] * (column - len(row))
                    row[column - 1] = grid[first - 1][column - 1]
