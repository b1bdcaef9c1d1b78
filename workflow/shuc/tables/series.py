"""A time series: hourly rows, shared in the first stage and by realization after it."""

from dataclasses import dataclass, field, replace

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.base.limits import MAX_HOURS, check_node_items
from shuc.tables.branches import FIRST_STAGE, Branches, read_parents, read_probabilities
from shuc.tables.calendar import Calendar
from shuc.tables.columns import CERTAIN, Column, Items
from shuc.tables.faults import shown
from shuc.tables.hours import Hours, read_hours
from shuc.tables.layout import Layout, in_tables
from shuc.tables.lengths import LENGTH, check_lengths
from shuc.tables.names import NameIndex, folded, header_key
from shuc.tables.table import Table
from shuc.tables.times.clock import CLOCK_CHANGE
from shuc.tables.times.headings import CALENDAR, TIME_FIELDS, TIME_HEADERS

_SHARED = FIRST_STAGE
_NO_ROW = -1
_LISTED_RUNS = 10
_SCENARIO = ("scenario", "scenarios", "scenario_id", "scenario_name", "cenário", "cenario")
ALIASES: dict[str, tuple[str, ...]] = {
    "realization": (*_SCENARIO, "realisation"),
    "parent": ("parent_realization", "parent_scenario"),
    **dict.fromkeys(TIME_FIELDS, ()),
    **TIME_HEADERS,
}


@dataclass(frozen=True)
class Realizations:
    """Each runs through the whole horizon: in a tree, it is a leaf with those that it continues."""

    table: Table
    first_stage: int
    name: Names
    probability: Floats
    row: Ints  # (realization, hour): which row of the table holds the figures
    is_named: bool = False
    gives_probability: bool = False
    impossible: tuple[str, ...] = ()  # The realizations of probability 0, which are left out.
    branches: Branches = field(default_factory=Branches.empty)
    is_sound: bool = True  # Whether its parents could be read.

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
                f"{_by_first_stage(self.table, self.first_stage)} is shared: its figures "
                f"must be those of row {self.table.rows[self.row[0, period]]}",
            )
        return spread


def series_layout(record: type[Items], per_item: str, **own: str) -> Layout:
    """`per_item` is the field that has a column an item. `own` are this series' own headers."""
    declared = in_tables(record)
    columns = {name: name for name in ("realization", "parent", "hour", "probability")} | own
    columns[LENGTH] = LENGTH
    return Layout(
        columns,
        record.FILE,
        optional=tuple(columns),
        item=("realization", "date", *CALENDAR, "time", "hour"),
        text=("realization", "parent", *(name for name in TIME_FIELDS if name != "hour")),
        quantities=dict.fromkeys(own, declared[per_item])
        | declared
        | {
            "realization": Column(f"{declared['name'].meaning}; empty in the first stage", None),
            "parent": Column(
                "the realization that this one continues, if scenarios are joint", None
            ),
            "hour": Column(
                "hour of the horizon, from 1 or from 0; period if others than hours", "h"
            ),
            LENGTH: Column("length of the period, where they are unequal", "min", since=6),
            "time": Column("date and time, in place of the hour", None),
        },
        aliases=ALIASES,
        yielding=("parent", LENGTH),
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
    table: Table,
    first_stage: int | None,
    items: int,
    horizon: int,
    calendar: Calendar,
    is_joint: bool,
) -> Realizations:
    """Where they are not known, `first_stage` is None and `horizon` is 0."""
    labels = table.names("realization", required=False).tolist()
    spelling: dict[str, str] = {}
    for label in filter(None, labels):
        spelling.setdefault(folded(label), label)
    names = NameIndex("realization", spelling.values())
    owner = np.array([names.find(label) if label else _SHARED for label in labels], dtype=np.int64)

    follows_load = calendar.has_load
    calendar.has_load = True
    if not (follows_load and _is_constant(table, owner)):
        clock = read_hours(table, owner, calendar)
        check_lengths(table, clock.hour)
        return _on_hours(table, names, owner, clock, first_stage, items, horizon, is_joint)
    source, hour = _in_every_period(owner, first_stage or 0, horizon or (first_stage or 0) + 1)
    repeated = table.only(source.tolist())
    clock = Hours(hour, "hour")
    found = _on_hours(repeated, names, owner[source], clock, first_stage, items, horizon, is_joint)
    return replace(found, table=table, row=np.append(source, _NO_ROW)[found.row])


