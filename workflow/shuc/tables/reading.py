"""A CSV file or sheet as a table: finds the delimiter or sheet, the header and the columns."""

import re
from functools import partial
from itertools import chain
from pathlib import Path

from shuc.base.errors import InputError
from shuc.base.limits import MAX_TABLE_CELLS
from shuc.tables.body import body_rows, column_cells
from shuc.tables.delimited import Row, delimited_rows, split_lines, too_many_cells
from shuc.tables.extra_rows import is_units_row, totals_rows
from shuc.tables.faults import Faults, shown
from shuc.tables.header_row import best_row, titles_and_fields
from shuc.tables.headers import Headers
from shuc.tables.layout import Layout
from shuc.tables.long_form import by_item, clock_fields, moments
from shuc.tables.marks import MISSING, why_broken
from shuc.tables.names import NameIndex, as_name, folded
from shuc.tables.numbers import COMMA, POINT, are_figures, decimal_mark
from shuc.tables.other_columns import check_stray_cells, check_unknown_columns
from shuc.tables.sheets import name_unread_sheets, read_sheets
from shuc.tables.table import Cell, Table

NO_HEADER = "no header row was found"
_FIGURE = re.compile(r"[-+.,]*\d[-+\d.,eE %]*")
_STAMP = re.compile(r"\d+[-/.]\d+[-/.]\d+[ T]\d+:")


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
        rows, delimiter = delimited_rows(path, partial(best_row, headers))
        return _table(path, rows, headers, faults, declared_mark, delimiter)
    return Table(path, layout, faults, readable=False)


def rows_as_table(
    source: Path | str, rows: list[Row], headers: Headers, faults: Faults, declared_mark: str | None
) -> Table:
    """A sheet's."""
    rows, delimiter = split_lines(source, rows, partial(best_row, headers))
    return _table(source, rows, headers, faults, declared_mark, delimiter)


def _table(
    source: Path | str,
    rows: list[Row],
    headers: Headers,
    faults: Faults,
    declared_mark: str | None,
    delimiter: str,
) -> Table:
    layout = headers.layout
    score, position = best_row(headers, rows)
    if not score:
        raise _no_header(source, rows, layout)
    _check_title(source, rows[:position], score)
    body = body_rows(source, rows, position, faults)
    titles, fields = titles_and_fields(source, headers, [rows[position], *body], faults)
    if len(titles) * len(body) > MAX_TABLE_CELLS:
        raise too_many_cells(source)
    body = [row for row in body if not _is_void(row[1], fields, layout)]
    table = Table(source, layout, faults, [n for n, _ in body], header_row=rows[position][0])
    _fill(table, titles, fields, body)
    _settle_mark(table, delimiter, declared_mark)
    may_be_long = bool(layout.aliases) and table.cells.keys() <= {*layout.columns, *layout.aliases}
    unknown = _add_loose_columns(table, titles, fields, body)
    for at, name in unknown.items():
        if may_be_long and are_figures(table.cells[name]):
            fields[at] = name  # so that its unit is checked
    above = rows[position - 1] if position else None
    table, body = _without_units_and_totals(table, fields, above, body)
    check_stray_cells(table, titles, body)
    if layout.aliases:
        _empty_missing_realizations(table)
    loose = [*unknown.values()]
    if may_be_long:
        table, loose = by_item(table, loose, headers.items)
    others = {table.header(name): table.cells.pop(name) for name in loose}
    if table.cell_rows:
        _settle_mark(table, delimiter, declared_mark)
    if headers.knows_every_column:
        check_unknown_columns(table, headers.absent(table), others)
    for name in layout.columns:
        is_given = name in table.cells or layout.stand_ins.get(name) in table.cells
        if not is_given and name not in layout.optional:
            table.missing_column(name)
    return table


