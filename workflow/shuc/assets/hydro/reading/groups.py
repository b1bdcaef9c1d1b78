"""Groups of turbines and their given planes: from the case's tables, or from the registry."""

from dataclasses import dataclass, fields

import numpy as np

from shuc.base.arrays import Floats, Ints, Names
from shuc.data import rules
from shuc.data.system import Groups, Planes
from shuc.readers import layouts
from shuc.readers.names import Directory, folded
from shuc.readers.plants import PlantTable
from shuc.readers.registry import MachineSet
from shuc.readers.store import CaseStore
from shuc.readers.table import UNKNOWN, Table

# The registry has no minimum loading, so these shares of one unit's rating are assumed.
MINIMUM_FLOW_SHARE = 0.555
MINIMUM_POWER_SHARE = 0.4


@dataclass(frozen=True)
class GroupTable:
    groups: Groups
    planes: Planes  # only those that the case gives
    places: list[str]  # where each group is defined, as messages begin


def read_groups(case: CaseStore, plants: PlantTable) -> GroupTable:
    unregistered = not plants.table.filled("registry_code").all() or not case.settings.registry
    needed = "plants that are not in a registry need their groups"
    needs_table = len(plants.table) and unregistered and case.settings.readable
    table = case.table("groups", needed if needs_table else "")
    listed = _listed_groups(table, plants)
    implied = _registry_groups(plants, np.setdiff1d(np.arange(len(plants.table)), listed.plant))
    groups = Groups(
        *(np.concatenate([getattr(g, f.name) for g in (listed, implied)]) for f in fields(Groups))
    )
    places = [*map(table.place, range(len(table))), *map(plants.table.place, implied.plant)]
    keys = set(zip(groups.plant, map(folded, groups.name), strict=True))
    complete = table.readable and UNKNOWN not in groups.plant and len(keys) == len(groups)
    plane_table = case.table("planes")
    planes = _planes(plane_table, plants, groups, complete)
    if complete and plane_table.readable and UNKNOWN not in planes.group:
        for group in np.setdiff1d(np.arange(len(groups)), planes.group):
            if (obstacle := _obstacle_to_fit(plants, groups, group)) and case.settings.readable:
                case.faults.add(
                    f"{places[group]}: group {groups.name[group]} has no planes, and none can be "
                    f"fitted, as {obstacle}: give its planes in planes.csv"
                )
    return GroupTable(groups, planes, places)


def _obstacle_to_fit(plants: PlantTable, groups: Groups, group: int) -> str:
    entry = plants.entries[groups.plant[group]]
    if entry is None:
        return "" if plants.awaits_registry(groups.plant[group]) else "its plant is in no registry"
    if entry.unfit:
        return f"the registry gives {entry.name} {entry.unfit}"
    if groups.flow_max[group] == 0 or groups.p_max[group] == 0:
        return "its maximum flow or power is 0"
    return ""


def _rated_limits(machines: list[MachineSet], units: Ints) -> dict[str, Floats]:
    flow, power = (np.array([getattr(m, name) for m in machines]) for name in ("flow", "power"))
    return {
        "flow_min": MINIMUM_FLOW_SHARE * flow,
        "flow_max": units * flow,
        "p_min": MINIMUM_POWER_SHARE * power,
        "p_max": units * power,
    }


def _listed_groups(table: Table, plants: PlantTable) -> Groups:
    plant, name = table.lookup("plant", plants.directory), table.names("name")
    keys = zip(plant, name, strict=True)
    table.check_unique("name", ((p, folded(n)) if n and p != UNKNOWN else None for p, n in keys))
    machines = [_machine_set(plants, plant, name, row) for row in range(len(table))]
    units = table.whole_numbers("units", [machine.units for machine in machines])
    # An empty cell is no new fault where the registry's figure is lost to an earlier one.
    lost = np.array([p == UNKNOWN or plants.awaits_registry(p) for p in plant], dtype=bool)
    limits = {}
    for limit, rated in _rated_limits(machines, units).items():
        values = table.numbers(limit, np.where(lost, 0, rated))
        limits[limit] = np.where(lost & ~table.filled(limit), np.nan, values)
    errors = {name: table.optional_numbers(name) for name in ("fit_rms_error", "fit_max_error")}
    groups = Groups(name=name, plant=plant, units=units, **limits, **errors)
    table.report(rules.group_breaches(groups))
    return groups


def _machine_set(plants: PlantTable, plant: Ints, name: Names, row: int) -> MachineSet:
    """The set whose number is the group's name or, if the counts agree, the one in its place."""
    entry = plants.entries[plant[row]] if plant[row] != UNKNOWN else None
    if entry and name[row] in entry.machine_sets:
        return entry.machine_sets[name[row]]
    siblings = np.flatnonzero(plant == plant[row]).tolist()
    if entry and len(siblings) == len(entry.machine_sets):
        return list(entry.machine_sets.values())[siblings.index(row)]
    return MachineSet(1, np.nan, np.nan)


def _registry_groups(plants: PlantTable, unlisted: Ints) -> Groups:
    found = [
        (plant, name, machines)
        for plant in unlisted
        if (entry := plants.entries[plant])
        for name, machines in entry.machine_sets.items()
    ]
    units = np.array([machines.units for *_, machines in found], dtype=np.int64)
    return Groups(
        name=np.array([name for _, name, _ in found], dtype=np.str_),
        plant=np.array([plant for plant, *_ in found], dtype=np.int64),
        units=units,
        fit_rms_error=np.full(len(found), np.nan),
        fit_max_error=np.full(len(found), np.nan),
        **_rated_limits([machines for *_, machines in found], units),
    )


def _planes(table: Table, plants: PlantTable, groups: Groups, complete: bool) -> Planes:
    plant, group = table.lookup("plant", plants.directory), np.full(len(table), UNKNOWN)
    for index in np.unique(plant[plant != UNKNOWN]):
        own, rows = np.flatnonzero(groups.plant == index), np.flatnonzero(plant == index)
        kind = f"group at {plants.directory.names[index]}"
        directory = Directory(
            kind, groups.name[own], complete and not plants.awaits_registry(index)
        )
        group[rows] = np.append(own, UNKNOWN)[table.only(rows.tolist()).lookup("group", directory)]
    return Planes(group, *(table.numbers(term) for term in layouts.PLANE_TERMS))
