"""Changes for one run alone: to a figure, to a figure in some hours, or to a key of case.yaml."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from shuc.assets.export import Cells
from shuc.assets.figures.naming import ON, Figures, Misnamed, parted
from shuc.assets.kinds import kinds_of
from shuc.assets.system import System
from shuc.base.errors import InputError
from shuc.formats.case.edited import edited_system
from shuc.formats.case.export import case_contents
from shuc.formats.case.settings import settings_layout
from shuc.tables.faults import shown, suggestion
from shuc.tables.names import header_key

Overrides: TypeAlias = str | Iterable[str] | Mapping[str, Any]
_FORMS = "write NAME:COLUMN=VALUE, NAME:COLUMN@FIRST-LAST=VALUE or KEY=VALUE"
_HOURS = re.compile(r"([\d.]+)(?: ?- ?([\d.]*))?")
_WINDOWED = re.compile(r"(.+:[^:@]+)@([^@]*)")
_ONLY_IN_READING = ("registry", "decimal", "efficiency")


def as_entries(overrides: Overrides) -> list[str]:
    if isinstance(overrides, Mapping):
        return [f"{target}={value}" for target, value in overrides.items()]
    return [overrides] if isinstance(overrides, str) else [*map(str, overrides)]


def overridden(system: System, overrides: Overrides) -> System:
    """A later one overrides an earlier one, and all override the case's own changes."""
    if not (entries := as_entries(overrides)):
        return system
    tables: dict[str, Any] = case_contents(system)[1]
    settings: Cells = {}
    for entry in entries:
        target, equals, value = (part.strip() for part in entry.rpartition("="))
        try:
            if not (target and equals):
                raise Misnamed("", _FORMS)
            if ":" in target:
                _set_figure(system, tables, target, value)
            else:
                settings[_key(system, target)] = value
        except Misnamed as fault:
            raise InputError(f"--set {shown(entry)}: {fault.remedy}") from None
    if "reserve_fraction" in settings:
        tables["load"].pop("reserve_fraction", None)
    try:
        return edited_system(system, tables, None, **settings)
    except InputError as error:
        opening = f"--set {', '.join(map(shown, entries))}"
        raise InputError(*(f"{opening}: {fault}" for fault in error.faults)) from None


def _key(system: System, target: str) -> str:
    keys = settings_layout(kinds_of(system)).quantities
    if (key := header_key(target)) not in keys:
        raise Misnamed(
            "", f"case.yaml has no such key: {suggestion(key, keys)} For a figure, {_FORMS}"
        )
    if key in _ONLY_IN_READING:
        raise Misnamed("", "that key says how the files are read: give it in case.yaml")
    return key


def _set_figure(system: System, tables: dict[str, Cells], target: str, value: str) -> None:
    window = _WINDOWED.fullmatch(target)
    figure = Figures(vars(system)).find(*parted(window[1] if window else target), bool(window))
    header = figure.column.header
    if figure.column.varies:
        first, last = _ends(window[2].strip()) if window else ("", "")
        row = {"name": figure.item.name, "column": header, "value": value}
        tables["changes"] = with_row(
            tables.get("changes", {}), row | {"first_hour": first, "last_hour": last}
        )
        # To a change, an empty value is the table's figure, so that must be emptied too.
        if value or window or figure.field == ON:
            return
    table = tables[figure.item.table.FILE]
    cells = np.array(table.get(header, [""] * len(figure.item.table)), dtype=object)
    cells[figure.item.place] = value
    table[header] = cells


def _ends(window: str) -> tuple[str, str]:
    if ".." in window:
        first, _, last = window.partition("..")
        return first.strip(), last.strip()
    if not (hours := _HOURS.fullmatch(window)):
        raise Misnamed("", "write its hours as @FIRST-LAST, or its times as @FIRST..LAST")
    return hours[1], hours[1] if hours[2] is None else hours[2]


def with_row(table: Cells, row: Mapping[str, Any]) -> Cells:
    blank = [""] * max(map(len, table.values()), default=0)
    return {
        header: np.array([*table.get(header, blank), row.get(header, "")], dtype=object)
        for header in {**table, **row}
    }
