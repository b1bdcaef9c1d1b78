"""A case's settings: `case.yaml`, or a workbook's sheet of keys and values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from shuc.assets.case import ADDED_KINDS, CaseSettings
from shuc.assets.hydro.production import Efficiency
from shuc.assets.joining import system_type
from shuc.assets.kind import Kind
from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.base.files import local_path
from shuc.base.limits import MAX_SETTINGS_BYTES
from shuc.tables.columns import Column, columns_of, when_absent
from shuc.tables.delimited import Row
from shuc.tables.extra_rows import is_remark
from shuc.tables.faults import Faults, shown, suggestion
from shuc.tables.layout import Layout
from shuc.tables.marks import MISSING
from shuc.tables.names import as_name, folded, header_key, tidy
from shuc.tables.numbers import COMMA, POINT, decimal_mark, infinity
from shuc.tables.periods import is_time
from shuc.tables.table import Cell, Table
from shuc.tables.text import read_text

# Columns that explain a sheet's keys, as an exported one has.
SETTINGS_GUIDE = ("unit", "meaning")
# A system has a reserve for each hour, of which this key is only the default.
_RESERVE = Column("reserve over load", low=0, high=1, default=0)
_KINDS = Column("kinds of asset without which the case must not be read", None, default="")
_TEXTS = {
    "registry": Column("path of the plant registry, from this file", None, default=""),
    "decimal": Column("comma or point, for numbers that read both ways", None, default=""),
    "efficiency": Column("[loading, efficiency] points of the turbines' curve", None, default=""),
    "line_outages": Column(
        "all, or a list of the lines whose loss must be survived", None, default=""
    ),
}
_MARKS = {"point": POINT, "comma": COMMA}
_UNEQUAL = ("unequal", "uneven", "variable")
_HIGHEST_EFFICIENCY = 1.5
_NEAR_A_KEY = 0.8
"""A title so like a key is more likely a key with a slip in it."""


@dataclass(frozen=True)
class _Entry:
    """A key as it was written. `node` is its value's structure, where that is YAML."""

    key: str
    row: int
    value: Cell
    node: yaml.Node | None = None


def settings_layout(kinds: Iterable[Kind]) -> Layout:
    """The keys of a case that may have these kinds."""
    added = [kind for kind in kinds if kind.is_added]
    declared = dict(reversed(columns_of(system_type(added)).items()))
    first = {"first_stage_hours": declared["first_stage_hours"], "reserve_fraction": _RESERVE}
    texts = _TEXTS | {ADDED_KINDS: _KINDS} if added else _TEXTS
    return Layout({}, item=(), quantities=first | declared | texts)


def read_settings(path: Path, faults: Faults, kinds: Iterable[Kind]) -> CaseSettings:
    with faults.gathering():
        blank = Table(path, settings_layout(kinds), faults, row_word="line")
        return _settings(path, blank, _yaml_entries(path))
    return CaseSettings(readable=False)


def sheet_settings(
    path: Path, place: str, rows: list[Row], faults: Faults, kinds: Iterable[Kind]
) -> CaseSettings:
    with faults.gathering():
        blank = Table(place, settings_layout(kinds), faults, mark=None)
        return _settings(path, blank, _sheet_entries(blank, rows))
    return CaseSettings(readable=False)


def _yaml_entries(path: Path) -> list[_Entry]:
    text = read_text(path, MAX_SETTINGS_BYTES).replace("\t", "  ").replace("\xa0", " ")
    # A code fence comes along when settings are copied from a page.
    root = _composed(path, re.sub(r"(?m)^```\w*$", "", text))
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}: it holds no settings: write one `key: value` a line")
    return [
        _Entry(
            tidy(key.value) if isinstance(key, yaml.ScalarNode) else "?",
            key.start_mark.line + 1,
            _text(node),
            node,
        )
        for key, node in root.value
    ]


def _composed(source: Path | str, text: str) -> yaml.Node | None:
    # Composing builds no objects and expands no aliases, and it keeps lines and duplicates.
    try:
        return yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{source}, line {line}: not valid YAML: {error.problem}") from error
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{source}: not valid YAML: write one `key: value` a line") from error


