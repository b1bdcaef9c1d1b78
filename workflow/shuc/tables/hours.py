"""Which period of the horizon each row of a series is: by its count, or by its timestamp."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import mode

import numpy as np

from shuc.base.arrays import Ints
from shuc.base.limits import MAX_HOURS
from shuc.tables.names import as_name, folded
from shuc.tables.periods import HOUR, in_periods, period_words
from shuc.tables.table import Cell, Table
from shuc.tables.timestamps import header_zone, hour_of_day, in_zone, is_dated, parse_timestamp

_HOUR = timedelta(hours=1)
_FIELDS = ("time", "date", "hour")
CLOCK_CHANGE = "If the clocks changed, give each time its offset from UTC, as in 02:00+01:00"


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
            return f"{hour} ({_shown(self.times[hour - 1])})"
        return str(hour - 1 + self.first)


class _BadTime(Exception):
    """If it `is_final`, no count of periods may stand in for the times."""

    def __init__(self, index: int, remedy: str, is_final: bool = False) -> None:
        self.index, self.remedy, self.is_final = index, remedy, is_final


def read_hours(table: Table, owner: Ints, start: datetime | None = None) -> Hours:
    """`owner` is each row's realization, or -1. `start` is the load's first time, if it has one."""
    hours = _read(table, owner, start)
    return hours if table.period_minutes == HOUR else replace(hours, word="period")


def _read(table: Table, owner: Ints, start: datetime | None) -> Hours:
    fields = [name for name in _FIELDS if table.filled(name).any()]
    dated = [name for name in fields if is_dated(next(filter(None, table.cells[name]), ""))]
    if not fields:
        field = next((name for name in _FIELDS if name in table.cells), "hour")
        if field not in table.cells:
            table.missing_column(field, "add it, or a column of dates and times named timestamp")
        return _counted(table, field)
    counter = "hour" if "hour" in fields else fields[0]
    if not dated and (counter == "hour" or _clock_hours(table, counter) is not None):
        _name_unread(table, [name for name in fields if name != counter], "it holds no dates")
        return _counted(table, counter)
    field = (dated or fields)[0]
    others = [name for name in fields if name != field]
    try:
        return _dated(table, field, others, start)
    except _BadTime as error:
        if "hour" in others and not error.is_final and _counts_the_horizon(table, owner):
            reason = f"row {table.rows[error.index]}: {error.remedy}"
            _name_unread(table, [name for name in fields if name != "hour"], reason)
            return _counted(table, "hour")
        table.fault(error.index, field, error.remedy)
        return Hours(np.zeros(len(table), dtype=np.int64), field, readable=False)


def minutes_apart(table: Table) -> int | None:
    """The commonest step between a series' times. None if it only counts its rows, or has one."""
    fields = [name for name in _FIELDS if table.filled(name).any()]
    dated = [name for name in fields if is_dated(next(filter(None, table.cells[name]), ""))]
    if not dated:
        return None
    others = [name for name in fields if name != dated[0]]
    for day_first in (True, False):
        with suppress(_BadTime):
            times = sorted(set(_moments(table, dated[0], others, day_first)))
            steps = [round((b - a) / timedelta(minutes=1)) for a, b in pairwise(times)]
            return mode(steps) if steps else None
    return None


def same_time(one: datetime, other: datetime) -> bool:
    """A time with no zone is taken to be on the other's clock."""
    return one == other if one.tzinfo and other.tzinfo else _clock(one) == _clock(other)


def _clock(moment: datetime) -> datetime:
    return moment.replace(tzinfo=None)


def _shown(moment: datetime) -> str:
    return moment.isoformat(" ", "minutes")


def _name_unread(table: Table, fields: list[str], reason: str) -> None:
    for name in fields:
        table.faults.warn(
            f"{table.source}: the column {table.header(name)!r} is not read: {reason}"
        )


def _period(table: Table) -> timedelta:
    return timedelta(minutes=table.period_minutes)


