"""Cells as typed columns. A cell that is wrong becomes a fault that says where it is."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.base.limits import MAX_NAME_LENGTH, MAX_WHOLE_NUMBER
from shuc.tables.columns import Breach, Column, Items, columns_of, range_remedy
from shuc.tables.faults import Faults, shown
from shuc.tables.layout import Layout
from shuc.tables.names import NameIndex, as_name, folded
from shuc.tables.numbers import POINT, NotANumber, parse_number
from shuc.tables.periods import HOUR, in_periods, is_time, period_words

# A workbook's numbers arrive as floats. An empty cell is "".
Cell = str | float
UNKNOWN = -1
# Shares of a limit: what rounding may add to a figure, and what arithmetic may.
_HAIR, _NOISE = 1e-3, 1e-9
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
    period_minutes: int = HOUR
    # Field: its header in the file, where that may be an alias.
    titles: dict[str, str] = field(default_factory=dict)
    reported_columns: set[str] = field(default_factory=set)
    _reported_cells: set[tuple[int, str]] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, indices: Sequence[int]) -> "Table":
        cells = {name: [column[i] for i in indices] for name, column in self.cells.items()}
        rows = [self.rows[i] for i in indices]
        return replace(self, rows=rows, cells=cells, _reported_cells=set())

    def column(self, name: str) -> list[Cell]:
        return self.cells.get(name) or [""] * len(self)

    def filled(self, name: str) -> Bools:
        return np.array([cell != "" for cell in self.column(name)], dtype=bool)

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
        value = shown(self.cells[name][index] if name in self.cells else "")
        self.faults.add(f"{self.place(index)}: {self.header(name)} is {value}: {remedy}")

    def warn(self, index: int, name: str, what: str) -> None:
        value = shown(self.column(name)[index])
        self.faults.warn(f"{self.place(index)}: {self.header(name)} is {value}: {what}")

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
        if column.type in (Names, Bools):
            return self.flags(name) if column.type == Bools else self.unique_names(name)
        if is_time(column):
            return self.rounded_periods(name, default, column.rounds_up)
        if column.if_none is not None:
            return np.where(self.filled(name), self.numbers(name, 0), column.if_none)
        return (self.whole_numbers if column.type == Ints else self.numbers)(name, default)

    def names(self, name: str, required: bool = True) -> Names:
        values = [as_name(cell) for cell in self.column(name)]
        for index, value in enumerate(values):
            if not value and required:
                self.require(index, name, "a name")
            elif len(value) > MAX_NAME_LENGTH or _has_control_characters(value):
                self.fault(index, name, f"a name is up to {MAX_NAME_LENGTH} printable characters")
                values[index] = ""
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
            elif value and directory.complete:
                self.fault(index, name, directory.unknown(value))
        return indices

    def numbers(self, name: str, default: Any = np.nan, percent: bool = False) -> Floats:
        values = np.array(np.broadcast_to(default, len(self)), dtype=np.float64)
        unit = self.layout.quantity(name).unit
        for index, cell in enumerate(self.column(name)):
            if cell == "":
                if np.isnan(values[index]):
                    self.require(index, name, "a number")
                continue
            try:
                values[index] = parse_number(cell, self.mark, percent, unit)
            except NotANumber as error:
                values[index] = np.nan
                self.fault(index, name, str(error))
        return values

    def optional_numbers(self, name: str, percent: bool = False) -> Floats:
        """NaN where the cell is empty."""
        return np.where(self.filled(name), self.numbers(name, 0.0, percent), np.nan)

    def whole_numbers(self, name: str, default: Any = np.nan) -> Ints:
        return self._whole(name, self.numbers(name, default))

    def whole_periods(self, name: str) -> Ints:
        """From hours that must not be rounded."""
        if self.period_minutes == HOUR:
            return self.whole_numbers(name)
        periods = in_periods(self.numbers(name), self.period_minutes)
        for index in np.flatnonzero(periods % 1 > 0).tolist():
            self.fault(index, name, f"it must be whole {period_words(self.period_minutes)}")
        return self._whole(name, periods)

    def rounded_periods(self, name: str, default: Any = np.nan, up: bool = False) -> Ints:
        """From hours, to the nearest or else away from zero, as a minimum must be."""
        values = in_periods(self.numbers(name, default), self.period_minutes)
        size = np.abs(values)
        rounded = np.sign(values) * (np.ceil(size) if up else np.floor(size.round(6) + 0.5))
        if len(changed := np.flatnonzero(np.abs(rounded - values) > 0)):
            others = f", and so are {len(changed) - 1} more" * (len(changed) > 1)
            words = period_words(self.period_minutes)
            how = f"up to whole {words}" if up else f"to the nearest {words.replace('s', '', 1)}"
            self.warn(changed[0], name, f"it is rounded {how}{others}")
        # The sign of a time can be its meaning, so less than half a period keeps it.
        return self._whole(name, np.where((rounded == 0) & (values < 0), -1, rounded))

    def within(self, name: str, values: Floats, low: Floats, high: Floats) -> Floats:
        """Brings in the values that are outside by no more than rounded figures would be."""
        limit = np.clip(values, low, high)
        miss = np.abs(values - limit)
        slack = _HAIR * np.maximum(np.abs(limit), np.where(np.isfinite(high), high / 10, 0))
        near = (low <= high) & (miss > 0) & (miss <= slack)
        for index in np.flatnonzero(near & (miss > _NOISE * np.abs(limit))).tolist():
            self.warn(
                index, name, f"it is just past its limit, and is read as {shown(limit[index])}"
            )
        return np.where(near, limit, values)

    def _whole(self, name: str, values: Floats) -> Ints:
        whole = (values == np.round(values)) & (np.abs(values) <= MAX_WHOLE_NUMBER)
        for index in np.flatnonzero(~whole & ~np.isnan(values)).tolist():
            self.fault(index, name, f"it must be a whole number, at most {MAX_WHOLE_NUMBER}")
        return np.where(whole, values, 0).astype(np.int64)

    def check_range(self, name: str, values: Any, low: float, high: float = np.inf) -> None:
        for index in np.flatnonzero((values < low) | (values > high)).tolist():
            self.fault(index, name, range_remedy(low, high))

    def flags(self, name: str) -> Bools:
        """An empty cell is no."""
        words = [folded(as_name(cell)) for cell in self.column(name)]
        for index, word in enumerate(words):
            if word and word not in FLAG_WORDS:
                self.fault(index, name, "it must be yes or no, sim or não, true or false, 1 or 0")
        return np.array([FLAG_WORDS.get(word, False) for word in words], dtype=bool)


def _has_control_characters(text: str) -> bool:
    return not text.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs") for c in text)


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
