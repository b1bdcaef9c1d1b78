"""Buses, lines and links from their tables, or one bus for everything. And back."""

import json
from dataclasses import replace

import numpy as np

from shuc.assets.case import SETTINGS_NAME, Case
from shuc.assets.export import Cells
from shuc.assets.grid.columns import Buses, GridInput, Lines, Links
from shuc.assets.system import System
from shuc.base.arrays import Bools, Ints
from shuc.base.limits import MAX_BUSES
from shuc.tables.faults import some
from shuc.tables.layout import layout_of
from shuc.tables.names import NameIndex, folded
from shuc.tables.series import check_not_a_header
from shuc.tables.table import Table

LAYOUTS = (layout_of(Buses), layout_of(Lines), layout_of(Links))
_NAMED_ISLANDS = 8


def one_bus() -> GridInput:
    return GridInput(buses=Buses(np.array(["1"]), np.ones(1)), lines=Lines.empty())


def read_grid(case: Case) -> GridInput:
    base_mva = case.settings["base_mva"]
    if case.files.keys().isdisjoint(("buses", "lines", "links")):
        _outages(case, NameIndex("line", []))
        return replace(one_bus(), base_mva=base_mva)
    buses = case.table("buses", needed="lines and links need their buses")
    is_needed = len(buses) > 1 and "links" not in case.files
    needed = "without lines or links, each bus is an island" if is_needed else ""
    lines = case.table("lines", needed)
    return grid_of(case, buses, lines, [case.table("links")], base_mva)


def grid_of(
    case: Case, bus_table: Table, line_table: Table, link_tables: list[Table], base_mva: float
) -> GridInput:
    faults_before = len(case.faults)
    names = bus_table.unique_names()
    weights = bus_table.numbers("load_weight")
    case.buses = directory = NameIndex("bus", names, bus_table.readable)
    check_not_a_header(bus_table, directory.names, case.layouts["load"])
    if bus_table.readable and not 1 <= len(names) <= MAX_BUSES:
        case.faults.add(
            f"{bus_table.source}: it has {len(names):,} buses: the limit is 1 to {MAX_BUSES:,}"
        )

    def ends(table: Table) -> dict[str, Ints]:
        return {end: table.lookup(end, directory) for end in ("from_bus", "to_bus")}

    line_names = line_table.unique_names()
    outage = _outages(case, NameIndex("line", line_names, line_table.readable))
    grid = GridInput(
        buses=bus_table.read(Buses, name=names, load_weight=weights),
        lines=line_table.read(Lines, name=line_names, outage=outage, **ends(line_table)),
        links=_joined(link_tables, [_links(table, ends(table)) for table in link_tables]),
        base_mva=base_mva,
    )
    is_whole = directory.complete and all(each.readable for each in (line_table, *link_tables))
    is_whole &= all((np.append(e.from_bus, e.to_bus) >= 0).all() for e in (grid.lines, grid.links))
    if is_whole and len(case.faults) == faults_before:
        line_table.report(grid.lines.joint_breaches(grid))
        _name_islands(line_table, grid)
    if is_whole and len(case.faults) == faults_before:
        _name_bridges(case, grid)
    return grid


def _links(table: Table, ends: dict[str, Ints]) -> Links:
    return table.read(Links, efficiency=table.numbers("efficiency", 1, percent=True), **ends)


def _joined(tables: list[Table], parts: list[Links]) -> Links:
    """A network file's DC lines come first."""
    taken = set(map(folded, parts[0].name.tolist())) if len(parts) > 1 else set()
    for index, name in enumerate(parts[-1].name.tolist()):
        if folded(name) in taken:
            tables[-1].fault(index, "name", "a DC line of the network has it too: use another")
    return Links(**{k: np.concatenate([vars(part)[k] for part in parts]) for k in vars(parts[0])})


def _outages(case: Case, lines: NameIndex) -> Bools:
    listed = case.settings.line_outages
    count = len(lines)
    if isinstance(listed, Table):
        return np.isin(np.arange(count), listed.lookup("line_outages", lines))
    if listed and lines.complete and not count:
        case.faults.warn(f"{case.place(SETTINGS_NAME)}: line_outages is all, but there is no line")
    return np.full(count, listed)


def _name_islands(line_table: Table, grid: GridInput) -> None:
    """One that not even a link reaches may well be a mistake."""
    if len(grid.buses) < 2:
        return
    from shuc.assets.grid.network import islands  # too slow to import for every command

    lines, links = grid.lines, grid.links
    start, end = np.append(lines.from_bus, links.from_bus), np.append(lines.to_bus, links.to_bus)
    island = islands(start, end, len(grid.buses))
    for number in range(1, min(island.max(), _NAMED_ISLANDS) + 1):
        is_cut_short = number == _NAMED_ISLANDS < island.max()
        others = f", as do {island.max() - number} more" if is_cut_short else ""
        line_table.faults.warn(
            f"{line_table.source}: no line or link joins an island (buses: "
            f"{some(grid.buses.name[island == number])}) to bus "
            f"{grid.buses.name[island.argmin()]}, so it balances by itself{others}"
        )


def _name_bridges(case: Case, grid: GridInput) -> None:
    lines = grid.lines
    if not lines.outage.any():
        return
    from shuc.assets.grid.network import bridges, network_of

    if len(skipped := lines.name[lines.outage & bridges(network_of(lines, len(grid.buses)).law)]):
        case.faults.warn(
            f"{case.place(SETTINGS_NAME)}: line_outages skips each line whose loss would split "
            f"its island: {some(skipped)}"
        )


def export_grid(system: System) -> dict[str, Cells]:
    lines = system.lines
    if not lines.outage.any():
        return {}
    listed = json.dumps(lines.name[lines.outage].tolist(), ensure_ascii=False)
    return {SETTINGS_NAME: {"line_outages": "all" if lines.outage.all() else listed}}
