"""A table with a row for each time and item, as operators publish, turned to a column an item."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from shuc.base.errors import InputError
from shuc.base.limits import MAX_TABLE_CELLS
from shuc.tables import units
from shuc.tables.delimited import too_many_cells
from shuc.tables.faults import shown, some
from shuc.tables.headers import item_column
from shuc.tables.layout import Layout
from shuc.tables.marks import MISSING
from shuc.tables.names import NameIndex, as_name, folded, header_key
from shuc.tables.numbers import are_figures
from shuc.tables.table import Cell, Table

Moment = tuple[str, ...]
# Headers under which a number names a thing.
_IDENTIFIER = re.compile(r"(?:^|_)(?:(?:pt|p?node_?)?id|c[oó]d(?:e|igo)?)(?:_|$)")
_NAMING = ("name", "site", "bus", "node", "zone", "area", "plant", "renewable", "unit", "variable")
_OF_UNITS = re.compile("unit|unidade|uom")
_LAST_WORDS = re.compile(r"[(\[](.+)[)\]]$|[_ ]([^_ ]+)$")
_LEAST_REPEATS = 0.1
"""The share of rows that must repeat a time. Fewer are a clock change, or a mistake."""


def clock_fields(series: Layout) -> list[str]:
    return [name for name in series.aliases if name not in ("realization", "parent")]


def moments(table: Table, fields: Sequence[str]) -> list[Moment]:
    """What each row has in these fields, alike where only the spelling differs."""
    columns = []
    for cells in (table.cells[name] for name in fields if name in table.cells):
        spelling = {cell: folded(as_name(cell)) for cell in set(cells)}
        columns.append([spelling[cell] for cell in cells])
    return list(zip(*columns, strict=True)) if columns else [()] * len(table)


def by_item(table: Table, loose: list[str], items: NameIndex | None) -> tuple[Table, list[str]]:
    """A case's series, and those of its `loose` columns that are still unexplained."""
    layout = table.layout
    directory = items or NameIndex(layout.item_kind, [], items is None or items.complete)
    when = moments(table, ["realization", *clock_fields(layout)])
    own = [name for name in table.cells if layout.quantities.get(name) == layout.per_item]
    if not (label := _label(table, loose, when, directory, may_be_one=not own)):
        return table, loose
    if directory.complete and not any(map(_is_in(directory), set(table.cells[label]))):
        if table.cells.keys().isdisjoint(clock_fields(layout)):
            return table, loose  # With no times, any column tells the rows apart.
        raise InputError(
            f"{table.source}: it has a row for each {shown(table.header(label))}, but the case has "
            f"no {directory.kind} named {some(map(shown, table.cells[label]), 3)}: use its names, "
            "or give one row for each time. If these are scenarios, name the column realization"
        )
    figure = _figure(table, own or loose, label)
    if not own:
        _check_unit(table, figure)
    places = table.lookup(label, directory).tolist()
    fields = [item_column(directory, place) if place >= 0 else "" for place in places]
    rest = [name for name in loose if name not in (label, figure)]
    unread = [name for name in rest if not _holds_figures(table, name)]
    for name in unread:
        _check_column_of_units(table, name)
    wide = _pivoted(table, when, label, figure, fields, unread)
    return wide, [name for name in rest if name not in unread]


def by_site(table: Table, sites: list[str]) -> tuple[Table, list[str]]:
    """A history and the fields of its sites. Of several columns of names, the first counts."""
    when = moments(table, [name for name in table.cells if name not in sites])
    if not (label := _label(table, sites, when, NameIndex("site", []), may_be_one=False)):
        return table, sites
    figure = _figure(table, sites, label)
    cells = table.cells[label]
    examples = sorted({cell: at for at, cell in reversed(list(enumerate(cells)))}.values())
    names = table.only(examples).names(label).tolist()
    spelling = {name: f"site {folded(name)}" for name in names if name}
    field_of = {cells[at]: spelling.get(name, "") for at, name in zip(examples, names, strict=True)}
    fields = [field_of[cell] for cell in cells]
    unread = [name for name in sites if name not in (label, figure)]
    wide = _pivoted(table, when, label, figure, fields, unread)
    wide.titles = table.titles | {field: name for name, field in reversed(spelling.items())}
    return wide, [*dict.fromkeys(spelling.values())]


def _is_in(directory: NameIndex) -> Callable[[Cell], bool]:
    return lambda cell: directory.find(as_name(cell)) is not None


def _is_naming(table: Table, name: str) -> bool:
    key = header_key(table.header(name))
    return key in _NAMING or bool(_IDENTIFIER.search(key))


def _holds_figures(table: Table, name: str) -> bool:
    return not _is_naming(table, name) and are_figures(table.cells[name])


