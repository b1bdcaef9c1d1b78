"""What each key and column of a case means, as a workbook or a template tells it."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.case import SETTINGS_NAME
from shuc.base.arrays import Bools
from shuc.tables import units
from shuc.tables.columns import Column
from shuc.tables.layout import Layout

GUIDE_HEADINGS = ("sheet", "column", "unit", "meaning", "choices", "default")


def guide_rows(keys: Layout, layouts: list[Layout]) -> Iterator[list[str]]:
    """Every key and column that the tables may have, whether it is used or not."""
    for key, quantity in keys.quantities.items():
        yield _row(SETTINGS_NAME, key, quantity)
    for layout in layouts:
        described = {header: layout.quantity(field) for field, header in layout.columns.items()}
        if "time" in layout.aliases:
            described[layout.aliases["time"][0]] = layout.quantity("time")
        if layout.item_kind:
            described[f"(a {layout.item_kind}'s name)"] = layout.per_item
        for header, quantity in described.items():
            yield _row(layout.name, header, quantity)


def _row(table: str, header: str, quantity: Column) -> list[str]:
    choices = ", ".join(choices_of(quantity))
    return [table, header, unit_of(quantity), quantity.meaning, choices, default_of(quantity)]


def unit_of(quantity: Column) -> str:
    return units.spelled(quantity.unit or "1")


def choices_of(quantity: Column) -> tuple[str, ...]:
    return ("yes", "no") if quantity.type in (bool, Bools) else quantity.choices


def default_of(quantity: Column) -> str:
    """Empty where it has none."""
    if quantity.default is None or quantity.default in ("", np.inf):
        return "" if quantity.default is None else "None"
    if isinstance(quantity.default, bool):
        return "Yes" if quantity.default else "No"
    return str(quantity.default)


def note(quantity: Column) -> str:
    return quantity.meaning + (f" [{unit}]" if (unit := unit_of(quantity)) else "")
