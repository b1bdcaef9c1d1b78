"""A case folder, workbook or `.mod` file as a system."""

import os
from dataclasses import dataclass
from pathlib import Path

from shuc.base.errors import InputError
from shuc.data.production import Efficiency, Production, default_efficiency
from shuc.data.system import System
from shuc.readers.faults import Faults
from shuc.readers.fitting import with_fitted_planes
from shuc.readers.folder import CaseFolder, is_folder
from shuc.readers.groups import read_groups
from shuc.readers.mod import read_mod
from shuc.readers.network import read_network
from shuc.readers.plants import open_plants, read_plants, with_spillways
from shuc.readers.series import read_inflows, read_loads
from shuc.readers.store import CaseStore
from shuc.readers.thermal import read_thermal
from shuc.readers.workbook import WORKBOOK_SUFFIXES, CaseWorkbook


@dataclass(frozen=True)
class Case:
    """A system, and the true production function of each group that the registry describes."""

    system: System
    productions: dict[int, Production]


def read_system(path: Path, efficiency: Efficiency | None = None) -> System:
    """Read a case folder, workbook or `.mod` file, or raise one InputError with all of its faults.

    `efficiency` maps an array of unit flows, as shares of their maximum, to relative
    efficiencies. For planes that are fitted, it replaces the default curve and the case's own.
    """
    return read_case(path, efficiency).system


def read_case(path: Path, efficiency: Efficiency | None = None) -> Case:
    path, faults = Path(path), Faults()
    if path.suffix.lower() == ".mod" and not is_folder(path):
        return Case(read_mod(path), {})
    with faults.gathering():
        case = _read_tables(open_case(path, faults), efficiency)
    faults.raise_any()
    return case


def open_case(path: Path, faults: Faults) -> CaseStore:
    if is_folder(path):
        return CaseFolder(path, faults)
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return CaseWorkbook(path, faults)
    problem = "not a case" if os.path.lexists(path) else "no such file or folder"
    raise InputError(
        f"{path}: {problem}: give a folder that holds case.yaml, an .xlsx workbook or a .mod file"
    )


def _read_tables(store: CaseStore, efficiency: Efficiency | None) -> Case:
    settings, faults = store.settings, store.faults
    network = read_network(store)
    faults_before = len(faults)
    loads, load_times = read_loads(store, network)
    hours = loads.power.shape[1]
    # A horizon that a faulty load implies would make a sound inflow table look wrong.
    sure_hours = hours if len(faults) == faults_before else 0
    units, steps = read_thermal(store, network, hours)
    plant_table = open_plants(store)
    plants = read_plants(plant_table, network)
    turbines = read_groups(store, plant_table)
    inflows, inflow_times = read_inflows(store, plant_table.directory, sure_hours, load_times)
    store.name_unused_tables()
    groups = turbines.groups
    if not faults and not len(units) and not len(groups):
        faults.add(f"{store.path}: it has no thermal unit and no hydro group: add at least one")
    faults.raise_any()

    system = System(
        name=store.name,
        first_stage_hours=settings.first_stage_hours,
        deficit_cost=settings.deficit_cost,
        shortfall_cost=settings.shortfall_cost,
        cost_cuts=settings.cost_cuts,
        thermal=units,
        startup_steps=steps,
        plants=with_spillways(plants, groups, inflows),
        groups=groups,
        planes=turbines.planes,
        buses=network.buses,
        lines=network.lines,
        loads=loads,
        inflows=inflows,
        timestamps=tuple(time.isoformat() for time in load_times or inflow_times),
    )
    efficiency = efficiency or settings.efficiency or default_efficiency
    productions = {
        group: Production(entry.hydraulics, groups.units[group], groups.flow_max[group], efficiency)
        for group, plant in enumerate(groups.plant)
        if (entry := plant_table.entries[plant]) and not entry.unfit and groups.flow_max[group]
    }
    return Case(with_fitted_planes(system, productions, turbines.places, faults), productions)
