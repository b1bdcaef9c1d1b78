"""Thermal units and their start-up costs, from a case's tables."""

from dataclasses import replace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.thermal.columns import StartupSteps, Thermal, ThermalInput
from shuc.base.arrays import Ints
from shuc.tables.layout import Layout, layout_of
from shuc.tables.names import NameIndex
from shuc.tables.table import Table

LAYOUTS = (
    layout_of(Thermal),
    # Only for units from a file that has no buses.
    Layout({"name": "name", "bus": "bus"}, "thermal_buses"),
    layout_of(StartupSteps, item=("unit",)),
)


def read_thermal(case: Case) -> ThermalInput:
    needed = "every case needs one; a header alone says that there are no thermal units"
    table = case.table("thermal", needed)
    units = read_units(table, case.buses_of(table))
    directory = NameIndex("thermal unit", units.name, table.readable)
    return thermal_input(case, units, StartupSteps.empty(), directory)


def thermal_input(
    case: Case, units: Thermal, steps: StartupSteps, names: NameIndex
) -> ThermalInput:
    """The rest of what a case says of its units. A unit's own rows replace its `steps`."""
    table = case.table("startup_costs")
    given = table.read(StartupSteps, unit=table.lookup("unit", names))
    found = ThermalInput(thermal=units, startup_steps=given, cost_cuts=case.settings["cost_cuts"])
    table.report(given.joint_breaches(found))
    kept = ~np.isin(steps.unit, given.unit)
    parts = [(steps.unit[kept], steps.hours_off[kept], steps.cost[kept])]
    parts.append((given.unit, given.hours_off, given.cost))
    return replace(found, startup_steps=joined_steps(parts))


def read_units(table: Table, bus: Ints) -> Thermal:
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
    return table.read(
        Thermal,
        bus=bus,
        min_up=minimum_time("min_up"),
        min_down=minimum_time("min_down"),
        initial_hours=hours,
        initial_power=table.within("initial_power", table.numbers("initial_power"), low, high),
        startup_limit=limit("startup_limit"),
        shutdown_limit=limit("shutdown_limit"),
    )


def joined_steps(parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> StartupSteps:
    """Joins (unit, hours off, cost) arrays, in order of unit and then of time."""
    empty = vars(StartupSteps.empty()).values()
    unit, hours_off, cost = map(np.concatenate, zip(empty, *parts, strict=True))
    order = np.lexsort((hours_off, unit))
    return StartupSteps(unit[order], hours_off[order], cost[order])
