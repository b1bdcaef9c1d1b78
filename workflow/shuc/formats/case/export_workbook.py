"""A case as one workbook that explains itself: the template from which a new case starts."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from shuc.readers import layouts, units
from shuc.readers.layouts import Quantity
from shuc.readers.names import typed_text
from shuc.readers.settings import SETTINGS_GUIDE
from shuc.reporting.workbooks import new_workbook

_GUIDE = "# guide"
_GENERAL, _TEXT = "General", "@"


def write_case_workbook(
    settings: dict[str, Any], tables: dict[str, dict[str, Any]], path: Path
) -> None:
    """A table is its cells by header. Each header's note has its meaning and unit."""
    with new_workbook(path) as book:
        rows = [
            [key, value, _unit(quantity := layouts.SETTINGS.quantity(key)), quantity.meaning]
            for key, value in settings.items()
        ]
        columns = [(title, _GENERAL) for title in ("key", "value", *SETTINGS_GUIDE)]
        book.add_table(layouts.SETTINGS_NAME, columns, rows)
        for name, table in tables.items():
            cells = [[*map(_cell, column.tolist())] for column in table.values()]
            columns = [(_cell(header), _format(column)) for header, column in table.items()]
            notes = [_note(_quantity(layouts.TABLES[name], header, table)) for header in table]
            book.add_table(name, columns, list(zip(*cells, strict=True)), notes=notes)
        columns = [(title, _GENERAL) for title in ("sheet", "column", *SETTINGS_GUIDE)]
        book.add_table(_GUIDE, columns, list(_guide(tables)))


def _guide(tables: dict[str, dict[str, Any]]) -> Iterator[list[str]]:
    """Every key and column that the sheets may have, whether this case uses it or not."""
    for key, quantity in layouts.SETTINGS.quantities.items():
        yield [layouts.SETTINGS_NAME, key, _unit(quantity), quantity.meaning]
    for name in tables:
        layout = layouts.TABLES[name]
        described = {header: layout.quantity(field) for field, header in layout.columns.items()}
        if "time" in layout.aliases:
            described[layout.aliases["time"][0]] = layout.quantity("time")
        if layout.item_kind:
            described[f"(a {layout.item_kind}'s name)"] = layout.per_item
        for header, quantity in described.items():
            yield [name, header, _unit(quantity), quantity.meaning]


def _quantity(layout: layouts.Layout, header: str, table: dict[str, Any]) -> Quantity:
    if layout.item_kind and table[header].dtype.kind in "OU" and header not in layout.columns:
        return layout.quantity("time")
    field = next((field for field, title in layout.columns.items() if title == header), None)
    return layout.quantity(field) if field else layout.per_item


def _unit(quantity: Quantity) -> str:
    return units.spelled(quantity.unit or "1")


def _note(quantity: Quantity) -> str:
    return quantity.meaning + (f" [{unit}]" if (unit := _unit(quantity)) else "")


def _format(column: Any) -> str:
    """As text, a name such as 007 keeps its zeros when it is edited."""
    return _TEXT if column.dtype.kind == "U" else _GENERAL


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        # Reading drops an apostrophe that guards a formula, so a name's own needs another.
        return f"'{value}" if typed_text(value) != value else value or None
    return value