def _no_header(source: Path | str, rows: list[Row], layout: Layout) -> InputError:
    for number, cells in rows[:1]:
        for cell in filter(why_broken, cells):
            return InputError(f"{source}, row {number}: it has {shown(cell)}: {why_broken(cell)}")
    expected = ", ".join(layout.columns.values())
    return InputError(f"{source}: {NO_HEADER}: it needs one with {expected}")


def _is_void(cells: list[Cell], fields: list[str | None], layout: Layout) -> bool:
    """As R and pandas save an empty row: its number, no text, and NA for each figure."""
    if len(cells) > len(fields):
        return False
    for at, (cell, name) in enumerate(zip(cells, fields, strict=False)):
        is_row_number = not (at or name) and as_name(cell).isdecimal()
        if not (cell == "" or is_row_number or (cell in MISSING and name not in layout.text)):
            return False
    return True


def _without_units_and_totals(
    table: Table, fields: list[str | None], above: Row | None, body: list[Row]
) -> tuple[Table, list[Row]]:
    def holds_units(row: Row) -> bool:
        cells = {name: cell for name, cell in zip(fields, row[1], strict=False) if name}
        return is_units_row(table, row[0], cells)

    if above and any(above[1][1:]):
        holds_units(above)  # only to check them: it is skipped as a title
    if body and holds_units(body[0]):
        table, body = table.only(range(1, len(body))), body[1:]
    first_cells = [next(cell for cell in cells if cell != "") for _, cells in body]
    if totals := set(totals_rows(table, first_cells)):
        kept = [index for index in range(len(body)) if index not in totals]
        table, body = table.only(kept), [body[index] for index in kept]
    return table, body


def _add_loose_columns(
    table: Table, titles: list[Cell], fields: list[str | None], body: list[Row]
) -> dict[int, str]:
    """The columns whose headers are not known. Returns their new fields, by position."""
    loose = {}
    for position, (title, name) in enumerate(zip(titles, fields, strict=True)):
        if not (name or title == "" or str(title).startswith("#") or why_broken(title)):
            loose[position] = f"column {position + 1}"
            table.cells[loose[position]] = column_cells(body, position)
            table.titles[loose[position]] = as_name(title)
    return loose


def _empty_missing_realizations(table: Table) -> None:
    """NA names a realization where it stands beside others. Alone at its time, it is none."""
    labels = table.column("realization")
    if "" not in labels and not MISSING.isdisjoint(labels) and not MISSING.issuperset(labels):
        rows = list(zip(labels, moments(table, clock_fields(table.layout)), strict=True))
        named = {moment for label, moment in rows if label not in MISSING}
        labels = [label if moment in named else "" for label, moment in rows]
        table.cells["realization"] = labels
    if "parent" in table.cells:
        no_names = MISSING - set(labels)
        table.cells["parent"] = [
            "" if parent in no_names or (parent in MISSING and label in ("", parent)) else parent
            for parent, label in zip(table.cells["parent"], labels, strict=True)
        ]


def _settle_mark(table: Table, delimiter: str, declared: str | None) -> None:
    figures = (cells for name, cells in table.cells.items() if name not in table.layout.text)
    texts = {cell for cell in chain.from_iterable(figures) if isinstance(cell, str)}
    table.mark = decimal_mark(texts) or _presumed_mark(texts, delimiter == COMMA, declared)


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
        filled = [sheet for sheet in visible if sheet.rows]
        scores = [best_row(headers, sheet.rows)[0] for sheet in filled]
        best = [sheet for sheet, n in zip(filled, scores, strict=True) if n and n == max(scores)]
        best = filled if len(filled) == 1 else best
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


def _fill(table: Table, titles: list[Cell], fields: list[str | None], body: list[Row]) -> None:
    for position, (title, name) in enumerate(zip(titles, fields, strict=True)):
        if name in table.cells:
            table.faults.add(
                f"{table.source}, row {table.header_row}: the column {shown(title)} is a "
                "duplicate: keep one"
            )
        elif name:
            table.cells[name] = column_cells(body, position)
            if name in table.layout.aliases:
                table.titles[name] = as_name(title)
