"""Thermal units and their start-up costs, from a case's tables."""

from collections import Counter
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from shuc.assets.case import Case
from shuc.assets.export import Cells, figure_cells, item_cells
from shuc.assets.system import System
from shuc.assets.thermal.columns import POLYNOMIAL, CostCurves, StartupSteps, Thermal, ThermalInput
from shuc.assets.thermal.event_columns import OrderedStarts, Trajectories, Transitions
from shuc.base.arrays import Bools, Ints, Names
from shuc.tables.columns import columns_of, outside
from shuc.tables.layout import Layout, layout_of
from shuc.tables.names import NameIndex, folded
from shuc.tables.table import Table

LAYOUTS = (
    layout_of(Thermal),
    # Only for units from a file that has no buses.
    Layout({"name": "name", "bus": "bus"}, "thermal_buses"),
    layout_of(StartupSteps, item=("unit",)),
    layout_of(CostCurves, item=("unit",)),
    layout_of(Transitions, item=("from_unit", "to_unit")),
    layout_of(Trajectories, item=("unit",)),
    layout_of(OrderedStarts, item=("unit",)),
)


def read_thermal(case: Case) -> ThermalInput:
    needed = "every case needs one; a header alone says that there are no thermal units"
    table = case.table("thermal", needed)
    directory = NameIndex("thermal unit", table.names("name"), table.readable)
    curves = case.table("cost_curves")
    has_curve = np.isin(np.arange(len(table)), curves.lookup("unit", directory))
    if not case.has_table("fuels"):
        _without_fuels(table)
    if not case.has_table("transitions"):
        _without_transitions(table)
    units = read_units(table, case.buses_of(table), has_curve | (not curves.readable))
    _warn_of_barred_events(table, units)
    return thermal_input(case, table, units, StartupSteps.empty(), directory, curves)


def _warn_of_barred_events(table: Table, units: Thermal) -> None:
    for name, event in (("startup", "start"), ("shutdown", "stop")):
        is_barred = getattr(units, f"{name}_floor") > getattr(units, f"{name}_limit")
        what = f"it is above {name}_limit_mw, so the unit can never {event}"
        table.warn_once(np.flatnonzero(is_barred), f"{name}_floor", what)


def _without_fuels(table: Table) -> None:
    """A column `fuel` is then a label, as it was before there were any."""
    if table.cells.pop("fuel", None) is not None:
        table.faults.warn(
            f"{table.source}, row {table.header_row}: the column 'fuel' is not read: the case has "
            "no table of fuels"
        )


def _without_transitions(table: Table) -> None:
    """A column `station` may then be a label, as it was before there were modes."""
    named = _stations(table).tolist()
    shared = {name for name, count in Counter(named).items() if name and count > 1}
    if not shared:
        return
    is_on = table.numbers("initial_hours") > 0
    running = Counter(name for name, on in zip(named, is_on, strict=True) if on)
    opening = f"{table.source}, row {table.header_row}: the column 'station'"
    if any(running[name] > 1 for name in shared):
        del table.cells["station"]
        table.faults.warn(
            f"{opening} is not read: units that are on together are no modes of one machine, and "
            "the case has no table of transitions"
        )
    else:
        table.faults.warn(
            f"{opening} makes units modes of one machine, of which at most one is on, but the case "
            "has no transitions between them. If it is only a label, start its header with #"
        )


def _optional_names(table: Table, field: str) -> Names:
    return np.where(table.filled(field), table.names(field, required=False), "")


def _stations(table: Table) -> Names:
    """Each as its first unit spells it."""
    names = _optional_names(table, "station").tolist()
    spelling = {folded(name): name for name in reversed(names)}
    return np.array([spelling[folded(name)] for name in names], dtype=np.str_)


def _event_tables(case: Case, table: Table, units: Thermal, names: NameIndex) -> dict[str, Any]:
    """`table` is the units' own."""
    found: dict[str, Any] = {}
    for record in (Transitions, Trajectories, OrderedStarts):
        own = case.table(record.FILE)
        ends = [name for name, each in columns_of(record).items() if each.indexes]
        found[record.FILE] = own.read(record, **{name: own.lookup(name, names) for name in ends})
        own.report(found[record.FILE].joint_breaches(SimpleNamespace(thermal=units)))
    table.report(units.trajectory_breaches(found[Trajectories.FILE], case.timing))
    return found


def thermal_input(
    case: Case, own: Table, units: Thermal, steps: StartupSteps, names: NameIndex, points: Table
) -> ThermalInput:
    """The rest of what a case says of the units in its `own` table. Its steps replace `steps`."""
    curves = read_curves(points, points.lookup("unit", names), units)
    curves, points = _cut_at_limits(curves, points, units)
    has_curve = np.isin(np.arange(len(units)), curves.unit)
    polynomial: dict[str, Any] = {name: getattr(units, name) for name in POLYNOMIAL}
    if len(twice := units.name[has_curve & np.any([*polynomial.values()], axis=0)]):
        others = f", and of {len(twice) - 1} more" if len(twice) > 1 else ""
        case.faults.warn(
            f"{points.source}: its curve replaces {', '.join(POLYNOMIAL)} of {twice[0]}{others}"
        )
    units = replace(units, **{name: ~has_curve * cost for name, cost in polynomial.items()})
    case.replaced |= {(Thermal, name): has_curve * cost for name, cost in polynomial.items()}
    table = _last_steps_of_periods(case.table("startup_costs"), names)
    given = table.read(StartupSteps, unit=table.lookup("unit", names))
    found = ThermalInput(
        thermal=units,
        startup_steps=given,
        cost_curves=curves,
        **_event_tables(case, own, units, names),
        cost_cuts=case.settings["cost_cuts"],
        reserve_follows_ramps=case.settings["reserve_follows_ramps"],
    )
    points.report(curves.joint_breaches(found))
    table.report(given.joint_breaches(found))
    kept = ~np.isin(steps.unit, given.unit)
    parts = [(steps.unit[kept], steps.hours_off[kept], steps.cost[kept])]
    parts.append((given.unit, given.hours_off, given.cost))
    return replace(found, startup_steps=joined_steps(parts))


