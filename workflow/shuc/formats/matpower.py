"""The buses and branches of a MATPOWER case file, which is read and never run."""

import re
from pathlib import Path

import numpy as np

from shuc.assets.case import Case
from shuc.assets.grid.columns import GridInput
from shuc.assets.grid.reading import grid_of
from shuc.base.errors import InputError
from shuc.tables.faults import Faults
from shuc.tables.layout import Layout
from shuc.tables.names import as_name
from shuc.tables.table import Table, table_of
from shuc.tables.text import read_text

# Field: its MATPOWER column, from 0.
_BUS = {"name": 0, "type": 1, "load_weight": 2}
_BRANCH = {"from_bus": 0, "to_bus": 1, "x": 3, "rateA": 5, "ratio": 8, "angle": 9, "status": 10}
_LAYOUT = Layout(
    {"load_weight": "Pd", "from_bus": "fbus", "to_bus": "tbus", "reactance": "x", "limit": "rateA"}
)
_ISOLATED = 4


def read_network_file(case: Case) -> GridInput:
    path = case.files["network"]
    for name in sorted(case.files.keys() & {"buses", "lines"}):
        case.faults.add(f"{case.files[name]}: {path.name} also holds the {name}: keep one")
    with case.faults.gathering():
        return grid_of(case, *read_matpower(path, case.faults))
    unreadable = Table(path, _LAYOUT, case.faults, readable=False)
    return grid_of(case, unreadable, unreadable)


def read_matpower(path: Path, faults: Faults) -> tuple[Table, Table]:
    """Tables like buses.csv and lines.csv. A line is named after its place among the branches."""
    code = _without_comments(read_text(path))
    if edit := re.search(r"\.(bus|branch)\s*\([^=\n]{0,200}\)\s*=|\.(dcline)\s*=\s*\[\s*\d", code):
        raise InputError(
            f"{path}, line {_line(code, edit.start())}: only plain bus and branch matrices are "
            f"read, so this {edit[1] or edit[2]} statement would be lost: work it into them"
        )
    buses = _matrix(path, code, "bus", _BUS, faults)
    branches = _matrix(path, code, "branch", _BRANCH, faults)
    branches.cells["name"] = [f"L{number}" for number in range(1, len(branches) + 1)]

    connected = buses.numbers("type") != _ISOLATED
    isolated = set(buses.names("name")[~connected])
    ends = zip(branches.cells["from_bus"], branches.cells["to_bus"], strict=True)
    touches_isolated = np.array([not isolated.isdisjoint(map(as_name, end)) for end in ends], bool)
    in_service = (branches.numbers("status") != 0) & ~touches_isolated
    lines = branches.only(np.flatnonzero(in_service).tolist())

    for index in np.flatnonzero(np.abs(lines.numbers("angle")) > 0).tolist():
        lines.fault(index, "angle", "phase shifters are not modelled, so it must be 0")
    ratio, rating = lines.numbers("ratio"), lines.numbers("rateA")
    reactance = lines.numbers("x") * np.where(ratio == 0, 1, ratio)
    lines.cells["reactance"] = np.nan_to_num(reactance, nan=1.0).tolist()
    lines.cells["limit"] = [limit if abs(limit) > 0 else "" for limit in rating.tolist()]
    return buses.only(np.flatnonzero(connected).tolist()), lines


def _without_comments(text: str) -> str:
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else re.split("[%#]", line)[0])
        depth -= depth > 0 and line.strip() == "%}"
    return "\n".join(lines)


def _line(code: str, offset: int) -> int:
    return code.count("\n", 0, offset) + 1


def _matrix(path: Path, code: str, name: str, columns: dict[str, int], faults: Faults) -> Table:
    found = list(re.finditer(rf"\.{name}\s*=\s*\[([^\]=]*)(\]?)", code))
    if len(found) != 1 or not found[0][2]:
        raise InputError(
            f"{path}: it needs one whole `mpc.{name} = [ … ];`: is it a truncated MATPOWER case?"
        )
    rows: list[tuple[int, list[str]]] = []
    carried = ""
    for line, text in enumerate(found[0][1].split("\n"), start=_line(code, found[0].start(1))):
        text, continues, _ = (carried + text).partition("...")
        carried = f"{text} " if continues else ""
        for row in [] if continues else text.split(";"):
            if cells := row.replace(",", " ").split():
                rows.append((line, cells))
    widths = np.array([len(cells) for _, cells in rows], dtype=int)
    width = max(np.bincount(widths, minlength=1).argmax(), max(columns.values()) + 1)
    if uneven := [row for row in rows if len(row[1]) != width]:
        raise InputError(
            *(
                f"{path}, line {line}: this {name} has {len(cells)} numbers: it needs {width}"
                for line, cells in uneven
            )
        )
    cells_by_field = {field: [row[at] for _, row in rows] for field, at in columns.items()}
    return table_of(path, _LAYOUT, faults, (line for line, _ in rows), **cells_by_field)
