"""When each row of a long table of readings begins. Rows may be missing, and any step will do."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from shuc.base.arrays import Ints
from shuc.tables.names import as_name, header_key
from shuc.tables.series import ALIASES
from shuc.tables.table import Cell, Table
from shuc.tables.timestamps import (
    header_zone,
    hour_of_day,
    in_zone,
    is_dated,
    is_written_date,
    parse_timestamp,
)

HOUR, DAY = 3600, 86400
EPOCH = datetime(1970, 1, 1)
_HEADERS = {
    "time": ALIASES["time"],
    "date": ALIASES["date"],
    "year": ("year", "ano"),
    "month": ("month", "mês", "mes"),
    "day": ("day", "dia"),
    "hour": ("hour", "hora", "hour_ending"),
    "minute": ("minute", "minuto"),
    "period": ("period", "período", "periodo"),
    "realization": ("realization", *ALIASES["realization"]),
}
_FIELDS = {header: field for field, headers in _HEADERS.items() for header in headers}
_BRACKETED = re.compile(r" ?[(\[].*")


@dataclass(frozen=True)
class Clock:
    seconds: Ints
    """Since 1970 on the table's own clock. Without dates, since the table's first period."""
    is_dated: bool
    offsets: Ints | None = None
    """Seconds east of UTC, if the table gives its zone."""
    counts_periods: bool = False
    """The table does not say how long its periods are, and `seconds` takes them for hours."""


def clock_fields(titles: list[Cell], first_row: list[Cell]) -> dict[int, str]:
    """By position, the columns that say when a row is. One of dates may have any header."""
    keys = [header_key(_BRACKETED.sub("", as_name(title))) for title in titles]
    fields = {position: _FIELDS[key] for position, key in enumerate(keys) if key in _FIELDS}
    if not {"time", "date", "year"} & set(fields.values()):
        for position, (title, cell) in enumerate(zip(titles, first_row, strict=False)):
            if is_written_date(cell) and not is_written_date(title):
                return fields | {position: "time"}
    return fields


def read_clock(table: Table) -> Clock:
    named = {as_name(cell) for cell in table.column("realization")} - {""}
    if len(named) > 1:
        table.faults.add(
            f"{table.source}: it has {len(named)} realizations: give one row for each period"
        )
    stamped: list[str] = [name for name in ("date", "time") if name in table.cells]
    if "time" in stamped and is_dated(table.cells["time"][0]):
        stamped = ["time"]
    if stamped:
        days, offsets = _stamps(table, stamped[0])
    elif {"year", "month", "day"} & table.cells.keys():
        days, offsets = _calendar_days(table), None
    else:
        field = "period" if "period" in table.cells else "hour"
        count = table.whole_numbers(field)
        return Clock((count - count.min()) * HOUR, False, counts_periods=field == "period")
    if (days % DAY).any():
        return Clock(days, True, offsets)
    return Clock(days + _since_midnight(table, days, stamped[1:]), True, offsets)


def _stamps(table: Table, field: str) -> tuple[Ints, Ints | None]:
    """Of day first and month first, the reading that spans less time is taken."""
    cells, zone = table.cells[field], header_zone(table.header(field))
    readings = [{cell: _moment(cell, first) for cell in set(cells)} for first in (True, False)]
    moments = min(readings, key=_unread_and_span)
    seconds, offsets = np.zeros((2, len(cells)), dtype=np.int64)
    zoned = set()
    for index, cell in enumerate(cells):
        if not (moment := moments[cell]):
            table.fault(index, field, "it must be a date and time, such as 2025-03-01 13:00")
            continue
        offset = in_zone(moment, zone).utcoffset()
        zoned.add(offset is not None)
        if len(zoned) > 1:
            table.fault(index, field, "only some of the times have a zone: give all one, or none")
            break
        seconds[index], offsets[index] = seconds_of(moment), offset.total_seconds() if offset else 0
    return seconds, offsets if zoned == {True} else None


def _moment(cell: Cell, day_first: bool) -> datetime | None:
    if isinstance(cell, str) and cell[4:5] == "-":
        with suppress(ValueError):  # many times as fast
            return datetime.fromisoformat(cell)
    return parse_timestamp(cell, day_first)


def _unread_and_span(moments: dict[Cell, datetime | None]) -> tuple[int, int]:
    days = [moment.toordinal() for moment in moments.values() if moment]
    return len(moments) - len(days), max(days, default=0) - min(days, default=0)


def seconds_of(moment: datetime) -> int:
    return (moment.replace(tzinfo=None) - EPOCH) // timedelta(seconds=1)


def _whole_numbers(table: Table, field: str) -> Ints:
    """Each distinct cell is read once."""
    cells = table.column(field)
    example = {cell: index for index, cell in reversed(list(enumerate(cells)))}
    read = table.only(list(example.values())).whole_numbers(field).tolist()
    numbers = dict(zip(example, read, strict=True))
    return np.array([numbers[cell] for cell in cells], dtype=np.int64)


def _calendar_days(table: Table) -> Ints:
    for field in {"year", "month", "day"} - table.cells.keys():
        table.faults.add(f"{table.source}: the column {field} is missing: add it")
    table.faults.raise_any()
    parts = np.column_stack([_whole_numbers(table, field) for field in ("year", "month", "day")])
    table.faults.raise_any()
    dates, first, inverse = np.unique(parts, axis=0, return_index=True, return_inverse=True)
    seconds = np.zeros(len(dates), dtype=np.int64)
    for index, (year, month, day) in enumerate(dates.tolist()):
        try:
            seconds[index] = seconds_of(datetime(year, month, day))
        except ValueError:
            table.fault(first[index], "day", f"month {month} of {year} has no such day")
    return seconds[inverse.ravel()]


def _since_midnight(table: Table, days: Ints, time_field: list[str]) -> Ints:
    """By a time, an hour from 0 or 1, or a period from 0 or 1 of those that fill a day."""
    if not (fields := [*time_field, *(f for f in ("hour", "period") if f in table.cells)]):
        return np.zeros(len(table), dtype=np.int64)
    field, cells = fields[0], table.cells[fields[0]]
    minutes = _whole_numbers(table, "minute") if "minute" in table.cells else 0
    if not as_name(cells[0]).isdecimal():
        hours = {cell: hour_of_day(as_name(cell)) for cell in set(cells)}
        for index in (index for index, cell in enumerate(cells) if hours[cell] is None):
            table.fault(index, field, "it must be a time, such as 13:00")
        return np.array([round((hours[cell] or 0) * HOUR) for cell in cells], dtype=np.int64)
    count = _whole_numbers(table, field)
    table.check_range(field, count, 0)
    count = count - (count.min() > 0)
    # The day on which the clocks go back has an hour too many, and a lone day may be cut short.
    most = int(count.max()) + 1
    a_day = next((n for n in (most * 24 / 25, most) if n % 24 == 0 and DAY % n == 0), most)
    if field != "period" or (a_day < 24 and not np.ptp(days)):
        a_day = 24
    if DAY % a_day:
        table.fault(int(count.argmax()), field, "so many periods do not fill a day evenly")
    return count * int(DAY // a_day) + minutes * 60
