"""A case's tables in memory, as the reader of another program's files makes them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from shuc.assets.case import SETTINGS_NAME, Case
from shuc.assets.kinds import known_kinds, layouts_of
from shuc.base.arrays import Floats, Ints
from shuc.formats.case.settings import sheet_settings
from shuc.tables.faults import Faults
from shuc.tables.headers import Headers
from shuc.tables.names import NameIndex
from shuc.tables.table import Cell, Table

Term = tuple[str, str]
"""An item's name, and a quantity of it."""


class Draft:
    """Each row has an `origin`, which faults name in place of a row's number.

    `edges` are the hours from the start at which the periods begin, and at which the last ends.
    """

    def __init__(self, edges: Floats) -> None:
        self.edges = edges
        self.settings: dict[str, Cell] = {}
        self.rows: dict[str, list[tuple[str, dict[str, Any]]]] = defaultdict(list)
        self.series: dict[str, dict[str, Any]] = defaultdict(dict)

    def add(self, table: str, origin: str, /, **cells: Any) -> None:
        """An array has a figure for each period, or for each (scenario, period)."""
        name = cells.get("name") or f"{cells.get('plant')}/{cells.get('group')}"
        for header, values in cells.items():
            if isinstance(values, np.ndarray) and values.ndim:
                usual = _usual(header, values)
                cells[header] = usual
                self.change(origin, name, header, np.where(values == usual, np.nan, values))
        self.rows[table].append((origin, cells))

    def change(self, origin: str, name: str, column: str, values: Floats) -> None:
        """NaN changes nothing."""
        if values.ndim > 1:
            if not np.isnan(values).all():
                self.series["profiles"][f"{name}:{column}"] = values
            return
        for first, end in runs(np.nan_to_num(values), np.isnan(values)):
            if not np.isnan(values[first]):
                window = self.window(first, end)
                self.add("changes", origin, name=name, column=column, value=values[first], **window)

    def lay_series(
        self, times: dict[str, Any], probabilities: Mapping[str, float] | None = None
    ) -> None:
        """Gives each series its columns of time. `times` are the load's own, if it has any."""
        periods = np.arange(1, len(self.edges))
        scenarios = {}
        if probabilities:
            scenarios["realization"] = np.array([*probabilities])[:, None]
            scenarios["probability"] = np.array([*probabilities.values()])[:, None]
        shape = len(probabilities) if probabilities else 1, len(periods)
        for table, columns in self.series.items():
            when = times if table == "load" else {}
            if "timestamp" not in when:
                when = {"period": periods} | when
            self.series[table] = {
                header: np.broadcast_to(values, shape).ravel()
                for header, values in (scenarios | when | columns).items()
            }

    def window(self, first: int, end: int) -> dict[str, float]:
        """The cells for the periods from `first` up to `end`."""
        window = {"first_hour": self.edges[first] + 1} if first else {}
        return window | ({"last_hour": self.edges[end]} if end < len(self.edges) - 1 else {})

    def rule(self, origin: str, terms: Mapping[Term, float], **cells: Any) -> None:
        self.add("rules", origin, **cells)
        for (name, quantity), coefficient in terms.items():
            term = {"name": name, "quantity": quantity, "coefficient": coefficient}
            self.add("rule_terms", origin, rule=cells["name"], **term)


def _usual(header: str, values: Floats) -> float:
    """The table's figure. Limits are at their widest, so that they cannot cross."""
    words = header.split("_")
    if "max" in words or "min" in words:
        return float(values.max() if "max" in words else values.min())
    figures, counts = np.unique(values, return_counts=True)
    return float(figures[counts.argmax()])


def runs(*series: np.ndarray) -> Iterator[tuple[int, int]]:
    """The first period and the end of each stretch in which none of them changes."""
    stacked = np.array(series)
    changes: Ints = np.flatnonzero((stacked[:, 1:] != stacked[:, :-1]).any(axis=0)) + 1
    return pairwise([0, *changes.tolist(), stacked.shape[1]])


@dataclass
class _DraftTable(Table):
    origins: list[str] = field(default_factory=list)

    def place(self, index: int) -> str:
        return self.origins[self.rows[index] - 1] if self.origins else super().place(index)


class DraftCase(Case):
    part_word = "table"

    def __init__(self, path: Path, name: str, draft: Draft, faults: Faults) -> None:
        super().__init__(path, faults, layouts_of(known_kinds()))
        self.name = name
        self._draft = draft
        self.files = dict.fromkeys([SETTINGS_NAME, "thermal", *draft.rows, *draft.series], path)
        self._own_tables = set(self.files)
        rows = [(n, [key, _cell(value)]) for n, (key, value) in enumerate(draft.settings.items())]
        self.settings = sheet_settings(path, self.place(SETTINGS_NAME), rows, faults, known_kinds())

    def place(self, name: str) -> str:
        return f"{self.path}, as the table {name}"

    def _read(self, name: str, items: NameIndex | None) -> Table:
        listed = self._draft.rows.get(name, [])
        headers = dict.fromkeys(header for _, cells in listed for header in cells)
        columns = self._draft.series.get(name) or {
            header: [cells.get(header, "") for _, cells in listed] for header in headers
        }
        body = list(map(list, zip(*map(_cells, columns.values()), strict=True)))
        rows = list(enumerate([list(columns), *body]))
        fields = Headers(self.layouts[name], items).fields(rows, 0)
        table = _DraftTable(self.place(name), self.layouts[name], self.faults, row_word="period")
        table.rows = list(range(1, len(rows)))
        table.origins = [origin for origin, _ in listed]
        for at, (header, found) in enumerate(zip(columns, fields, strict=True)):
            if found is None or found in table.cells:
                self.faults.add(f"{table.source}: the name {header!r} is not clear: rename it")
            else:
                table.cells[found] = [cells[at] for cells in body]
                if found in table.layout.aliases:
                    table.titles[found] = header
        return table


def _cells(values: Iterable[Any]) -> list[Cell]:
    return [_cell(value) for value in values]


def _cell(value: Any) -> Cell:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, str):
        return str(value)
    if value is None or np.isnan(value):
        return ""
    return float(value) if np.isfinite(value) else str(float(value))
