"""A CSV file or sheet as a table: finds the delimiter or sheet, the header and the columns."""

import re
from difflib import get_close_matches
from itertools import chain
from pathlib import Path

from shuc.base.errors import InputError
from shuc.base.limits import MAX_TABLE_CELLS
from shuc.tables.delimited import DELIMITERS, Row, leading_rows, text_rows, too_many_cells
from shuc.tables.extra_rows import is_footnote, is_units_row, totals_rows
from shuc.tables.faults import Faults, shown, suggestion
from shuc.tables.headers import TITLE_ROWS, Headers
from shuc.tables.layout import Layout
from shuc.tables.names import NameIndex, as_name, folded
from shuc.tables.numbers import COMMA, POINT, decimal_mark
from shuc.tables.sheets import name_unread_sheets, read_sheets
from shuc.tables.table import FLAG_WORDS, Cell, Table
from shuc.tables.text import read_text

_FIGURE = re.compile(r"[-+.,]*\d[-+\d.,eE %]*")
_STAMP = re.compile(r"\d+[-/.]\d+[-/.]\d+[ T]\d+:")
REMARKS = re.compile(r"#.*|remarks?|notes?|notas?|comments?|comentários?|obs\.?|observaç(ão|ões)")
# What pandas calls its column of row numbers, once a file has been read and saved again.
_NO_TITLE = "Unnamed: 0"


def read_table(
    path: Path,
    layout: Layout,
    faults: Faults,
    declared_mark: str | None = None,
    items: NameIndex | None = None,
) -> Table:
    """`items` are the plants or buses that may each head a column. Faults are only noted."""
    with faults.gathering():
        headers = Headers(layout, items)
        if path.suffix.lower() == ".xlsx":
            return rows_as_table(
                path, _sheet(path, headers, faults), headers, faults, declared_mark
            )
        text = read_text(path)
        heads = {delimiter: leading_rows(text, delimiter, TITLE_ROWS) for delimiter in DELIMITERS}
        delimiter = max(heads, key=lambda delimiter: headers.best_row(heads[delimiter])[0])
        rows = text_rows(path, text, delimiter)
        return rows_as_table(path, rows, headers, faults, declared_mark, delimiter == COMMA)
    return Table(path, layout, faults, readable=False)


def rows_as_table(
    source: Path | str,
    rows: list[Row],
    headers: Headers,
    faults: Faults,
    declared_mark: str | None,
    comma_separated: bool = False,
) -> Table:
    layout = headers.layout
    score, position = headers.best_row(rows)
    if not score:
        expected = ", ".join(layout.columns.values())
        raise InputError(f"{source}: no header row was found: it needs one with {expected}")
    _check_title(source, rows[:position], score)
    header_row, titles = rows[position]
    fields = headers.fields(rows, position)
    titles = [
        (name or "") if title in ("", _NO_TITLE) else title
        for title, name in zip(titles, fields, strict=True)
    ]
    body = [row for row in rows[position + 1 :] if not is_remark(row[1])]
    while body and is_footnote(body[-1][1]):
        faults.warn(f"{source}, row {body.pop()[0]}: a footnote: not read")
    if len(titles) * len(body) > MAX_TABLE_CELLS:
        raise too_many_cells(source)
    table = Table(source, layout, faults, [number for number, _ in body], header_row=header_row)
    _fill(table, titles, fields, body)
    figures = (cells for name, cells in table.cells.items() if name not in layout.text)
    texts = {cell for cell in chain.from_iterable(figures) if isinstance(cell, str)}
    table.mark = decimal_mark(texts) or _presumed_mark(texts, comma_separated, declared_mark)

    def holds_units(row: Row) -> bool:
        cells = {name: cell for name, cell in zip(fields, row[1], strict=False) if name}
        return is_units_row(table, row[0], cells)

    if position and any(rows[position - 1][1][1:]):
        holds_units(rows[position - 1])  # only to check them: it is skipped as a title
    if body and holds_units(body[0]):
        table, body = table.only(range(1, len(body))), body[1:]
    first_cells = [next(cell for cell in cells if cell != "") for _, cells in body]
    if totals := set(totals_rows(table, first_cells)):
        kept = [index for index in range(len(body)) if index not in totals]
        table, body = table.only(kept), [body[index] for index in kept]
    if headers.knows_every_column:
        _check_unknown_columns(table, headers.absent(table), titles, fields, body)
    for name in layout.columns:
        if name not in table.cells and name not in layout.optional:
            table.missing_column(name)
    _check_stray_cells(table, titles, body)
    return table


