"""Thermal plants: their units, which may be modes of one machine, and limits on their totals."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

import numpy as np

from shuc.base.arrays import Bools
from shuc.formats.dessem.deck import Deck, Terms, numbered
from shuc.formats.dessem.horizon import Limits, Series
from shuc.formats.dessem.records import Record, block, by_kind
from shuc.formats.dessem.trajectories import START, STOP, Trajectories, read_points, trajectories

_LIMITS = 2
"""The type of a record UT that gives limits, and not ramps."""
_STARTING, _STOPPING = 1, 2
"""The trajectory that a unit begins on."""
_HALF_HOUR = 0.5


@dataclass
class _Unit:
    record: Record
    name: str
    p_min: float
    p_max: float
    is_mode: bool
    trajectories: Trajectories
    limits: Limits
    cost: Series
    initial: Record | None = None
    machines: list[int] = field(default_factory=list)
    """The real ones that it is made of, of which it `needs` so many, or else all."""
    needs: int = 0


@dataclass
class _Plant:
    record: Record
    name: str
    bus: str
    limits: Limits
    units: dict[int, _Unit] = field(default_factory=dict)
    outages: dict[int, Series] = field(default_factory=dict)
    """By real machine."""


def read_thermal(deck: Deck, codes: dict[int, str]) -> dict[int, Terms]:
    """The terms of each plant's power."""
    plants = _registered(deck, codes)
    if deck.files.has(deck.files.name_of("CADTERM")):
        _read_operation(deck, plants)
        _read_totals(deck, plants)
    power = {}
    for number, plant in plants.items():
        _write_units(deck, plant)
        power[number] = {(unit.name, "power"): 1.0 for unit in plant.units.values()}
        least, most = plant.limits.by_period()
        sizes = [[u.p_max for u in plant.units.values() if u.is_mode == m] for m in (True, False)]
        capacity = max(sizes[0], default=0) + sum(sizes[1])
        limits = np.where(least > 0, least, -np.inf), np.where(most < capacity, most, np.inf)
        deck.limit(plant.record.place, f"UT{number}", power[number], limits)
    return power


def _registered(deck: Deck, codes: dict[int, str]) -> dict[int, _Plant]:
    is_needed = bool(deck.general["UT"] or deck.files.name_of("OPERUT"))
    records = by_kind(deck.files.records("CADTERM", is_needed), 1, 8)
    horizon = deck.horizon
    plants: dict[int, _Plant] = {}
    for record in records.pop("CADUSIT", []):
        with record.reading():
            name = f"T{record.whole(9, 11)} {record.label(13, 24)}".strip()
            plant = _Plant(record, name, "", Limits(horizon))
            plants[record.whole(9, 11)] = plant
            plant.bus = numbered(codes, record, 26, 27, "subsystem")
    points = read_points(deck)
    for record in records.pop("CADUNIDT", []):
        with record.reading():
            plant = numbered(plants, record, 10, 12, "thermal plant")
            key = record.whole(10, 12), record.whole(13, 15)
            p_min = record.figure(45, 54, 0)
            plant.units[key[1]] = _Unit(
                record,
                f"T{key[0]}-{key[1]} {plant.record.label(13, 24)}".strip(),
                p_min,
                record.figure(34, 43),
                record.whole(128, 130, 0) > 0,
                trajectories(points[*key, START], points[*key, STOP], p_min),
                Limits(horizon),
                horizon.series(),
            )
            deck.left_out["ramps between modes"] += record.figure(132, 141, 0) > 0
    for kind in ("CADCONF", "CADMIN"):
        for record in records.pop(kind, []):
            with record.reading():
                owner = plants.get(record.whole(9, 11))
                number = record.whole(17, 19)
                if owner and (unit := owner.units.get(record.whole(13, 15))):
                    if kind == "CADCONF":
                        unit.machines.append(number)
                    else:
                        unit.needs = number
    for plant in plants.values():
        for number, unit in plant.units.items():
            unit.machines = unit.machines or [number]
    deck.left_out.update({f"records {kind}": len(each) for kind, each in records.items()})
    return plants


