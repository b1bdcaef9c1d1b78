"""A case's `case.yaml`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.data.limits import MAX_SETTINGS_BYTES
from shuc.data.production import Efficiency
from shuc.data.rules import SETTING_RANGES
from shuc.readers.faults import Faults, shown, suggestion
from shuc.readers.layouts import Layout
from shuc.readers.names import folded, header_key, tidy
from shuc.readers.numbers import COMMA, POINT, decimal_mark
from shuc.readers.table import Table, table_of
from shuc.readers.text import read_text

DEFAULT_COST_CUTS = 10
_KEYS = (*SETTING_RANGES, "registry", "decimal", "efficiency")
_MARKS = {"point": POINT, "comma": COMMA}
_WHOLE = ("first_stage_hours", "cost_cuts")
_HIGHEST_EFFICIENCY = 1.5
_LAYOUT = Layout({}, item=())


@dataclass(frozen=True)
class CaseSettings:
    """The defaults of the first four stand in for values that were reported as faults."""

    first_stage_hours: int = 0
    reserve_fraction: float = 0.0
    deficit_cost: float = 0.0
    shortfall_cost: float = 0.0
    cost_cuts: int = DEFAULT_COST_CUTS
    registry: Path | None = None
    decimal: str | None = None
    efficiency: Efficiency | None = None
    readable: bool = True


def read_settings(path: Path, faults: Faults, has_hydro: bool) -> CaseSettings:
    with faults.gathering():
        return _settings(path, _entries(path, faults), faults, has_hydro)
    return CaseSettings(readable=False)


def _entries(path: Path, faults: Faults) -> dict[str, yaml.Node]:
    # Composing builds no objects and expands no aliases, and it keeps lines and duplicates.
    try:
        text = read_text(path, MAX_SETTINGS_BYTES).replace("\t", "  ").replace("\xa0", " ")
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: not valid YAML: {error.problem}") from error
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: write one `key: value` a line") from error
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}: it holds no settings: write one `key: value` a line")
    entries = {}
    for key_node, node in root.value:
        written = tidy(key_node.value) if isinstance(key_node, yaml.ScalarNode) else "?"
        key, place = header_key(written), f"{path}, line {key_node.start_mark.line + 1}"
        if key not in _KEYS:
            faults.add(f"{place}: the key {shown(written)} is unknown: {suggestion(key, _KEYS)}")
        elif key in entries:
            faults.add(f"{place}: the key {key} is a duplicate: keep one")
        else:
            entries[key] = node
    return entries


def _settings(
    path: Path, entries: dict[str, yaml.Node], faults: Faults, has_hydro: bool
) -> CaseSettings:
    tables = {key: _scalars(path, key, [node], faults) for key, node in entries.items()}
    texts = {key: str(table.cells[key][0]) for key, table in tables.items()}
    values: dict[str, Any] = {}
    if texts.get("registry"):
        values["registry"] = path.parent / texts["registry"].replace("\\", "/")
    if texts.get("decimal"):
        values["decimal"] = _MARKS.get(folded(texts["decimal"]))
        if not values["decimal"]:
            tables["decimal"].fault(0, "decimal", "it must be comma or point")
    if texts.get("efficiency"):
        values["efficiency"] = _efficiency(path, entries["efficiency"], faults)

    figures = [texts.get(key, "") for key in SETTING_RANGES]
    usual_mark = None if any(COMMA in figure for figure in figures) else POINT
    for key, (low, high) in SETTING_RANGES.items():
        if key in tables:
            table = tables[key]
            table.mark = decimal_mark(figures) or values.get("decimal") or usual_mark
            percent = key == "reserve_fraction"
            value = (
                table.whole_numbers(key) if key in _WHOLE else table.numbers(key, np.nan, percent)
            )
            table.check_range(key, value, low, high)
            if low <= value[0] <= high:
                values[key] = value[0].item()
        elif key != "cost_cuts" and (has_hydro or key != "shortfall_cost"):
            faults.add(f"{path}: the key {key} is missing: add it")
    return CaseSettings(**values)


def _scalars(path: Path, key: str, nodes: list[yaml.Node], faults: Faults) -> Table:
    lines = [node.start_mark.line + 1 for node in nodes]
    return table_of(path, _LAYOUT, faults, lines, **{key: map(_text, nodes)})


def _text(node: yaml.Node) -> str:
    kind = node.tag.removeprefix("tag:yaml.org,2002:")
    if kind not in ("str", "int", "float", "bool", "timestamp"):
        return "" if kind == "null" else f"<{kind}>"
    if not isinstance(node, yaml.ScalarNode):
        return f"<{kind}>"
    return node.value.replace("_", "") if kind in ("int", "float") else node.value.strip()


def _efficiency(path: Path, node: yaml.Node, faults: Faults) -> Efficiency | None:
    """Straight lines through the given (loading, efficiency) points, level beyond them."""
    points = node.value if isinstance(node, yaml.SequenceNode) else []
    if not points or not all(
        isinstance(p, yaml.SequenceNode) and len(p.value) == 2 for p in points
    ):
        faults.add(
            f"{path}, line {node.start_mark.line + 1}: efficiency must be a list of "
            "[loading, efficiency] pairs, such as [[0.5, 0.95], [0.85, 1.02], [1, 1]]"
        )
        return None
    columns = []
    for position, (key, high) in enumerate(
        {"loading": 1, "efficiency": _HIGHEST_EFFICIENCY}.items()
    ):
        table = _scalars(path, key, [point.value[position] for point in points], faults)
        columns.append(table.numbers(key))
        table.check_range(key, columns[-1], 0, high)
        if key == "loading":
            for index in np.flatnonzero(np.diff(columns[-1]) <= 0).tolist():
                table.fault(index + 1, key, "it must be above the loading before it")

    def interpolated(loading: Floats) -> Floats:
        return np.interp(loading, columns[0], columns[1])

    return interpolated