def _since_midnight(table: Table, text: str) -> float | None:
    """A time of day, in periods."""
    hour = hour_of_day(text)
    return None if hour is None else float(in_periods(hour, table.period_minutes))


def _as_periods(table: Table, cell: Cell) -> Cell:
    periods = _since_midnight(table, cell) if isinstance(cell, str) and not cell.isdigit() else None
    return cell if periods is None else periods


def _clock_hours(table: Table, field: str) -> list[float] | None:
    """A column of counts or times of day, in periods. None if it is anything else."""
    hours = []
    for name in map(as_name, table.cells[field]):
        if (hour := float(name) if name.isdecimal() else _since_midnight(table, name)) is None:
            return None
        hours.append(hour)
    return hours


def _counted(table: Table, field: str) -> Hours:
    cells = table.column(field)
    if field in table.cells:
        table.cells[field] = [_as_periods(table, cell) for cell in cells]
        says_hours = folded(table.header(field)).startswith(("hour", "hora"))
        if table.period_minutes != HOUR and says_hours and table.cells[field] == cells:
            table.faults.warn(
                f"{table.source}: the column {table.header(field)!r} is read as a count of "
                f"{period_words(table.period_minutes)}: if that is right, name it period"
            )
    faults_before = len(table.faults)
    hour = table.whole_numbers(field)
    first = 0 if any(as_name(cell) == "0" for cell in table.column(field)) else 1
    if len(table.faults) == faults_before:
        hour = hour + 1 - first
    table.check_range(field, hour - 1 + first, first, MAX_HOURS - 1 + first)
    return Hours(hour, field, first, readable=field in table.cells)


def _counts_the_horizon(table: Table, owner: Ints) -> bool:
    """Whether `hour` places every row by itself, as hours of the day would not."""
    if (hours := _clock_hours(table, "hour")) is None:
        return False
    keys = set(zip(owner.tolist(), hours, strict=True))
    return (
        len(keys) == len(hours)
        and not any(of >= 0 and (-1, hour) in keys for of, hour in keys)
        and min(hours) <= 1
        and len(set(hours)) == max(hours) - min(hours) + 1
    )


