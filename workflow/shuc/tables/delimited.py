"""Delimited text as rows of tidy cells, before any header is known."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from shuc.base.errors import InputError
from shuc.base.limits import MAX_TABLE_CELLS
from shuc.tables.extra_rows import is_footnote, is_remark
from shuc.tables.names import tidy
from shuc.tables.table import Cell
from shuc.tables.text import read_text

_DELIMITERS = ",;\t|"
# Enough for the longest title, the header, and a row under it.
_LEADING_ROWS = 60
_LEADING_CHARACTERS = 200_000
# A row's number, as a spreadsheet shows it, and its cells. Empty rows are left out.
Row = tuple[int, list[Cell]]
# How well the likeliest header among some rows fits, or 0, and its position.
HeaderFinder = Callable[[list[Row]], tuple[int, int]]


def delimited_rows(path: Path, best_row: HeaderFinder) -> tuple[list[Row], str]:
    """With the delimiter under which the header fits best."""
    text = read_text(path)
    delimiter, *others = [each for each in _DELIMITERS if each in text or each == ","]
    if others:
        scores = {each: best_row(_leading_rows(text, each))[0] for each in (delimiter, *others)}
        delimiter = max(scores, key=scores.__getitem__)
    return split_lines(path, _text_rows(path, text, delimiter), best_row, delimiter)


def split_lines(
    source: Path | str, rows: list[Row], best_row: HeaderFinder, delimiter: str = ""
) -> tuple[list[Row], str]:
    """Opens the cells that hold a whole line, and gives the delimiter in them.

    A spreadsheet that expects another delimiter puts each line in one cell, and saves some or all
    of them in quotes. Columns that only spaces part come here in the same form.
    """
    score, position = best_row(rows)
    is_wrapped = False
    # A whole line may pass for one header, as `1 2 80` below it does for a date.
    line = str(rows[position][1][0]) if score == 1 else ""
    for each in [each for each in _DELIMITERS + " " if not score or each in line]:
        fit = best_row([(number, _opened(cells, each)) for number, cells in rows[:_LEADING_ROWS]])
        if fit[0] > score:
            score, position = fit
            delimiter = each
            is_wrapped = True
    if not (score and delimiter):
        return rows, delimiter
    header_row = rows[position][0]
    titles = _opened(rows[position][1], delimiter)
    split = []
    for number, cells in rows:
        opened = _opened(cells, delimiter)
        is_text = opened is cells or is_remark(cells) or is_footnote(cells)
        if number == header_row or (not is_text and len(opened) == len(titles)):
            split.append((number, opened))
        elif is_wrapped and not is_text and number > header_row:
            raise InputError(
                f"{source}, row {number}: the line is quoted or in one cell, and splits into "
                f"{len(opened)} cells for {len(titles)} headers: save the table with commas "
                "between its cells"
            )
        else:
            split.append((number, cells))
    return [row for row in split if any(cell != "" for cell in row[1])], delimiter


def _opened(cells: list[Cell], delimiter: str) -> list[Cell]:
    line = cells[0]
    if isinstance(line, str) and delimiter in line and cells.count("") == len(cells) - 1:
        with suppress(csv.Error):
            # The mark before a commented header is no column.
            record = next(_records(re.sub("^# ", "#", line), delimiter))
            return [tidy(cell) for cell in record]
    return cells


def _leading_rows(text: str, delimiter: str) -> list[Row]:
    """The first rows as they would be if `delimiter` were the file's, which it may not be."""
    records = _records(text[:_LEADING_CHARACTERS], delimiter)
    rows: list[Row] = []
    with suppress(csv.Error):
        tidied = ([tidy(cell) for cell in record] for record in records)
        rows.extend(islice(filled_rows(tidied), _LEADING_ROWS))
    return rows


def _text_rows(path: Path, text: str, delimiter: str) -> list[Row]:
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
