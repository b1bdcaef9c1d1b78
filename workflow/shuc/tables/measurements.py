"""A long table of readings by time, with a column a site and with gaps, as meters export it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.base.limits import MAX_MAGNITUDE
from shuc.tables.body import body_rows, column_cells
from shuc.tables.delimited import Row, delimited_rows, split_lines
from shuc.tables.extra_rows import holds_only_units, is_labelled_total
from shuc.tables.faults import Faults, shown
from shuc.tables.headers import TITLE_ROWS
from shuc.tables.layout import Layout
from shuc.tables.long_form import by_site
from shuc.tables.marks import MISSING
from shuc.tables.names import as_name, folded, header_key, uncommented
from shuc.tables.numbers import COMMA, POINT, decimal_mark
from shuc.tables.other_columns import REMARKS
from shuc.tables.series import ALIASES
from shuc.tables.sheets import name_unread_sheets, read_sheets
from shuc.tables.table import Cell, Table
from shuc.tables.times.clock import BadTime, Clock
from shuc.tables.times.headings import SAMPLED_ROWS, time_fields
from shuc.tables.times.reading import read_clocks
from shuc.tables.times.stamps import is_written_date

_GAP_WORDS = {"-", "#n/a", *map(folded, MISSING)}
_GAP_FIGURES = (-999, -9999, -99999)
# So many figures show a file's decimal mark.
_SAMPLE = 2000


@dataclass(frozen=True)
class Measurements:
    source: str
    sites: list[str]
    values: Floats
    """Shape (row, site), with NaN for a gap."""
    clocks: list[Clock]
    """Two, while its dates may have the day or the month first."""
    rows: list[int]
    unreadable: dict[str, tuple[str, ...]]
    """By site, the faults in its column. They count only if that site is asked for."""

    @property
    def clock(self) -> Clock:
        return self.clocks[0]


def read_measurements(source: Path | pd.DataFrame, name: str, faults: Faults) -> Measurements:
    """`name` is what messages call a data frame. Raises the faults, if there are any."""
    mark: str | None
    if isinstance(source, pd.DataFrame):
        rows = _frame_rows(source)
        mark = POINT
    else:
        name = str(source)
        rows, mark = _file_rows(source, faults)
    table, sites = by_site(*_as_table(name, rows, faults))
    faults.raise_any()
    figures = [str(cell) for site in sites for cell in table.cells[site][:_SAMPLE]]
    table.mark = decimal_mark(figures) or mark
    values = np.full((len(table), len(sites)), np.nan)
    unreadable = {}
    for column, site in enumerate(sites):
        if site_faults := _read_figures(table, site, values[:, column]):
            unreadable[table.header(site)] = site_faults
    clocks = _clocks(table)
    faults.raise_any()
    headers = [table.header(site) for site in sites]
    return Measurements(name, headers, values, clocks, table.rows, unreadable)


def _clocks(table: Table) -> list[Clock]:
    named = {as_name(cell) for cell in table.column("realization")} - {""}
    if len(named) > 1:
        table.faults.add(
            f"{table.source}: it has {len(named)} realizations: give one row for each period"
        )
    try:
        return read_clocks(table, np.zeros(len(table), dtype=np.int64))
    except BadTime as error:
        table.fault(error.index, error.field, error.remedy)
        return []


def _file_rows(path: Path, faults: Faults) -> tuple[list[Row], str | None]:
    """With the decimal mark that holds unless the figures show another."""
    if path.suffix.lower() == ".xlsx":
        sheets = read_sheets(path)
        opened = {each: split_lines(path, each.rows, _best_row)[0] for each in sheets}
        tables = [each for each in sheets if each.visible and _best_row(opened[each])[0]]
        unread = [each for each in sheets if each not in tables[:1]]
        name_unread_sheets(path, unread, "a table is one visible sheet", faults)
        return (opened[tables[0]] if tables else []), None
    rows, delimiter = delimited_rows(path, _best_row)
    return rows, POINT if delimiter == COMMA else None


def _frame_rows(frame: pd.DataFrame) -> list[Row]:
    if isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis("timestamp")
    frame = frame.reset_index(drop=not any(frame.index.names))
    columns = [
        [
            "" if absent else float(cell) if column.dtype.kind in "fiu" else str(cell)
            for cell, absent in zip(column.tolist(), column.isna().tolist(), strict=True)
        ]
        for _, column in frame.items()
    ]
    header: list[Cell] = [str(title) for title in frame.columns]
    return list(enumerate([header, *map(list, zip(*columns, strict=True))], start=1))


def _best_row(rows: list[Row]) -> tuple[int, int]:
    """The width of the header, or 0, and its position."""
    for at, (_, titles) in enumerate(rows[:TITLE_ROWS]):
        below = rows[at + 1 : at + 1 + SAMPLED_ROWS]
        is_wide = not below or len(titles) - titles.count("") >= len(below[0][1]) / 2
        has_times = not {"time", "date", "day", "hour"}.isdisjoint(_fields(titles, below).values())
        if is_wide and has_times and not any(map(is_written_date, titles)):
            return len(titles), at
    return 0, 0


def _fields(titles: list[Cell], below: list[Row]) -> dict[int, str]:
    """By position, those of the columns that are no sites."""
    headers = dict(enumerate(map(as_name, titles)))
    sample = [cells for _, cells in below]
    # NumPy puts a # before its header, and the times cannot be done without.
    fields = time_fields(headers, sample) or time_fields(
        headers | {0: uncommented(headers[0])}, sample
    )
    naming = ("realization", *ALIASES["realization"])
    return fields | {at: "realization" for at in headers if header_key(headers[at]) in naming}


def _as_table(source: str, rows: list[Row], faults: Faults) -> tuple[Table, list[str]]:
    """With the fields of its sites."""
    width, at = _best_row(rows)
    if not width:
        raise InputError(
            f"{source}: no header row was found: it needs a column named timestamp, or Year, "
            "Month, Day and Period, or hour, and then a column a site"
        )
    header_row, titles = rows[at]
    body = body_rows(source, rows, at, faults)
    if body and is_labelled_total(body[-1][1]):
        faults.warn(f"{source}, row {body.pop()[0]}: a row of totals: not read")
    if body and holds_only_units(body[0][1]):
        faults.warn(f"{source}, row {body.pop(0)[0]}: a row of units: not read, and none converted")
    fields = _fields(titles, body[:SAMPLED_ROWS])
    table = Table(source, Layout({}, item=()), faults, [number for number, _ in body])
    table.header_row = header_row
    sites = []
    for position, title in enumerate(map(as_name, titles)):
        if position not in fields and (not title or title.startswith(("#", "Unnamed: "))):
            continue
        if position not in fields and REMARKS.fullmatch(folded(title)):
            faults.warn(f"{source}, row {header_row}: the column {shown(title)} is not read")
            continue
        name = fields.get(position, f"site {folded(title)}")
        if name in table.cells:
            faults.add(
                f"{source}, row {header_row}: the column {shown(title)} is a duplicate: keep one"
            )
        table.cells[name] = column_cells(body, position)
        table.titles[name] = uncommented(title)
        if position not in fields:
            sites.append(name)
    for index, (_, cells) in enumerate(body):
        if len(cells) > len(titles) and any(cell != "" for cell in cells[len(titles) :]):
            remedy = "remove the rest, or quote cells that hold the delimiter"
            faults.add(f"{table.place(index)}: it has more cells than the header: {remedy}")
    if not (sites and body):
        faults.add(f"{source}: it has no figures: add a column a site, and a row a period")
    faults.raise_any()
    return table, sites


def _read_figures(table: Table, site: str, values: Floats) -> tuple[str, ...]:
    """Fills `values`, and gives the faults. Plain figures are read in bulk, the rest one by one."""
    cells = table.cells[site]
    bulk = pd.Series(cells, dtype=object)
    if table.mark != POINT:
        bulk = bulk.map(lambda cell: _with_point(cell, table.mark))
    values[:] = pd.to_numeric(bulk, errors="coerce")
    others = np.flatnonzero(~(np.abs(values) <= MAX_MAGNITUDE)).tolist()
    others = [index for index in others if folded(str(cells[index])) not in _GAP_WORDS]
    doubtful: dict[str, list[Cell]] = {site: [cells[index] for index in others]}
    rows = [table.cell_rows.get(site, table.rows)[index] for index in others]
    alone = replace(table.only([]), cells=doubtful, rows=rows, cell_rows={}, faults=Faults())
    try:
        values[others] = alone.numbers(site)
        alone.faults.raise_any()
    except InputError as error:
        return tuple(error.faults)
    for index in np.flatnonzero(marked := np.isin(values, _GAP_FIGURES))[:1].tolist():
        table.warn(index, site, f"it is read as a gap, on {marked.sum()} rows in all")
    values[marked] = np.nan
    return ()


def _with_point(cell: Cell, mark: str | None) -> Cell:
    """Empty where the cell needs a closer look."""
    if not isinstance(cell, str):
        return cell
    return "" if POINT in cell else cell.replace(COMMA, POINT) if mark else cell
