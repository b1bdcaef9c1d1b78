"""Hydro plants from a case's tables and the registry, and back."""

from dataclasses import replace

import numpy as np

from shuc.assets.case import SETTINGS_NAME, Case
from shuc.assets.export import Cells, series_cells
from shuc.assets.hydro.columns import Groups, HydroInput, Inflows, PastOutflows, Planes, Plants
from shuc.assets.hydro.production import Production, default_efficiency
from shuc.assets.hydro.reading.boundaries import (
    FUTURE_COST_LAYOUT,
    read_future_costs,
    read_past_outflows,
)
from shuc.assets.hydro.reading.groups import read_groups, with_fitted_planes
from shuc.assets.hydro.reading.plants import PlantTable, open_plants, read_plants, with_spillways
from shuc.assets.system import System
from shuc.tables.columns import Column
from shuc.tables.headers import item_column
from shuc.tables.layout import in_tables, layout_of
from shuc.tables.names import NameIndex
from shuc.tables.series import certain, series_layout

_CODE = "the plant's code in the registry, which fills its empty cells"
LAYOUTS = (
    layout_of(
        Plants, name=in_tables(Plants)["name"], registry_code=Column(_CODE, None, default="")
    ),
    layout_of(Groups, item=("plant", "name")),
    layout_of(Planes, item=("plant", "group"), plant=in_tables(Groups)["plant"]),
    series_layout(Inflows, "flow"),
    layout_of(PastOutflows, item=("plant",)),
    FUTURE_COST_LAYOUT,
)


def read_hydro(case: Case) -> HydroInput:
    found = open_plants(case)
    plants = read_plants(found, case.buses_of(found.table))
    groups, planes, places = read_groups(case, found)
    hydro = HydroInput(
        plants=plants,
        groups=groups,
        planes=planes,
        inflows=_inflows(case, found.directory),
        past_outflows=read_past_outflows(case, found),
        future_costs=read_future_costs(case, found),
        shortfall_cost=_shortfall_cost(case, found),
    )
    found.table.report(plants.joint_breaches(hydro))
    if case.faults:
        return hydro
    hydro = replace(hydro, plants=with_spillways(hydro, found.table.filled("spill_max")))
    return with_fitted_planes(hydro, productions(case, found, groups), places, case)


def productions(case: Case, plants: PlantTable, groups: Groups) -> dict[int, Production]:
    """The true production function of each group that the registry describes."""
    efficiency = case.settings.efficiency or default_efficiency
    return {
        group: Production(entry.hydraulics, groups.units[group], groups.flow_max[group], efficiency)
        for group, plant in enumerate(groups.plant)
        if (entry := plants.entries[plant]) and not entry.unfit and groups.flow_max[group]
    }


def _shortfall_cost(case: Case, plants: PlantTable) -> float:
    cost, table = case.settings["shortfall_cost"], plants.table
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
    names, inflows = system.plants.name, system.inflows
    flows = dict(zip(names, np.moveaxis(inflows.flow, 2, 0), strict=True))
    inflow = series_cells(system, inflows, flows)
    if not len(names) and len(inflows) == 1:
        inflow = {header: cells[:0] for header, cells in inflow.items()}
    valued = np.flatnonzero(system.future_costs.slope.any(axis=0))
    return {
        "planes": {"plant": names[system.groups.plant[system.planes.group]]},
        "inflow": inflow,
        "future_cost": {"constant": system.future_costs.constant}
        | {names[plant]: system.future_costs.slope[:, plant] for plant in valued},
    }
