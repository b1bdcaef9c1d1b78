"""Groups of turbines, from the case's tables or the registry, and the planes that it gives."""

from typing import Any, NamedTuple

import numpy as np

from shuc.assets.case import Case
from shuc.assets.hydro.columns import Groups, Planes
from shuc.assets.hydro.reading.curves import OwnFigures, read_own_figures
from shuc.assets.hydro.reading.naming import groups_named
from shuc.assets.hydro.reading.plants import PlantTable
from shuc.assets.hydro.reading.registry import MachineSet
from shuc.base.arrays import Floats, Ints, Names
from shuc.tables.names import as_name, folded
from shuc.tables.table import UNKNOWN, Table

# The registry has no minimum loading, so these shares of one unit's rating are assumed.
MINIMUM_FLOW_SHARE = 0.555
MINIMUM_POWER_SHARE = 0.4


class GroupTables(NamedTuple):
    """`planes` are those that the case gives, and `places` say where each group is defined."""

    groups: Groups
    planes: Planes
    places: list[str]
    own_figures: OwnFigures


def read_groups(case: Case, plants: PlantTable) -> GroupTables:
    unregistered = not plants.table.filled("registry_code").all() or not case.settings.registry
    needed = "plants that are not in a registry need their groups"
    needs_table = len(plants.table) and unregistered and case.settings.readable
    table = case.table("groups", needed if needs_table else "")
    bus = case.buses_of(table, required=False)
    if case.buses is None:
        bus = np.full(len(table), -1)
    listed = _listed_groups(table, plants, bus)
    implied = _registry_groups(plants, np.setdiff1d(np.arange(len(plants.table)), listed.plant))
    groups = Groups(
        **{name: np.append(own, getattr(implied, name)) for name, own in vars(listed).items()}
    )
    places = [*map(table.place, range(len(table))), *map(plants.table.place, implied.plant)]
    keys = set(zip(groups.plant, map(folded, groups.name), strict=True))
    complete = table.readable and UNKNOWN not in groups.plant and len(keys) == len(groups)
    plane_table = case.table("planes")
    planes = plane_table.read(Planes, group=groups_named(plane_table, plants, groups, complete))
    head_loss = table.numbers("head_loss", 0)
    table.check_range("head_loss", head_loss, 0)
    own = read_own_figures(case, plants, groups, complete, np.pad(head_loss, (0, len(implied))))
    if complete and plane_table.readable and UNKNOWN not in planes.group:
        unfitted = np.setdiff1d(np.arange(len(groups)), planes.group)
        for group in unfitted:
            obstacle = _obstacle_to_fit(plants, groups, own, group)
            if obstacle and case.settings.readable:
                case.faults.add(
                    f"{places[group]}: group {groups.name[group]} has no planes, and none can be "
                    f"fitted, as {obstacle}: give its planes in planes.csv"
                )
        _name_unused_figures(case, groups, own, np.intersect1d(unfitted, own.curves.group))
    return GroupTables(groups, planes, places, own)


def _name_unused_figures(case: Case, groups: Groups, own: OwnFigures, fitted: Ints) -> None:
    what = "no planes are fitted from it, as its groups have their own or no curve"
    for name, field, is_unused in (
        ("turbine_curves", "group", ~np.isin(own.curves.group, fitted)),
        ("tailrace", "plant", ~np.isin(own.tailraces.plant, groups.plant[fitted])),
        ("groups", "head_loss", (own.head_loss > 0) & ~np.isin(np.arange(len(groups)), fitted)),
    ):
        if name in case.tables and not case.faults:
            case.tables[name].warn_once(np.flatnonzero(is_unused), field, f"it is not read: {what}")


def _obstacle_to_fit(plants: PlantTable, groups: Groups, own: OwnFigures, group: int) -> str:
    """A group's own curve goes before the registry."""
    entry = plants.entries[groups.plant[group]]
    lacking = " or ".join(own.lacking(groups, group))
    if group in own.curves.group:
        if lacking and not plants.table.faults:
            return f"it has no rows in {lacking}"
    elif entry is None:
        is_lost = plants.awaits_registry(groups.plant[group]) or UNKNOWN in own.curves.group
        return "" if is_lost else f"its plant is in no registry, and it has no rows in {lacking}"
    elif entry.unfit:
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


def _listed_groups(table: Table, plants: PlantTable, bus: Ints) -> Groups:
    plant = table.lookup("plant", plants.directory)
    name = table.names("name")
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
    given = {"name": name, "plant": plant, "units": units, "bus": bus}
    return table.read(Groups, initial_on=_initial_counts(table, units), **given, **limits)


def _initial_counts(table: Table, units: Ints) -> Ints:
    """By turbine, a figure is a count, and yes is all."""
    is_figure = np.array([as_name(cell)[:1].isdigit() for cell in table.column("initial_on")], bool)
    by_turbine = table.flags("by_turbine")
    counted, flagged = (np.flatnonzero((by_turbine & is_figure) == each) for each in (True, False))
    counts = np.zeros(len(table), dtype=np.int64)
    counts[counted] = table.only(counted.tolist()).whole_numbers("initial_on")
    most = np.where(by_turbine, units, 1)
    counts[flagged] = most[flagged] * table.only(flagged.tolist()).flags("initial_on")
    return counts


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
    limits: dict[str, Any] = _rated_limits([machines for *_, machines in found], units)
    return Groups(
        name=np.array([name for _, name, _ in found], dtype=np.str_),
        plant=np.array([plant for plant, *_ in found], dtype=np.int64),
        units=units,
        fit_rms_error=np.full(len(found), np.nan),
        fit_max_error=np.full(len(found), np.nan),
        initial_on=np.zeros(len(found), dtype=np.int64),
        provides_reserve=np.ones(len(found), dtype=bool),
        **limits,
    )
