"""Delimited text as rows of tidy cells, before any header is known."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from shuc.base.errors import InputError
from shuc.base.limits import MAX_TABLE_CELLS
from shuc.tables.names import tidy
from shuc.tables.table import Cell

DELIMITERS = ",;\t|"
_LEADING_CHARACTERS = 200_000
# A row's number, as a spreadsheet shows it, and its cells. Empty rows are left out.
Row = tuple[int, list[Cell]]


def leading_rows(text: str, delimiter: str, count: int) -> list[Row]:
    """The first rows as they would be if `delimiter` were the file's, which it may not be."""
    records = _records(text[:_LEADING_CHARACTERS], delimiter)
    rows: list[Row] = []
    with suppress(csv.Error):
        rows.extend(
            islice(filled_rows([tidy(cell) for cell in record] for record in records), count)
        )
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
    return list(filled_rows(rows))


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def filled_rows(records: Iterable[Sequence[Cell]]) -> Iterator[Row]:
    for number, cells in enumerate(records, start=1):
        if cells.count("") < len(cells):
            yield number, list(cells)


def too_many_cells(path: Path | str) -> InputError:
    return InputError(
        f"{path}: over the limit of {MAX_TABLE_CELLS:,} cells: delete unused rows and columns"
    )
