"""A system and a schedule, each put together from the part that every kind of asset declares."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from shuc.assets.demand.columns import DemandInput, DemandSchedule
from shuc.assets.figures.columns import FigureInput
from shuc.assets.fuels.columns import FuelInput
from shuc.assets.grid.columns import GridInput, GridSchedule
from shuc.assets.hydro.columns import HydroInput, HydroSchedule
from shuc.assets.items import item_names
from shuc.assets.outages.columns import OutageInput
from shuc.assets.renewables.columns import RenewableInput, RenewableSchedule
from shuc.assets.reserves.columns import ReserveInput, ReserveSchedule
from shuc.assets.rules.columns import RuleInput, RuleSchedule
from shuc.assets.storage.columns import StorageInput, StorageSchedule
from shuc.assets.thermal.columns import ThermalInput, ThermalSchedule
from shuc.assets.trades.columns import TradeInput, TradeSchedule
from shuc.assets.uncertainty import UncertaintyInput
from shuc.base.arrays import Ints, Names
from shuc.base.limits import MAX_HOURS, MAX_PERIOD_MINUTES
from shuc.tables.branches import Branches
from shuc.tables.columns import PLAIN_FORMAT, Items, Record, column, columns_of, is_left_out
from shuc.tables.periods import HOUR, Timing

UNEQUAL_FORMAT = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class Declaration:
    """What a kind of asset brings to a system and to its schedules. `Kind` has the rest."""

    input: Any
    """A dataclass of its tables and settings. Its `KIND` is the kind's name, a single word."""
    schedule: type | None = None
    """A dataclass of its variables, each shaped (node, item)."""
    check: Any = None
    """The `Check` of a kind from outside the package. The checker has those of the others."""

    @property
    def name(self) -> str:
        return self.input.KIND

    @property
    def is_added(self) -> bool:
        """Whether a system may lack it."""
        return not issubclass(System, self.input)


@dataclass(frozen=True, kw_only=True)
class System(
    FigureInput,
    RuleInput,
    ReserveInput,
    TradeInput,
    FuelInput,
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
    """Its times count periods or ticks, even where a name says hours. Rates are by the hour."""

    name: str
    period_minutes: int = column(
        "length of every period, or the word unequal",
        "min",
        low=1,
        high=MAX_PERIOD_MINUTES,
        default=HOUR,
        since=2,
    )
    first_stage_hours: int = column(
        "hours that all scenarios share", "h", low=0, high=MAX_HOURS, is_edge=True
    )
    credit: str = column("whom the data are from, and their licence", None, default="", since=6)
    # The minutes of each period, where they are unequal. `period_minutes` is then an hour.
    period_lengths: tuple[int, ...] = ()
    # For each period, in ISO 8601, with the offset from UTC if the input gave one. Or none at all.
    timestamps: tuple[str, ...] = ()
    # Those beyond the bases above. `joining.py` makes the class of a system that has any.
    added_kinds: tuple[Declaration, ...] = ()

    @property
    def period_hours(self) -> float:
        return self.period_minutes / HOUR

    @property
    def timing(self) -> Timing:
        return Timing(self.period_minutes, self.period_lengths)

    def kind_names(self) -> list[str]:
        return [vars(base)["KIND"] for base in type(self).__mro__ if "KIND" in vars(base)]

    def tables_by_field(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in table_types(type(self))}

    def tables(self) -> dict[str, Any]:
        """By dimension."""
        return {table.DIMENSION: table for table in self.tables_by_field().values()}

    def item_count(self) -> int:
        """How many things a schedule has figures for, at each node."""
        tables = self.tables()
        return sum(len(tables[dim]) for dim in item_dimensions(type(self)))

    def labels(self, dimension: str) -> Names:
        table = self.tables()[dimension]
        return table.labels() if hasattr(table, "labels") else item_names(vars(self), table)

    def format(self) -> int:
        """The earliest format of a file that can hold it."""
        used = [
            each.since
            for table in self.tables_by_field().values()
            for name, each in columns_of(table).items()
            if len(table)
            and (each.since == table.SINCE or not is_left_out(each, getattr(table, name)))
        ]
        settings = [
            each.since
            for name, each in columns_of(self).items()
            if not is_left_out(each, getattr(self, name))
        ]
        of_periods = UNEQUAL_FORMAT if self.period_lengths else PLAIN_FORMAT
        return max(PLAIN_FORMAT, *used, *settings, of_periods)


@dataclass(frozen=True)
class Schedule(
    RuleSchedule,
    ReserveSchedule,
    TradeSchedule,
    GridSchedule,
    DemandSchedule,
    StorageSchedule,
    RenewableSchedule,
    HydroSchedule,
    ThermalSchedule,
    Record,
):
    """What every item does at every node. Each variable is shaped (node, item)."""


def on_nodes(schedule: Schedule, nodes: Ints) -> Schedule:
    return replace(schedule, **{name: values[nodes] for name, values in vars(schedule).items()})


def stacked(schedules: list[Schedule]) -> Schedule:
    """The nodes of each in turn."""
    first = schedules[0]
    variables = {name: [getattr(each, name) for each in schedules] for name in vars(first)}
    return replace(first, **{name: np.vstack(parts) for name, parts in variables.items()})


def table_types(record: type) -> dict[str, type[Items]]:
    """By field, the tables of a system's class or of a kind's input."""
    types: dict[str, Any] = {each.name: each.type for each in fields(record)}
    return {name: table for name, table in types.items() if Items in getattr(table, "__mro__", ())}


def item_dimensions(record: type[System]) -> list[str]:
    """Those whose size, times the nodes, is that of a problem."""
    named = [table for table in table_types(record).values() if "name" in columns_of(table)]
    return [table.DIMENSION for table in named if table not in (*SERIES.values(), Branches)]


TABLES = table_types(System)
"""Those that every system has."""
SERIES = {name: table for name, table in TABLES.items() if "probability" in columns_of(table)}
