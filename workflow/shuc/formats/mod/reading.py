"""A whole `.mod` file as a deterministic system on one bus."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from shuc.base.arrays import Floats
from shuc.data import rules
from shuc.data.limits import MAX_MAGNITUDE
from shuc.data.system import (
    HM3_PER_M3S_HOUR,
    NO_PLANT,
    Groups,
    Inflows,
    Loads,
    Planes,
    Plants,
    System,
)
from shuc.readers.faults import Faults
from shuc.readers.mod_format import ModFile, parse_mod
from shuc.readers.names import Directory
from shuc.readers.network import one_bus
from shuc.readers.series import certain
from shuc.readers.settings import DEFAULT_COST_CUTS
from shuc.readers.table import Table
from shuc.readers.thermal import cooling_units

DEFICIT_COST = 50_000.0
_VOLUMES = ("volume_min", "volume_max", "volume_initial")


def read_mod(path: Path) -> System:
    faults = Faults()
    with faults.gathering():
        system = _system(path, faults)
    faults.raise_any()
    return system


def _system(path: Path, faults: Faults) -> System:
    mod, network = parse_mod(path, faults), one_bus()
    units, steps = cooling_units(mod.units, len(mod.load))
    groups, planes = _turbines(mod.plants)
    if not len(units) and not len(groups):
        faults.add(f"{path}: it has no thermal unit and no hydro plant: add at least one")
    return System(
        name=path.stem,
        first_stage_hours=len(mod.load),
        deficit_cost=DEFICIT_COST,
        # The format has no final target, and cutting the horizon must not create one.
        shortfall_cost=0.0,
        cost_cuts=DEFAULT_COST_CUTS,
        thermal=units,
        startup_steps=steps,
        plants=_plants(mod.plants, mod.inflow),
        groups=groups,
        planes=planes,
        buses=network.buses,
        lines=network.lines,
        loads=Loads(
            *certain(), mod.load[None, :, None], _reserve_fraction(path, mod, faults)[None]
        ),
        inflows=Inflows(*certain(), mod.inflow[None].copy()),
    )


def _reserve_fraction(path: Path, mod: ModFile, faults: Faults) -> Floats:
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
    names, storage = table.unique_names(), {name: table.numbers(name) for name in _VOLUMES}
    low, high = storage["volume_min"], storage["volume_max"]
    storage["volume_initial"] = table.within("volume_initial", storage["volume_initial"], low, high)
    # Checked in the file's own unit of storage, so that messages quote its figures.
    plants = Plants(
        name=names,
        bus=np.zeros(len(table), dtype=np.int64),
        downstream=table.lookup("downstream", Directory("plant", names), required=False),
        travel=np.zeros(len(table), dtype=np.int64),
        volume_target=storage["volume_min"],
        spill_max=np.zeros(len(table)),
        initial_outflow=np.zeros(len(table)),
        **storage,
    )
    table.report(rules.plant_breaches(plants))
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
    each, zeros = np.arange(len(table)), np.zeros(len(table))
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
