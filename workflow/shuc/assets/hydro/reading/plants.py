"""Hydro plants: what `plants.csv` gives, and the rest from the registry."""

from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from shuc.assets.case import Case
from shuc.assets.hydro.columns import NO_PLANT, HydroInput, Plants
from shuc.assets.hydro.reading.levels import read_levels, write_levels_as_volumes
from shuc.assets.hydro.reading.registry import Registry, RegistryPlant
from shuc.assets.levels import Levels
from shuc.base.arrays import Bools, Floats, Ints, totals
from shuc.tables.faults import shown
from shuc.tables.marks import MISSING
from shuc.tables.names import NameIndex, folded
from shuc.tables.series import check_not_a_header
from shuc.tables.table import Table

RIVER_END = "-"
SPILL_FACTOR = 2.0


@dataclass(frozen=True)
class PlantTable:
    """`plants.csv`, with each row's registry entry if it has one that could be read."""

    table: Table
    codes: Ints
    entries: list[RegistryPlant | None]
    directory: NameIndex
    levels: Levels

    def awaits_registry(self, plant: int) -> bool:
        """Whether a plant's entry is lost to a fault that has been reported."""
        coded = self.table.column("registry_code")[plant] not in MISSING
        return coded and self.entries[plant] is None and bool(self.table.faults)


def open_plants(case: Case) -> PlantTable:
    has_turbines = case.files.keys() & {"groups", "planes"}
    needed = "the groups and planes need their plants" if has_turbines else ""
    table = case.table("plants", needed)
    codes = table.whole_numbers("registry_code", 0)
    table.check_unique("registry_code", (code or None for code in codes))
    entries = _entries(case, table, codes)
    if any(entries):
        cells = table.column("name")
        # One plant may be named NA, but not two.
        empty = {""} | {word for word in MISSING if cells.count(word) > 1}
        given = zip(cells, entries, strict=True)
        table.cells["name"] = [e.name if e and name in empty else name for name, e in given]
        case.amendment.write(table)  # Again, as only now has every plant its name.
    names = table.names("name", required=False).tolist()
    table.check_unique("name", map(folded, names))
    check_not_a_header(table, names, case.layouts["inflow"])
    directory = NameIndex("plant", names, table.readable)
    directory.add_aliases(str(code or "") for code in codes)
    levels = read_levels(case, directory)
    write_levels_as_volumes(table, levels)
    found = PlantTable(table, codes, entries, directory, levels)
    for plant, name in enumerate(names):
        if not name and not found.awaits_registry(plant):
            table.require(plant, "name", "a name")
    return found


def read_plants(found: PlantTable, bus: Ints) -> Plants:
    """A spillway that is left to its default is infinite until `with_spillways` sizes it."""
    table = found.table
    lost = np.array([found.awaits_registry(plant) for plant in range(len(table))], dtype=bool)
    registered = lost | np.array([entry is not None for entry in found.entries], dtype=bool)

    def if_registered(default: float) -> Floats:
        return np.where(registered, default, np.nan)

    def volume_limit(name: str, unknown: float) -> Floats:
        default = np.array([getattr(entry, name, np.nan) for entry in found.entries])
        return table.numbers(name, np.where(registered & np.isnan(default), unknown, default))

    downstream = _downstream(found)
    if "downstream" not in table.cells and not registered.all():
        table.missing_column("downstream")
    high = volume_limit("volume_max", np.inf)
    low = table.within("volume_min", volume_limit("volume_min", 0), 0, high)
    outflow = table.numbers("initial_outflow", if_registered(0))
    target = table.numbers("volume_target", np.nan_to_num(low))
    initial = table.numbers("volume_initial")
    is_outside = table.flags("initial_outside")
    return table.read(
        Plants,
        name=np.array(found.directory.names, dtype=np.str_),
        bus=bus,
        downstream=downstream,
        travel=table.rounded_periods(
            "travel", np.where(downstream == NO_PLANT, 0, if_registered(0))
        ),
        volume_min=low,
        volume_max=high,
        volume_initial=np.where(
            is_outside, initial, table.within("volume_initial", initial, low, high)
        ),
        volume_target=table.within("volume_target", target, low, high),
        spill_max=table.numbers("spill_max", if_registered(np.inf)),
        initial_outflow=table.metered("initial_outflow", outflow),
    )