def _sheet_entries(blank: Table, rows: list[Row]) -> list[_Entry]:
    """Keys down a column or along a row, with their values next. A title may come first."""
    place = blank.source
    usual = blank.layout.quantities
    rows = [row for row in rows if not is_remark(row[1])]
    words = [[header_key(as_name(cell).removesuffix(":")) for cell in cells] for _, cells in rows]
    known = [(at, row.index(key)) for at, row in enumerate(words) for key in usual if key in row]
    if not known:
        raise InputError(f"{place}: it holds no settings: write a key and its value in each row")
    first, key_column = known[0]
    if len(known) > 1 and {at for at, _ in known} == {first} and len(rows) == first + 2:
        (_, keys), (number, values) = rows[first:]
        pairs = zip_longest(keys, values, fillvalue="")
        return _sheet_entries(blank, [(number, [*pair]) for pair in pairs])
    header = next((at for at in range(first) if "value" in words[at]), None)
    titles = [] if header is None else words[header]
    value_column = titles.index("value") if titles else key_column + 1
    entries = []
    for at, (number, cells) in enumerate(rows):
        row = dict(enumerate(cells))
        key = as_name(row.pop(key_column, ""))
        value = row.pop(value_column, "")
        is_title = at <= header if header is not None else at < first and isinstance(value, str)
        if is_title and value and get_close_matches(header_key(key), usual, cutoff=_NEAR_A_KEY):
            blank.faults.warn(f"{place}, row {number}: {shown(key)} is no key, so it is not read")
        if is_title or (not key and at < first):
            continue
        for column, cell in row.items():
            title = titles[column] if column < len(titles) else ""
            if cell != "" and title not in SETTINGS_GUIDE and not title.startswith("#"):
                which = shown(rows[header or 0][1][column]) if title else column + 1
                blank.faults.warn(f"{place}: the column {which} is not read")
        if key or value != "":
            is_list = header_key(key) in ("efficiency", "line_outages") and str(value)[:1] == "["
            node = _composed(f"{place}, row {number}", str(value)) if is_list else None
            entries.append(_Entry(key.removesuffix(":"), number, value, node))
    return entries


def _settings(path: Path, blank: Table, written: list[_Entry]) -> CaseSettings:
    """`blank` is a table with no rows, which says where the entries are from."""
    faults = blank.faults
    keys = blank.layout.quantities
    entries = {}
    for entry in written:
        key = header_key(entry.key)
        place = f"{blank.source}, {blank.row_word} {entry.row}"
        if key not in (*keys, ADDED_KINDS):
            faults.add(f"{place}: the key {shown(entry.key)} is unknown: {suggestion(key, keys)}")
        elif key in entries:
            faults.add(f"{place}: the key {key} is a duplicate: keep one")
        else:
            entries[key] = entry
    tables = {key: _column(blank, key, [e.row], [e.value]) for key, e in entries.items()}
    texts = {key: str(entry.value) for key, entry in entries.items() if entry.value not in MISSING}
    values: dict[str, Any] = {"figures": {}, "times": {}, "written": frozenset(entries)}
    values[ADDED_KINDS] = texts.get(ADDED_KINDS, "")
    if texts.get("registry"):
        values["registry"] = path.parent / local_path(texts["registry"].replace("\\", "/"))
    if texts.get("decimal"):
        values["decimal"] = _MARKS.get(folded(texts["decimal"]))
        if not values["decimal"]:
            tables["decimal"].fault(0, "decimal", "it must be comma or point")
    if texts.get("efficiency"):
        values["efficiency"] = _efficiency(blank, entries["efficiency"])
    if texts.get("line_outages"):
        values["line_outages"] = _line_outages(blank, entries["line_outages"])

    declared = {key: each for key, each in keys.items() if key not in (*_TEXTS, ADDED_KINDS)}
    figures = [entries[key].value for key in declared if key in entries and key != "credit"]
    usual_mark = None if any(COMMA in str(figure) for figure in figures) else blank.mark
    if folded(texts.get("period_minutes", "")) in _UNEQUAL:
        values["follows_times"] = True
        del tables["period_minutes"]
    for key, each in declared.items():
        if key in tables:
            table = tables[key]
            table.mark = decimal_mark(figures) or values.get("decimal") or usual_mark
            if is_time(each):
                values["times"][key] = table
            elif (value := _value(table, key, each)) is not None:
                values["figures"][key] = value
        elif key == "shortfall_cost":  # The plants show whether it is needed.
            values["figures"][key] = None
        elif each.default is not None:
            values["figures"][key] = when_absent(each, {}, {})
        else:
            faults.add(f"{blank.source}: the key {key} is missing: add it")
    return CaseSettings(**values)


