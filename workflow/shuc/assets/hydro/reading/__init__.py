"""Hydro plants from a case's tables and the registry, and back."""

from dataclasses import replace

import numpy as np

from shuc.assets.case import SETTINGS_NAME, Case
from shuc.assets.export import Cells, item_cells, series_cells
from shuc.assets.hydro.columns import Groups, HydroInput, Inflows, Planes, Plants
from shuc.assets.hydro.history import PastFlows, PastOutflows, PastSwitches
from shuc.assets.hydro.reading.boundaries import (
    FUTURE_COST_LAYOUT,
    export_past,
    past_layout,
    read_future_costs,
    read_past,
)
from shuc.assets.hydro.reading.curves import CURVE_LAYOUTS
from shuc.assets.hydro.reading.fitting import production_functions, with_fitted_planes
from shuc.assets.hydro.reading.groups import read_groups
from shuc.assets.hydro.reading.levels import with_level_columns
from shuc.assets.hydro.reading.machines import read_past_switches, read_waterways, read_zones
from shuc.assets.hydro.reading.plants import PlantTable, open_plants, read_plants, with_spillways
from shuc.assets.hydro.waterway_columns import Waterways
from shuc.assets.hydro.zones import Zones
from shuc.assets.levels import Levels
from shuc.assets.system import System
from shuc.tables.columns import Column
from shuc.tables.headers import item_column
from shuc.tables.layout import in_tables, layout_of
from shuc.tables.names import NameIndex
from shuc.tables.series import certain, series_layout

_CODE = "the plant's code in the registry, which fills its empty cells"
_HEAD_LOSS = Column(
    "head that is lost, for a fit from curves", "m", default=0, since=6, header="head_loss_m"
)
_GROUPS = layout_of(Groups, item=("plant", "name"))
LAYOUTS = (
    with_level_columns(
        layout_of(
            Plants, name=in_tables(Plants)["name"], registry_code=Column(_CODE, None, default="")
        )
    ),
    replace(
        _GROUPS,
        columns=_GROUPS.columns | {"head_loss": _HEAD_LOSS.header},
        optional=(*_GROUPS.optional, "head_loss"),
        text=(*_GROUPS.text, "initial_on"),
        quantities=_GROUPS.quantities | {"head_loss": _HEAD_LOSS},
    ),
    layout_of(Planes, item=("plant", "group"), plant=in_tables(Groups)["plant"]),
    series_layout(Inflows, "flow"),
    past_layout(PastOutflows),
    FUTURE_COST_LAYOUT,
    layout_of(Zones, item=("plant", "group"), plant=in_tables(Groups)["plant"]),
    layout_of(PastSwitches, item=("plant", "group"), plant=in_tables(Groups)["plant"]),
    layout_of(Waterways),
    past_layout(PastFlows),
    layout_of(Levels, item=("plant",)),
    *CURVE_LAYOUTS,
)


def read_hydro(case: Case) -> HydroInput:
    found = open_plants(case)
    plants = read_plants(found, case.buses_of(found.table))
    tables = read_groups(case, found)
    waterways = read_waterways(case, found, tables.groups)
    hydro = HydroInput(
        plants=plants,
        groups=tables.groups,
        planes=tables.planes,
        inflows=_inflows(case, found.directory),
        past_outflows=read_past(case, PastOutflows, found.directory),
        future_costs=read_future_costs(case, found),
        zones=read_zones(case, found, tables.groups),
        past_switches=read_past_switches(case, found, tables.groups),
        waterways=waterways,
        past_flows=read_past(case, PastFlows, NameIndex("waterway", waterways.name)),
        levels=found.levels,
        value_water_in_transit=case.settings["value_water_in_transit"],
        shortfall_cost=_shortfall_cost(case, found),
    )
    found.table.report(plants.joint_breaches(hydro))
    if case.faults:
        return hydro
    hydro = replace(hydro, plants=with_spillways(hydro, found.table.filled("spill_max")))
    case.productions = production_functions(case, found, tables)
    return with_fitted_planes(hydro, case.productions, tables.places, case)


def _shortfall_cost(case: Case, plants: PlantTable) -> float:
    cost = case.settings["shortfall_cost"]
    table = plants.table
    if cost is None and (table.filled("volume_target") | table.filled("outflow_min")).any():
        case.faults.add(f"{case.place(SETTINGS_NAME)}: the key shortfall_cost is missing: add it")
    return float(cost or 0)


def _inflows(case: Case, plants: NameIndex) -> Inflows:
    needed = "the hydro plants need their inflows" if len(plants) else ""
    table = case.table("inflow", needed, plants)
    if not len(plants) and not len(table):
        return Inflows(*certain(), np.zeros((1, case.hours, 0)))
    rows = case.realizations(table, len(plants))
    flow = np.zeros((len(table), len(plants)))
    for plant, name in enumerate(plants.names):
        if name:
            flow[:, plant] = table.numbers(item_column(plants, plant))
    return Inflows(rows.name, rows.probability, rows.spread(flow))


def export_hydro(system: System) -> dict[str, Cells]:
    names = system.plants.name
    inflows = system.inflows
    flows = dict(zip(names, np.moveaxis(inflows.flow, 2, 0), strict=True))
    inflow = series_cells(system, inflows, flows)
    if not len(names) and len(inflows) == 1:
        inflow = {header: cells[:0] for header, cells in inflow.items()}
    valued = np.flatnonzero(system.future_costs.slope.any(axis=0))
    groups = system.groups
    waterways = system.waterways
    zones = system.zones
    counts = np.where(
        groups.by_turbine,
        groups.initial_on,
        np.where(groups.initial_on, "yes", "no").astype(object),
    )
    return {
        "groups": item_cells(system, groups)
        | {"initial_on": counts if groups.by_turbine.any() else groups.initial_on > 0},
        "zones": {"plant": names[groups.plant[zones.group]]},
        "past_switches": {"plant": names[groups.plant[system.past_switches.group]]},
        "waterways": item_cells(system, waterways)
        | {"excludes": np.append(system.group_labels(), "")[waterways.excludes]},
        **{
            past.FILE: item_cells(system, past) | export_past(past, system.timing)
            for past in (system.past_outflows, system.past_flows)
        },
        "planes": {"plant": names[system.groups.plant[system.planes.group]]},
        "inflow": inflow,
        "future_cost": {"constant": system.future_costs.constant}
        | {names[plant]: system.future_costs.slope[:, plant] for plant in valued},
    }
