"""A case's buses, branches and DC lines, as MATPOWER's own DC model takes them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from shuc.assets.case import SETTINGS_NAME, Case
from shuc.assets.grid.columns import GridInput, Links
from shuc.assets.grid.reading import grid_of
from shuc.base.arrays import Bools, Floats
from shuc.base.errors import InputError
from shuc.formats.matpower.workspace import BRANCH, BUS, DC_LINE, Matrix, Workspace
from shuc.tables.columns import columns_of
from shuc.tables.faults import Faults
from shuc.tables.layout import Layout
from shuc.tables.table import Cell, Table, table_of

# Field: its name among MATPOWER's columns, and in a file's comments.
_Fields = dict[str, tuple[str, str]]
_BUS: _Fields = {
    "name": ("BUS_I", "bus_i"),
    "type": ("BUS_TYPE", "type"),
    "load_weight": ("PD", "Pd"),
    "shunt": ("GS", "Gs"),
}
_ENDS: _Fields = {
    "from_bus": ("F_BUS", "fbus"),
    "to_bus": ("T_BUS", "tbus"),
    "status": ("BR_STATUS", "status"),
}
_BRANCH = _ENDS | {
    "reactance": ("BR_X", "x"),
    "limit": ("RATE_A", "rateA"),
    "emergency_limit": ("RATE_C", "rateC"),
    "ratio": ("TAP", "ratio"),
    "phase_shift": ("SHIFT", "angle"),
    "angle_min": ("ANGMIN", "angmin"),
    "angle_max": ("ANGMAX", "angmax"),
}
_DC_LINE = _ENDS | {
    "min": ("PMIN", "Pmin"),
    "max": ("PMAX", "Pmax"),
    "fixed_loss": ("LOSS0", "loss0"),
    "linear_loss": ("LOSS1", "loss1"),
}
# Each matrix's fields and columns, and the width that it needs. Columns past its own are 0.
_MATRICES = {
    "bus": (_BUS, BUS, BUS["PD"]),
    "branch": (_BRANCH, BRANCH, BRANCH["BR_STATUS"]),
    "dcline": (_DC_LINE, DC_LINE, DC_LINE["PMAX"]),
}
_NO_PART_OF_A_NETWORK = ("version", "gen", "gencost", "gentype", "genfuel", "areas", "bus_name")
_FULL_TURN = 360
_FIRST_FORMAT_FLOWS_END = 15
_FIRST_FORMAT_END = 17
_SECOND_FORMAT_GEN_COLUMNS = 21


def read_network_file(case: Case) -> GridInput:
    path = case.files["network"]
    for name in sorted(case.files.keys() & {"buses", "lines"}):
        case.faults.add(f"{case.files[name]}: {path.name} also holds the {name}: keep one")
    with case.faults.gathering():
        return _grid(case, _CaseFile(path, case.faults))
    unreadable = Table(path, Layout({}), case.faults, readable=False)
    return grid_of(case, unreadable, unreadable, [case.table("links")], case.settings["base_mva"])


class _CaseFile:
    """In MATPOWER's first format the matrices are plain variables, and in its second, fields."""

    def __init__(self, path: Path, faults: Faults) -> None:
        self.path = path
        self._faults = faults
        self._workspace = Workspace(path, faults)
        names = self._workspace.variables
        output = self._workspace.output
        structs = [name.removesuffix("bus") for name in names if name.endswith(".bus")]
        is_output = f"{output}." in structs or (output in names and not structs)
        self._prefix = f"{output}." if is_output else structs[-1] if structs else ""
        if self._prefix + "bus" not in names:
            # If the struct itself could not be worked out, this raises the reason.
            self._workspace.matrix(self._prefix.removesuffix("."))

    def table(self, name: str) -> Table:
        fields, columns, width = _MATRICES[name]
        found = self._workspace.matrix(self._prefix + name)
        if found is None and name != "dcline":
            raise InputError(
                f"{self.path}: it needs one whole `mpc.{name} = [ … ];`: "
                "is it a truncated MATPOWER case?"
            )
        values, lines = (found.values, found.lines) if found else (np.zeros((0, 0)), [])
        if lines and values.shape[1] < width:
            place = f"{self.path}, line {lines[0]}"
            raise InputError(
                f"{place}: this {name} has {values.shape[1]} numbers: it needs {width}"
            )
        if name == "branch" and self._has_flows_for_angles(values.shape[1]):
            values = values[:, :width]
        values = np.pad(values, ((0, 0), (0, len(columns))))
        cells = {field: values[:, columns[key] - 1].tolist() for field, (key, _) in fields.items()}
        layout = Layout({field: title for field, (_, title) in fields.items()})
        return table_of(self.path, layout, self._faults, lines, **cells)

    def _has_flows_for_angles(self, width: int) -> bool:
        """The first format has no angle limits, and a solved case has its flows in their place."""
        if not _FIRST_FORMAT_FLOWS_END <= width <= _FIRST_FORMAT_END:
            return False
        version, gen = (self._workspace.variables.get(self._prefix + n) for n in ("version", "gen"))
        if isinstance(version, Matrix):
            return bool(version.values.tolist() == [[1]])
        if not self._prefix or width == _FIRST_FORMAT_FLOWS_END:
            return True
        # As MATPOWER tells the formats apart.
        return isinstance(gen, Matrix) and gen.values.shape[1] < _SECOND_FORMAT_GEN_COLUMNS

    def base_mva(self) -> float | None:
        if (found := self._workspace.matrix(self._prefix + "baseMVA")) is None:
            return None
        if found.values.size != 1 or not 1e-3 <= found.values.item() <= 1e12:
            raise InputError(f"{self.path}: baseMVA must be one number, and at least 0.001")
        return found.values.item()

    def name_unread_fields(self) -> None:
        known = {"baseMVA", *_MATRICES, *_NO_PART_OF_A_NETWORK}
        names = (name for name in self._workspace.variables if name.startswith(self._prefix))
        fields = dict.fromkeys(name.removeprefix(self._prefix).split(".")[0] for name in names)
        for field in (field for field in fields if self._prefix and field not in known):
            self._faults.warn(
                f"{self.path}: {self._prefix}{field} is not read: only buses, branches and DC "
                "lines are"
            )