def _is_constant(table: Table, owner: Ints) -> bool:
    """Whether it has no column of time, and one row: in all, or for each realization."""
    has_one_each = 0 < len(owner) == len(np.unique(owner))
    return has_one_each and table.cells.keys().isdisjoint((*TIME_FIELDS, "parent", LENGTH))


def _in_every_period(owner: Ints, first_stage: int, horizon: int) -> tuple[Ints, Ints]:
    """The rows and hours of a constant series. Beside others, a shared row is the first stage."""
    row, period = np.indices((len(owner), horizon)).reshape(2, -1)
    if len(owner) > 1 and _SHARED in owner:
        holds = (owner[row] == _SHARED) == (period < first_stage)
        row, period = row[holds], period[holds]
    return row, period + 1


def _on_hours(
    table: Table,
    names: NameIndex,
    owner: Ints,
    clock: Hours,
    first_stage: int | None,
    items: int,
    horizon: int,
    is_joint: bool,
) -> Realizations:
    hour = clock.hour
    shared_hours = first_stage or 0
    if horizon:
        remedy = f"the load ends at {clock.word} {clock.spelled(horizon)}, and both must end alike"
        for index in np.flatnonzero(hour > horizon).tolist():
            table.fault(index, clock.field, remedy)
    valid = (hour >= 1) & (hour <= (horizon or MAX_HOURS))
    hours = horizon or max(int(hour[valid].max(initial=0)), shared_hours, 1)
    check_node_items(table.source, max(len(names), 1) * hours, max(items, 1))
    keys = zip(owner, hour, valid, strict=True)
    hint = f". {CLOCK_CHANGE}" if clock.times and not clock.times[0].tzinfo else ""
    table.check_unique(clock.field, ((of, at) if known else None for of, at, known in keys), hint)

    row = np.full((max(len(names), 1), hours), _NO_ROW)
    shared, own = (np.flatnonzero(valid & kind) for kind in (owner == _SHARED, owner != _SHARED))
    row[owner[own], hour[own] - 1] = own
    parent = read_parents(table, owner, names, is_joint)
    branches = _branches(names, parent, row, shared_hours)
    is_first = np.append(branches.parent, _SHARED)[: len(row)] == _SHARED
    if len(names) and first_stage is not None and parent is not None:
        starts = own[is_first[owner[own]]]
        _check_stages(table, row[is_first], hour, shared, starts, first_stage)
    given = row[:, hour[shared] - 1]
    row[:, hour[shared] - 1] = np.where(given == _NO_ROW, shared, given)
    if table.readable and clock.readable and parent is not None:
        _check_continuations(table, branches, owner, own, clock)
        _check_no_gaps(table, row == _NO_ROW, branches, shared_hours, clock, is_joint)
    # Without the parents, nothing says which probabilities add up to 1.
    chance = np.ones(len(names)) if parent is None else read_probabilities(table, owner, branches)
    if not len(names):
        return Realizations(table, shared_hours, *certain(), row)

    for impossible in branches.name[chance == 0].tolist():
        table.faults.warn(f"{table.source}: {shown(impossible)} has probability 0, and is left out")
    order = branches.parents_first()
    leaves = order[~np.isin(order, branches.parent)]
    name = branches.name[leaves]
    probability = np.array([chance[branches.line(leaf)].prod() for leaf in leaves])
    row = row[branches.owners(name, hours), np.arange(hours)]
    possible = probability != 0
    return Realizations(
        table,
        shared_hours,
        name[possible],
        probability[possible],
        row[possible],
        is_named=True,
        gives_probability=bool(table.filled("probability")[owner != _SHARED].any()),
        impossible=tuple(name[~possible].tolist()),
        branches=branches.taken(order),
        is_sound=parent is not None,
    )