def _label(
    table: Table, loose: list[str], when: list[Moment], directory: NameIndex, may_be_one: bool
) -> str | None:
    """The column that says whose each row is: by its header, or as it tells a time's rows apart.

    `may_be_one` is false where the table has a meaning without it, if it names only one item.
    """
    repeats = len(when) - len(set(when))
    ranks = {}
    for name in loose if repeats or len(directory) else ():
        cells = table.cells[name]
        distinct = set(cells)
        known = sum(map(_is_in(directory), distinct)) / len(distinct) if directory and cells else 0
        is_of_names = not _holds_figures(table, name)
        if not (is_of_names or known == 1):
            continue
        is_headed = header_key(table.header(name)) == directory.kind
        is_evident = (is_headed and known > 0) or (may_be_one and is_of_names and known == 1)
        told_apart = len(set(zip(when, cells, strict=True))) - len(set(when))
        if is_evident or told_apart > max(repeats / 2, _LEAST_REPEATS * len(when)):
            ranks[name] = (is_headed, known, told_apart, is_of_names)
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    rivals = [table.cells[name] for name in best] if directory else []
    readings = {tuple(directory.find(as_name(cell)) for cell in cells) for cells in rivals}
    if len(readings) > 1:
        raise InputError(
            f"{table.source}: the columns {_headers(table, best)} could each name a row's "
            f"{directory.kind}: name the right one {directory.kind}"
        )
    return best[0] if best else None


def _figure(table: Table, choices: list[str], label: str) -> str:
    found = [name for name in choices if name != label and _holds_figures(table, name)]
    if len(found) != 1:
        has = f"{_headers(table, found)}: start the others' headers with #" if found else "none"
        raise InputError(
            f"{table.source}: with a row for each {shown(table.header(label))}, it needs one "
            f"column of figures, and has {has}"
        )
    return found[0]


def _headers(table: Table, names: list[str]) -> str:
    return some(shown(table.header(name)) for name in names)


def _check_unit(table: Table, figure: str) -> None:
    """Any header will do for the figures, so it may be one of another quantity."""
    header = table.header(figure)
    layout = table.layout
    unit = layout.per_item.unit or "1"
    found = _LAST_WORDS.search(header)
    written = (found[1] or found[2]) if found else header
    opening = f"{table.source}, row {table.header_row}: the column {shown(header)}"
    if units.fits(written, unit) or header_key(header) in ("value", layout.name):
        return
    if units.is_unit(written):
        table.faults.add(f"{opening} is in {written}: give its figures {units.wanted(unit)}")
    else:
        table.faults.warn(f"{opening} is read as {layout.per_item.meaning}, {units.wanted(unit)}")


def _check_column_of_units(table: Table, name: str) -> None:
    if not _OF_UNITS.search(header_key(table.header(name))):
        return
    unit = table.layout.per_item.unit or "1"
    for written in dict.fromkeys(table.cells[name]):
        if units.is_unit(str(written)) and not units.fits(str(written), unit):
            index = table.cells[name].index(written)
            table.fault(index, name, f"give the figures {units.wanted(unit)}")


def _pivoted(
    table: Table, when: list[Moment], label: str, figure: str, fields: list[str], unread: list[str]
) -> Table:
    """`fields` is each row's new column. A time that an item has twice stays two rows."""
    if unread:
        table.faults.warn(f"{table.source}: not read: the columns {_headers(table, unread)}")
    seen: Counter[tuple[Moment, str]] = Counter()
    groups: dict[tuple[Moment, int], list[int]] = {}
    for index, key in enumerate(zip(when, fields, strict=True)):
        if key[1]:
            groups.setdefault((key[0], seen[key]), []).append(index)
            seen[key] += 1
    columns = [*filter(None, dict.fromkeys(fields))]
    if len(groups) * len(columns) > MAX_TABLE_CELLS:
        raise too_many_cells(table.source)
    rows = [table.rows[group[0]] for group in groups.values()]
    cells: dict[str, list[Cell]] = {name: [""] * len(rows) for name in columns}
    cell_rows = {name: rows.copy() for name in columns}
    for at, group in enumerate(groups.values()):
        for index in group:
            cells[fields[index]][at] = table.cells[figure][index]
            cell_rows[fields[index]][at] = table.rows[index]
    for name in table.cells:
        if name not in (label, figure, *unread):
            cells[name] = [_shared(table, name, group) for group in groups.values()]
    return replace(table, rows=rows, cells=cells, cell_rows=cell_rows, _reported_cells=set())


def _shared(table: Table, name: str, group: list[int]) -> Cell:
    """A figure of the whole time, such as its probability, stands on any or all of its rows."""
    cells = table.cells[name]
    first, *others = [index for index in group if cells[index] not in MISSING] or group[:1]
    for index in others if name in table.layout.columns else ():
        if folded(as_name(cells[index])) != folded(as_name(cells[first])):
            remedy = f"it holds for the whole time, so it must be as in row {table.rows[first]}"
            table.fault(index, name, remedy)
    return cells[first]
