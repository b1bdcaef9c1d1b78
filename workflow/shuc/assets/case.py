"""A case while it is read: its settings and tables, in a folder's files or a workbook's sheets."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from shuc.assets.hydro.production import Efficiency, Production
from shuc.assets.uncertainty import PAIRED
from shuc.base.arrays import Bools, Floats, Ints
from shuc.tables.calendar import Calendar
from shuc.tables.faults import Faults
from shuc.tables.layout import Layout
from shuc.tables.lengths import read_lengths
from shuc.tables.names import NameIndex, as_name, folded
from shuc.tables.periods import HOUR, Timing
from shuc.tables.reading import NO_HEADER
from shuc.tables.series import Realizations, read_realizations
from shuc.tables.table import Table

SETTINGS_NAME = "case"
ADDED_KINDS = "added_kinds"
"""The setting, and the attribute of a dataset, that keeps a file from being read without them."""


@dataclass(frozen=True)
class Amendment:
    """Cells from elsewhere. `write` puts them into any table, before that is read."""

    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By table, the fields that it gives, which a file may therefore lack."""
    write: Callable[[Table], None] = lambda _: None


@dataclass(frozen=True)
class CaseSettings:
    figures: dict[str, Any] = field(default_factory=dict)
    registry: Path | None = None
    decimal: str | None = None
    efficiency: Efficiency | None = None
    readable: bool = True
    # All lines, none, or those that a table's one column names.
    line_outages: Table | bool = False
    written: frozenset[str] = frozenset()
    # The names of the added kinds that the case says it holds.
    added_kinds: str = ""
    # Whether the load's times say how long each period is.
    follows_times: bool = False
    # The times among the keys, as written. Only the load's periods say what they come to.
    times: dict[str, Table] = field(default_factory=dict)

    def __getitem__(self, key: str) -> Any:
        """0 stands in for a figure that was reported as a fault."""
        return self.figures.get(key, 0)


