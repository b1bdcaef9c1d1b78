"""Thermal units and their start-up costs."""

from dataclasses import replace

import numpy as np

from shuc.base.arrays import Ints
from shuc.data import rules
from shuc.data.limits import check_node_items
from shuc.data.system import StartupSteps, Thermal
from shuc.readers import layouts
from shuc.readers.mod_format import parse_mod
from shuc.readers.names import Directory
from shuc.readers.network import Network
from shuc.readers.store import CaseStore
from shuc.readers.table import UNKNOWN, Table

_PLAIN_FIGURES = ("cost_fixed", "cost_linear", "cost_quadratic", "startup_cost")


def read_thermal(case: CaseStore, network: Network, hours: int) -> tuple[Thermal, StartupSteps]:
    path = case.files.get("thermal")
    if path and path.suffix.lower() == ".mod":
        table = Table(path, layouts.THERMAL, case.faults, readable=False)
        with case.faults.gathering():
            mod = parse_mod(path, case.faults)
            table = mod.units
            if len(mod.plants):
                case.faults.warn(f"{path}: its hydro plants are not read: only its units are")
        units, steps = cooling_units(table, hours)
        directory = Directory("thermal unit", units.name, table.readable)
        directory.add_aliases(name.removeprefix("T") for name in directory.names)
        units = replace(units, bus=_buses_of_mod_units(case, network, directory))
    else:
        needed = "every case needs one; a header alone says that there are no thermal units"
        table = case.table("thermal", needed)
        units, steps = _units(table, network.place(table)), _steps([])
        directory = Directory("thermal unit", units.name, table.readable)

    table = case.table("startup_costs")
    given = StartupSteps(
        table.lookup("unit", directory),
        table.whole_hours("hours_off", up=True),
        table.numbers("cost"),
    )
    table.report(rules.startup_breaches(given, units))
    kept = ~np.isin(steps.unit, given.unit)
    parts = [(steps.unit[kept], steps.hours_off[kept], steps.cost[kept])]
    return units, _steps([*parts, (given.unit, given.hours_off, given.cost)])


def cooling_units(table: Table, hours: int) -> tuple[Thermal, StartupSteps]:
    """The units of a .mod file, with a step for each time off at which a start costs more."""
    units = _units(table, np.zeros(len(table), dtype=np.int64))
    check_node_items(table.source, hours, len(units))
    cool, hot, tau = figures = [table.numbers(name) for name in ("cool", "hot", "tau")]
    for name, values in zip(("cool", "hot", "tau"), figures, strict=True):
        table.check_range(name, values, 0)
    first_cost, parts = units.startup_cost.copy(), []
    for unit in np.flatnonzero((cool > 0) & (hot > 0) & (tau >= 0)):
        soonest, off_before = units.min_down[unit], max(-units.initial_hours[unit], 0)
        times = np.unique([soonest, *range(hours), *range(off_before, off_before + hours)])
        times = times[times >= max(soonest, 1)]
        with np.errstate(divide="ignore", over="ignore"):
            cooled = -cool[unit] * np.expm1(-times / abs(tau[unit]))
        cost = units.startup_cost[unit] + np.minimum(cooled, hot[unit] * times)
        rises = np.flatnonzero(np.diff(cost) > 0) + 1
        first_cost[unit] = cost[0] if len(cost) else np.nan
        parts.append((np.full(len(rises), unit), times[rises], cost[rises]))
    return replace(units, startup_cost=first_cost), _steps(parts)


def _units(table: Table, bus: Ints) -> Thermal:
    p_min, p_max = table.numbers("p_min"), table.numbers("p_max")

    def limit(name: str) -> np.ndarray:
        given = np.minimum(np.where(table.filled(name), table.numbers(name, 0), p_min), p_max)
        return table.within(name, given, p_min, p_max)

    def minimum_time(name: str) -> Ints:
        # In hourly periods, no minimum is the same as one hour.
        hours = table.whole_hours(name, up=True)
        return hours + (hours == 0)

    # A unit that has been on for minutes is on.
    hours = table.whole_hours("initial_hours")
    hours += (hours == 0) & (table.numbers("initial_hours") > 0)
    low, high = (np.where(hours > 0, power, 0) for power in (p_min, p_max))
    units = Thermal(
        name=table.unique_names(),
        bus=bus,
        p_min=p_min,
        p_max=p_max,
        ramp_up=table.numbers("ramp_up", np.inf),
        ramp_down=table.numbers("ramp_down", np.inf),
        min_up=minimum_time("min_up"),
        min_down=minimum_time("min_down"),
        initial_hours=hours,
        initial_power=table.within("initial_power", table.numbers("initial_power"), low, high),
        startup_limit=limit("startup_limit"),
        shutdown_limit=limit("shutdown_limit"),
        provides_reserve=table.flags("provides_reserve"),
        **{name: table.numbers(name) for name in _PLAIN_FIGURES},
    )
    table.report(rules.thermal_breaches(units))
    return units


def _steps(parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> StartupSteps:
    """Joins (unit, hours off, cost) arrays, in order of unit and then of time."""
    empty = (np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))
    unit, hours_off, cost = map(np.concatenate, zip(empty, *parts, strict=True))
    order = np.lexsort((hours_off, unit))
    return StartupSteps(unit[order], hours_off[order], cost[order])


def _buses_of_mod_units(case: CaseStore, network: Network, units: Directory) -> Ints:
    needed = "it places the units of thermal.mod" if len(network.buses) > 1 else ""
    table = case.table("thermal_buses", needed)
    unit = table.lookup("name", units)
    table.check_unique("name", (None if index == UNKNOWN else index for index in unit))
    bus = np.zeros(len(units), dtype=np.int64)
    bus[unit[unit != UNKNOWN]] = network.place(table)[unit != UNKNOWN]
    if needed and table.readable and "name" in table.cells:
        for index in np.setdiff1d(np.arange(len(units)), unit):
            case.faults.add(f"{table.source}: {units.names[index]} has no row: give its bus")
    return bus
