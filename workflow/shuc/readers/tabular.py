"""A CSV file or workbook as a table: finds the delimiter or sheet, the header and the columns."""

import re
from difflib import get_close_matches
from itertools import chain
from pathlib import Path

from shuc.base.errors import InputError
from shuc.data.limits import MAX_TABLE_CELLS
from shuc.readers.faults import Faults, shown, suggestion
from shuc.readers.grids import (
    DELIMITERS,
    Row,
    leading_rows,
    text_rows,
    too_many_cells,
    workbook_sheets,
)
from shuc.readers.layouts import Layout
from shuc.readers.names import Directory, as_name, folded, header_key
from shuc.readers.numbers import COMMA, POINT, decimal_mark
from shuc.readers.table import FLAG_WORDS, Cell, Table
from shuc.readers.text import read_text

_TITLE_ROWS = 50
_TOTALS = ("total", "totals", "totais", "sum", "soma")
_FIGURE = re.compile(r"[-+.,]*\d[-+\d.,eE %]*")
_REMARKS = re.compile(r"#.*|remarks?|notes?|notas?|comments?|comentários?|obs\.?|observaç(ão|ões)")


def item_column(directory: Directory, index: int) -> str:
    """The field under which a table holds the column of one plant or bus."""
    return f"{directory.kind} {directory.names[index] or index + 1!r}"


class _Headers:
    """Which field each header of a file stands for."""

    def __init__(self, layout: Layout, items: Directory | None) -> None:
        self.layout, self.items = layout, items
        items_known = items is None or items.complete
        self.knows_every_column = items_known and not layout.ignores_other_columns
        self._fields = {header_key(header): name for name, header in layout.columns.items()}

    def field(self, cell: Cell) -> str | None:
        header = as_name(cell)
        if name := self._fields.get(header_key(header)):
            return name
        if self.items is not None and (index := self.items.find(header)) is not None:
            return item_column(self.items, index)
        return None

    def best_row(self, rows: list[Row]) -> tuple[int, int]:
        """How many headers the likeliest header row has, and its position."""
        scores = []
        for _, cells in rows[:_TITLE_ROWS]:
            fields = set(map(self.field, cells)) - {None}
            # Figures can spell bus names, so a row needs one of the table's own headers.
            scores.append(len(fields) if fields & self.layout.columns.keys() else 0)
        return (max(scores), scores.index(max(scores))) if scores else (0, 0)

    def absent(self, table: Table) -> list[str]:
        """The headers that `table` could have and does not."""
        headers = dict(self.layout.columns)
        if self.items is not None:
            headers |= {item_column(self.items, i): n for i, n in enumerate(self.items.names)}
        return [header for name, header in headers.items() if name not in table.cells]


def read_table(
    path: Path,
    layout: Layout,
    faults: Faults,
    declared_mark: str | None = None,
    items: Directory | None = None,
) -> Table:
    """`items` are the plants or buses that may each head a column. Faults are only noted."""
    with faults.gathering():
        headers = _Headers(layout, items)
        rows, comma_separated = _grid(path, headers)
        score, position = headers.best_row(rows)
        if not score:
            expected = ", ".join(layout.columns.values())
            raise InputError(f"{path}: no header row was found: it needs one with {expected}")
        _check_title(path, rows[:position], score)
        table = _columns(path, headers, rows[position], rows[position + 1 :], faults)
        figures = (cells for name, cells in table.cells.items() if name not in layout.text)
        texts = {cell for cell in chain.from_iterable(figures) if isinstance(cell, str)}
        table.mark = decimal_mark(texts) or _presumed_mark(texts, comma_separated, declared_mark)
        return table
    return Table(path, layout, faults, readable=False)


def _presumed_mark(texts: set[str], comma_separated: bool, declared: str | None) -> str | None:
    """Between commas, 1.234 is standard CSV, unless a quoted "1,234" or the case casts doubt."""
    if comma_separated and not any(COMMA in text for text in texts):
        return None if declared == COMMA else POINT
    return declared