def _read_operation(deck: Deck, plants: dict[int, _Plant]) -> None:
    def unit(record: Record, plant: tuple[int, int], own: tuple[int, int]) -> _Unit:
        return numbered(
            numbered(plants, record, *plant, "thermal plant").units, record, *own, "unit"
        )

    records = deck.files.records("OPERUT", is_needed=bool(plants))
    for record in block(records, "INIT"):
        with record.reading():
            unit(record, (1, 3), (19, 21)).initial = record
    for record in block(records, "OPER"):
        with record.reading():
            own = unit(record, (1, 3), (18, 19))
            window = deck.horizon.window(record, 21, 29)
            own.limits.lay(window, record.limits(37))
            if not np.isnan(cost := record.figure(57, 66, np.nan)):
                own.cost.lay(window, cost)
    for record in deck.take("MT"):
        with record.reading():
            plant = numbered(plants, record, 5, 7, "thermal plant")
            machine = record.whole(9, 11)
            is_known = any(machine in own.machines for own in plant.units.values())
            deck.left_out["outages of thermal machines that the deck lacks"] += not is_known
            outage = plant.outages.setdefault(machine, deck.horizon.series(0))
            outage.lay(deck.horizon.window(record, 14, 22), record.whole(30, 30, 0) == 0)


def _read_totals(deck: Deck, plants: dict[int, _Plant]) -> None:
    for record in deck.take("UT"):
        with record.reading():
            plant = numbered(plants, record, 5, 7, "thermal plant")
            if record.whole(26, 26, _LIMITS) == _LIMITS:
                plant.limits.lay(deck.horizon.window(record, 28, 36), record.limits(48))
            else:
                deck.left_out["ramps of whole thermal plants"] += 1
    for record in deck.files.records("PTOPER"):
        with record.reading():
            if (record.text(8, 13), record.text(19, 24)) == ("USIT", "GERA"):
                plant = numbered(plants, record, 15, 17, "thermal plant")
                power = record.figure(42, 51)
                plant.limits.lay(deck.horizon.window(record, 26, 34), (power, power))
            elif record.text(1, 6) != "FIM":
                deck.left_out["operating points of other things than thermal plants"] += 1


def _write_units(deck: Deck, plant: _Plant) -> None:
    modes = [unit.name for unit in plant.units.values() if unit.is_mode]
    cells: dict[str, dict[str, Any]] = defaultdict(dict)
    for unit in plant.units.values():
        with unit.record.reading():
            cells[unit.name] = _unit_cells(deck, unit, _is_out(deck, plant, unit))
    running = [name for name in modes if cells[name].get("initial_hours", 0) > 0]
    for name in sorted(running, key=lambda name: cells[name]["initial_power_mw"])[:-1]:
        cells[name] |= {"initial_hours": -cells[name]["min_down_h"], "initial_power_mw": 0}
        deck.mended["modes begin on beside a larger one, and are taken for off"] += 1
    for unit in plant.units.values():
        station = plant.name if unit.is_mode and len(modes) > 1 else ""
        names = {"name": unit.name, "bus": plant.bus, "plant": plant.name, "station": station}
        deck.draft.add("thermal", unit.record.place, **names, **cells[unit.name])
    for left, entered in permutations(modes, 2):
        deck.draft.add("transitions", plant.record.place, from_unit=left, to_unit=entered, cost=0)


def _is_out(deck: Deck, plant: _Plant, unit: _Unit) -> Bools:
    out = [plant.outages[each].means() >= 0.5 for each in unit.machines if each in plant.outages]
    spare = max(len(unit.machines) - unit.needs, 0) if unit.needs else 0
    return np.asarray(sum(out, np.zeros(len(deck.horizon))) > spare)


