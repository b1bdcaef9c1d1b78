"""Which columns a table has in a file. Reading and export both follow that."""

import re
from dataclasses import dataclass, field, replace

from shuc.base.arrays import Bools, Names
from shuc.tables.columns import PLAIN_FORMAT, Column, Items, columns_of

_ANY = Column("", None)


@dataclass(frozen=True)
class Layout:
    """`columns` maps a field of a dataclass to its header; `item` names a row."""

    columns: dict[str, str]
    name: str = ""
    optional: tuple[str, ...] = ()
    item: tuple[str, ...] = ("name",)
    ignores_other_columns: bool = False
    # Every other column holds numbers, and so shows the file's decimal mark.
    text: tuple[str, ...] = ("name", "bus")
    quantities: dict[str, Column] = field(default_factory=dict)
    # Field: its other headers. They give way to a plant or bus of that name.
    aliases: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # Fields whose own header gives way too.
    yielding: tuple[str, ...] = ()
    # Field: another whose column does instead.
    stand_ins: dict[str, str] = field(default_factory=dict)
    # What may head a column by its name, and what that column holds.
    item_kind: str = ""
    per_item: Column = _ANY
    # Earlier releases had no such table, so a stored case may use its name for something else.
    is_late: bool = False

    def quantity(self, name: str) -> Column:
        return self.quantities.get(name, _ANY if name in self.columns else self.per_item)


def in_tables(record: type) -> dict[str, Column]:
    """A table has names for indices, and empty cells for none."""
    found = {}
    for name, each in columns_of(record).items():
        if each.is_setting:
            continue
        meaning = re.sub(r"; (-1|infinite|NaN) if", "; empty if", each.meaning)
        found[name] = replace(each, meaning=meaning.removeprefix("index of "))
    return found


def layout_of(record: type[Items], item: tuple[str, ...] = ("name",), **first: Column) -> Layout:
    """`first` are the leading columns, where the table has some that `record` does not keep."""
    declared = first | in_tables(record)
    return Layout(
        {name: each.header or name for name, each in declared.items()},
        record.FILE,
        optional=tuple(name for name, each in declared.items() if each.default is not None),
        item=item,
        text=tuple(name for name, c in declared.items() if c.indexes or c.type in (Names, Bools)),
        quantities=declared,
        is_late=record.SINCE > PLAIN_FORMAT,
    )
