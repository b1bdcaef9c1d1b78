"""Groups of turbines and their planes: from the case's tables, or from the registry by a fit."""

from dataclasses import replace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.hydro.columns import Groups, HydroInput, Planes
from shuc.assets.hydro.planes import fit_group, fitted_volume_range
from shuc.assets.hydro.production import Production
from shuc.assets.hydro.reading.plants import PlantTable
from shuc.assets.hydro.reading.registry import MachineSet
from shuc.base.arrays import Floats, Ints, Names
from shuc.tables.names import NameIndex, folded
from shuc.tables.periods import HOUR
from shuc.tables.table import UNKNOWN, Table

# The registry has no minimum loading, so these shares of one unit's rating are assumed.
MINIMUM_FLOW_SHARE = 0.555
MINIMUM_POWER_SHARE = 0.4
_CHECKED_FLOWS = 50
# Past this share of capacity, the planes no longer describe the group.
_WORST_RMS_ERROR = 0.15


def read_groups(case: Case, plants: PlantTable) -> tuple[Groups, Planes, list[str]]:
    """The groups, the planes that the case gives, and where each group is defined."""
    unregistered = not plants.table.filled("registry_code").all() or not case.settings.registry
    needed = "plants that are not in a registry need their groups"
    needs_table = len(plants.table) and unregistered and case.settings.readable
    table = case.table("groups", needed if needs_table else "")
    listed = _listed_groups(table, plants)
    implied = _registry_groups(plants, np.setdiff1d(np.arange(len(plants.table)), listed.plant))
    groups = Groups(
        **{name: np.append(own, getattr(implied, name)) for name, own in vars(listed).items()}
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
    return groups, planes, places


def _obstacle_to_fit(plants: PlantTable, groups: Groups, group: int) -> str:
    entry = plants.entries[groups.plant[group]]
    if entry is None:
        return "" if plants.awaits_registry(groups.plant[group]) else "its plant is in no registry"
    if entry.unfit:
        return f"the registry gives {entry.name} {entry.unfit}"
    if groups.flow_max[group] == 0 or groups.p_max[group] == 0:
        return "its maximum flow or power is 0"
    if np.inf in (groups.flow_max[group], groups.p_max[group]):
        return "its maximum flow or power is infinite"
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
    for low, high in (("flow_min", "flow_max"), ("p_min", "p_max")):
        limits[low] = table.within(low, limits[low], 0, limits[high])
    return table.read(Groups, name=name, plant=plant, units=units, **limits)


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
        initial_on=np.zeros(len(found), dtype=bool),
        provides_reserve=np.ones(len(found), dtype=bool),
        **_rated_limits([machines for *_, machines in found], units),
    )


def _planes(table: Table, plants: PlantTable, groups: Groups, complete: bool) -> Planes:
    plant, group = table.lookup("plant", plants.directory), np.full(len(table), UNKNOWN)
    for index in np.unique(plant[plant != UNKNOWN]):
        own, rows = np.flatnonzero(groups.plant == index), np.flatnonzero(plant == index)
        kind = f"group at {plants.directory.names[index]}"
        directory = NameIndex(
            kind, groups.name[own], complete and not plants.awaits_registry(index)
        )
        group[rows] = np.append(own, UNKNOWN)[table.only(rows.tolist()).lookup("group", directory)]
    return table.read(Planes, group=group)


def with_fitted_planes(
    system: HydroInput, productions: dict[int, Production], places: list[str], case: Case
) -> HydroInput:
    """Planes come out in the order of their groups. `places` says where each group is defined."""
    groups, given, faults = system.groups, system.planes, case.faults
    owner, *terms = vars(given).values()
    owners, coefficients = [owner], [np.column_stack(terms)]
    rms_error, max_error = groups.fit_rms_error.copy(), groups.fit_max_error.copy()
    unfitted = np.setdiff1d(np.arange(len(groups)), given.group)
    hours = case.period_minutes / HOUR
    low, high = fitted_volume_range(system, hours) if len(unfitted) else np.zeros((2, 0))
    for group in unfitted:
        plant = groups.plant[group]
        fit = fit_group(system, group, productions[group], (low[plant], high[plant]))
        owners.append(np.full(len(fit.coefficients), group))
        coefficients.append(fit.coefficients)
        rms_error[group], max_error[group] = fit.rms_error, fit.max_error

        constant, volume, flow, outflow, _ = fit.coefficients.T
        flows = np.linspace(groups.flow_min[group], groups.flow_max[group], _CHECKED_FLOWS)
        most = (constant + volume * high[plant] + np.outer(flows, flow + outflow)).min(axis=1).max()
        opening = f"{places[group]}: the registry's levels give group {groups.name[group]}"
        remedy = "check the plant's volumes, registry code and limits, or give planes.csv"
        if not most >= groups.p_min[group]:
            faults.add(
                f"{opening} at most {most:.4g} MW, under its minimum of {groups.p_min[group]:.4g}, "
                f"so it could never run: {remedy}"
            )
        elif not fit.rms_error <= _WORST_RMS_ERROR * groups.p_max[group]:
            faults.add(f"{opening} a curve that planes miss by {fit.rms_error:.4g} MW: {remedy}")

    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    return replace(
        system,
        groups=replace(groups, fit_rms_error=rms_error, fit_max_error=max_error),
        planes=Planes(owner[order], *np.vstack(coefficients)[order].T.copy()),
    )
