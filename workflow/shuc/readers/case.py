"""A case folder or `.mod` file as a system."""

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
from shuc.readers.thermal import read_thermal


@dataclass(frozen=True)
class Case:
    """A system, and the true production function of each group that the registry describes."""

    system: System
    productions: dict[int, Production]


def read_system(path: Path, efficiency: Efficiency | None = None) -> System:
    """Read a case folder or a `.mod` file, or raise one InputError with all of its faults.

    `efficiency` maps an array of unit flows, as shares of their maximum, to relative
    efficiencies. For planes that are fitted, it replaces the default curve and the case's own.
    """
    return read_case(path, efficiency).system


def read_case(path: Path, efficiency: Efficiency | None = None) -> Case:
    path = Path(path)
    if is_folder(path):
        faults = Faults()
        with faults.gathering():
            case = _read_folder(CaseFolder(path, faults), efficiency)
        faults.raise_any()
        return case
    if path.suffix.lower() == ".mod":
        return Case(read_mod(path), {})
    problem = "not a case" if os.path.lexists(path) else "no such file or folder"
    raise InputError(f"{path}: {problem}: give a folder that holds case.yaml, or a .mod file")


def _read_folder(folder: CaseFolder, efficiency: Efficiency | None) -> Case:
    settings, faults = folder.settings, folder.faults
    network = read_network(folder)
    faults_before = len(faults)
    loads = read_loads(folder, network)
    hours = loads.power.shape[1]
    # A horizon that a faulty load implies would make a sound inflow table look wrong.
    sure_hours = hours if len(faults) == faults_before else 0
    units, steps = read_thermal(folder, network, hours)
    plant_table = open_plants(folder)
    plants = read_plants(plant_table, network)
    turbines = read_groups(folder, plant_table)
    inflows = read_inflows(folder, plant_table.directory, sure_hours)
    groups = turbines.groups
    if not faults and not len(units) and not len(groups):
        faults.add(f"{folder.path}: it has no thermal unit and no hydro group: add at least one")
    faults.raise_any()

    system = System(
        name=Path(os.path.normpath(folder.path.absolute())).name,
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
    )
    efficiency = efficiency or settings.efficiency or default_efficiency
    productions = {
        group: Production(entry.hydraulics, groups.units[group], groups.flow_max[group], efficiency)
        for group, plant in enumerate(groups.plant)
        if (entry := plant_table.entries[plant]) and not entry.unfit and groups.flow_max[group]
    }
    return Case(with_fitted_planes(system, productions, turbines.places, faults), productions)
