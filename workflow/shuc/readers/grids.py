"""Text files and workbooks as grids of tidy cells, before any header is known."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from shuc.base.errors import InputError
from shuc.data.limits import MAX_TABLE_CELLS, MAX_UNPACKED_WORKBOOK_BYTES, check_bytes
from shuc.readers.names import tidy
from shuc.readers.table import Cell
from shuc.readers.text import read_bytes

DELIMITERS = ",;\t|"
_LEADING_CHARACTERS = 200_000
# A row's number, as a spreadsheet shows it, and its cells. Empty rows are left out.
Row = tuple[int, list[Cell]]


def leading_rows(text: str, delimiter: str, count: int) -> list[Row]:
    """The first rows as they would be if `delimiter` were the file's, which it may not be."""
    records = _records(text[:_LEADING_CHARACTERS], delimiter)
    rows: list[Row] = []
    with suppress(csv.Error):
        rows.extend(islice(_filled([tidy(cell) for cell in record] for record in records), count))
    return rows


def text_rows(path: Path, text: str, delimiter: str) -> list[Row]:
    if text.count(delimiter) + text.count("\n") > MAX_TABLE_CELLS:
        raise too_many_cells(path)
    rows: list[list[Cell]] = []
    try:
        for record in _records(text, delimiter):
            # A stray quote swallows the rows after it, and in a column of remarks nothing shows.
            swallowed = (line for cell in record if "\n" in cell for line in cell.split("\n")[1:])
            if any(line.count(delimiter) >= len(record) - 1 > 1 for line in swallowed):
                raise csv.Error("a cell runs on into the next rows")
            rows.append([tidy(cell) for cell in record])
    except csv.Error as error:
        raise InputError(f"{path}, row {len(rows) + 1}: {error}: close its quotes") from error
    return list(_filled(rows))


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def workbook_sheets(path: Path) -> dict[str, list[Row]]:
    """The visible sheets, by title."""
    from openpyxl import load_workbook  # too slow to import for every command

    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        check_bytes(path, "the unpacked workbook", unpacked, MAX_UNPACKED_WORKBOOK_BYTES)
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return {
                sheet.title: list(_filled(_sheet_cells(path, sheet, formulas[sheet.title])))
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    # A damaged workbook can fail anywhere in the zip, XML and openpyxl layers, in any way.
    except Exception as error:
        raise InputError(
            f"{path}: not a whole .xlsx workbook ({error}): save it again, with no password"
        ) from error


def _sheet_cells(path: Path, values: Any, formulas: Any) -> Iterator[list[Cell]]:
    # Some programs write a wrong size, and openpyxl would trust it.
    values.reset_dimensions()
    formulas.reset_dimensions()
    count = 0
    for computed, typed in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        count += len(computed) + 1
        if count > MAX_TABLE_CELLS:
            raise too_many_cells(path)
        yield [_cell(*pair) for pair in zip(computed, typed, strict=True)]


def _cell(computed: Any, typed: Any) -> Cell:
    value = computed.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        never_calculated = typed.data_type == "f" and computed.data_type != "str"
        return tidy(str(typed.value)) if never_calculated else ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return tidy(str(value))


def _filled(records: Iterable[Sequence[Cell]]) -> Iterator[Row]:
    for number, cells in enumerate(records, start=1):
        if cells.count("") < len(cells):
            yield number, list(cells)


def too_many_cells(path: Path) -> InputError:
    return InputError(
        f"{path}: over the limit of {MAX_TABLE_CELLS:,} cells: delete unused rows and columns"
    )