def _value(table: Table, key: str, each: Column) -> Any:
    """None if it is at fault."""
    cell = table.column(key)[0]
    word = folded(as_name(cell))
    if each.type is bool:
        return bool(table.flags(key)[0])
    if each.choices:
        if word not in each.choices:
            table.fault(0, key, f"it must be {' or '.join(each.choices)}")
        return word if word in each.choices else None
    if each.type is str:
        return tidy(str(cell))
    is_none = (cell in MISSING or word == "none") and each.default is not None
    if each.if_none is not None and (is_none or infinity(cell) == each.if_none):
        return each.if_none
    is_share = each.unit == "1"
    faults_before = len(table.faults)
    value = table.whole_numbers(key) if each.type is int else table.numbers(key, np.nan, is_share)
    table.check_range(key, value, each.low, each.high)
    return value[0].item() if len(table.faults) == faults_before else None


def _column(blank: Table, key: str, rows: list[int], cells: list[Cell]) -> Table:
    return replace(blank, rows=rows, cells={key: cells}, _reported_cells=set())


def _text(node: yaml.Node) -> str:
    kind = node.tag.removeprefix("tag:yaml.org,2002:")
    if kind not in ("str", "int", "float", "bool", "timestamp"):
        return "" if kind == "null" else f"<{kind}>"
    if not isinstance(node, yaml.ScalarNode):
        return f"<{kind}>"
    return node.value.replace("_", "") if kind in ("int", "float") else node.value.strip()


def _row_of(blank: Table, entry: _Entry, node: yaml.Node) -> int:
    """A part of a value has its own line in a file, and its key's row in a sheet."""
    return node.start_mark.line + 1 if blank.row_word == "line" else entry.row


def _line_outages(blank: Table, entry: _Entry) -> Table | bool:
    """A list may also be written with commas alone."""
    if isinstance(entry.node, yaml.SequenceNode):
        names = [*map(_text, entry.node.value)]
        rows = [_row_of(blank, entry, node) for node in entry.node.value]
    elif (word := folded(as_name(entry.value))) in ("all", "none", "no", "false"):
        return word == "all"
    else:
        names = as_name(entry.value).split(",")
        rows = [entry.row] * len(names)
    return _column(blank, "line_outages", rows, [*map(tidy, names)])


def _efficiency(blank: Table, entry: _Entry) -> Efficiency | None:
    """Straight lines through the given (loading, efficiency) points, level beyond them."""
    points = entry.node.value if isinstance(entry.node, yaml.SequenceNode) else []
    if not points or not all(
        isinstance(p, yaml.SequenceNode) and len(p.value) == 2 for p in points
    ):
        blank.faults.add(
            f"{blank.source}, {blank.row_word} {entry.row}: efficiency must be a list of "
            "[loading, efficiency] pairs, such as [[0.5, 0.95], [0.85, 1.02], [1, 1]]"
        )
        return None
    columns = []
    for position, (key, high) in enumerate(
        {"loading": 1, "efficiency": _HIGHEST_EFFICIENCY}.items()
    ):
        nodes = [point.value[position] for point in points]
        rows = [_row_of(blank, entry, node) for node in nodes]
        table = _column(replace(blank, mark=POINT), key, rows, [*map(_text, nodes)])
        columns.append(table.numbers(key))
        table.check_range(key, columns[-1], 0, high)
        if key == "loading":
            for index in np.flatnonzero(np.diff(columns[-1]) <= 0).tolist():
                table.fault(index + 1, key, "it must be above the loading before it")

    def interpolated(loading: Floats) -> Floats:
        return np.interp(loading, columns[0], columns[1])

    return interpolated
