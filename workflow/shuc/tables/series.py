"""A time series: hourly rows, shared in the first stage and by realization after it."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from shuc.base.arrays import Floats, Ints, Names
from shuc.base.limits import MAX_HOURS, check_node_items
from shuc.tables.columns import CERTAIN, Column, Items
from shuc.tables.faults import shown
from shuc.tables.hours import CLOCK_CHANGE, Hours, read_hours
from shuc.tables.layout import Layout, in_tables
from shuc.tables.names import NameIndex, folded, header_key
from shuc.tables.table import Table

# Lets 0.333 stand for a third.
PROBABILITY_TOLERANCE = 1.001e-3
_SHARED, _NO_ROW = -1, -1
_LISTED_RUNS = 10
_SCENARIO = ("scenario", "scenarios", "scenario_id", "scenario_name", "cenário", "cenario")
ALIASES = {
    "realization": (*_SCENARIO, "realisation"),
    "hour": ("hora", "period", "hour_ending"),
    "time": ("timestamp", "time", "datetime", "date/time", "data_hora", "data/hora"),
    "date": ("date", "data"),
}
# One for each hour, or none at all.
Times = tuple[datetime, ...]


@dataclass(frozen=True)
class Realizations:
    table: Table
    first_stage: int
    name: Names
    probability: Floats
    row: Ints  # (realization, hour): which row of the table holds the figures
    times: Times
    is_named: bool = False
    gives_probability: bool = False
    impossible: tuple[str, ...] = ()  # The realizations of probability 0, which are left out.

    def spread(self, values: Floats) -> Floats:
        """From (row, …) to (realization, hour, …). Missing rows give NaN."""
        spread = np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[self.row]
        early = spread[:, : self.first_stage]
        with np.errstate(invalid="ignore"):
            differing = np.argwhere(np.abs(early - early[:1]) > 0)
        for realization, period, *_ in differing[:1].tolist():
            self.table.fault(
                self.row[realization, period],
                "realization",
                f"first_stage_hours is {self.first_stage}, so this hour is shared: its figures "
                f"must be those of row {self.table.rows[self.row[0, period]]}",
            )
        return spread


def series_layout(record: type[Items], per_item: str, **own: str) -> Layout:
    """`per_item` is the field that has a column an item. `own` are this series' own headers."""
    declared = in_tables(record)
    columns = {name: name for name in ("realization", "hour", "probability")} | own
    return Layout(
        columns,
        record.FILE,
        optional=tuple(columns),
        item=("realization", "date", "time", "hour"),
        text=("realization", "date", "time"),
        quantities=dict.fromkeys(own, declared[per_item])
        | declared
        | {
            "realization": Column(f"{declared['name'].meaning}; empty in the first stage", None),
            "hour": Column("hour of the horizon, from 1 or from 0", "h"),
            "time": Column("date and time, in place of the hour", None),
        },
        aliases=ALIASES,
        item_kind=declared[per_item].dims[-1],
        per_item=declared[per_item],
    )


def check_not_a_header(table: Table, names: list[str], series: Layout) -> None:
    """Items head columns of the time series, beside those tables' own headers."""
    taken = [header for field, header in series.columns.items() if field not in series.yielding]
    for index, name in enumerate(names):
        if header_key(name) in taken:
            table.fault(index, "name", "the time series have a column of that name: use another")


def certain() -> tuple[Names, Floats]:
    """The name and probability of a series' only realization."""
    return np.array([CERTAIN]), np.ones(1)


