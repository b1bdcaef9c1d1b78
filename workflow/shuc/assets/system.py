"""A system and a schedule, each put together from the part that every kind of asset declares."""

from dataclasses import dataclass
from typing import Any, get_type_hints

from shuc.assets.demand.columns import DemandInput, DemandSchedule
from shuc.assets.grid.columns import GridInput, GridSchedule
from shuc.assets.hydro.columns import HydroInput, HydroSchedule
from shuc.assets.outages.columns import OutageInput
from shuc.assets.renewables.columns import RenewableInput, RenewableSchedule
from shuc.assets.storage.columns import StorageInput, StorageSchedule
from shuc.assets.thermal.columns import ThermalInput, ThermalSchedule
from shuc.assets.uncertainty import UncertaintyInput
from shuc.base.arrays import Names
from shuc.base.limits import MAX_HOURS, MAX_PERIOD_MINUTES
from shuc.tables.branches import Branches
from shuc.tables.columns import Items, Record, column, columns_of
from shuc.tables.periods import HOUR


@dataclass(frozen=True, kw_only=True)
class System(
    DemandInput,
    GridInput,
    StorageInput,
    RenewableInput,
    HydroInput,
    OutageInput,
    ThermalInput,
    UncertaintyInput,
    Record,
):
    """Its times count periods, and so do the names here that say hours. Rates are by the hour."""

    name: str
    period_minutes: int = column(
        "length of every period", "min", low=1, high=MAX_PERIOD_MINUTES, default=HOUR, since=2
    )
    first_stage_hours: int = column("hours that all scenarios share", "h", low=0, high=MAX_HOURS)
    # For each period, in ISO 8601, with the offset from UTC if the input gave one. Or none at all.
    timestamps: tuple[str, ...] = ()

    @property
    def period_hours(self) -> float:
        return self.period_minutes / HOUR

    def tables(self) -> dict[str, Any]:
        """By dimension."""
        return {table.DIMENSION: getattr(self, name) for name, table in TABLES.items()}

    def item_count(self) -> int:
        """How many things a schedule has figures for, at each node."""
        return sum(len(self.tables()[dim]) for dim in ITEM_DIMENSIONS)

    def labels(self, dimension: str) -> Names:
        return self.group_labels() if dimension == "group" else self.tables()[dimension].name


@dataclass(frozen=True)
class Schedule(
    GridSchedule,
    DemandSchedule,
    StorageSchedule,
    RenewableSchedule,
    HydroSchedule,
    ThermalSchedule,
    Record,
):
    """What every item does at every node. Each variable is shaped (node, item)."""


TABLES: dict[str, type[Items]] = {
    name: kind for name, kind in get_type_hints(System).items() if Items in kind.__mro__
}
SERIES = {name: table for name, table in TABLES.items() if "probability" in columns_of(table)}
# The dimensions whose size, times the nodes, is that of a problem.
_NAMED = [table for table in TABLES.values() if "name" in columns_of(table)]
ITEM_DIMENSIONS = [table.DIMENSION for table in _NAMED if table not in (*SERIES.values(), Branches)]
