"""The rows under a header that hold the table: not its remarks, footnotes or repeated headers."""

from pathlib import Path

from shuc.tables.delimited import Row
from shuc.tables.extra_rows import holds_only_units, is_footnote, is_remark
from shuc.tables.faults import Faults, shown
from shuc.tables.marks import why_broken
from shuc.tables.names import as_name, header_key, uncommented
from shuc.tables.table import Cell


def body_rows(source: Path | str, rows: list[Row], position: int, faults: Faults) -> list[Row]:
    """`position` is the header's."""
    header_row, titles = rows[position]
    for column, title in enumerate(titles, start=1):
        if why := why_broken(title):
            place = f"{source}, row {header_row}"
            faults.add(f"{place}: the header of column {column} is {shown(title)}: {why}")
    body = []
    for number, cells in _of_joined_files(rows, position):
        if cells.count("") == len(cells) - 1 and (why := why_broken(cells[0])):
            faults.add(f"{source}, row {number}: its only cell is {shown(cells[0])}: {why}")
        elif not is_remark(cells):
            body.append((number, cells))
    while body and is_footnote(body[-1][1]):
        faults.warn(f"{source}, row {body.pop()[0]}: a footnote: not read")
    return body


def column_cells(body: list[Row], position: int) -> list[Cell]:
    """A row that ends before the column has an empty cell there."""
    return [cells[position] if position < len(cells) else "" for _, cells in body]


def _of_joined_files(rows: list[Row], position: int) -> list[Row]:
    """Each file may repeat the title, header and units, and have its own order of columns."""
    header = _keys(rows[position][1])
    below = rows[position + 1 :]
    named = sorted(filter(None, header))
    if len(named) < 2:  # An item may be named like the only header.
        return below
    spellings = {title for title in rows[position][1] if title != ""}
    framing = [cells for _, cells in rows[:position]]
    if below and holds_only_units(below[0][1]):
        framing.append(below[0][1])
    kept = []
    order = header
    for at, (number, cells) in enumerate(below):
        if not spellings.isdisjoint(cells) and sorted(filter(None, _keys(cells))) == named:
            order = _keys(cells)
        elif not (at and cells in framing):
            kept.append((number, cells if order == header else _reordered(cells, order, header)))
    return kept


def _keys(titles: list[Cell]) -> list[str]:
    return [header_key(uncommented(as_name(title))) for title in titles]


def _reordered(cells: list[Cell], order: list[str], header: list[str]) -> list[Cell]:
    """Cells past the last header stay there, to be named as strays."""
    by_key = dict(zip(order, cells, strict=False))
    return [by_key.get(key, "") if key else "" for key in header] + cells[len(order) :]
