"""Water beyond the horizon: what was released before it, and what is left after it."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from shuc.assets.case import Case
from shuc.assets.export import Cells
from shuc.assets.hydro.columns import FutureCosts
from shuc.assets.hydro.history import Past
from shuc.assets.hydro.reading.plants import PlantTable
from shuc.tables.columns import Column, columns_of
from shuc.tables.headers import item_column
from shuc.tables.layout import Layout, in_tables, layout_of
from shuc.tables.lengths import LENGTH
from shuc.tables.names import NameIndex, header_key
from shuc.tables.periods import HOUR, SECONDS, Timing

Rows = TypeVar("Rows", bound=Past)
_MINUTES = Column(
    "how long the row lasts", "min", default="A period, or 60 if those are unequal", since=6
)
_CUT = in_tables(FutureCosts)
FUTURE_COST_LAYOUT = Layout(
    {"constant": "constant"},
    FutureCosts.FILE,
    item=(),
    text=(),
    quantities={"constant": _CUT["constant"]},
    item_kind="plant",
    per_item=_CUT["slope"],
)


def past_layout(record: type[Past]) -> Layout:
    layout = layout_of(record, item=(next(iter(columns_of(record))),))
    return replace(
        layout,
        columns=layout.columns | {LENGTH: LENGTH},
        optional=(*layout.optional, LENGTH),
        quantities=layout.quantities | {LENGTH: _MINUTES},
    )


def read_past(case: Case, record: type[Rows], owners: NameIndex) -> Rows:
    table = case.table(record.FILE)
    timing = table.timing
    owner_field, _, flow_field, _ = columns_of(record)
    owner = table.lookup(owner_field, owners)
    hours = table.whole_periods("hours_before")
    minutes = table.optional_numbers(LENGTH)
    length = timing.held(np.nan_to_num(minutes) / HOUR, columns_of(record)["length"])
    for row in np.flatnonzero((length % 1 != 0) | (minutes <= 0)).tolist():
        words = timing.unit_words(columns_of(record)["length"])
        table.fault(row, LENGTH, f"it must be whole {words}, and more than none")
    is_hourly = len(table) and not length.any() and not (hours * timing.minutes % HOUR).any()
    if is_hourly and timing.minutes < HOUR:
        table.faults.warn(
            f"{table.source}: its rows are {timing.words}, not hours: those between them take "
            f"initial_{table.layout.columns[flow_field]}"
        )
    flow = table.metered(flow_field, table.numbers(flow_field))
    past = record.of(owner, hours, flow, length.clip(0).astype(np.int64))
    table.report([*past.breaches(), *past.joint_breaches(case)])
    return past


def export_past(past: Past, timing: Timing) -> Cells:
    minutes = past.length * timing.tick_seconds / SECONDS
    return {LENGTH: np.where(minutes > 0, minutes, np.nan)} if minutes.any() else {}


def read_future_costs(case: Case, plants: PlantTable) -> FutureCosts:
    names = plants.directory
    table = case.table(FutureCosts.FILE, items=names)
    slope = np.zeros((len(table), len(names)))
    for plant, name in enumerate(names.names if len(table) else ()):
        if header_key(name) == "constant":
            plants.table.fault(plant, "name", f"{table.source} has that column: use another name")
        elif name and item_column(names, plant) in table.cells:
            slope[:, plant] = table.numbers(item_column(names, plant), 0.0)
    if len(table) and table.readable and not table.faults and not slope.any():
        table.faults.warn(f"{table.source}: no cut has a slope, so water has no value")
    return FutureCosts(table.numbers("constant"), slope)