def _grid(case: Case, file: _CaseFile) -> GridInput:
    buses, branches, dc_lines = (file.table(name) for name in _MATRICES)
    buses, isolated = _connected(buses)
    lines = _as_lines(_in_service(branches, "L", isolated))
    links = _as_links(_in_service(dc_lines, "DC", isolated))
    file.name_unread_fields()
    base = file.base_mva()
    stated = case.settings["base_mva"]
    if base and "base_mva" in case.settings.written and stated != base:
        case.faults.add(
            f"{case.place(SETTINGS_NAME)}: base_mva is {stated:g}, but {base:g} in "
            f"{file.path.name}: remove the key"
        )
    shunts = buses.numbers("shunt")
    loads = buses.numbers("load_weight")
    if len(drawing := np.flatnonzero(abs(shunts) > 0)):
        what = f"shunts count with Pd in the load weights, by {np.nansum(shunts):.6g} MW in all"
        buses.warn(drawing[0], "shunt", what)
    buses.cells["load_weight"] = np.nan_to_num(loads + shunts).tolist()
    case.without_own_load = loads == 0
    return grid_of(case, buses, lines, [links, case.table("links")], base or stated)


def _connected(buses: Table) -> tuple[Table, Floats]:
    """And the numbers of the isolated ones."""
    is_isolated = buses.numbers("type") == BUS["NONE"]
    for index in np.flatnonzero(is_isolated & (_figures(buses, "load_weight") != 0)).tolist():
        buses.warn(index, "load_weight", "the bus is isolated (type 4), so its load is left out")
    return _rows(buses, ~is_isolated), buses.numbers("name")[is_isolated]


def _in_service(table: Table, prefix: str, isolated: Floats) -> Table:
    """Each is named after its place in the file."""
    table.cells["name"] = [f"{prefix}{number}" for number in range(1, len(table) + 1)]
    start, end = _figures(table, "from_bus"), _figures(table, "to_bus")
    is_on = (table.numbers("status") != 0) & ~np.isin([start, end], isolated).any(axis=0)
    for index in np.flatnonzero(is_on & (start == end)).tolist():
        table.warn(index, "to_bus", "it joins a bus to itself, and is left out")
    return _rows(table, is_on & (start != end))


def _as_lines(branches: Table) -> Table:
    ratio = branches.numbers("ratio")
    reactance = branches.numbers("reactance") * np.where(ratio == 0, 1, ratio)
    low, high = _figures(branches, "angle_min"), _figures(branches, "angle_max")
    is_free = (low == 0) & (high == 0)
    cells = {
        "reactance": np.nan_to_num(reactance, nan=1.0).tolist(),
        "angle_min": _empty_where(low, is_free | (low <= -_FULL_TURN)),
        "angle_max": _empty_where(high, is_free | (high >= _FULL_TURN)),
    }
    for name in ("limit", "emergency_limit"):
        rating = _figures(branches, name)
        cells[name] = _empty_where(rating, (rating == 0) | (rating == np.inf))
    branches.cells |= cells
    return branches


def _as_links(dc_lines: Table) -> Table:
    for name in ("fixed_loss", "linear_loss"):
        for index in np.flatnonzero(abs(dc_lines.numbers(name)) > 0).tolist():
            dc_lines.fault(index, name, "a DC line's losses are not modelled, so it must be 0")
    dc_lines.layout = replace(dc_lines.layout, quantities=columns_of(Links))
    return dc_lines


def _figures(table: Table, name: str) -> Floats:
    """Unchecked, since some may be infinite."""
    return np.array(table.cells[name], dtype=float)


def _rows(table: Table, kept: Bools) -> Table:
    return table.only(np.flatnonzero(kept).tolist())


def _empty_where(values: Floats, is_none: Bools) -> list[Cell]:
    return ["" if none else value for value, none in zip(values.tolist(), is_none, strict=True)]