def _branches(names: NameIndex, parent: Ints | None, own_row: Ints, first_stage: int) -> Branches:
    """One that is continued ends with its last row, and any other with the horizon."""
    parent = np.full(len(names), _SHARED) if parent is None else parent
    hours = np.arange(own_row.shape[1]) + 1
    last = ((own_row[: len(names)] != _NO_ROW) * hours).max(axis=1, initial=first_stage)
    end = np.where(np.isin(np.arange(len(names)), parent), last, len(hours))
    return Branches(np.array(names.names, dtype=np.str_), parent, end)


def _check_continuations(
    table: Table, branches: Branches, owner: Ints, own: Ints, clock: Hours
) -> None:
    parent = branches.parent[owner[own]]
    is_early = (parent != _SHARED) & (clock.hour[own] <= branches.end[parent])
    for index, before in zip(own[is_early].tolist(), parent[is_early].tolist(), strict=True):
        name = shown(str(branches.name[before]))
        end = clock.spelled(branches.end[before])
        table.fault(
            index, clock.field, f"its parent {name} runs to {clock.word} {end}: start after that"
        )


def _by_first_stage(table: Table, periods: int) -> str:
    word = "hour" if table.timing.is_hourly else "period"
    return f"first_stage_hours is {table.timing.hours_at(periods):g}, so this {word}"


def _check_stages(
    table: Table, own_row: Ints, hour: Ints, shared: Ints, own: Ints, first_stage: int
) -> None:
    """An hour of the first stage has one row for all realizations, or one for each."""
    stage = _by_first_stage(table, first_stage)
    for late in shared[hour[shared] > first_stage]:
        table.fault(late, "realization", f"{stage} must name its realization")
    repeated = (own_row != _NO_ROW).all(axis=0)
    repeated[hour[shared] - 1] = False
    for early in own[(hour[own] <= first_stage) & ~repeated[hour[own] - 1]]:
        table.fault(early, "realization", f"{stage} is shared: give it one row, with none named")


def _check_no_gaps(
    table: Table, missing: Bools, branches: Branches, first_stage: int, clock: Hours, is_joint: bool
) -> None:
    hours = missing.shape[1]
    period = np.arange(hours)
    shared = missing.all(axis=0) & ((period < first_stage) | (not len(branches)))
    gaps = [("", shared, hours, "")]
    start = np.append(branches.end, 0)[branches.parent]
    lacks_parents = is_joint and not table.filled("parent").any()
    of_parents = ", or give the parent of each realization that continues another"
    for at, (name, end) in enumerate(zip(branches.name, branches.end.tolist(), strict=True)):
        gap = missing[at] & ~shared & (start[at] <= period) & (period < end)
        gaps.append((f" of realization {name}", gap, end, of_parents if lacks_parents else ""))
    for whose, gap, end, hint in gaps:
        if gap.any():
            table.faults.add(
                f"{table.source}: {_hour_runs(np.flatnonzero(gap) + 1, clock)}{whose}: missing: "
                f"add a row for every {clock.word} up to {clock.spelled(end)}{hint}"
            )


def _hour_runs(hours: Ints, clock: Hours) -> str:
    runs = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1)
    texts = [" to ".join(map(clock.spelled, sorted({run[0], run[-1]}))) for run in runs]
    listed = ", ".join(texts[:_LISTED_RUNS])
    more = ", …" if len(texts) > _LISTED_RUNS else ""
    word = f"{clock.word}s" if len(hours) > 1 else clock.word
    return f"{word} {listed}{more}"
