"""A series' table as meters give it, on the periods of a plan."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from shuc.assets.figures.series import PROFILE_LAYOUT
from shuc.base.arrays import Floats, Ints, totals
from shuc.tables.calendar import Calendar, shown_time
from shuc.tables.faults import Faults
from shuc.tables.hours import clock_of, read_hours
from shuc.tables.lengths import LENGTH, read_lengths
from shuc.tables.names import as_name, folded
from shuc.tables.periods import HOUR, Timing
from shuc.tables.table import Cell, Table
from shuc.tables.times.clock import MINUTE, Clock, seconds_of
from shuc.tables.times.headings import TIME_FIELDS
from shuc.tables.times.reading import counted_field, filled_fields

TREE_FIELDS = ("realization", "parent", "probability")
_OPTIONAL_FIELDS = ("reserve", "reserve_fraction")


@dataclass(frozen=True)
class Periods:
    timing: Timing
    start: datetime | None
    count: int | None
    """None where the table itself sets the horizon."""


@dataclass(frozen=True)
class Aligned:
    table: Table
    period: Ints
    """Each row's, from 0. Negative where that cannot be read, which reading the table reports."""
    start: datetime | None = None
    """Of its first period, if it has dates."""
    time_warnings: tuple[str, ...] = ()
    """Reading the table gives these again, unless its times have been replaced."""

    def length(self) -> int:
        return int(self.period.max(initial=-1)) + 1

    def stamps(self, count: int) -> tuple[str, ...]:
        if self.start is None:
            return ()
        begins = self.table.timing.edges(count)[:-1].tolist()
        return tuple((self.start + timedelta(minutes=each)).isoformat() for each in begins)


def aligned(table: Table, periods: Periods) -> Aligned:
    """Each period gets the mean of the rows that it overlaps. A table that fits stays as it is.

    Rows that are only counted last their `minutes`, or else as the table's own timing says.
    """
    quiet = _quietly(table)
    clock = _clock(quiet, periods.start)
    warnings = quiet.faults.warnings()
    cells = {field: column for field, column in table.cells.items() if field != LENGTH}
    table = replace(table, timing=periods.timing, cells=cells if clock else table.cells)
    if clock is None:
        return Aligned(table, _periods_as_read(table))
    origin, start = _origin(table, clock, periods)
    begins = clock.steady - origin
    is_cut = periods.count and ((start and periods.start) or periods.timing.lengths)
    last = periods.timing.minutes_at(periods.count) * MINUTE if is_cut else np.inf
    is_inside = (begins + clock.lengths > 0) & (begins < last) & clock.exists
    first, end = (_places(periods.timing, each) for each in (begins, begins + clock.lengths))
    if is_inside.all() and (end - first == 1).all() and not (first % 1).any():
        return Aligned(table, first.astype(np.int64), start, warnings)
    if left_out := int((~is_inside).sum()):
        table.faults.warn(f"{table.source}: its rows outside the horizon are left out: {left_out}")
    ends = np.minimum(begins + clock.lengths, last).astype(np.int64)
    inside = table.only(np.flatnonzero(is_inside).tolist())
    means = _averaged(inside, begins[is_inside].clip(0), ends[is_inside])
    return counted(replace(means, start=start, time_warnings=warnings))


def _quietly(table: Table) -> Table:
    """A copy whose faults are dropped, as reading the table finds them again."""
    return replace(table.only(range(len(table))), faults=Faults(), reported_columns=set())


def _clock(table: Table, start: datetime | None) -> Clock | None:
    if not filled_fields(table) or (clock := clock_of(table, start)) is None:
        return None
    timing = Timing(HOUR, own) if (own := read_lengths(table)) else table.timing
    if counted_field(table):
        count = clock.seconds // (HOUR * MINUTE)
        begins, ends = MINUTE * timing.minutes_at(np.array([count, count + 1])).astype(np.int64)
        return replace(clock, seconds=begins, lengths=ends - begins)
    times, period = np.unique(clock.steady, return_inverse=True)
    edges = MINUTE * timing.edges(len(times))
    # Uneven times alone do not say how long the last row lasts, nor that no rows are missing.
    if timing.lengths and np.array_equal(times - times[0], edges[:-1]):
        return replace(clock, lengths=np.diff(edges)[period])
    return clock


def _places(timing: Timing, seconds: Ints) -> Floats:
    """In periods from the start."""
    if timing.lengths:
        return timing.periods_at(seconds / (HOUR * MINUTE))
    return seconds / timing.tick_seconds


def _periods_as_read(table: Table) -> Ints:
    owner = np.unique(realization_keys(table), return_inverse=True)[1]
    owner[~table.filled("realization")] = -1
    return read_hours(_quietly(table), owner, Calendar()).hour - 1


def realization_keys(table: Table, field: str = "realization") -> np.ndarray:
    """Each row's name in that column, the same however it is spelt."""
    names = [folded(as_name(cell)) for cell in table.column(field)]
    return np.where(table.filled(field), np.array(names, dtype=np.str_), "")