def read_realizations(
    table: Table, first_stage: int, items: int, horizon: int = 0, load_times: Times = ()
) -> Realizations:
    """`first_stage` and `horizon` are 0 where they are not known."""
    labels = table.names("realization", required=False).tolist()
    spelling: dict[str, str] = {}
    for label in filter(None, labels):
        spelling.setdefault(folded(label), label)
    names = NameIndex("realization", spelling.values())
    owner = np.array([names.find(label) if label else _SHARED for label in labels], dtype=np.int64)

    clock = read_hours(table, owner, load_times[0] if load_times else None)
    hour = clock.hour
    if horizon:
        remedy = f"the load ends at hour {clock.spelled(horizon)}, and both must end alike"
        for index in np.flatnonzero(hour > horizon).tolist():
            table.fault(index, clock.field, remedy)
    valid = (hour >= 1) & (hour <= (horizon or MAX_HOURS))
    hours = horizon or max(int(hour[valid].max(initial=0)), first_stage)
    check_node_items(table.source, max(len(names), 1) * hours, max(items, 1))
    keys = zip(owner, hour, valid, strict=True)
    hint = f". {CLOCK_CHANGE}" if clock.times and not clock.times[0].tzinfo else ""
    table.check_unique(clock.field, ((of, at) if known else None for of, at, known in keys), hint)

    row = np.full((max(len(names), 1), hours), _NO_ROW)
    shared, own = (np.flatnonzero(valid & kind) for kind in (owner == _SHARED, owner != _SHARED))
    row[owner[own], hour[own] - 1] = own
    if len(names) and first_stage:
        _check_stages(table, row, hour, shared, own, first_stage)
    given = row[:, hour[shared] - 1]
    row[:, hour[shared] - 1] = np.where(given == _NO_ROW, shared, given)
    if table.readable and clock.readable:
        _check_no_gaps(table, row == _NO_ROW, names, first_stage, clock)
    probability = _probabilities(table, owner, names)
    if not len(names):
        return Realizations(table, first_stage, *certain(), row, clock.times)
    name, possible = np.array(names.names, dtype=np.str_), probability != 0
    for impossible in name[~possible].tolist():
        table.faults.warn(f"{table.source}: {shown(impossible)} has probability 0, and is left out")
    kept = name[possible], probability[possible], row[possible]
    is_given = bool(table.filled("probability")[owner != _SHARED].any())
    left_out = tuple(name[~possible].tolist())
    return Realizations(table, first_stage, *kept, clock.times, True, is_given, left_out)


def _check_stages(
    table: Table, own_row: Ints, hour: Ints, shared: Ints, own: Ints, first_stage: int
) -> None:
    """An hour of the first stage has one row for all realizations, or one for each."""
    stage = f"first_stage_hours is {first_stage}, so this hour"
    for late in shared[hour[shared] > first_stage]:
        table.fault(late, "realization", f"{stage} must name its realization")
    repeated = (own_row != _NO_ROW).all(axis=0)
    repeated[hour[shared] - 1] = False
    for early in own[(hour[own] <= first_stage) & ~repeated[hour[own] - 1]]:
        table.fault(early, "realization", f"{stage} is shared: give it one row, with none named")


def _check_no_gaps(
    table: Table, missing: np.ndarray, names: NameIndex, first_stage: int, clock: Hours
) -> None:
    shared = missing.all(axis=0) & ((np.arange(missing.shape[1]) < first_stage) | (not len(names)))
    gaps = [("", shared)]
    gaps += [(f" of realization {n}", missing[r] & ~shared) for r, n in enumerate(names.names)]
    for whose, gap in gaps:
        if gap.any():
            table.faults.add(
                f"{table.source}: {_hour_runs(np.flatnonzero(gap) + 1, clock)}{whose}: missing: "
                f"add a row for every hour up to {clock.spelled(missing.shape[1])}"
            )


def _hour_runs(hours: Ints, clock: Hours) -> str:
    runs = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1)
    texts = [" to ".join(map(clock.spelled, sorted({run[0], run[-1]}))) for run in runs]
    listed = ", ".join(texts[:_LISTED_RUNS]) + ", …" * (len(texts) > _LISTED_RUNS)
    return f"hour {listed}" if len(hours) == 1 else f"hours {listed}"


def _probabilities(table: Table, owner: Ints, names: NameIndex) -> Floats:
    """A realization's probability may stand on any or all of its rows."""
    faults_before = len(table.faults)
    given = table.optional_numbers("probability", percent=True)
    probability = np.full(len(names), np.nan)
    for index in np.flatnonzero(~np.isnan(given)).tolist():
        value, realization = given[index], owner[index]
        if realization == _SHARED:
            if value != 1:
                table.fault(index, "probability", "a shared hour is certain: leave it empty")
        elif np.isnan(probability[realization]):
            probability[realization] = value
            if not 0 <= value <= 1:
                table.fault(index, "probability", "it must be from 0 to 1")
        elif value != probability[realization]:
            remedy = f"it must be {probability[realization]:.12g}, as on this realization's others"
            table.fault(index, "probability", remedy)
    if np.isnan(probability).all() or len(table.faults) > faults_before:
        return np.ones(len(names)) / max(len(names), 1)

    for realization in np.flatnonzero(np.isnan(probability)).tolist():
        first_row = int(np.argmax(owner == realization))
        table.fault(first_row, "probability", "give one for every realization, or for none")
    total = probability.sum()
    if abs(total - 1) > PROBABILITY_TOLERANCE:
        terms = " + ".join(f"{value:.12g}" for value in probability[:_LISTED_RUNS])
        terms += " + …" * (len(probability) > _LISTED_RUNS)
        table.faults.add(
            f"{table.source}: the probability of the realizations sums to {total:.12g} ({terms}): "
            "it must sum to 1"
        )
    return probability / total if total else np.ones(len(names))
