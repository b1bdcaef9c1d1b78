"""A `.mod` file as a deterministic system on one bus, or as the units of a case folder."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from shuc.assets.case import Case
from shuc.assets.demand.columns import Loads
from shuc.assets.grid.reading import one_bus
from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, NO_PLANT, Groups, Inflows, Planes, Plants
from shuc.assets.system import System
from shuc.assets.thermal.columns import StartupSteps, Thermal, ThermalInput
from shuc.assets.thermal.reading import joined_steps, read_units, thermal_input
from shuc.base.arrays import Floats, Ints
from shuc.base.limits import MAX_MAGNITUDE, check_node_items
from shuc.formats.mod.syntax import ModFile, parse_mod
from shuc.tables.faults import Faults
from shuc.tables.names import NameIndex
from shuc.tables.periods import SECONDS
from shuc.tables.series import certain
from shuc.tables.table import UNKNOWN, Table

# The format states neither.
COST_CUTS = 10
_DEFICIT_COST = 50_000.0
_VOLUMES = ("volume_min", "volume_max", "volume_initial")


def read_mod(path: Path) -> System:
    faults = Faults()
    with faults.gathering():
        system = _system(path, faults)
    faults.raise_any()
    return system


def _system(path: Path, faults: Faults) -> System:
    mod = parse_mod(path, faults)
    units, steps = cooling_units(mod.units, len(mod.load))
    groups, planes = _turbines(mod.plants)
    if not len(units) and not len(groups):
        faults.add(f"{path}: it has no thermal unit and no hydro plant: add at least one")
    return System(
        name=path.stem,
        first_stage_hours=len(mod.load),
        deficit_cost=_DEFICIT_COST,
        # The format has no final target, and cutting the horizon must not create one.
        shortfall_cost=0.0,
        cost_cuts=COST_CUTS,
        thermal=units,
        startup_steps=steps,
        plants=_plants(mod.plants, mod.inflow),
        groups=groups,
        planes=planes,
        **vars(one_bus()),
        loads=Loads(*certain(), mod.load[None, :, None], _reserve(path, mod, faults)[None]),
        inflows=Inflows(*certain(), mod.inflow[None].copy()),
    )


def _reserve(path: Path, mod: ModFile, faults: Faults) -> Floats:
    """As a fraction of the load."""
    in_mw = mod.reserve > 1
    if in_mw.any() and (mod.reserve[~in_mw] > 0).any():
        faults.warn(
            f"{path}: SpinningReserve mixes figures above 1, read as MW, with others, read as "
            "fractions of the load"
        )
    loaded = mod.load > 1 / MAX_MAGNITUDE
    for hour in np.flatnonzero(in_mw & ~loaded & (mod.load >= 0)):
        faults.add(f"{path}: hour {hour + 1} has a reserve in MW but no load: make its reserve 0")
    return mod.reserve / np.where(in_mw & loaded, mod.load, 1)


def _plants(table: Table, inflow: Floats) -> Plants:
    names = table.unique_names()
    storage = {name: table.numbers(name) for name in _VOLUMES}
    low, high = storage["volume_min"], storage["volume_max"]
    storage["volume_initial"] = table.within("volume_initial", storage["volume_initial"], low, high)
    # Checked in the file's own unit of storage, so that messages quote its figures.
    plants = Plants(
        name=names,
        bus=np.zeros(len(table), dtype=np.int64),
        downstream=table.lookup("downstream", NameIndex("plant", names), required=False),
        travel=np.zeros(len(table), dtype=np.int64),
        volume_target=storage["volume_min"],
        spill_max=np.zeros(len(table)),
        initial_outflow=np.zeros(len(table)),
        initial_outside=np.zeros(len(table), dtype=bool),
        **storage,
    )
    table.report(plants.breaches())
    volumes: dict[str, Any] = {name: HM3_PER_M3S_HOUR * values for name, values in storage.items()}
    spill_max = _largest_release(plants, inflow)
    return replace(
        plants, volume_target=volumes["volume_min"].copy(), spill_max=spill_max, **volumes
    )


def _largest_release(plants: Plants, inflow: Floats) -> Floats:
    """Spill is unlimited, but solvers need a bound: all the water that one hour could find."""
    release = plants.volume_max - plants.volume_min + inflow.max(axis=0, initial=0)
    for plant in plants.upstream_first():
        if plants.downstream[plant] != NO_PLANT:
            release[plants.downstream[plant]] += release[plant]
    return release


def _turbines(table: Table) -> tuple[Groups, Planes]:
    figures = {name: table.numbers(name) for name in ("productivity", "p_max", "flow_max")}
    for name, values in figures.items():
        table.check_range(name, values, 0)
    each = np.arange(len(table))
    zeros = np.zeros(len(table))
    groups = Groups(
        name=np.full(len(table), "1"),
        plant=each,
        units=np.ones_like(each),
        flow_min=zeros,
        flow_max=figures["flow_max"],
        p_min=zeros,
        p_max=figures["p_max"],
        fit_rms_error=zeros + np.nan,
        fit_max_error=zeros + np.nan,
    )
    return groups, Planes(each, zeros, zeros, figures["productivity"], zeros, zeros)


def read_units_file(case: Case) -> ThermalInput:
    path = case.files["thermal"]
    table = Table(path, case.layouts["thermal"], case.faults, readable=False)
    with case.faults.gathering():
        mod = parse_mod(path, case.faults)
        table = mod.units
        table.timing = case.timing
        if len(mod.plants):
            case.faults.warn(f"{path}: its hydro plants are not read: only its units are")
    units, steps = cooling_units(table, case.parts["loads"].power.shape[1])
    directory = NameIndex("thermal unit", units.name, table.readable)
    directory.add_aliases(name.removeprefix("T") for name in directory.names)
    units = replace(units, bus=_buses(case, directory))
    return thermal_input(case, table, units, steps, directory, case.table("cost_curves"))


def cooling_units(table: Table, hours: int) -> tuple[Thermal, StartupSteps]:
    """The units of a .mod file, with a step for each time off at which a start costs more."""
    units = read_units(table, np.zeros(len(table), dtype=np.int64))
    check_node_items(table.source, hours, len(units))
    figures = {name: table.numbers(name) for name in ("cool", "hot", "tau")}
    for name, values in figures.items():
        table.check_range(name, values, 0)
    cool, hot, tau = figures.values()
    timing = table.timing
    # All times between the starts of two periods are among these.
    step = math.gcd(*timing.lengths) or timing.minutes
    spans = np.arange(0, timing.edges(hours)[-1], step) * SECONDS // timing.tick_seconds
    first_cost = units.startup_cost.copy()
    parts = []
    for unit in np.flatnonzero((cool > 0) & (hot > 0) & (tau >= 0)):
        soonest = units.min_down[unit]
        off_before = max(-units.initial_hours[unit], 0)
        times = np.unique([soonest, *spans, *(off_before + spans)])
        times = times[times >= max(soonest, 1)]
        hours_off = timing.filed(times, table.layout.quantity("min_down"))
        with np.errstate(divide="ignore", over="ignore"):
            cooled = -cool[unit] * np.expm1(-hours_off / abs(tau[unit]))
        cost = units.startup_cost[unit] + np.minimum(cooled, hot[unit] * hours_off)
        rises = np.flatnonzero(np.diff(cost) > 0) + 1
        first_cost[unit] = cost[0] if len(cost) else np.nan
        parts.append((np.full(len(rises), unit), times[rises], cost[rises]))
    return replace(units, startup_cost=first_cost), joined_steps(parts)


def _buses(case: Case, units: NameIndex) -> Ints:
    needed = "it places the units of thermal.mod" if len(case.parts["buses"]) > 1 else ""
    table = case.table("thermal_buses", needed)
    unit = table.lookup("name", units)
    table.check_unique("name", (None if index == UNKNOWN else index for index in unit))
    bus = np.zeros(len(units), dtype=np.int64)
    bus[unit[unit != UNKNOWN]] = case.buses_of(table)[unit != UNKNOWN]
    if needed and table.readable and "name" in table.cells:
        for index in np.setdiff1d(np.arange(len(units)), unit):
            case.faults.add(f"{table.source}: {units.names[index]} has no row: give its bus")
    return bus