def _last_steps_of_periods(table: Table, names: NameIndex) -> Table:
    """Of a unit's steps that round up to the same period, only the last can apply."""
    if table.timing.is_hourly or table.timing.lengths:
        return table
    faults_before = len(table.faults)
    unit = table.lookup("unit", names)
    hours = table.numbers("hours_off")
    periods = table.rounded_periods("hours_off", up=True)
    order = np.lexsort((hours, unit))
    same = (np.diff(unit[order]) == 0) & (np.diff(periods[order]) == 0)
    passed = order[:-1][same & (np.diff(hours[order]) > 0)]
    if len(table.faults) > faults_before or not len(passed):
        return table
    table.warn(passed[0], "hours_off", "a later step starts in the same period, and replaces it")
    return table.only(np.setdiff1d(np.arange(len(table)), passed).tolist())


def read_curves(table: Table, unit: Ints, units: Thermal) -> CostCurves:
    """A curve's ends are moved on to its unit's limits, where rounding is all that parts them."""
    power = table.numbers("power")
    low, high = power.copy(), power.copy()
    for owner, points in CostCurves(unit, power, power).points().items():
        for end, limit in ((0, units.p_min), (-1, units.p_max)) if owner >= 0 else ():
            low[points[end]] = high[points[end]] = limit[owner]
    return table.read(CostCurves, unit=unit, power=table.within("power", power, low, high))


def _cut_at_limits(curves: CostCurves, table: Table, units: Thermal) -> tuple[CostCurves, Table]:
    """A unit that is derated keeps its curve. Its points past a limit become one, at that limit."""
    power, cost = curves.power.copy(), curves.cost.copy()
    is_kept = np.ones(len(curves), dtype=bool)
    for owner, points in curves.points().items():
        outputs, costs = curves.power[points], curves.cost[points]
        if owner < 0 or not (np.diff(outputs) > 0).all():
            continue
        low, high = units.p_min[owner], units.p_max[owner]
        if not (low <= high and outputs[0] <= high and low <= outputs[-1]):
            continue
        past = points[outside(outputs, low, high)]
        power[past] = power[past].clip(low, high)
        cost[past] = np.interp(power[past], outputs, costs)
        is_kept[points[1:]] = np.diff(power[points]) > 0
        what = f"the curve is cut at the unit's limits, {low:.12g} and {high:.12g}"
        for index in past[:1].tolist():
            table.warn(index, "power", what)
    cut = CostCurves(curves.unit[is_kept], power[is_kept], cost[is_kept])
    return cut, table.only(np.flatnonzero(is_kept).tolist())


def read_units(table: Table, bus: Ints, has_curve: Bools | bool = False) -> Thermal:
    p_max = table.numbers("p_max")
    p_min = table.within("p_min", table.numbers("p_min"), 0, p_max)

    def limit(name: str) -> np.ndarray:
        given = np.minimum(np.where(table.filled(name), table.numbers(name, 0), p_min), p_max)
        return table.within(name, given, p_min, p_max)

    def minimum_time(name: str) -> Ints:
        # No minimum is the same as one period.
        hours = table.rounded_periods(name, up=True)
        return hours + (hours == 0)

    # A unit that has been on for minutes is on.
    hours = table.rounded_periods("initial_hours")
    hours += (hours == 0) & (table.numbers("initial_hours") > 0)
    is_outside = table.flags("initial_outside")
    low = np.where((hours > 0) & ~is_outside, p_min, 0)
    high = np.where(hours > 0, np.where(is_outside, np.inf, p_max), 0)
    power = table.numbers("initial_power")
    return table.read(
        Thermal,
        bus=bus,
        p_min=p_min,
        **{name: table.numbers(name, np.where(has_curve, 0.0, np.nan)) for name in POLYNOMIAL},
        min_up=minimum_time("min_up"),
        min_down=minimum_time("min_down"),
        initial_hours=hours,
        initial_power=table.within("initial_power", power, low, high, p_max / 10),
        fuel=_optional_names(table, "fuel"),
        station=_stations(table),
        plant=_optional_names(table, "plant"),
        startup_limit=limit("startup_limit"),
        shutdown_limit=limit("shutdown_limit"),
    )


def joined_steps(parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> StartupSteps:
    """Joins (unit, hours off, cost) arrays, in order of unit and then of time."""
    empty = vars(StartupSteps.empty()).values()
    unit, hours_off, cost = map(np.concatenate, zip(empty, *parts, strict=True))
    order = np.lexsort((hours_off, unit))
    return StartupSteps(unit[order], hours_off[order], cost[order])


def export_thermal(system: System) -> dict[str, Cells]:
    """Where figures vary, a limit that follows the minimum must stay empty to go on doing so."""
    if not system.has_varied_figures():
        return {}
    units = system.thermal
    cells = item_cells(system, units)
    for name in ("startup_limit", "shutdown_limit"):
        limit, stated = getattr(units, name), getattr(units, f"stated_{name}")
        own = np.where(limit == units.p_min, np.nan, limit)
        cells[f"{name}_mw"] = figure_cells(np.where(np.isnan(stated), own, stated))
    return {Thermal.FILE: cells}