def _origin(table: Table, clock: Clock, periods: Periods) -> tuple[int, datetime | None]:
    """Where the first period starts on the table's steady clock, and its date if there is one."""
    if counted_field(table):
        return 0, None
    first = int(clock.steady.min())
    own, wanted = clock.start, periods.start
    if wanted is None:
        return first, own if isinstance(own, datetime) else None
    if not isinstance(own, datetime):
        # Times from 0:00 may count from the start.
        if seconds_of(own) not in (0, seconds_of(wanted.time())):
            _warn_of_other_start(table, shown_time(own), wanted)
        return first, None
    offset = wanted.utcoffset() if clock.is_zoned else None
    if offset is None:
        origin = seconds_of(wanted) - int(
            clock.offsets[abs(clock.seconds - seconds_of(wanted)).argmin()]
        )
    else:
        origin = seconds_of(wanted) - int(offset.total_seconds())
    end = (clock.steady + clock.lengths).max()
    if first <= origin < end:
        return origin, wanted
    if (
        periods.count
        and origin < first
        and end <= origin + periods.timing.minutes_at(periods.count) * MINUTE
    ):
        table.faults.add(
            f"{table.source}: it starts at {shown_time(own)}, within the horizon: add the rows "
            f"from {shown_time(wanted)}"
        )
    elif periods.count:
        _warn_of_other_start(table, shown_time(own), wanted)
    return first, own


def _warn_of_other_start(table: Table, own: str, wanted: datetime) -> None:
    table.faults.warn(
        f"{table.source}: it starts at {own}, and the horizon at {shown_time(wanted)}: it is taken "
        "for the same hours all the same, so check that it is the right file"
    )


def _averaged(table: Table, begins: Ints, ends: Ints) -> Aligned:
    """Rows that run from `begins` to `ends`, as one row for each realization and period."""
    first = np.floor(_places(table.timing, begins)).astype(np.int64)
    spans = np.ceil(_places(table.timing, ends)).astype(np.int64) - first
    row = np.arange(len(table)).repeat(spans)
    period = first[row] + np.arange(len(row)) - (spans.cumsum() - spans)[row]
    opens, closes = MINUTE * table.timing.minutes_at(np.array([period, period + 1]))
    seconds = np.minimum(ends[row], closes) - np.maximum(begins[row], opens)
    # A realization goes by its first row, which keeps the file's order.
    _, first_rows, place = np.unique(realization_keys(table), True, True)
    owner = first_rows[place]
    table.check_unique(filled_fields(table)[0], zip(owner.tolist(), begins.tolist(), strict=True))
    keys = np.column_stack([owner[row], period])
    _, firsts, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    group = group.ravel()
    covered = totals(group, seconds.astype(float))
    step = (closes - opens)[firsts]
    # The meters' last period may still be under way.
    is_kept = (covered >= step) | (period[firsts] < period.max()) | (period.max() == 0)
    for at in np.flatnonzero(is_kept & (covered != step)).tolist():
        table.faults.add(
            f"{table.place(row[firsts[at]])}: the rows of its period last {covered[at] / MINUTE:g} "
            f"minutes, and the period {step[at] / MINUTE:g}: give each minute one row"
        )
    if not is_kept.all():
        table.faults.warn(f"{table.source}: its last period is not whole, and is left out")
    means = table.only(row[firsts[is_kept]].tolist())
    for field in table.cells.keys() - {*TIME_FIELDS, *TREE_FIELDS}:
        mean = _means(_figures(table, field)[row], seconds, group)[is_kept]
        means.cells[field] = ["" if np.isnan(each) else each for each in mean.tolist()]
    for field in table.cells.keys() & {"parent", "probability"}:
        means.cells[field] = _stated(table, field, owner, row[firsts[is_kept]])
    return Aligned(means, period[firsts[is_kept]])


def _figures(table: Table, field: str) -> Floats:
    if field in _OPTIONAL_FIELDS or table.layout is PROFILE_LAYOUT:
        return table.optional_numbers(field, percent=field == "reserve_fraction")
    return table.numbers(field)


def _means(values: Floats, seconds: Ints, group: Ints) -> Floats:
    """Of each group's known values. NaN if it has none."""
    known = seconds * ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return totals(group, np.nan_to_num(values) * known) / totals(group, known.astype(float))


def _stated(table: Table, field: str, owner: Ints, rows: Ints) -> list[Cell]:
    """These rows' cells. An empty one gets what another row of its realization has."""
    cells = table.cells[field]
    filled = table.filled(field)
    known = {owner[row]: cells[row] for row in np.flatnonzero(filled)}
    return [cells[row] if filled[row] else known.get(owner[row], "") for row in rows]


def counted(series: Aligned) -> Aligned:
    """With the periods' numbers in place of all its columns of time."""
    table = series.table
    for warning in series.time_warnings:
        table.faults.warn(warning)
    cells = {field: column for field, column in table.cells.items() if field not in TIME_FIELDS}
    cells["hour"] = [str(period + 1) for period in series.period.tolist()]
    titles = table.titles | {"hour": "period"}
    return replace(series, table=replace(table, cells=cells, titles=titles))
