"""The items that one table names in another, by their names alone."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from shuc.base.arrays import Ints, Names
from shuc.tables.columns import Items
from shuc.tables.faults import suggestion
from shuc.tables.names import folded

NO_ITEM = -1


class Item(NamedTuple):
    table: Items
    place: int
    name: str


def item_names(parts: Mapping[str, Any], table: Any) -> Names:
    """`parts` are a system's fields. A group is called plant/group."""
    if table.DIMENSION != "group":
        return table.name
    pairs = zip(parts["plants"].name[table.plant], table.name, strict=True)
    return np.array([f"{plant}/{group}" for plant, group in pairs], dtype=np.str_)


def places_of(names: Names, among: Names) -> Ints:
    """Of names as a system holds them. NO_ITEM for one that is not among them."""
    place = {name: at for at, name in enumerate(among.tolist())}
    return np.array([place.get(name, NO_ITEM) for name in names.tolist()], dtype=np.int64)


class Catalogue:
    """Finds any item among a system's fields, however its name is spelt."""

    def __init__(self, parts: Mapping[str, Any], only: Iterable[str] | None = None) -> None:
        """`only` are the dimensions to look in."""
        self._items: dict[str, list[Item]] = defaultdict(list)
        for table in parts.values():
            is_named = isinstance(table, Items) and table.ITEM
            if is_named and (only is None or table.DIMENSION in only):
                for place, name in enumerate(item_names(parts, table).tolist()):
                    self._items[folded(name)].append(Item(table, place, name))

    def fitting(self, name: str) -> list[Item]:
        """The exact spelling decides between a unit Gas and a fuel gas."""
        alike = self._items.get(folded(name), [])
        return [each for each in alike if each.name == name] or alike

    def spelt(self, names: Names) -> Names:
        """As their own tables have them."""
        found = {name: self.fitting(name) for name in names.tolist()}
        own = [found[name][0].name if len(found[name]) == 1 else name for name in names.tolist()]
        return np.array(own, dtype=np.str_)

    def fault(self, name: str, fitting: list[Item] | None = None) -> str:
        """Why a name, as a system holds it, is not that of one item. Empty if it is."""
        fitting = self.fitting(name) if fitting is None else fitting
        if len(fitting) > 1:
            kinds = " and a ".join(each.table.ITEM for each in fitting[:2])
            return f"both a {kinds} are called so: rename one"
        if fitting and fitting[0].name == name:
            return ""
        known = (each.name for items in self._items.values() for each in items)
        return f"there is no such item: {suggestion(name, known)}"


def physical(parts: Mapping[str, Any]) -> Catalogue:
    """Without the rules and the reserve products, which are often named after what they limit."""
    tables = (each for each in parts.values() if isinstance(each, Items))
    return Catalogue(parts, [each.DIMENSION for each in tables if each.QUANTITIES])