def _dated(table: Table, field: str, others: list[str], start: datetime | None) -> Hours:
    """Day first and month first are both tried. Hours that follow each other rule most out."""
    readings, errors = [], []
    for day_first in (True, False):
        try:
            moments = _moments(table, field, others, day_first)
        except _BadTime as error:
            errors.append((0, error.index, error))
            continue
        try:
            readings.append(_in_order(moments, field, _period(table)))
        except _BadTime as error:
            errors.append((1, -(max(moments) - min(moments)) // _HOUR, error))
    if not readings:
        raise max(errors, key=lambda each: each[:2])[2]
    if start:
        readings = [each for each in readings if same_time(each.times[0], start)] or readings
        if not same_time(readings[0].times[0], start):
            remedy = f"the load starts at {_shown(start)}, and both must start alike"
            raise _BadTime(int(readings[0].hour.argmin()), remedy)
    hours = readings[0]
    if hours.times != readings[-1].times:
        table.faults.warn(
            f"{table.source}: its dates are ambiguous, and are read with the day first, from "
            f"{hours.times[0]:%d %B %Y}. If the month is first, write {readings[-1].times[0]:%F}"
        )
    return hours


def _moments(table: Table, field: str, others: list[str], day_first: bool) -> list[datetime]:
    zone, cells = header_zone(table.header(field)), table.cells[field]
    parsed = {cell: parse_timestamp(cell, day_first) for cell in set(cells)}
    moments = []
    for index, cell in enumerate(cells):
        if not (moment := parsed[cell]):
            raise _BadTime(index, "it must be a date and time, such as 2025-03-01 13:00")
        moments.append(in_zone(moment, zone))
        if bool(moments[-1].tzinfo) != bool(moments[0].tzinfo):
            raise _BadTime(index, "only some of the times have a zone: give all one, or none")
    if others and not any(moment.hour or moment.minute for moment in moments):
        return _with_hours(table, moments, others[0], day_first)
    if "hour" in others:
        _check_agreement(table, moments)
    _name_unread(table, [name for name in others if name != "hour"], "the timestamps suffice")
    return moments


def _with_hours(table: Table, days: list[datetime], field: str, day_first: bool) -> list[datetime]:
    """Dates in one column, and in another the time, or the hour: of the day, or of the horizon."""
    cells, hours = table.cells[field], _clock_hours(table, field)
    if hours is None:
        moments: list[datetime] = []
        for index, (day, cell) in enumerate(zip(days, cells, strict=True)):
            moment = parse_timestamp(f"{day:%Y-%m-%d} {as_name(cell)}", day_first)
            if (
                not moment
                or cell == ""
                or (moments and bool(moment.tzinfo) != bool(moments[0].tzinfo))
            ):
                raise _BadTime(index, f"its {table.header(field)} must be a time, such as 13:00")
            moments.append(moment)
        return moments
    counts = all(as_name(cell).isdecimal() for cell in cells)
    first, period = int(counts and min(hours) > 0), _period(table)
    a_day = timedelta(days=1) / period
    if counts and min(hours) > 1 and max(hours) < a_day:
        starts = (min(hours) - 1) * table.period_minutes
        table.faults.warn(
            f"{table.source}: {table.header(field)} may count from 0 or from 1, and is read from "
            f"1: {table.header(field)} {min(hours):g} starts at {starts // HOUR:g}:"
            f"{starts % HOUR:02g}. If not, write it as a time"
        )
    if max(hours) <= a_day:
        return [day + (hour - first) * period for day, hour in zip(days, hours, strict=True)]
    start = min(days)
    moments = [start + min(hour - first, MAX_HOURS) * period for hour in hours]
    for index, (day, moment) in enumerate(zip(days, moments, strict=True)):
        if moment.date() != day.date():
            raise _BadTime(index, f"its hour is not on that day. {CLOCK_CHANGE}")
    return moments


def _check_agreement(table: Table, moments: list[datetime]) -> None:
    """Beside a timestamp, `hour` must count the horizon or the day."""
    hours = _clock_hours(table, "hour") or [np.nan] * len(moments)
    start, first, period = min(moments), min(hours), _period(table)
    counted = [
        hour - first == (at - start) / period for at, hour in zip(moments, hours, strict=True)
    ]
    of_day = {
        (hour - (at.hour * HOUR + at.minute) // table.period_minutes) % (24 * _HOUR / period)
        for at, hour in zip(moments, hours, strict=True)
    }
    if not all(counted) and of_day not in ({0}, {1}):
        remedy = f"it disagrees with {table.header('hour')}: correct one, or keep only one column"
        raise _BadTime(counted.index(False), remedy)


def _in_order(moments: list[datetime], field: str, period: timedelta) -> Hours:
    times, minute = sorted(set(moments)), timedelta(minutes=1)
    steps = {after - before for before, after in pairwise(times)}
    for before, after in pairwise(times):
        step = after - before
        if step == period:
            continue
        remedy = f"the time before it is {_shown(before)}, "
        disagrees = bool(step % period) or (len(steps) == 1 and len(times) > 2)
        if disagrees:
            remedy += (
                f"{step / minute:g} minutes earlier, but period_minutes is {period / minute:g}: "
                "correct the times, or that key"
            )
        else:
            remedy += f"which leaves a gap of {(step - period) / _HOUR:g} h: add the missing rows"
            unsure = not after.tzinfo or after.utcoffset() != before.utcoffset()
            remedy += f". {CLOCK_CHANGE}" * (step == period + _HOUR and unsure)
        raise _BadTime(moments.index(after), remedy, disagrees and period != _HOUR)
    if len(times) > MAX_HOURS:
        raise _BadTime(moments.index(times[-1]), f"the horizon is at most {MAX_HOURS} periods")
    hour = np.array([(moment - times[0]) // period + 1 for moment in moments], dtype=np.int64)
    return Hours(hour, field, times=tuple(times))
