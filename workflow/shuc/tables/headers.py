"""Which field each header of a table stands for."""

import re

from shuc.tables import units
from shuc.tables.delimited import Row
from shuc.tables.layout import Layout
from shuc.tables.names import NameIndex, as_name, header_key
from shuc.tables.table import Table
from shuc.tables.times.headings import SAMPLED_ROWS, TIME_FIELDS, time_fields

TITLE_ROWS = 50
_WITH_UNIT = re.compile(r"(.{1,200}?) ?[(\[](.{1,40})[)\]]")


def item_column(directory: NameIndex, index: int) -> str:
    """The field under which a table holds the column of one plant or bus."""
    return f"{directory.kind} {directory.names[index] or index + 1!r}"


def _letters(header: str) -> str:
    return header_key(header).replace("_", "")


class Headers:
    """`items` are the plants or buses that may each head a column."""

    def __init__(self, layout: Layout, items: NameIndex | None) -> None:
        self.layout = layout
        self.items = items
        items_known = items is None or items.complete
        self.knows_every_column = items_known and not layout.ignores_other_columns
        self._fields = {header_key(header): name for name, header in layout.columns.items()}
        self._aliases = {_letters(header): name for name, header in layout.columns.items()}
        self._aliases |= {_letters(k): name for name, keys in layout.aliases.items() for k in keys}
        self._is_series = "time" in layout.aliases

    def fields(self, rows: list[Row], at: int) -> list[str | None]:
        """Those of the row `at`. An alias counts only where no other column has its field."""
        headers = [as_name(title) for title in rows[at][1]]
        found = [self._exact(header) for header in headers]
        if self._is_series:
            untaken = {
                position: header
                for position, header in enumerate(headers)
                if not found[position] and self._loose(header) in (None, *TIME_FIELDS)
            }
            below = [cells for _, cells in rows[at + 1 : at + 1 + SAMPLED_ROWS]]
            for position, field in time_fields(untaken, below, found).items():
                found[position] = field
        taken = set(found)
        for position, header in enumerate(headers):
            if header and not found[position] and (name := self._loose(header)) not in taken:
                found[position] = name
                taken.add(name)
        return found

    def _exact(self, header: str) -> str | None:
        name = self._fields.get(header_key(header))
        if name and name not in self.layout.yielding:
            return name
        if self.items is not None and (index := self.items.find(header)) is not None:
            return item_column(self.items, index)
        return name

    def _loose(self, header: str) -> str | None:
        """An alias, a header spaced another way, or one with its unit, such as `P max (MW)`."""
        alias = self._aliases.get(_letters(header))
        parts = _WITH_UNIT.fullmatch(header)
        if alias or not parts:
            return alias
        key = header_key(parts[1])
        name = self._exact(parts[1]) or self._aliases.get(_letters(key))
        if not name and key not in self.layout.columns:
            return None
        name = name or key
        unit = self.layout.quantity(name).unit
        return name if unit and units.fits(parts[2], unit) else None

    def best_row(self, rows: list[Row]) -> tuple[int, int]:
        """How many headers the likeliest header row has, and its position."""
        own = self.layout.columns.keys() | self.layout.aliases.keys()
        scores = []
        for at in range(min(len(rows), TITLE_ROWS)):
            fields = set(self.fields(rows, at)) - {None}
            # Figures can spell bus names, so a row needs one of the table's own headers.
            scores.append(len(fields) if fields & own else 0)
        if self._is_series and not any(scores):
            # A series that holds in every period may have no columns but those of its items.
            for at in range(min(len(rows) - 1, TITLE_ROWS)):
                if all(self.fields(rows, at)):
                    return len(rows[at][1]), at
        return (max(scores), scores.index(max(scores))) if scores else (0, 0)

    def absent(self, table: Table) -> list[str]:
        """The headers that `table` could have and does not."""
        headers = dict(self.layout.columns)
        if self.items is not None:
            headers |= {item_column(self.items, i): n for i, n in enumerate(self.items.names)}
        return [header for name, header in headers.items() if name not in table.cells]
