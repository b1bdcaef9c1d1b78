"""The kinds of asset. Reading, export, reports and figures go over this list."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from shuc.assets.case import Case
from shuc.assets.demand import reading as demand
from shuc.assets.export import Cells
from shuc.assets.grid import reading as grid
from shuc.assets.grid.results import line_blocks, link_blocks
from shuc.assets.hydro import reading as hydro
from shuc.assets.hydro import results as hydro_results
from shuc.assets.instance import Instance
from shuc.assets.outages import reading as outages
from shuc.assets.renewables import reading as renewables
from shuc.assets.renewables import results as renewable_results
from shuc.assets.report import Block, Fleet
from shuc.assets.storage import reading as storage
from shuc.assets.storage import results as storage_results
from shuc.assets.system import Schedule, System
from shuc.assets.thermal import reading as thermal
from shuc.assets.thermal import results as thermal_results
from shuc.assets.timeline import Timeline
from shuc.tables.layout import Layout

Blocks = Callable[[Instance, Schedule, Timeline], list[Block]]


@dataclass(frozen=True, eq=False)
class Kind:
    """What cannot be derived from a kind's columns."""

    # Its tables in a case, and what reads them as its part of a `System`.
    layouts: tuple[Layout, ...]
    read: Callable[[Case], Any]
    # By table, the cells that an exported case has beside the declared columns.
    export: Callable[[System], dict[str, Cells]] = lambda _: {}
    # Its supply, its own sections of a report, and its rows of the first stage's table.
    fleet: Callable[[Instance, Schedule], Fleet] | None = None
    sections: dict[str, Blocks] = field(default_factory=dict)
    first_stage: dict[str, dict[str, str]] = field(default_factory=dict)


THERMAL = Kind(
    thermal.LAYOUTS,
    thermal.read_thermal,
    fleet=thermal_results.thermal_fleet,
    first_stage=thermal_results.FIRST_STAGE,
)
HYDRO = Kind(
    hydro.LAYOUTS,
    hydro.read_hydro,
    export=hydro.export_hydro,
    fleet=hydro_results.hydro_fleet,
    sections={"Water": hydro_results.water_blocks},
    first_stage=hydro_results.FIRST_STAGE,
)
RENEWABLES = Kind(
    renewables.LAYOUTS,
    renewables.read_renewables,
    export=renewables.export_renewables,
    fleet=renewable_results.renewable_fleet,
    sections={"Renewables": renewable_results.renewable_blocks},
    first_stage=renewable_results.FIRST_STAGE,
)
STORAGE = Kind(
    storage.LAYOUTS,
    storage.read_storage,
    export=storage.export_storage,
    fleet=storage_results.storage_fleet,
    sections={"Storage": storage_results.energy_blocks},
    first_stage=storage_results.FIRST_STAGE,
)
DEMAND = Kind(
    demand.LAYOUTS,
    demand.read_demand,
    export=demand.export_demand,
    first_stage={"unserved": {"power_mw": "deficit"}, "surplus": {"power_mw": "surplus"}},
)
GRID = Kind(
    grid.LAYOUTS,
    grid.read_grid,
    export=grid.export_grid,
    sections={"Lines": line_blocks, "Links": link_blocks},
)
OUTAGES = Kind(outages.LAYOUTS, outages.read_outages)

SUPPLIERS = (THERMAL, HYDRO, RENEWABLES, STORAGE)
KINDS = (*SUPPLIERS, DEMAND, GRID, OUTAGES)
LAYOUTS = {layout.name: layout for kind in KINDS for layout in kind.layouts}


def fleets(instance: Instance, schedule: Schedule) -> list[Fleet]:
    return [kind.fleet(instance, schedule) for kind in KINDS if kind.fleet]