def _grid(path: Path, headers: _Headers) -> tuple[list[Row], bool]:
    """The file's rows, and whether commas separate its cells."""
    if path.suffix.lower() == ".xlsx":
        return _sheet(path, headers), False
    text = read_text(path)
    heads = {delimiter: leading_rows(text, delimiter, _TITLE_ROWS) for delimiter in DELIMITERS}
    delimiter = max(heads, key=lambda delimiter: headers.best_row(heads[delimiter])[0])
    return text_rows(path, text, delimiter), delimiter == COMMA


def _sheet(path: Path, headers: _Headers) -> list[Row]:
    sheets = workbook_sheets(path)
    for title, rows in sheets.items():
        if folded(title) == folded(path.stem):
            return rows
    scores = {title: headers.best_row(rows)[0] for title, rows in sheets.items()}
    best = [title for title, score in scores.items() if score and score == max(scores.values())]
    if len(best) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(map(repr, best))} could each be the table: "
            f"name the right one {path.stem!r}"
        )
    return sheets[best[0]] if best else []


def _check_title(path: Path, rows: list[Row], width: int) -> None:
    """Sorting a sheet can put data above its header, where it would pass for a title."""
    for number, cells in rows:
        filled = [as_name(cell) for cell in cells if cell != ""]
        figures = sum(bool(_FIGURE.fullmatch(cell)) for cell in filled)
        if figures >= max(width / 2, len(filled) / 2, 2):
            raise InputError(f"{path}, row {number}: data above the header: move it below")


def _columns(path: Path, headers: _Headers, header: Row, body: list[Row], faults: Faults) -> Table:
    layout, (header_row, titles) = headers.layout, header
    body = [row for row in body if not _is_remark(row[1])]
    table = Table(path, layout, faults, [number for number, _ in body], header_row=header_row)
    place = f"{path}, row {header_row}"
    unknown: dict[str, list[Cell]] = {}
    if len(titles) * len(body) > MAX_TABLE_CELLS:
        raise too_many_cells(path)
    for position, title in enumerate(titles):
        name = headers.field(title)
        if name in table.cells:
            faults.add(f"{place}: the column {shown(title)} is a duplicate: keep one")
        elif name or (title != "" and headers.knows_every_column):
            cells = [row[position] if position < len(row) else "" for _, row in body]
            (table.cells if name else unknown)[name or as_name(title)] = cells

    absent = headers.absent(table)
    for title, cells in unknown.items():
        if not _holds_remarks(title, cells, absent):
            hint = suggestion(title, absent) if absent else "remove it"
            faults.add(
                f"{place}: the column {shown(title)} is unknown (a header that starts with # "
                f"is skipped): {hint}"
            )
    for name in layout.columns:
        if name not in table.cells and name not in layout.optional:
            table.missing_column(name)
    _check_stray_cells(table, titles, body)
    if len(table) > 1 and folded(as_name(table.column("name")[-1])) in _TOTALS:
        table.fault(len(table) - 1, "name", "a row of totals would be read as an item: remove it")
    return table


def _holds_remarks(title: str, cells: list[Cell], absent: list[str]) -> bool:
    """Free text is skipped. Figures or a likely misspelling may be data that the user counts on."""
    if _REMARKS.fullmatch(folded(title)):
        return True
    if get_close_matches(folded(title), map(folded, absent), n=1):
        return False
    words = {folded(as_name(cell)) for cell in cells}
    return not any(word in FLAG_WORDS or _FIGURE.fullmatch(word) for word in words)


def _is_remark(cells: list[Cell]) -> bool:
    return str(cells[0]).startswith("#") and cells.count("") == len(cells) - 1


def _check_stray_cells(table: Table, titles: list[Cell], body: list[Row]) -> None:
    """A cell under no header shows that its row has shifted, and its other cells with it."""
    counter = [as_name(cells[0]) for _, cells in body]
    row_numbers = any(counter == [str(n + start) for n in range(len(body))] for start in (0, 1))
    for index, (_, cells) in enumerate(body):
        for position in range(row_numbers, len(cells)):
            if cells[position] != "" and (position >= len(titles) or titles[position] == ""):
                table.faults.add(
                    f"{table.place(index)}: {shown(cells[position])} is in column {position + 1}, "
                    "which has no header: remove it, or quote cells that hold the delimiter"
                )
                break
