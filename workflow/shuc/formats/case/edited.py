"""A system with some of its tables or settings replaced, and read again by a case's own rules."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from shuc.assets.case import SETTINGS_NAME, Amendment, Case
from shuc.assets.export import Cells
from shuc.assets.figures.series import PROFILE_LAYOUT, ProfileHeaders
from shuc.assets.kinds import LAYOUTS, kinds_of, layouts_of
from shuc.assets.system import System
from shuc.formats.case.export import case_contents, sheet_cell
from shuc.formats.case.reading import read_case
from shuc.formats.case.settings import sheet_settings
from shuc.tables.delimited import Row
from shuc.tables.faults import Faults
from shuc.tables.headers import Headers
from shuc.tables.layout import Layout
from shuc.tables.names import NameIndex
from shuc.tables.reading import read_table, rows_as_table
from shuc.tables.table import Cell, Table

Tables = dict[str, Path | Cells | Table]
"""By the table's name in a case: a file, columns by header, or cells that are read already."""


def edited_system(
    system: System, tables: Tables, amendment: Amendment | None = None, **settings: Any
) -> System:
    """Raises one InputError with all that is wrong in the case that results."""
    own_settings, own_tables = case_contents(system)
    case = _EditedCase(system, own_settings | settings, {**own_tables, **tables}, Faults())
    if amendment:
        case.amend(amendment)
    return read_case(case, kinds_of(system))


class _EditedCase(Case):
    part_word = "table"

    def __init__(self, system: System, settings: Cells, tables: Tables, faults: Faults) -> None:
        super().__init__(Path(system.name), faults, layouts_of(kinds_of(system)))
        self.name = system.name
        self._tables = tables
        for part, table in tables.items():
            if not isinstance(table, dict) or part == "thermal" or any(map(len, table.values())):
                self.files[part] = Path(part)
        rows = [(row, [key, _cell(value)]) for row, (key, value) in enumerate(settings.items(), 1)]
        place = self.place(SETTINGS_NAME)
        self.settings = sheet_settings(self.path, str(place), rows, faults, kinds_of(system))

    def has_table(self, name: str, items: NameIndex | None = None) -> bool:
        """Each was given as that table, whatever it holds."""
        return name in self.files

    def place(self, name: str) -> Path | str:
        table = self._tables.get(name)
        if isinstance(table, Table):
            return table.source
        return table if isinstance(table, Path) else f"{self.name}, {name}"

    def _read(self, name: str, items: NameIndex | None) -> Table:
        return _table(self.place(name), self.layouts[name], self._tables[name], self.faults, items)


def series_table(system: System, name: str, table: Path | Cells | Table, faults: Faults) -> Table:
    """One series' cells, with a column for each of the system's items that it names."""
    kind = LAYOUTS[name].item_kind
    items = (
        ProfileHeaders()
        if LAYOUTS[name] is PROFILE_LAYOUT
        else NameIndex(kind, system.labels(kind))
    )
    place = table if isinstance(table, Path) else f"{system.name}, {name}"
    return _table(place, LAYOUTS[name], table, faults, items)


def _table(
    place: Path | str,
    layout: Layout,
    table: Path | Cells | Table,
    faults: Faults,
    items: NameIndex | None,
) -> Table:
    if isinstance(table, Table):
        return replace(table, faults=faults)
    if isinstance(table, Path):
        return read_table(table, layout, faults, None, items)
    with faults.gathering():
        return rows_as_table(place, _rows(table), Headers(layout, items), faults, None)
    return Table(place, layout, faults, readable=False)


def _rows(table: Cells) -> list[Row]:
    columns = [[_cell(header), *map(_cell, cells.tolist())] for header, cells in table.items()]
    return list(enumerate(map(list, zip(*columns, strict=True)), start=1))


def _cell(value: Any) -> Cell:
    value = sheet_cell(value)
    if isinstance(value, str | datetime):
        return str(value)
    return float(value) if value is not None and np.isfinite(value) else ""
