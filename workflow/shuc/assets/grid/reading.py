"""Buses and lines from two tables, or one bus for everything."""

import numpy as np

from shuc.assets.case import Case
from shuc.assets.grid.columns import Buses, GridInput, Lines, Links
from shuc.base.limits import MAX_BUSES
from shuc.tables.layout import layout_of
from shuc.tables.names import NameIndex
from shuc.tables.series import check_not_a_header
from shuc.tables.table import Table

LAYOUTS = (layout_of(Buses), layout_of(Lines), layout_of(Links))


def one_bus() -> GridInput:
    return GridInput(buses=Buses(np.array(["1"]), np.ones(1)), lines=Lines.empty())


def read_grid(case: Case) -> GridInput:
    if case.files.keys().isdisjoint(("buses", "lines", "links")):
        return one_bus()
    buses = case.table("buses", needed="lines and links need their buses")
    needed = "without lines, each bus is an island" if len(buses) > 1 else ""
    return grid_of(case, buses, case.table("lines", needed))


def grid_of(case: Case, bus_table: Table, line_table: Table) -> GridInput:
    faults_before = len(case.faults)
    names, weights = bus_table.unique_names(), bus_table.numbers("load_weight")
    case.buses = NameIndex("bus", names, bus_table.readable)
    check_not_a_header(bus_table, case.buses.names, case.layouts["load"])
    if bus_table.readable and not 1 <= len(names) <= MAX_BUSES:
        case.faults.add(
            f"{bus_table.source}: it has {len(names):,} buses: the limit is 1 to {MAX_BUSES:,}"
        )
    buses_are_sound = len(case.faults) == faults_before
    buses = bus_table.read(Buses, name=names, load_weight=weights)
    ends = {end: line_table.lookup(end, case.buses) for end in ("from_bus", "to_bus")}
    lines, link_table = line_table.read(Lines, **ends), case.table("links")
    ends = {end: link_table.lookup(end, case.buses) for end in ("from_bus", "to_bus")}
    grid = GridInput(buses=buses, lines=lines, links=link_table.read(Links, **ends))
    if buses_are_sound and line_table.readable:
        bus_table.report(buses.joint_breaches(grid))
    return grid