def with_spillways(system: HydroInput, is_given: Bools) -> Plants:
    """Size the spillways that the case leaves out, so that every flood can pass."""
    plants = system.plants
    groups = system.groups
    past = system.past_outflows
    flood = np.maximum(system.inflows.flow.max(axis=(0, 1)), 0)
    earlier = plants.initial_outflow.copy()
    np.maximum.at(earlier, past.plant, past.outflow)
    waterways = system.waterways
    leads_on = (waterways.to_plant != NO_PLANT) & np.isfinite(waterways.flow_max)
    flood += totals(waterways.to_plant[leads_on], waterways.flow_max[leads_on], len(plants))
    for plant in plants.upstream_first():
        if plants.downstream[plant] != NO_PLANT:
            flood[plants.downstream[plant]] += max(flood[plant], earlier[plant])
    turbines = totals(groups.plant, groups.flow_max, len(plants))
    # A reservoir with no turbines releases through its spillway, for the plants on its river.
    cascade = plants.cascades()
    largest = np.zeros(len(plants))
    np.maximum.at(largest, cascade, turbines)
    default = SPILL_FACTOR * np.maximum(np.where(turbines > 0, turbines, largest[cascade]), flood)
    default = np.maximum(default, plants.outflow_min)
    return replace(plants, spill_max=np.where(is_given, plants.spill_max, default))


def _entries(case: Case, table: Table, codes: Ints) -> list[RegistryPlant | None]:
    entries: list[RegistryPlant | None] = [None] * len(table)
    coded = np.flatnonzero(table.filled("registry_code")).tolist()
    if not coded:
        if case.settings.registry:
            case.faults.warn(f"{case.settings.registry}: not read: no plant has a registry_code")
        return entries
    if case.settings.registry is None:
        if case.settings.readable and "planes" not in case.files:
            case.faults.add(
                f"{table.source}: it has registry codes, but the case names no registry: "
                "add the key `registry` with its path, or give the planes"
            )
        case.faults.warn(f"{table.source}: registry_code only names the plants: no registry is set")
        return entries
    registry = Registry(case.settings.registry, case.faults, case.settings.decimal)
    for plant in coded if registry.readable else []:
        if codes[plant] in registry:
            entries[plant] = registry.plant(int(codes[plant]))
        else:
            hint = _code_hint(str(table.column("name")[plant]), registry)
            table.fault(plant, "registry_code", f"{registry.table.source} has no such plant{hint}")
    return entries


def _code_hint(name: str, registry: Registry) -> str:
    known = {folded(known): (known, code) for known, code in registry.codes_by_name().items()}
    for near in get_close_matches(folded(name), known, n=1):
        return f": did you mean {known[near][1]}, {shown(known[near][0])}?"
    return ": use one of its CodUsina"


def _downstream(found: PlantTable) -> Ints:
    """Where the case names none: the first of its plants down the registry's river."""
    table = found.table
    downstream = np.full(len(table), NO_PLANT)
    dash_is_a_plant = found.directory.find(RIVER_END) is not None
    cells = table.column("downstream")
    named = [i for i, cell in enumerate(cells) if cell != RIVER_END or dash_is_a_plant]
    downstream[named] = table.only(named).lookup("downstream", found.directory, required=False)
    by_code = {code: plant for plant, code in enumerate(found.codes)}
    for plant, entry in enumerate(found.entries):
        if entry and cells[plant] in MISSING and downstream[plant] == NO_PLANT:
            downstream[plant] = next((by_code[c] for c in entry.river if c in by_code), NO_PLANT)
    return downstream
