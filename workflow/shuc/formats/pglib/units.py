"""The thermal generators of a pglib-uc file."""

from dataclasses import replace

import numpy as np

from shuc.assets.thermal.columns import StartupSteps, Thermal, ThermalInput
from shuc.assets.thermal.reading import read_curves, read_units
from shuc.base.arrays import Bools, Ints
from shuc.formats.mod.reading import COST_CUTS
from shuc.formats.pglib.entries import MISSING, Entries, Value, entries
from shuc.tables.table import Cell

_KEYS = {
    "must_run": "must_run",
    "p_min": "power_output_minimum",
    "p_max": "power_output_maximum",
    "ramp_up": "ramp_up_limit",
    "ramp_down": "ramp_down_limit",
    "startup_limit": "ramp_startup_limit",
    "shutdown_limit": "ramp_shutdown_limit",
    "min_up": "time_up_minimum",
    "min_down": "time_down_minimum",
    "initial_power": "power_output_t0",
    "was_on": "unit_on_t0",
    "hours_on": "time_up_t0",
    "hours_off": "time_down_t0",
}
_STARTS, _CURVE = "startup", "piecewise_production"
_ROUNDING_MW = 1e-9


def generators(
    listed: Value, keys: dict[str, str], lists: tuple[str, ...]
) -> tuple[Entries, list[Value]]:
    """Each has these `keys` and `lists`, and is named by its own key."""
    members = listed.members()
    for name, each in members.items():
        each.check_keys([*keys.values(), *lists], optional=["name"])
        if each["name"].content not in (name, MISSING):
            each.faults.warn(f"{each.place}: its name is not read: it is named by its key")
        if not name:
            each.faults.add(f"{each.place}: its key must be a name")
    rows = [*members.values()]
    return entries(listed, rows, keys, name=[*members]), rows


def read_thermal_generators(listed: Value) -> ThermalInput:
    table, rows = generators(listed, _KEYS, (_STARTS, _CURVE))
    table.cells |= {
        "initial_hours": _initial_hours(table),
        "startup_cost": [0.0] * len(table),
        "provides_reserve": ["yes"] * len(table),
    }
    units = _within_ramps(table, read_units(table, np.zeros(len(table), dtype=np.int64), True))

    starts, unit = _parts(listed, rows, _STARTS, "category", {"hours_off": "lag", "cost": "cost"})
    categories = starts.read(StartupSteps, unit=unit)
    is_first = np.diff(unit, prepend=-1) > 0
    _check_lags(starts, categories, is_first, units)
    first_cost = np.zeros(len(units))
    first_cost[unit[is_first]] = categories.cost[is_first]

    points, owner = _parts(listed, rows, _CURVE, "point", {"power": "mw", "cost": "cost"})
    found = ThermalInput(
        thermal=replace(units, startup_cost=first_cost),
        startup_steps=StartupSteps(*(each[~is_first] for each in vars(categories).values())),
        cost_curves=read_curves(points, owner, units),
        reserve_follows_ramps=True,
        cost_cuts=COST_CUTS,
    )
    starts.report(categories.joint_breaches(found))
    points.report(found.cost_curves.joint_breaches(found))
    return found


def _initial_hours(table: Entries) -> list[Cell]:
    """Empty where they are at fault."""
    faults_before = len(table.faults)
    was_on = table.flags("was_on")
    hours = {name: table.whole_numbers(name) for name in ("hours_on", "hours_off")}
    for name, values in hours.items():
        table.check_range(name, values, 0)
    if len(table.faults) > faults_before or not all(
        table.filled(n).all() for n in (*hours, "was_on")
    ):
        return [""] * len(table)
    for name, holds in (("hours_on", was_on), ("hours_off", ~was_on)):
        for unit in np.flatnonzero(holds & (hours[name] == 0))[:1].tolist():
            table.warn(unit, name, "unit_on_t0 says that it is at least 1, and it is read as 1")
        for unit in np.flatnonzero(~holds & (hours[name] > 0))[:1].tolist():
            table.warn(unit, name, "unit_on_t0 says otherwise, so it is not read")
    signed = np.where(was_on, hours["hours_on"].clip(1), -hours["hours_off"].clip(1))
    return [*map(float, signed)]


def _within_ramps(table: Entries, units: Thermal) -> Thermal:
    """The format's ramps are in output above the minimum, and so bind at a start and a stop too."""
    startup = np.minimum(units.startup_limit, units.p_min + units.ramp_up)
    shutdown = np.minimum(units.shutdown_limit, units.p_min + units.ramp_down)
    if len(lowered := np.flatnonzero(shutdown < units.shutdown_limit - _ROUNDING_MW)):
        others = f", and so are {len(lowered) - 1} more" if len(lowered) > 1 else ""
        table.warn(
            lowered[0],
            "shutdown_limit",
            f"ramp_down_limit allows only {shutdown[lowered[0]]:.12g} before a stop, which here "
            f"limits reserve as well as output. It is lowered to that{others}",
        )
    return replace(units, startup_limit=startup, shutdown_limit=shutdown)


def _parts(
    listed: Value, rows: list[Value], key: str, word: str, keys: dict[str, str]
) -> tuple[Entries, Ints]:
    """The objects in each generator's list `key`, and whose each is."""
    lists = [row[key].elements(word) for row in rows]
    parts = [part for each in lists for part in each]
    for part in parts:
        part.check_keys(keys.values())
    return entries(listed, parts, keys), np.arange(len(rows)).repeat([len(each) for each in lists])


def _check_lags(table: Entries, steps: StartupSteps, is_first: Bools, units: Thermal) -> None:
    is_early = ~is_first & (np.diff(steps.hours_off, prepend=0) <= 0)
    for index in np.flatnonzero(is_early).tolist():
        table.fault(index, "hours_off", "it must be above the lag before it")
    has_next = ~np.append(is_first, True)[1:]
    is_late = is_first & has_next & (steps.hours_off > units.min_down[steps.unit])
    if is_late.any() and not table.faults:
        index = int(is_late.argmax())
        table.warn(index, "hours_off", "a start that comes sooner pays this first category too")
