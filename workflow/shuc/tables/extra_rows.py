"""Rows that people add to a table, and that are no items: units, totals and footnotes."""

import math
import re

import numpy as np

from shuc.base.arrays import Floats
from shuc.tables import units
from shuc.tables.faults import shown
from shuc.tables.marks import is_error
from shuc.tables.names import as_name, folded
from shuc.tables.numbers import NotANumber, parse_number
from shuc.tables.table import Cell, Table

_TOTAL = re.compile(r"(?:grand |sub[ -]?)?(?:totals?|totais|sum|soma)(?: geral)?\b:?(.*)")
_FIGURE = re.compile(r"[-+(R$€£., ]*\d")
_FOOTNOTE = re.compile(r"\*|(?:sources?|notes?|fontes?|notas?|obs\.?) ?:")
# Totals are often shown with fewer digits than their terms.
_ROUNDING = 5e-3


def is_remark(cells: list[Cell]) -> bool:
    """A code fence comes along when a table is copied from a page."""
    is_marked = str(cells[0]).startswith(("#", "```")) and not is_error(cells[0])
    return is_marked and cells.count("") == len(cells) - 1


def is_footnote(cells: list[Cell]) -> bool:
    filled = [as_name(cell) for cell in cells if cell != ""]
    return len(filled) == 1 and bool(_FOOTNOTE.match(folded(filled[0])))


def holds_only_units(cells: list[Cell]) -> bool:
    texts = [as_name(cell) for cell in cells]
    return any(map(units.is_unit, texts)) and not any(map(_FIGURE.match, texts))


def is_labelled_total(cells: list[Cell]) -> bool:
    return bool(_TOTAL.fullmatch(folded(as_name(cells[0]))))


def is_units_row(table: Table, number: int, row: dict[str, Cell]) -> bool:
    """A unit that is not its column's own is a fault, since no figure is converted."""
    written = {name: as_name(cell) for name, cell in row.items() if name not in table.layout.text}
    written = {name: text for name, text in written.items() if text}
    if any(_FIGURE.match(text) for text in written.values()):
        return False
    written = {name: text for name, text in written.items() if not units.is_blank(text)}
    words = [as_name(cell) for name, cell in row.items() if name in table.layout.text]
    names_nothing = bool(row) and all(units.is_blank(word) and word != "1" for word in words)
    if written and 2 * sum(map(units.is_unit, written.values())) < len(written):
        return False
    if not written and not names_nothing:
        return False
    for name, text in written.items():
        unit = table.layout.quantity(name).unit
        if not unit or units.fits(text, unit) or (unit == "1" and not units.is_unit(text)):
            continue
        if unit == "1" and "%" in text:
            if all(str(cell).endswith("%") for cell in table.cells[name][1:] if cell != ""):
                continue
            remedy = "0.5 could be a half or 0.5%: empty this cell, and write each figure as 5%"
        else:
            remedy = f"give its figures {units.wanted(unit)}"
        table.faults.add(
            f"{table.source}, row {number}: the unit of {table.header(name)} is {shown(text)}: "
            f"{remedy}"
        )
    return True


def totals_rows(table: Table, first_cells: list[Cell]) -> list[int]:
    """A firm may be called Total, so a row of totals must also add up, unless it can be no item."""
    keys = [name for name in table.layout.item if name in table.cells]
    labels: dict[int, re.Match[str] | None] = {}
    for index, first in enumerate(first_cells):
        cells = [table.cells[name][index] for name in keys]
        texts = (folded(cell) for cell in (*cells, first) if isinstance(cell, str))
        label = next(filter(None, map(_TOTAL.fullmatch, texts)), None)
        if label or (keys and not any(cell != "" for cell in cells) and index == len(table) - 1):
            labels[index] = label
    if not labels:
        return []
    figures = _figures(table)
    terms = np.nan_to_num(figures)
    terms[list(labels)] = 0
    whole = terms.sum(axis=0)
    totals = []
    start = 0
    for index, label in labels.items():
        share = max(_share(figures[index], sums) for sums in (whole, terms[start:index].sum(0)))
        plain = bool(label and not label[1])
        nameless = label and _names_no_item(table, keys, index)
        several = len(table) - len(labels) > 1
        if nameless or (plain and share >= 0.5) or (share == 1 and several):
            totals.append(index)
            table.faults.warn(f"{table.place(index)}: a row of totals: not read")
        elif plain and keys == ["name"] and index == len(table) - 1:
            remedy = "a row of totals that does not add up: remove it, or rename the item"
            table.fault(index, "name", remedy)
        elif plain and keys == ["name"]:
            table.faults.warn(f"{table.place(index)}: read as an item, as it holds no totals")
        start = index + 1
    return totals


def _names_no_item(table: Table, keys: list[str], index: int) -> bool:
    """Whether one of the row's keys is missing, or a word stands for its hour."""
    hours = [as_name(table.cells[key][index]) for key in keys if key in ("hour", "time", "date")]
    if hours:
        return not any(re.search(r"\d", hour) for hour in hours)
    return any(table.cells[key][index] == "" for key in keys if "registry_code" not in table.cells)


def _figures(table: Table) -> Floats:
    """Shape (row, column), with NaN for what is no number."""

    def figure(name: str, cell: Cell) -> float:
        try:
            return parse_number(cell, table.mark, True, table.layout.quantity(name).unit)
        except NotANumber:
            return math.nan

    names = [name for name in table.cells if name not in table.layout.text]
    columns = [[figure(name, cell) for cell in table.cells[name]] for name in names]
    return np.array(columns).reshape(len(names), len(table)).T


def _share(row: Floats, sums: Floats) -> float:
    """The share of a row's figures that are these sums. Zeros prove nothing."""
    telling = ~np.isnan(row) & ((row != 0) | (sums != 0))
    if not telling.any():
        return 0.5 if np.isnan(row).all() else 0.0
    return float(np.isclose(row, sums, _ROUNDING, 0)[telling].mean())
