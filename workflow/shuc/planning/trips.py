"""A system in which a unit, a group, a line or a link is lost as the horizon starts."""

import logging
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shuc.assets.figures.naming import ON, parted
from shuc.assets.items import Catalogue, Item
from shuc.assets.scenarios import selected
from shuc.assets.spans import ENDLESS
from shuc.assets.system import System
from shuc.base.arrays import Bools
from shuc.base.errors import InputError
from shuc.formats.case.edited import edited_system
from shuc.tables.faults import shown, some
from shuc.tables.periods import HOUR, SECONDS

_log = logging.getLogger(__name__)
_BRIDGE = 1e-9
"""A line that leaves a smaller share of a transfer to the rest of the grid is the only way."""


@dataclass(frozen=True)
class Trip:
    item: Item
    hours: float

    @property
    def dimension(self) -> str:
        return self.item.table.DIMENSION


def named_trip(system: System, text: str) -> Trip:
    """`text` is NAME or NAME:HOURS."""
    items = Catalogue(vars(system), _TRIPS)
    name = text.strip()
    hours = math.inf
    if not items.fitting(name) and ":" in name:
        name, written = parted(name)
        try:
            hours = float(written)
        except ValueError:
            hours = math.nan
        if not hours > 0:
            raise InputError(f"trip is {shown(text)}: write NAME or NAME:HOURS, with hours above 0")
    if len(fitting := items.fitting(name)) != 1:
        fault = items.fault(name).replace("item", "unit, group, line or link")
        raise InputError(f"trip is {shown(text)}: {fault}")
    return Trip(fitting[0], hours)


def after_trips(system: System, trips: list[Trip]) -> System:
    """Of two trips of one item, the longer holds."""
    longest = {each.item.name: each for each in sorted(trips, key=lambda each: each.hours)}
    # Lines that go for good go first, so that no other is cancelled on a grid that has them.
    for trip in reversed(longest.values()):
        place = system.labels(trip.dimension).tolist().index(trip.item.name)
        system = _TRIPS[trip.dimension](system, trip.item.name, place, trip.hours)
    return edited_system(system, {}) if trips else system


def _last_period(system: System, hours: float, least_ticks: int = 0) -> int:
    """The last that is touched, by so many hours or by a minimum time off."""
    hours = max(hours, least_ticks * system.timing.tick_seconds / (HOUR * SECONDS))
    return (
        ENDLESS if math.isinf(hours) else min(math.ceil(system.timing.periods_at(hours)), ENDLESS)
    )


def _with_figures(table: Any, place: int, **figures: Any) -> Any:
    is_own = np.arange(len(table)) == place
    return replace(
        table, **{n: np.where(is_own, to, getattr(table, n)) for n, to in figures.items()}
    )


def _only(table: Any, kept: Bools) -> Any:
    return selected(table, {table.DIMENSION: np.flatnonzero(kept)})


def _changed(system: System, name: str, last: int, first: int = 1, **figures: float) -> System:
    changes = system.changes
    for header, value in figures.items():
        row = {"item": name, "figure": header, "value": value}
        changes = changes.with_row(**row, first_hour=first, last_hour=last)
    return replace(system, changes=changes)


def _out(system: System, name: str, last: int) -> System:
    """An outage, in which it is no longer held on by hand."""
    if f"{name}:{ON}" in (*system.changes.names(), *system.profiles.name):
        system = _changed(system, name, last, on=np.nan)
    return replace(system, outages=system.outages.with_row(item=name, first_hour=1, last_hour=last))


def _without_unit(system: System, name: str, place: int, hours: float) -> System:
    """It is off from the start, so nothing that holds a running unit applies."""
    units = system.thermal
    orders = system.ordered_starts
    was_on = units.initial_hours[place] > 0
    last = _last_period(system, hours, units.min_down[place] if was_on else 0)
    off = {"initial_power": 0.0, "initial_reserve": 0.0, "initial_shutdown_limit": np.nan}
    off |= {"initial_outside": False, "initial_stopping": False, "must_run": False}
    off["initial_hours"] = -1 if was_on else units.initial_hours[place]
    if units.must_run[place] and last < system.hours:
        system = _changed(system, name, ENDLESS, last + 1, on=1.0)
    system = replace(
        system,
        thermal=_with_figures(units, place, **off),
        ordered_starts=_only(orders, orders.unit != place),
    )
    return _out(system, name, last)


