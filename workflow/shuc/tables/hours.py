"""Which period of the horizon each row of a series is: by its count, or by its time."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from shuc.base.arrays import Ints
from shuc.base.limits import MAX_HOURS
from shuc.tables.calendar import Calendar, shown_time
from shuc.tables.names import as_name
from shuc.tables.table import Table
from shuc.tables.times.clock import CLOCK_CHANGE, DAY, HOUR, MINUTE, BadTime, Clock
from shuc.tables.times.counts import counts_in, name_hours_as_periods
from shuc.tables.times.headings import heading_of
from shuc.tables.times.reading import counted_field, filled_fields, name_unread, read_clocks
from shuc.tables.times.stamps import parse_count, parse_stamp
from shuc.tables.times.steps import sequences, unmarked_midnights


@dataclass(frozen=True)
class Hours:
    """`hour` counts from 1, and is 0 where it could not be read. `field` is its column."""

    hour: Ints
    field: str
    first: int = 1
    times: tuple[datetime, ...] = ()
    readable: bool = True
    word: str = "hour"

    def spelled(self, hour: int) -> str:
        """As the file would have it."""
        if self.times and hour <= len(self.times):
            return f"{hour} ({shown_time(self.times[hour - 1])})"
        return str(hour - 1 + self.first)


class _OtherPeriods(BadTime):
    """The times gainsay `period_minutes`, so no count of periods may stand in for them."""


def read_hours(table: Table, owner: Ints, calendar: Calendar) -> Hours:
    """`owner` is each row's realization, or -1."""
    try:
        hours = _read(table, owner, calendar)
    except BadTime as error:
        hours = _after_fault(table, owner, error)
    return hours if table.timing.is_hourly else replace(hours, word="period")


def clock_of(table: Table, start: datetime | None = None) -> Clock | None:
    """The spans of a series' rows, which may have any steps and gaps. None if it has a fault.

    Of dates that read both ways, the reading that starts nearer to `start` is taken.
    """
    says_hours = "hour" in table.cells and heading_of(table.header("hour")).kind == "hour"
    try:
        usual = HOUR if says_hours else _period(table)
        clocks = read_clocks(table, row_owners(table), usual)
    except BadTime as error:
        table.fault(error.index, error.field, error.remedy)
        return None
    return min(clocks, key=lambda clock: clock.distance_to(start) if start else 0)


def row_owners(table: Table) -> Ints:
    """A number for the realization that each row names, or -1 if it names none."""
    labels = [as_name(cell) for cell in table.column("realization")]
    return np.where(table.filled("realization"), np.unique(labels, return_inverse=True)[1], -1)


def _period(table: Table) -> int:
    return table.timing.minutes * MINUTE


def _read(table: Table, owner: Ints, calendar: Calendar) -> Hours:
    if not filled_fields(table):
        field = next((name for name in ("time", "date") if name in table.cells), "hour")
        if field not in table.cells:
            table.missing_column(field, "add it, or a column of dates and times named timestamp")
        return _counted(table, field)
    if counter := counted_field(table):
        name_unread(table, [counter], "it holds no dates")
        hours = _counted(table, counter)
        for index in _turns_of_the_day(table, hours.hour, owner)[:1]:
            remedy = "the rows seem to pass midnight here: add their dates, or else sort them"
            raise BadTime(index, counter, remedy)
        return hours
    clocks = read_clocks(table, owner, _period(table))
    if table.timing.lengths:
        return _on_unequal_periods(table, clocks, calendar)
    _check_steps(table, clocks[0])
    if "hour" in filled_fields(table) and clocks[0].is_dated:
        _check_agreement(table, clocks[0])
    clock = calendar.join(table, clocks)
    hour = (clock.steady - clock.steady.min()) // _period(table) + 1
    return Hours(hour, clock.field, times=clock.moments() if clock.is_dated else ())


def _on_unequal_periods(table: Table, clocks: list[Clock], calendar: Calendar) -> Hours:
    times, rows, period = np.unique(clocks[0].steady, return_index=True, return_inverse=True)
    lengths = np.array(table.timing.lengths)[: len(times) - 1]
    steps = np.diff(times)[: len(lengths)] / MINUTE
    for at in np.flatnonzero(steps != lengths)[:1]:
        remedy = (
            f"it comes {steps[at]:g} minutes after the time before it, but period {at + 1} lasts "
            f"{lengths[at]}: give each of the load's periods one row"
        )
        raise _OtherPeriods(rows[at + 1], clocks[0].field, remedy)
    counts = counts_in(table, "hour") if "hour" in filled_fields(table) else None
    if counts is not None and not clocks[0].is_numbered and np.ptp(counts - period):
        name_unread(table, ["hour"], "it does not count the periods")
    clock = calendar.join(table, clocks)
    return Hours(period + 1, clock.field, times=clock.moments() if clock.is_dated else ())


