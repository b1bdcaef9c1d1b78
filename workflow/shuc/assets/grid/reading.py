"""Buses and lines: from two tables, from a MATPOWER case, or one bus for everything."""

from dataclasses import dataclass, field

import numpy as np

from shuc.base.arrays import Ints
from shuc.data import rules
from shuc.data.limits import MAX_BUSES
from shuc.data.system import Buses, Lines
from shuc.readers import layouts
from shuc.readers.matpower import read_matpower
from shuc.readers.names import Directory, as_name, folded, header_key
from shuc.readers.store import CaseStore
from shuc.readers.table import Table


@dataclass(frozen=True)
class Network:
    """`directory` is None where the case has no network, and any bus name will do."""

    buses: Buses
    lines: Lines
    directory: Directory | None = None
    _named: set[str] = field(default_factory=set)

    def place(self, table: Table) -> Ints:
        """The bus of each of a table's items."""
        if self.directory is None:
            self._named.update(folded(as_name(cell)) for cell in table.column("bus") if cell != "")
            if len(self._named) > 1 and "bus" in table.cells:
                table.faults.warn(
                    f"{table.source}: the column 'bus' is not read: the case has no buses and "
                    "lines, so all is on one bus"
                )
            return np.zeros(len(table), dtype=np.int64)
        return table.lookup("bus", self.directory)


def one_bus() -> Network:
    ends, figures = np.zeros(0, dtype=np.int64), np.zeros(0)
    lines = Lines(np.zeros(0, dtype=np.str_), ends, ends, figures, figures)
    return Network(Buses(np.array(["1"]), np.ones(1)), lines)


def read_network(case: CaseStore) -> Network:
    tables = sorted(case.files.keys() & {"buses", "lines"})
    if "network" not in case.files:
        if not tables:
            return one_bus()
        buses = case.table("buses", needed="the lines need their buses")
        needed = "without lines, each bus is an island" if len(buses) > 1 else ""
        return _network(buses, case.table("lines", needed))

    path = case.files["network"]
    for name in tables:
        case.faults.add(f"{case.files[name]}: {path.name} also holds the {name}: keep one")
    with case.faults.gathering():
        return _network(*read_matpower(path, case.faults))
    unreadable = Table(path, layouts.BUSES, case.faults, readable=False)
    return _network(unreadable, unreadable)


def check_not_a_header(table: Table, names: list[str], series: layouts.Layout) -> None:
    """Plants and buses head columns of the time series, beside those tables' own headers."""
    for index, name in enumerate(names):
        if header_key(name) in series.columns.values():
            table.fault(index, "name", "the time series have a column of that name: use another")


def _network(bus_table: Table, line_table: Table) -> Network:
    faults_before = len(bus_table.faults)
    buses = Buses(bus_table.unique_names(), bus_table.numbers("load_weight"))
    directory = Directory("bus", buses.name, bus_table.readable)
    check_not_a_header(bus_table, directory.names, layouts.LOAD)
    if bus_table.readable and not 1 <= len(buses) <= MAX_BUSES:
        bus_table.faults.add(
            f"{bus_table.source}: it has {len(buses):,} buses: the limit is 1 to {MAX_BUSES:,}"
        )
    buses_are_sound = len(bus_table.faults) == faults_before
    lines = Lines(
        name=line_table.unique_names(),
        from_bus=line_table.lookup("from_bus", directory),
        to_bus=line_table.lookup("to_bus", directory),
        reactance=line_table.numbers("reactance"),
        limit=line_table.numbers("limit", np.inf),
    )
    bus_table.report(rules.bus_breaches(buses))
    line_table.report(rules.line_breaches(lines))
    if buses_are_sound and line_table.readable:
        bus_table.report(rules.island_breaches(buses, lines))
    return Network(buses, lines, directory)