def _unit_cells(deck: Deck, unit: _Unit, is_out: Bools) -> dict[str, Any]:
    """DESSEM counts a unit as on during its trajectories, and pays for their energy."""
    record = unit.record
    draft = deck.draft
    least, most = unit.limits.by_period()
    least, most = np.maximum(least, unit.p_min), np.minimum(most, unit.p_max)
    cost = unit.cost.limits(np.nan)
    deck.mended["units have a time with no cost, and are off then"] += bool(np.isnan(cost).any())
    is_off = (most < least) | (most <= 0) | is_out | np.isnan(cost)
    cost = np.nan_to_num(cost)
    mean_cost = max(np.average(cost, weights=deck.horizon.hours), 0)
    draft.change(record.place, unit.name, "on", np.where(is_off, 0, np.nan))
    for header, own, usual in (("p_min_mw", least, unit.p_min), ("p_max_mw", most, unit.p_max)):
        draft.change(
            record.place, unit.name, header, np.where(is_off | (own == usual), np.nan, own)
        )
    for event, output in (("start", unit.trajectories.start), ("stop", unit.trajectories.stop)):
        for step, power in enumerate(output.clip(0, unit.p_max), 1):
            draft.add(
                "trajectories", record.place, unit=unit.name, event=event, step=step, power_mw=power
            )
    slow = len(unit.trajectories.start) + len(unit.trajectories.stop)
    up, down = (record.figure(*columns, 0) or np.inf for columns in ((101, 110), (112, 122)))
    cells = {
        "p_min_mw": unit.p_min,
        "p_max_mw": unit.p_max,
        "ramp_up_mw_h": up,
        "ramp_down_mw_h": down,
        "startup_limit_mw": min(unit.p_min + up, unit.p_max),
        "shutdown_limit_mw": min(unit.p_min + down, unit.p_max),
        "min_up_h": max(record.figure(56, 60, 0) - slow, _HALF_HOUR),
        "min_down_h": max(record.figure(62, 66, 0) + slow, _HALF_HOUR),
        "cost_fixed": 0,
        "cost_linear": cost,
        "cost_quadratic": 0,
        "startup_cost": record.figure(68, 77, 0) + mean_cost * unit.trajectories.start.sum(),
        "shutdown_cost": mean_cost * unit.trajectories.stop.sum(),
    }
    return cells | _initial_state(deck, unit, cells, is_off)


def _initial_state(deck: Deck, unit: _Unit, cells: dict[str, Any], is_off: Bools) -> dict[str, Any]:
    record = unit.initial
    starting, stopping = len(unit.trajectories.start), len(unit.trajectories.stop)
    rested = {"initial_power_mw": 0, "initial_hours": -cells["min_down_h"]}
    if record is None:
        deck.mended["units have no initial state, and begin off"] += 1
        return rested
    hours = record.figure(42, 46, 0) + record.whole(49, 49, 0) / 2
    if not record.whole(25, 26, 0):
        return rested | {"initial_hours": -max(hours + stopping, _HALF_HOUR)}
    free_for = deck.draft.edges[is_off.argmax()] if is_off.any() else np.inf
    stage = record.whole(52, 52, 0)
    if stage == _STOPPING and stopping:
        since = max(hours if hours < stopping else 0, _HALF_HOUR)
        return rested | {"initial_hours": -since, "initial_stopping": True}
    if stage == _STARTING and hours < starting:
        if starting - hours + cells["min_up_h"] <= free_for:
            deck.draft.add(
                "ordered_starts", record.place, unit=unit.name, hours_ahead=starting - hours
            )
        else:
            deck.mended["units begin a start that an outage would cut short, and stay off"] += 1
        return rested
    given = record.figure(30, 39, 0)
    power = min(max(given, unit.p_min), unit.p_max)
    deck.mended["initial outputs are outside their unit's limits, and are brought in"] += (
        power != given
    )
    state = {"initial_power_mw": power, "initial_hours": max(hours - starting, _HALF_HOUR)}
    if state["initial_hours"] + free_for < cells["min_up_h"]:
        deck.mended["units must stop within their minimum time on, and may"] += 1
        state["initial_hours"] = cells["min_up_h"]
    if not free_for:
        state["initial_shutdown_limit_mw"] = unit.p_max
    return state
