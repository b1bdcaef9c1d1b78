"""What makes each table consistent, whichever kind of file it came from.

A reader holds a figure that it could not read as NaN, and an unknown name as -1. Neither breaks
a rule here, so one mistake is reported once.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from shuc.base.arrays import Bools
from shuc.data.limits import MAX_COST_CUTS, MAX_GROUP_UNITS, MAX_HOURS
from shuc.data.system import NO_PLANT, Buses, Groups, Lines, Plants, StartupSteps, Thermal

_ROUNDING = 1e-9
_LISTED_BUSES = 8
# Setting: its lowest and highest value.
SETTING_RANGES = {
    "first_stage_hours": (1, MAX_HOURS),
    "reserve_fraction": (0, 1),
    "deficit_cost": (0, np.inf),
    "shortfall_cost": (0, np.inf),
    "cost_cuts": (1, MAX_COST_CUTS),
}


@dataclass(frozen=True)
class Breach:
    """The `field` of a table's item `index` is wrong, and `remedy` says what would be right."""

    index: int
    field: str
    remedy: str


def range_remedy(low: float, high: float) -> str:
    return f"it must be at least {low}" if high == np.inf else f"it must be from {low} to {high}"


def thermal_breaches(units: Thermal) -> Iterator[Breach]:
    yield from _not_negative(units, "p_min", "p_max", "ramp_up", "ramp_down")
    yield from _not_negative(units, "cost_quadratic", "startup_cost")
    yield from _ordered(units, "p_min", "p_max", "power")
    for field in ("min_up", "min_down"):
        yield from _where(getattr(units, field) < 1, field, "it must be at least 1")
    sound = units.p_min <= units.p_max
    span = "from the minimum power, {}, to the maximum, {}"
    for field, event in (("startup_limit", "start"), ("shutdown_limit", "stop")):
        outside = sound & _outside(getattr(units, field), units.p_min, units.p_max)
        remedy = f"it must be {span}; below that, the unit could never {event}"
        yield from _where(outside, field, remedy, units.p_min, units.p_max)

    hours, power = units.initial_hours, units.initial_power
    yield from _where(hours == 0, "initial_hours", "it must be positive if on, negative if off")
    remedy = "the unit starts off (initial hours {}), so it must be 0"
    yield from _where((hours < 0) & (np.abs(power) > 0), "initial_power", remedy, hours)
    outside = sound & (hours > 0) & _outside(power, units.p_min, units.p_max)
    remedy = f"the unit starts on (initial hours {{}}), so it must be {span}"
    yield from _where(outside, "initial_power", remedy, hours, units.p_min, units.p_max)


def startup_breaches(steps: StartupSteps, units: Thermal) -> Iterator[Breach]:
    yield from _not_negative(steps, "hours_off", "cost")
    unit, hours, cost = -1, -1, 0.0
    for step in np.lexsort((steps.hours_off, steps.unit)):
        if steps.unit[step] < 0:
            continue
        if steps.unit[step] != unit:
            unit, hours, cost = steps.unit[step], -1, units.startup_cost[steps.unit[step]]
        if steps.hours_off[step] == hours:
            yield Breach(step, "hours_off", "a duplicate: give each unit one cost for each time")
        # No start comes sooner than the minimum down time, so earlier steps may do anything.
        elif steps.hours_off[step] > units.min_down[unit] and 0 <= steps.cost[step] < cost:
            yield Breach(step, "cost", f"it must be at least {cost:.12g}, that of an earlier start")
        hours, cost = steps.hours_off[step], steps.cost[step]


def plant_breaches(plants: Plants) -> Iterator[Breach]:
    yield from _where(_outside(plants.travel, 0, MAX_HOURS), "travel", range_remedy(0, MAX_HOURS))
    yield from _not_negative(plants, "volume_min", "spill_max", "initial_outflow")
    yield from _ordered(plants, "volume_min", "volume_max", "volume")
    low, high = plants.volume_min, plants.volume_max
    slack = _ROUNDING * np.abs(high)
    for field in ("volume_initial", "volume_target"):
        outside = (low <= high) & _outside(getattr(plants, field), low - slack, high + slack)
        remedy = "it must be from the minimum volume, {}, to the maximum, {}"
        yield from _where(outside, field, remedy, low, high)
    for loop in _loops(plants):
        route = " → ".join(plants.name[[*loop, loop[0]]])
        yield Breach(loop[-1], "downstream", f"the cascade loops ({route}), but a river must end")


def group_breaches(groups: Groups) -> Iterator[Breach]:
    yield from _not_negative(groups, "flow_min", "p_min")
    yield from _ordered(groups, "flow_min", "flow_max", "flow")
    yield from _ordered(groups, "p_min", "p_max", "power")
    outside = _outside(groups.units, 1, MAX_GROUP_UNITS)
    yield from _where(outside, "units", range_remedy(1, MAX_GROUP_UNITS))


def bus_breaches(buses: Buses) -> Iterator[Breach]:
    yield from _not_negative(buses, "load_weight")


def line_breaches(lines: Lines) -> Iterator[Breach]:
    remedy = "it must be positive: merge buses that no reactance parts, and a series capacitor"
    yield from _where(lines.reactance <= 0, "reactance", f"{remedy} with its line")
    yield from _where(lines.limit <= 0, "limit", "it must be positive, or absent for no limit")
    circular = (lines.from_bus == lines.to_bus) & (lines.to_bus >= 0)
    yield from _where(circular, "to_bus", "a line must join two different buses")


def island_breaches(buses: Buses, lines: Lines) -> Iterator[Breach]:
    """One breach, at its first bus, for each island but the largest."""
    if len(buses) < 2 or (lines.from_bus < 0).any() or (lines.to_bus < 0).any():
        return
    from scipy.sparse import coo_array, csgraph  # too slow to import for every command

    links = coo_array((np.ones(len(lines)), (lines.from_bus, lines.to_bus)), (len(buses),) * 2)
    count, island = csgraph.connected_components(links, directed=False)
    mainland = np.bincount(island).argmax()
    anchor = buses.name[np.argmax(island == mainland)]
    for cut_off in np.setdiff1d(np.arange(count), mainland):
        members = np.flatnonzero(island == cut_off)
        listed = ", ".join(buses.name[members[:_LISTED_BUSES]])
        listed += ", …" * (len(members) > _LISTED_BUSES)
        remedy = f"it is on an island (buses: {listed}): add a line that joins it to bus {anchor}"
        yield Breach(members[0], "name", remedy)


def _loops(plants: Plants) -> Iterator[list[int]]:
    seen = {NO_PLANT}
    for plant in range(len(plants)):
        river = []
        while plant not in seen:
            seen.add(plant)
            river.append(plant)
            plant = int(plants.downstream[plant])
        if plant in river:
            yield river[river.index(plant) :]


def _where(broken: Bools, field: str, remedy: str, *figures: Any) -> Iterator[Breach]:
    for index in np.flatnonzero(broken).tolist():
        yield Breach(index, field, remedy.format(*(f"{f[index]:.12g}" for f in figures)))


def _outside(values: Any, low: Any, high: Any) -> Bools:
    return (values < low) | (values > high)


def _not_negative(table: Any, *fields: str) -> Iterator[Breach]:
    for field in fields:
        yield from _where(getattr(table, field) < 0, field, "it must not be negative")


def _ordered(table: Any, low: str, high: str, quantity: str) -> Iterator[Breach]:
    maximum = getattr(table, high)
    remedy = f"it must not be above the maximum {quantity}, {{}}"
    yield from _where(getattr(table, low) > maximum, low, remedy, maximum)
