"""Columns that a table has no use for: which are remarks, and which are mistakes."""

import re
from difflib import get_close_matches

from shuc.tables.columns import PLAIN_FORMAT
from shuc.tables.delimited import Row
from shuc.tables.faults import shown, suggestion
from shuc.tables.marks import MISSING
from shuc.tables.names import as_name, folded
from shuc.tables.table import FLAG_WORDS, Cell, Table

REMARKS = re.compile(r"#.*|remarks?|notes?|notas?|comments?|comentários?|obs\.?|observaç(ão|ões)")
_FIGURE = re.compile(r"[-+.,]*(?:\d[-+\d.,e %]*|inf)|=.+")


def check_unknown_columns(table: Table, absent: list[str], others: dict[str, list[Cell]]) -> None:
    """`absent` are the headers that it could have, and `others` its unknown columns by header."""
    layout = table.layout
    # A stored case may have remarks under a header that is like one which came later.
    late = {h for name, h in layout.columns.items() if layout.quantity(name).since > PLAIN_FORMAT}
    early = [header for header in absent if layout.is_late or header not in late]
    for title, cells in others.items():
        opening = f"{table.source}, row {table.header_row}: the column {shown(title)} is unknown"
        if _holds_remarks(title, cells, early):
            hint = f": {suggestion(title, absent)}" if _is_like(title, absent) else ""
            table.faults.warn(f"{opening}, and is not read{hint}")
        else:
            hint = suggestion(title, absent) if absent else "remove it"
            table.faults.add(f"{opening} (a header that starts with # is skipped): {hint}")


def _is_like(title: str, headers: list[str]) -> bool:
    is_near = bool(get_close_matches(folded(title), map(folded, headers), n=1))
    return is_near and not REMARKS.fullmatch(folded(title))


def _holds_remarks(title: str, cells: list[Cell], absent: list[str]) -> bool:
    """Text is skipped. Figures or a likely misspelling may be data that the user counts on."""
    if REMARKS.fullmatch(folded(title)):
        return True
    if _is_like(title, absent):
        return False
    words = [folded(as_name(cell)) for cell in cells if cell not in MISSING]
    # Text has the odd year in it, and a region may be S or N.
    figures = sum(bool(_FIGURE.fullmatch(word)) for word in words)
    return not words or not (2 * figures >= len(words) or FLAG_WORDS.keys() >= set(words))


def check_stray_cells(table: Table, titles: list[Cell], body: list[Row]) -> None:
    """A cell under no header shows that its row has shifted, and its other cells with it."""
    skipped = 1 if titles[0] == "" and _has_row_numbers(table, body) else 0
    for index, (_, cells) in enumerate(body):
        for position in range(skipped, len(cells)):
            if cells[position] != "" and (position >= len(titles) or titles[position] == ""):
                table.faults.add(
                    f"{table.place(index)}: {shown(cells[position])} is in column {position + 1}, "
                    "which has no header: remove it, or quote cells that hold the delimiter"
                )
                break


def _has_row_numbers(table: Table, body: list[Row]) -> bool:
    """Those of a data frame that was filtered, sorted or joined are out of order."""
    counter = [as_name(cells[0]) for _, cells in body]
    if not all(map(str.isdecimal, counter)):
        return False
    if not any(counter == [str(n + start) for n in range(len(body))] for start in (0, 1)):
        table.faults.warn(f"{table.source}: column 1 has no header: it is skipped as row numbers")
    return True