def _after_fault(table: Table, owner: Ints, error: BadTime) -> Hours:
    """Where the times are unsound, a count of the horizon's periods may do without them."""
    may_count = not (isinstance(error, _OtherPeriods) or counted_field(table))
    if may_count and _counts_the_horizon(table, owner):
        name_unread(table, ["hour"], f"row {table.rows[error.index]}: {error.remedy}")
        return _counted(table, "hour")
    table.fault(error.index, error.field, error.remedy)
    return Hours(np.zeros(len(table), dtype=np.int64), error.field, readable=False)


def _counted(table: Table, field: str) -> Hours:
    if field in table.cells:
        name_hours_as_periods(table, field)
        counts = [parse_count(cell) for cell in table.cells[field]]
        table.cells[field] = [
            cell if count is None else str(count)
            for cell, count in zip(table.cells[field], counts, strict=True)
        ]
    faults_before = len(table.faults)
    hour = table.whole_numbers(field)
    first = 0 if "0" in table.column(field) else 1
    if len(table.faults) == faults_before:
        hour = hour + 1 - first
    table.check_range(field, hour - 1 + first, first, MAX_HOURS - 1 + first)
    return Hours(hour, field, first, readable=field in table.cells)


def _counts_the_horizon(table: Table, owner: Ints) -> bool:
    """Whether `hour` places every row by itself, as hours of the day would not."""
    if (counts := counts_in(table, "hour")) is None:
        return False
    keys = set(zip(owner.tolist(), counts.tolist(), strict=True))
    return (
        len(keys) == len(counts)
        and not any(of >= 0 and (-1, count) in keys for of, count in keys)
        and counts.min() <= 1
        and len(np.unique(counts)) == np.ptp(counts) + 1
        and not len(_turns_of_the_day(table, counts + 1 - counts.min(), owner))
    )


def _turns_of_the_day(table: Table, counts: Ints, owner: Ints) -> Ints:
    """Where counts from 1 go as 23, 24, 1, 2, which those of a day that starts at noon would."""
    seconds = counts * _period(table)
    if table.timing.lengths or _period(table) > HOUR or seconds.max() != DAY:
        return counts[:0]
    return unmarked_midnights(seconds, sequences(seconds, owner))


def _check_steps(table: Table, clock: Clock) -> None:
    """The times must follow each other by one period."""
    period = _period(table)
    for index in np.flatnonzero(~clock.exists)[:1]:
        remedy = "its day has no such time, as where the clocks go forward: correct or remove it"
        raise BadTime(index, clock.field, remedy)
    times, rows = np.unique(clock.steady, return_index=True)
    steps = np.diff(times)
    for at in np.flatnonzero(steps != period)[:1]:
        before = clock.moment(rows[at])
        step = int(steps[at])
        remedy = (
            f"the time before it is {shown_time(before if clock.is_dated else before.time())}, "
        )
        if step % period or (len(steps) > 1 and not np.ptp(steps)):
            remedy += (
                f"{step / MINUTE:g} minutes earlier, but period_minutes is {period / MINUTE:g}: "
                "correct the times, or that key, which may be unequal"
            )
            is_final = period != HOUR and not clock.is_numbered
            raise (_OtherPeriods if is_final else BadTime)(rows[at + 1], clock.field, remedy)
        remedy += f"which leaves a gap of {(step - period) / HOUR:g} h: add the missing rows"
        may_have_changed = not clock.is_zoned or np.ptp(clock.offsets[rows[at : at + 2]])
        if step == period + HOUR and clock.is_dated and may_have_changed:
            remedy += f". {CLOCK_CHANGE}"
        raise BadTime(rows[at + 1], clock.field, remedy)
    if len(times) > MAX_HOURS:
        raise BadTime(rows[-1], clock.field, f"the horizon is at most {MAX_HOURS} periods")
    for index in np.flatnonzero(clock.lengths != period)[:1].tolist():
        minutes = clock.lengths[index] / MINUTE
        table.warn(index, clock.field, f"it lasts {minutes:g} minutes, but is read as one period")


def _check_agreement(table: Table, clock: Clock) -> None:
    """Beside a timestamp, `hour` must count the horizon or the day."""
    period = _period(table)
    if clock.is_numbered:
        return
    if (counts := counts_in(table, "hour")) is not None:
        said = counts * period
    else:
        stamps = map(parse_stamp, table.cells["hour"])
        said = np.array([each.seconds or 0 if each else -1 for each in stamps])
    agrees = said - said.min() == clock.steady - clock.steady.min()
    leads = set((said - clock.seconds // period * period) % DAY)
    if not agrees.all() and leads not in ({0}, {period}):
        remedy = f"it disagrees with {table.header('hour')}: correct one, or keep only one column"
        raise BadTime(agrees.argmin(), clock.field, remedy)
