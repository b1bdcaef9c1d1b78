"""Forbidden zones, past switches and waterways, from a case's tables."""

from types import SimpleNamespace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.hydro.columns import Groups
from shuc.assets.hydro.history import PastSwitches
from shuc.assets.hydro.reading.naming import groups_named
from shuc.assets.hydro.reading.plants import PlantTable
from shuc.assets.hydro.waterway_columns import Waterways
from shuc.assets.hydro.zones import Zones
from shuc.tables.names import NameIndex


def read_zones(case: Case, plants: PlantTable, groups: Groups) -> Zones:
    table = case.table(Zones.FILE)
    zones = table.read(Zones, group=groups_named(table, plants, groups, not case.faults))
    if len(zones) and not case.faults:
        least, most = groups.p_min[zones.group], (groups.p_max / groups.most_on())[zones.group]
        what = "the zone lies outside the range of its group, or by turbine of one turbine"
        table.warn_once(np.flatnonzero((zones.low >= most) | (zones.high <= least)), "low", what)
        what = "the zone covers the whole range, so the group cannot run"
        table.warn_once(np.flatnonzero((zones.low < least) & (zones.high > most)), "low", what)
    return zones


def read_past_switches(case: Case, plants: PlantTable, groups: Groups) -> PastSwitches:
    table = case.table(PastSwitches.FILE)
    switches = table.read(PastSwitches, group=groups_named(table, plants, groups, not case.faults))
    if not case.faults:
        table.report(switches.joint_breaches(SimpleNamespace(groups=groups)))
    return switches


def read_waterways(case: Case, plants: PlantTable, groups: Groups) -> Waterways:
    table = case.table(Waterways.FILE)
    names = np.append(plants.directory.names, "")[groups.plant]
    labels = [f"{plant}/{group}" for plant, group in zip(names, groups.name, strict=True)]
    excludable = NameIndex("group", labels, not case.faults)
    most = table.numbers("flow_max")
    return table.read(
        Waterways,
        from_plant=table.lookup("from_plant", plants.directory),
        to_plant=table.lookup("to_plant", plants.directory, required=False),
        flow_min=table.within("flow_min", table.numbers("flow_min", 0), 0, most),
        bus=case.buses_of(table, required=False),
        excludes=table.lookup("excludes", excludable, required=False),
    )
