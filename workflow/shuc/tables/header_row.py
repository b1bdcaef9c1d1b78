"""Which row is a table's header, also where it is commented out, as NumPy writes it."""

from itertools import pairwise
from pathlib import Path

from shuc.tables.delimited import Row
from shuc.tables.faults import Faults, shown
from shuc.tables.headers import TITLE_ROWS, Headers
from shuc.tables.layout import Layout
from shuc.tables.long_form import clock_fields
from shuc.tables.names import as_name, uncommented
from shuc.tables.numbers import are_figures
from shuc.tables.table import Cell

# What pandas calls its column of row numbers, once a file has been read and saved again.
_NO_TITLE = "Unnamed: 0"


def best_row(headers: Headers, rows: list[Row]) -> tuple[int, int]:
    """How many headers the likeliest header row has, and its position."""
    leading = rows[: TITLE_ROWS + 1]
    score, position = headers.best_row(leading)
    if not score:
        score, position = headers.best_row([*map(_uncommented, leading)])
    if not score and headers.layout.aliases and (items := headers.items):
        # A series with a row for each item may have no header that is known.
        for at, ((_, titles), (_, cells)) in enumerate(pairwise(leading)):
            is_text = not any(are_figures([title]) or title == "" for title in titles[1:])
            has_item = any(items.find(as_name(cell)) is not None for cell in cells)
            if is_text and has_item and len(titles) == len(cells) > 1:
                return 1, at
    return score, position


def titles_and_fields(
    source: Path | str, headers: Headers, rows: list[Row], faults: Faults
) -> tuple[list[Cell], list[str | None]]:
    """`rows` begin with the header. A # skips its first column, unless the table needs that."""
    (number, titles), *body = rows
    fields = headers.fields(rows, 0)
    if str(titles[0]).startswith("#") and not fields[0]:
        plain = _uncommented(rows[0])
        first = headers.fields([plain, *body], 0)[0]
        if first and first not in fields:
            if _is_needed(first, fields, body, headers.layout):
                titles = plain[1]
                fields = [first, *fields[1:]]
            else:
                faults.warn(
                    f"{source}, row {number}: the column {shown(titles[0])} is not read: if it "
                    "should be, take the # away"
                )
    pairs = zip(titles, fields, strict=True)
    return [(name or "") if title in ("", _NO_TITLE) else title for title, name in pairs], fields


def _uncommented(row: Row) -> Row:
    number, (first, *others) = row
    return number, [uncommented(as_name(first)), *others]


def _is_needed(name: str, fields: list[str | None], body: list[Row], layout: Layout) -> bool:
    if name in layout.columns and name not in layout.optional:
        return True
    if not layout.aliases:
        return False
    keys = [at for at, each in enumerate(fields) if each in layout.aliases]
    if name not in layout.aliases:
        return all(each is None or each in layout.aliases for each in fields)
    if name == "realization":
        seen = {tuple(cells[at] for at in keys if at < len(cells)) for _, cells in body}
        return len(seen) < len(body)
    return set(fields).isdisjoint(clock_fields(layout))