def _without_group(system: System, name: str, place: int, hours: float) -> System:
    groups = system.groups
    switches = system.past_switches
    was_on = groups.initial_on[place] > 0
    last = _last_period(system, hours, groups.min_down[place] if was_on else 0)
    system = replace(
        system,
        groups=_with_figures(groups, place, initial_on=0),
        past_switches=_only(switches, (switches.group != place) | (switches.started < 0)),
    )
    return _out(system, name, last)


def _without_link(system: System, name: str, place: int, hours: float) -> System:
    return _changed(system, name, _last_period(system, hours), min_mw=0.0, max_mw=0.0)


def _without_line(system: System, name: str, place: int, hours: float) -> System:
    if (last := _last_period(system, hours)) < system.hours:
        return _with_line_cancelled(system, name, place, last)
    terms = _only(system.rule_terms, system.rule_terms.item != name)
    if len(idle := np.setdiff1d(system.rules.name, terms.rule)):
        _log.warning("warning: without %s, %s has no terms, and is left out", name, some(idle))
    gone = [name, *idle]
    is_kept = np.array([parted(each)[0] not in gone for each in system.profiles.name], dtype=bool)
    return replace(
        system,
        lines=_only(system.lines, system.lines.name != name),
        rules=_only(system.rules, ~np.isin(system.rules.name, gone[1:])),
        rule_terms=terms,
        changes=system.changes.only(~np.isin(system.changes.item, gone)),
        profiles=_only(system.profiles, is_kept),
        loads=selected(system.loads, {"profile": np.flatnonzero(is_kept)}),
    )


def _with_line_cancelled(system: System, name: str, place: int, last: int) -> System:
    """The grid is the same in all periods, so a link sends back whatever the line would carry."""
    from shuc.assets.grid.network import network_of  # too slow to import for every roll

    lines = system.lines
    if lines.outage.any() or (system.rule_terms.item == name).any():
        raise InputError(
            f"trip: {name} cannot come back within the horizon, in a case with line_outages or "
            "with a rule on its flow: leave out the hours, and roll again when it is back"
        )
    own = f"{name} tripped"
    free: dict[str, Any] = {"limit_mw": np.inf, "angle_min_deg": -np.inf, "angle_max_deg": np.inf}
    system = _changed(system, name, last, **free)
    rules = system.rules.with_row(name=own, min=0.0, max=0.0, penalty=np.inf, initial=np.nan)
    rules = _with_figures(rules, len(rules) - 1, last_hour=last)
    terms = system.rule_terms.with_row(rule=own, item=name, quantity="flow")
    factors = network_of(lines, len(system.buses)).shift_factors(place)
    elsewhere = abs(1 - factors[lines.from_bus[place]] + factors[lines.to_bus[place]])
    if elsewhere > _BRIDGE:
        most = _most_power(system) / elsewhere
        ends = {"from_bus": lines.to_bus[place], "to_bus": lines.from_bus[place]}
        link = f"{name} cancelled"
        system = replace(system, links=system.links.with_row(name=link, min=0.0, max=0.0, **ends))
        system = _changed(system, link, last, min_mw=-most, max_mw=most)
        terms = terms.with_row(rule=own, item=link, quantity="flow", coefficient=-1.0)
    return replace(system, rules=rules, rule_terms=terms)


def _most_power(system: System) -> float:
    """More than can be taken from the grid at once, and so more than any line carries."""
    taken = system.storage.charge_max.sum() - system.trades.min.clip(max=0).sum()
    taken += np.maximum(system.links.max, -system.links.min).sum()
    return 2 * float(abs(system.loads.power).sum(axis=2).max() + taken)


_TRIPS = {
    "unit": _without_unit,
    "group": _without_group,
    "line": _without_line,
    "link": _without_link,
}