def is_remark(cells: list[Cell]) -> bool:
    """A code fence comes along when a table is copied from a page."""
    return str(cells[0]).startswith(("#", "```")) and cells.count("") == len(cells) - 1


def _presumed_mark(texts: set[str], comma_separated: bool, declared: str | None) -> str | None:
    """Between commas, 1.234 is standard CSV, unless a quoted "1,234" or the case casts doubt."""
    if comma_separated and not any(COMMA in text for text in texts):
        return None if declared == COMMA else POINT
    return declared


def _sheet(path: Path, headers: Headers, faults: Faults) -> list[Row]:
    sheets = read_sheets(path)
    visible = [sheet for sheet in sheets if sheet.visible]
    best = [sheet for sheet in visible if folded(sheet.title) == folded(path.stem)]
    if not best:
        scores = [headers.best_row(sheet.rows)[0] for sheet in visible]
        best = [sheet for sheet, n in zip(visible, scores, strict=True) if n and n == max(scores)]
    if len(best) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(repr(sheet.title) for sheet in best)} could each be "
            f"the table: name the right one {path.stem!r}"
        )
    unread = [sheet for sheet in sheets if sheet not in best]
    name_unread_sheets(path, unread, "a table is one visible sheet", faults)
    return best[0].rows if best else []


def _check_title(source: Path | str, rows: list[Row], width: int) -> None:
    """Sorting a sheet can put data above its header, where it would pass for a title."""
    for number, cells in rows:
        filled = [as_name(cell) for cell in cells if cell != ""]
        figures = sum(bool(_FIGURE.fullmatch(cell) or _STAMP.match(cell)) for cell in filled)
        if figures >= max(width / 2, len(filled) / 2, 2):
            raise InputError(f"{source}, row {number}: data above the header: move it below")


def _cells(body: list[Row], position: int) -> list[Cell]:
    return [cells[position] if position < len(cells) else "" for _, cells in body]


def _fill(table: Table, titles: list[Cell], fields: list[str | None], body: list[Row]) -> None:
    for position, (title, name) in enumerate(zip(titles, fields, strict=True)):
        if name in table.cells:
            table.faults.add(
                f"{table.source}, row {table.header_row}: the column {shown(title)} is a "
                "duplicate: keep one"
            )
        elif name:
            table.cells[name] = _cells(body, position)
            if name in table.layout.aliases:
                table.titles[name] = as_name(title)


def _check_unknown_columns(
    table: Table, absent: list[str], titles: list[Cell], fields: list[str | None], body: list[Row]
) -> None:
    for position, (title, name) in enumerate(zip(map(as_name, titles), fields, strict=True)):
        if name or not title or title.startswith("#"):
            continue
        opening = f"{table.source}, row {table.header_row}: the column {shown(title)} is unknown"
        if _holds_remarks(title, _cells(body, position), absent):
            table.faults.warn(f"{opening}, and is not read")
        else:
            hint = suggestion(title, absent) if absent else "remove it"
            table.faults.add(f"{opening} (a header that starts with # is skipped): {hint}")


def _holds_remarks(title: str, cells: list[Cell], absent: list[str]) -> bool:
    """Free text is skipped. Figures or a likely misspelling may be data that the user counts on."""
    if REMARKS.fullmatch(folded(title)):
        return True
    if get_close_matches(folded(title), map(folded, absent), n=1):
        return False
    words = {folded(as_name(cell)) for cell in cells}
    return not any(word in FLAG_WORDS or _FIGURE.fullmatch(word) for word in words)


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
