"""A whole `.mod` file as a deterministic system on one bus."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from shuc.data import rules
from shuc.data.system import HM3_PER_M3S_HOUR, Groups, Inflows, Loads, Planes, Plants, System
from shuc.readers.faults import Faults
from shuc.readers.mod_format import parse_mod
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
        plants=_plants(mod.plants),
        groups=groups,
        planes=planes,
        buses=network.buses,
        lines=network.lines,
        loads=Loads(*certain(), mod.load[None, :, None], mod.reserve_fraction[None]),
        inflows=Inflows(*certain(), mod.inflow[None].copy()),
    )


def _plants(table: Table) -> Plants:
    names, storage = table.unique_names(), {name: table.numbers(name) for name in _VOLUMES}
    # Checked in the file's own unit of storage, so that messages quote its figures.
    plants = Plants(
        name=names,
        bus=np.zeros(len(table), dtype=np.int64),
        downstream=table.lookup("downstream", Directory("plant", names), required=False),
        travel=np.zeros(len(table), dtype=np.int64),
        volume_target=storage["volume_min"],
        spill_max=table.numbers("spill_max"),
        initial_outflow=np.zeros(len(table)),
        **storage,
    )
    table.report(rules.plant_breaches(plants))
    volumes: dict[str, Any] = {name: HM3_PER_M3S_HOUR * values for name, values in storage.items()}
    return replace(plants, volume_target=volumes["volume_min"].copy(), **volumes)


def _turbines(table: Table) -> tuple[Groups, Planes]:
    productivity, flow_max = table.numbers("productivity"), table.numbers("flow_max")
    table.check_range("productivity", productivity, 0)
    table.check_range("flow_max", flow_max, 0)
    each, zeros = np.arange(len(table)), np.zeros(len(table))
    groups = Groups(
        name=np.full(len(table), "1"),
        plant=each,
        units=np.ones_like(each),
        flow_min=zeros,
        flow_max=flow_max,
        p_min=zeros,
        p_max=productivity * flow_max,
        fit_rms_error=zeros + np.nan,
        fit_max_error=zeros + np.nan,
    )
    return groups, Planes(each, zeros, zeros, productivity, zeros, zeros)
