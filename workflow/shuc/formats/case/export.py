"""A system as a case folder or a workbook that stands alone."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from shuc.assets.case import ADDED_KINDS, SETTINGS_NAME
from shuc.assets.export import Cells, item_cells
from shuc.assets.kind import Kind
from shuc.assets.kinds import kinds_of, layouts_of
from shuc.assets.system import SERIES, System
from shuc.base.files import require_unused, write_new_files
from shuc.formats.case.guide import GUIDE_HEADINGS, choices_of, guide_rows, note, unit_of
from shuc.formats.case.settings import SETTINGS_GUIDE, settings_layout
from shuc.formats.outputs import CASE
from shuc.tables.columns import Column, when_absent
from shuc.tables.layout import Layout
from shuc.tables.names import spreadsheet_text, typed_text
from shuc.tables.text import csv_bytes
from shuc.tables.writing import new_workbook

_ALWAYS_WRITTEN = ("thermal", "lines")
_GUIDE = "# guide"
_GENERAL, _TEXT = "General", "@"


def export_case(system: System, folder: Path) -> None:
    """Write a new or empty folder, or a new workbook if its name says so. All, or nothing."""
    folder = Path(folder)
    require_unused(folder)
    if CASE.form_of(folder) == ".xlsx":
        write_case_workbook(*case_contents(system), kinds_of(system), folder)
    else:
        _export_folder(system, folder)


def _export_folder(system: System, folder: Path) -> None:
    settings, tables = case_contents(system)
    texts = {
        f"{name}.csv": csv_text(columns)
        for name, columns in tables.items()
        if name in _ALWAYS_WRITTEN or any(map(len, columns.values()))
    }
    # Written last, so that a folder cut short by a kill is not taken for a case.
    texts["case.yaml"] = yaml_text(settings)
    write_new_files({Path(name): csv_bytes(text) for name, text in texts.items()}, folder)


def yaml_text(values: Cells) -> str:
    quoted = {
        key: json.dumps(values[key], ensure_ascii=False) for key in values.keys() & {"credit"}
    }
    return "".join(f"{key}: {_yaml_value(value)}\n" for key, value in (values | quoted).items())


def _yaml_value(value: Any) -> str:
    # YAML readers take 1e-05 for text.
    return value if isinstance(value, str) else np.format_float_positional(value, trim="-")


def _setting(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ".inf" if value == np.inf else value


def case_contents(system: System) -> tuple[Cells, dict[str, Cells]]:
    """The settings, and each table. One that it does not use is empty, or absent if it is late."""
    cells: dict[str, Cells] = {}
    kinds = kinds_of(system)
    for kind in kinds:
        cells |= {name: cells.get(name, {}) | own for name, own in kind.export(system).items()}
    for table in (table for name, table in system.tables_by_field().items() if name not in SERIES):
        own = cells.get(table.FILE, {})
        # The kind's own columns come first, and prevail.
        cells[table.FILE] = own | item_cells(system, table) | own
    tables = {
        name: cells[name]
        for name, layout in layouts_of(kinds).items()
        if name in cells and (not layout.is_late or any(map(len, cells[name].values())))
    }
    values = vars(system) | cells[SETTINGS_NAME]
    values[ADDED_KINDS] = " ".join(kind.name for kind in system.added_kinds)
    return {
        key: _setting(system.timing.filed(values[key], each))
        for key, each in settings_layout(kinds).quantities.items()
        if key in values and (each.since == 1 or values[key] != when_absent(each, {}, {}))
    }, tables


def csv_text(columns: Cells) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_csv_cells(columns))
    writer.writerows(zip(*(_csv_cells(each.tolist()) for each in columns.values()), strict=True))
    return text.getvalue()


def _csv_cells(values: Iterable[Any]) -> Iterable[str]:
    for value in values:
        if isinstance(value, str):
            yield spreadsheet_text(value)
        elif isinstance(value, datetime):
            yield str(value)
        elif isinstance(value, bool):
            yield "yes" if value else "no"
        else:
            yield repr(value).removesuffix(".0") if np.isfinite(value) else ""


def write_case_workbook(
    settings: Cells, tables: dict[str, Cells], kinds: Sequence[Kind], path: Path
) -> None:
    """It explains itself, and keeps tables with no rows."""
    keys = settings_layout(kinds)
    layouts = layouts_of(kinds)
    with new_workbook(path) as book:
        rows = [
            [key, value, unit_of(quantity := keys.quantity(key)), quantity.meaning]
            for key, value in settings.items()
        ]
        columns = [(title, _GENERAL) for title in ("key", "value", *SETTINGS_GUIDE)]
        book.add_table(SETTINGS_NAME, columns, rows)
        for name, table in tables.items():
            cells = [[*map(sheet_cell, column.tolist())] for column in table.values()]
            # As text, a name such as 007 keeps its zeros when it is edited.
            formats = [_TEXT if each.dtype.kind == "U" else _GENERAL for each in table.values()]
            columns = list(zip(map(sheet_cell, table), formats, strict=True))
            described = [_quantity(layouts[name], header, table) for header in table]
            notes = [note(each) for each in described]
            offered = [*map(choices_of, described)]
            book.add_table(name, columns, list(zip(*cells, strict=True)), 1, notes, offered)
        columns = [(title, _GENERAL) for title in GUIDE_HEADINGS]
        book.add_table(_GUIDE, columns, list(guide_rows(keys, [layouts[name] for name in tables])))


def _quantity(layout: Layout, header: str, table: Cells) -> Column:
    if layout.item_kind and table[header].dtype.kind in "OU" and header not in layout.columns:
        return layout.quantity("time")
    if header == "period" and layout.item_kind and table[header].dtype.kind == "i":
        return Column("period of the horizon, from 1")
    field = next((field for field, title in layout.columns.items() if title == header), None)
    return layout.quantity(field) if field else layout.per_item


def sheet_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        # Reading drops an apostrophe that guards a formula, so a name's own needs another.
        return f"'{value}" if typed_text(value) != value else value or None
    return value
