"""Cells as typed columns. A cell that is wrong becomes a fault that says where it is."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.base.limits import MAX_NAME_LENGTH, MAX_WHOLE_NUMBER
from shuc.tables.columns import Breach, Column, Items, columns_of, outside, range_remedy
from shuc.tables.faults import Faults, shown, suggestion
from shuc.tables.layout import Layout
from shuc.tables.marks import MISSING, Uncalculated, is_error, why_broken
from shuc.tables.names import NameIndex, as_name, folded
from shuc.tables.numbers import POINT, NotANumber, infinity, parse_number
from shuc.tables.periods import HOUR, SECONDS, Timing, is_time

# A workbook's numbers arrive as floats. An empty cell is "".
Cell = str | float
UNKNOWN = -1
_HAIR = 1e-3
"""The share of a limit that rounding may add to a figure."""
_NOISE = 1e-9
"""The share that arithmetic may add."""
FLAG_WORDS = {
    **dict.fromkeys(("yes", "y", "sim", "s", "true", "t", "verdadeiro", "1"), True),
    **dict.fromkeys(("no", "n", "não", "nao", "false", "f", "falso", "0"), False),
}
Rows = TypeVar("Rows", bound=Items)


@dataclass
class Table:
    """`cells` holds the columns that the file has, by field; `rows` their numbers in the file.

    A getter's `default` fills empty cells; it may differ by row. Where it is NaN, an empty cell
    is a fault. A cell that cannot be read gives NaN, 0, "" or UNKNOWN, and one fault at most.
    NA and its kin are empty cells, except as names.
    """

    source: Path | str
    layout: Layout
    faults: Faults
    rows: list[int] = field(default_factory=list)
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    mark: str | None = POINT
    row_word: str = "row"
    header_row: int = 1
    readable: bool = True
    timing: Timing = field(default_factory=Timing)
    # Field: its header in the file, where that may be an alias.
    titles: dict[str, str] = field(default_factory=dict)
    # Field: the rows of its cells in the file, where several rows were made into one.
    cell_rows: dict[str, list[int]] = field(default_factory=dict)
    # The (field, index) of each cell that an earlier schedule has filled.
    carried: set[tuple[str, int]] = field(default_factory=set)
    reported_columns: set[str] = field(default_factory=set)
    _reported_cells: set[tuple[int, str]] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, indices: Sequence[int]) -> "Table":
        cells = {name: [column[i] for i in indices] for name, column in self.cells.items()}
        rows = [self.rows[i] for i in indices]
        cell_rows = {name: [own[i] for i in indices] for name, own in self.cell_rows.items()}
        return replace(self, rows=rows, cells=cells, cell_rows=cell_rows, _reported_cells=set())

    def column(self, name: str) -> list[Cell]:
        return self.cells.get(name) or [""] * len(self)

    def filled(self, name: str) -> Bools:
        return np.array([cell not in MISSING for cell in self.column(name)], dtype=bool)

    def place(self, index: int) -> str:
        """The file, row and item, as every message begins."""
        parts: list[str] = []
        for name in self.layout.item:
            if name in self.cells and (text := as_name(self.cells[name][index])):
                text = text if text.isprintable() and len(text) <= MAX_NAME_LENGTH else shown(text)
                parts.append(
                    text if self.layout.item == ("name",) else f"{self.header(name)} {text}"
                )
        item = f" ({', '.join(parts)})" if parts else ""
        return f"{self.source}, {self.row_word} {self.rows[index]}{item}"

    def header(self, name: str) -> str:
        return self.titles.get(name) or self.layout.columns.get(name, name)

    def fault(self, index: int, name: str, remedy: str) -> None:
        if name in self.reported_columns or (index, name) in self._reported_cells:
            return
        self._reported_cells.add((index, name))
        cell = self.cells[name][index] if name in self.cells else ""
        self.faults.add(self._about(index, name, cell, why_broken(cell) or remedy))

    def warn(self, index: int, name: str, what: str) -> None:
        self.faults.warn(self._about(index, name, self.column(name)[index], what))

    def warn_once(self, indices: Ints, name: str, what: str) -> None:
        """Of the first of these rows, with a count of the others."""
        if len(indices):
            others = f", and so are {len(indices) - 1} more" if len(indices) > 1 else ""
            self.warn(indices[0], name, what + others)

    def _about(self, index: int, name: str, cell: Cell, what: str) -> str:
        filed = replace(self, rows=self.cell_rows.get(name, self.rows))
        return f"{filed.place(index)}: {self.header(name)} is {shown(cell)}: {what}"

    def missing_column(self, name: str, remedy: str = "add it") -> None:
        if self.readable and name not in self.reported_columns:
            self.reported_columns.add(name)
            place = f"{self.source}, {self.row_word} {self.header_row}"
            column = self.layout.columns.get(name, f"for {name}")
            self.faults.add(f"{place}: the column {column} is missing: {remedy}")

    def report(self, breaches: Iterable[Breach]) -> None:
        for breach in breaches:
            self.fault(breach.index, breach.field, breach.remedy)

    def require(self, index: int, name: str, what: str) -> None:
        if name in self.cells:
            self.fault(index, name, f"it must be {what}")
        else:
            self.missing_column(name)

    def read(self, record: type[Rows], **given: Any) -> Rows:
        """Each column as it is declared, but for those `given`. All are held to their rules."""
        rest = {name: each for name, each in columns_of(record).items() if name not in given}
        items = record(**given, **{name: self._declared(name, each) for name, each in rest.items()})
        self.report(items.breaches())
        return items

    def _declared(self, name: str, column: Column) -> np.ndarray:
        default = column.default if isinstance(column.default, int | float) else np.nan
        if column.type == Bools:
            return self.flags(name, column.default is True)
        if column.choices:
            return self.words(name, column.choices, str(column.default or ""))
        if column.type == Names:
            return self.unique_names(name)
        if is_time(column):
            return self.rounded_periods(name, default, column.rounds_up)
        if column.if_none is not None:
            return np.where(self.filled(name), self.numbers(name, 0), column.if_none)
        return (self.whole_numbers if column.type == Ints else self.numbers)(name, default)

    def names(self, name: str, required: bool = True) -> Names:
        cells = self.column(name)
        values = [as_name(cell) for cell in cells]
        for index, value in enumerate(values):
            if not value and required:
                self.require(index, name, "a name")
            elif isinstance(cells[index], Uncalculated) or not _is_fit_for_a_name(value):
                self.fault(index, name, f"a name is up to {MAX_NAME_LENGTH} printable characters")
                values[index] = ""
        errors = np.flatnonzero([is_error(value) for value in values])
        self.warn_once(errors, name, "it looks like a spreadsheet's error, but is read as a name")
        return np.array(values, dtype=np.str_)

    def check_unique(self, name: str, keys: Iterable[Any], hint: str = "") -> None:
        """A key of None or "" is one that could not be read."""
        first: dict[Any, int] = {}
        for index, key in enumerate(keys):
            if key not in (None, "") and first.setdefault(key, index) != index:
                earlier = f"{self.row_word} {self.rows[first[key]]}"
                remedy = f"a duplicate of {earlier}: change or remove one of them{hint}"
                self.fault(index, name, remedy)

    def unique_names(self, name: str = "name") -> Names:
        names = self.names(name)
        self.check_unique(name, map(folded, names))
        return names

    def lookup(self, name: str, directory: NameIndex, required: bool = True) -> Ints:
        indices = np.full(len(self), UNKNOWN)
        for index, value in enumerate(self.names(name, required).tolist()):
            if (found := directory.find(value)) is not None:
                indices[index] = found
            elif value and directory.complete and (required or value not in MISSING):
                self.fault(index, name, directory.unknown(value))
        return indices

    def numbers(self, name: str, default: Any = np.nan, percent: bool = False) -> Floats:
        values = np.array(np.broadcast_to(default, len(self)), dtype=np.float64)
        column = self.layout.quantity(name)
        for index, cell in enumerate(self.column(name)):
            if cell in MISSING:
                if np.isnan(values[index]):
                    self.require(index, name, "a finite number" if cell else "a number")
                continue
            try:
                values[index] = parse_number(cell, self.mark, percent, column.unit)
            except NotANumber as error:
                infinite = infinity(cell)
                if infinite is not None and infinite in (column.no_limit, column.if_none):
                    values[index] = infinite
                else:
                    values[index] = np.nan
                    self.fault(index, name, str(error))
        # A difference that should be 0 may come out as -1e-13.
        values[(column.low - _NOISE <= values) & (values < column.low)] = column.low
        return values

    def optional_numbers(self, name: str, percent: bool = False) -> Floats:
        """NaN where the cell is empty."""
        return np.where(self.filled(name), self.numbers(name, 0.0, percent), np.nan)

    def whole_numbers(self, name: str, default: Any = np.nan) -> Ints:
        return self._whole(name, self.numbers(name, default))

    def whole_periods(self, name: str) -> Ints:
        """From hours that must not be rounded."""
        if self.timing.is_hourly:
            return self.whole_numbers(name)
        column = self.layout.quantity(name)
        periods = self.timing.held(self.numbers(name), column)
        remedy = f"it must be whole {self.timing.unit_words(column)}"
        for index in np.flatnonzero(periods > np.floor(periods)).tolist():
            if column.is_edge and self.timing.lengths:
                edges = self.timing.hours_at(np.floor(periods[index]) + np.arange(2))
                remedy = "it must fall between two periods, as {:g} and {:g} do".format(*edges)
            self.fault(index, name, remedy)
        return self._whole(name, periods)

    def rounded_periods(self, name: str, default: Any = np.nan, up: bool = False) -> Ints:
        """From hours, to the nearest or else away from zero, as a minimum must be."""
        column = self.layout.quantity(name)
        values = self.timing.held(self.numbers(name, default), column)
        size = np.abs(values)
        rounded = np.sign(values) * (np.ceil(size) if up else np.floor(size.round(6) + 0.5))
        if not self.timing.counts_seconds(column):
            words = self.timing.words
            how = f"up to whole {words}" if up else f"to the nearest {words.replace('s', '', 1)}"
            changed = np.flatnonzero((rounded != values) & ~np.isnan(values))
            self.warn_once(changed, name, f"it is rounded {how}")
        # The sign of a time can be its meaning, so less than half a period keeps it.
        return self._whole(name, np.where((rounded == 0) & (values < 0), -1, rounded))

    def within(self, name: str, values: Floats, low: Any, high: Any, size: Any = None) -> Floats:
        """Brings in the values that are outside by no more than rounded figures would be.

        `size` is that of such figures, against which a limit of 0 is judged.
        """
        size = high / 10 if size is None else size
        limit = np.clip(values, low, high)
        miss = np.abs(values - np.where(np.isfinite(limit), limit, np.nan))
        slack = _HAIR * np.maximum(np.abs(limit), np.where(np.isfinite(size), size, 0))
        near = (low <= high) & (miss > 0) & (miss <= slack)
        told = np.flatnonzero(near & (miss > _NOISE * np.maximum(np.abs(limit), 1)))
        for figure in np.unique(limit[told]).tolist():
            what = f"it is just past its limit, and is read as {shown(figure)}"
            self.warn_once(told[limit[told] == figure], name, what)
        return np.where(near, limit, values)

    def metered(self, name: str, values: Floats, size: float = 0) -> Floats:
        """Brings in readings that are just under 0, beside their largest or else `size`."""
        return self.within(name, values, 0, np.inf, np.nanmax(values, initial=0) or size)

    def _whole(self, name: str, values: Floats) -> Ints:
        """No limit, for a time, is one that no horizon reaches."""
        column = self.layout.quantity(name)
        in_seconds = is_time(column) and self.timing.counts_seconds(column)
        most = MAX_WHOLE_NUMBER * (HOUR * SECONDS if in_seconds else 1)
        values = np.where(values == np.inf, most, values)
        whole = (values == np.round(values)) & (np.abs(values) <= most)
        for index in np.flatnonzero(~whole & ~np.isnan(values)).tolist():
            self.fault(index, name, f"it must be a whole number, at most {MAX_WHOLE_NUMBER}")
        return np.where(whole, values, 0).astype(np.int64)

    def check_range(self, name: str, values: Any, low: float, high: float = np.inf) -> None:
        for index in np.flatnonzero(outside(values, low, high)).tolist():
            self.fault(index, name, range_remedy(low, high))

    def words(self, name: str, choices: tuple[str, ...], default: str = "") -> Names:
        """Each is one of the choices. Without a default, an empty cell is a fault."""
        cells = self.column(name)
        words = [default if cell in MISSING else folded(as_name(cell)) for cell in cells]
        for index, word in enumerate(words):
            if not word:
                self.require(index, name, " or ".join(choices))
            elif word not in choices:
                self.fault(index, name, suggestion(word, choices))
        return np.array(words, dtype=np.str_)

    def flags(self, name: str, default: bool = False) -> Bools:
        words = ["" if cell in MISSING else folded(as_name(cell)) for cell in self.column(name)]
        for index, word in enumerate(words):
            if word and word not in FLAG_WORDS:
                self.fault(index, name, "it must be yes or no, sim or não, true or false, 1 or 0")
        return np.array([FLAG_WORDS.get(word, default) for word in words], dtype=bool)


def _is_fit_for_a_name(text: str) -> bool:
    if len(text) > MAX_NAME_LENGTH:
        return False
    return text.isprintable() or not any(unicodedata.category(c) in ("Cc", "Cs") for c in text)


def table_of(
    source: Path | str, layout: Layout, faults: Faults, lines: Iterable[int], **columns: Any
) -> Table:
    """A table of figures from a file that has lines, not rows. A scalar fills its column."""
    rows = [int(line) for line in lines]
    cells = {
        name: [column] * len(rows) if isinstance(column, str | int | float) else list(column)
        for name, column in columns.items()
    }
    return Table(source, layout, faults, rows, cells, row_word="line")