class Case(ABC):
    """Opening one reads its settings, and notes faults in the names of its parts."""

    name: str
    settings: CaseSettings
    # What messages call a part of the case.
    part_word: str

    def __init__(self, path: Path, faults: Faults, layouts: dict[str, Layout]) -> None:
        self.path = path
        self.faults = faults
        self.layouts = layouts
        # The file that holds each part of the case.
        self.files: dict[str, Path] = {}
        # Left by the kinds read so far: their fields of `System`, the buses unless there is only
        # one, the renewables, the load's hours unless it is faulty, and the series' times.
        self.parts: dict[str, Any] = {}
        self.buses: NameIndex | None = None
        self.renewables = NameIndex("renewable", [])
        # The buses that need no column of load, where their weights do not tell.
        self.without_own_load: Bools | None = None
        self.hours = 0
        self.calendar = Calendar()
        self.series: list[Realizations] = []
        self.amendment = Amendment()
        # For the kinds that name others' items: each table as it was read, the rows of the
        # profiles, and by table and column the figures that something else has replaced.
        self.tables: dict[str, Table] = {}
        self.profile_rows: Realizations | None = None
        self.replaced: dict[tuple[type, str], Floats] = {}
        # The true production function of each group that has one.
        self.productions: dict[int, Production] = {}
        self._lengths: tuple[int, ...] = ()
        self._asked_for: set[str] = set()
        self._own_tables: set[str] = set()
        self._named_buses: set[str] = set()

    @property
    def timing(self) -> Timing:
        if self._lengths:
            return Timing(HOUR, self._lengths)
        return Timing(int(self.settings["period_minutes"] or HOUR))

    def keep_time_by(self, load: Table) -> None:
        """Before any time is read."""
        self._lengths = read_lengths(load, self.settings.follows_times)
        usual = load.timing.minutes
        if self._lengths and usual not in (HOUR, *self._lengths):
            self.faults.warn(f"{load.source}: its minutes replace period_minutes, {usual}")
        load.timing = self.timing
        for key, table in self.settings.times.items():
            table.timing = self.timing
            faults_before = len(self.faults)
            periods = table.whole_periods(key)
            column = table.layout.quantity(key)
            table.check_range(key, periods, column.low, column.high)
            if len(self.faults) == faults_before:
                self.settings.figures[key] = int(periods[0])

    def amend(self, amendment: Amendment) -> None:
        self.amendment = amendment
        self.layouts = {
            name: replace(layout, optional=layout.optional + amendment.columns.get(name, ()))
            for name, layout in self.layouts.items()
        }

    def table(self, name: str, needed: str = "", items: NameIndex | None = None) -> Table:
        """An absent table is empty. It is also a fault, if `needed` says why."""
        self._asked_for.add(name)
        if self.has_table(name, items):
            table = self._read(name, items)
            table.timing = self.timing
            self.amendment.write(table)
            self.tables[name] = table
            return table
        if needed:
            self.faults.add(f"{self.place(name)}: no such {self.part_word}: {needed}")
        return Table(self.place(name), self.layouts[name], self.faults, readable=not needed)

    def has_table(self, name: str, items: NameIndex | None = None) -> bool:
        """A part that only shares its name with a late table is set aside, with a warning."""
        if name in self.files and self._is_late(name) and name not in self._own_tables:
            faults, self.faults = self.faults, Faults()
            try:
                lacking = _lacking_columns(self._read(name, items))
            finally:
                self.faults = faults
            if lacking:
                faults.warn(
                    f"{self.place(name)}: not read: as the table {name}, it needs {lacking}"
                )
                del self.files[name]
            self._own_tables.add(name)
        return name in self.files

    def realizations(self, table: Table, items: int) -> Realizations:
        """Of a series, on the load's hours if those are read."""
        first_stage = self.settings.figures.get("first_stage_hours")
        is_joint = self.settings["scenarios"] != PAIRED
        rows = read_realizations(table, first_stage, items, self.hours, self.calendar, is_joint)
        self.series.append(rows)
        return rows

    def buses_of(self, table: Table, required: bool = True) -> Ints:
        """The bus of each of a table's items. Unless it is `required`, an empty cell is -1."""
        if self.buses is None:
            self._named_buses |= {folded(as_name(c)) for c in table.column("bus") if c != ""}
            if len(self._named_buses) > 1 and "bus" in table.cells:
                table.faults.warn(
                    f"{table.source}: the column 'bus' is not read: the case has no buses and "
                    "lines, so all is on one bus"
                )
            return np.zeros(len(table), dtype=np.int64)
        return table.lookup("bus", self.buses, required)

    def name_unused_tables(self) -> None:
        for name in self.layouts:
            unused = name in self.files and name not in self._asked_for
            if unused and self.files[name].suffix.lower() != ".mod":
                self.faults.warn(f"{self.place(name)}: not read: this case has no use for it")

    def _absent_like(self, name: str, parts: list[str]) -> str | None:
        """An optional table under a wrong name would otherwise be left out."""
        near = get_close_matches(name, parts, n=1, cutoff=0.8)
        return near[0] if near and near[0] not in self.files else None

    def _is_late(self, name: str) -> bool:
        return name in self.layouts and self.layouts[name].is_late

    @abstractmethod
    def place(self, name: str) -> Path | str:
        """Where a part is, or would be, as messages begin."""

    @abstractmethod
    def _read(self, name: str, items: NameIndex | None) -> Table: ...


def _lacking_columns(table: Table) -> str:
    """Empty unless it lacks so many that it must be meant as something else."""
    layout = table.layout
    if not table.readable and not any(NO_HEADER in each for each in table.faults.messages()):
        return ""
    if layout.item_kind:
        has_items = table.cells.keys() - layout.columns.keys() - layout.aliases.keys()
        is_blank = table.readable and len(table) == 0
        return "" if has_items or is_blank else f"a column for each {layout.per_item.meaning}"
    needed = [name for name in layout.columns if name not in layout.optional]
    absent = [layout.columns[name] for name in needed if name not in table.cells]
    return f"the columns {', '.join(absent)}" if 2 * len(absent) > len(needed) else ""
