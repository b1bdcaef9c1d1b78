"""From an item's name and a column's header to the figure that they mean."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from shuc.assets.items import Catalogue, Item
from shuc.base.arrays import Bools, Floats
from shuc.tables.columns import Column, Items, columns_of, outside, range_remedy
from shuc.tables.faults import suggestion
from shuc.tables.names import header_key, tidy

ON = "on"
"""No table has this column. It holds what can be committed, and is NaN where that is free."""
_HELD = Column("state that it is held in", low=0, high=1, varies=True, header=ON)


class Misnamed(Exception):
    """`field` is the one of a change that is at fault."""

    def __init__(self, field: str, remedy: str) -> None:
        self.field = field
        self.remedy = remedy


@dataclass(frozen=True)
class Figure:
    item: Item
    field: str

    @property
    def key(self) -> tuple[type[Items], str]:
        return type(self.item.table), self.field

    @property
    def column(self) -> Column:
        return declared(self.item.table)[self.field]

    @property
    def name(self) -> str:
        return f"{self.item.name}:{self.column.header}"

    @property
    def usual(self) -> float:
        """The table's."""
        return float(usual_figures(self.item.table, self.field)[self.item.place])

    @property
    def most_on(self) -> int:
        table = self.item.table
        return int(table.most_on()[self.item.place]) if hasattr(table, "most_on") else 1

    def filled(self, values: Floats) -> Floats:
        """With the table's figure in place of each NaN."""
        return np.where(np.isnan(values), self.usual, values)

    def breaches(self, values: Floats) -> Iterator[tuple[Bools, str]]:
        """Where these cannot take its place, and why. NaN stands for the table's."""
        column = self.column
        if self.field == ON:
            remedy = (
                f"a count of turbines, from 0 to {self.most_on}" if self.most_on > 1 else "0 or 1"
            )
            is_whole = np.isin(values, np.arange(self.most_on + 1))
            yield ~is_whole & ~np.isnan(values), f"it must be {remedy}"
            return
        yield outside(values, column.low, column.high), range_remedy(column.low, column.high)
        # Any other infinite limit gets a finite stand-in as its table is read.
        is_optional = column.if_none is not None and np.isnan(column.if_none)
        none = column.no_limit if is_optional else column.if_none
        yield np.isinf(values) & (values != none), "it must be a finite number"


def declared(table: Items | type[Items]) -> dict[str, Column]:
    own = {name: each for name, each in columns_of(table).items() if not each.is_setting}
    return own | {ON: _HELD} if ON in table.QUANTITIES else own


def usual_figures(table: Items, field: str) -> Floats:
    return np.full(len(table), np.nan) if field == ON else getattr(table, field)


def parted(name: str) -> tuple[str, str]:
    """A profile's item and header."""
    item, _, header = name.rpartition(":")
    return tidy(item), tidy(header)


class Figures:
    """Those among a system's fields."""

    def __init__(self, parts: Mapping[str, Any]) -> None:
        self._parts = parts
        self._items = Catalogue(parts)

    def varied(self) -> list[Figure]:
        """Each profile's and then each change's, in their order."""
        names = [*self._parts["profiles"].name.tolist(), *self._parts["changes"].names().tolist()]
        return [self.find_exactly(*parted(name)) for name in names]

    def find(self, name: str, header: str, must_vary: bool = True) -> Figure:
        """However the two are spelt."""
        fitting = self._items.fitting(name)
        # A rule or a product is often named after an item, and its columns tell it from that.
        meant = [each for each in fitting if _field(each.table, header)]
        if any(each.table.QUANTITIES for each in meant):
            meant += [
                each for each in fitting if each.table.QUANTITIES and not _field(each.table, header)
            ]
        meant = meant or fitting[:1]
        if len(meant) != 1:
            raise Misnamed("item", self._items.fault(name, meant))
        table = meant[0].table
        varying = [each.header for each in declared(table).values() if each.varies]
        if not (field := _field(table, header)):
            others = [] if must_vary else [each.header for each in declared(table).values()]
            hint = suggestion(header, [*varying, *others])
            raise Misnamed("figure", f"a {table.ITEM} has no such column: {hint}")
        if must_vary and not (column := declared(table)[field]).varies:
            remedy = f"{column.header} cannot vary. Those that can are {', '.join(varying)}"
            raise Misnamed("figure", remedy)
        return Figure(meant[0], field)

    def find_exactly(self, name: str, header: str) -> Figure:
        """As a system holds them."""
        figure = self.find(name, header)
        if figure.item.name != name:
            raise Misnamed("item", f"write it as {figure.item.name!r}")
        if figure.column.header != header:
            raise Misnamed("figure", f"write it as {figure.column.header!r}")
        return figure


def _field(table: Items, header: str) -> str:
    letters = header_key(header).replace("_", "")
    fitting = (
        name for name, each in declared(table).items() if each.header.replace("_", "") == letters
    )
    return next(fitting, "")
