"""Whole columns of dates, times of day and zones. A column settles what one cell cannot."""

import re
from collections import Counter

import numpy as np

from shuc.base.arrays import Ints
from shuc.tables.names import as_name
from shuc.tables.table import Cell, Table
from shuc.tables.times.clock import DAY, BadTime
from shuc.tables.times.headings import CALENDAR, heading_of
from shuc.tables.times.stamps import Stamp, has_two_orders, midnight_of, midnight_on, parse_stamp
from shuc.tables.times.zones import unknown_zone, zones_named

A_DATE = "it must be a date and time, such as 2025-03-01 13:00"
Days = dict[bool | None, Ints]
"""Each row's midnight, by whether the day is read first. None if that cannot matter."""


def read_stamps(table: Table, field: str, dated: bool | None) -> list[Stamp]:
    """All have a date, or none has, unless `dated` is None."""
    cells = table.cells[field]
    parsed = _ranges_apart({cell: parse_stamp(cell) for cell in dict.fromkeys(cells)})
    stamps = {}
    for cell, stamp in parsed.items():
        is_too_late = stamp and stamp.date and (stamp.seconds or 0) > DAY
        if not stamp or is_too_late or dated not in (None, bool(stamp.date)):
            remedy = A_DATE if dated else "it must be a time, such as 13:00"
            raise BadTime(cells.index(cell), field, remedy)
        if stamp.zone and not zones_named(stamp.zone):
            raise BadTime(cells.index(cell), field, unknown_zone(stamp.zone))
        stamps[cell] = stamp
    return [stamps[cell] for cell in cells]


def _ranges_apart(stamps: dict[Cell, Stamp | None]) -> dict[Cell, Stamp | None]:
    """In 13:00-14:00 the last part could be an offset, but an offset does not follow the time."""
    ranges = {}
    for cell, stamp in stamps.items():
        if stamp and stamp.zone.startswith("-") and (end := parse_stamp(stamp.zone[1:])):
            length = ((end.seconds or 0) - (stamp.seconds or 0)) % DAY
            ranges[cell] = stamp._replace(zone=end.zone, length=length)
    ends = {((each.seconds or 0) + each.length) % DAY for each in ranges.values()}
    lengths = Counter(each.length for each in ranges.values())
    # A zone has two offsets.
    if len(ends) > 2 or (len(ends) == 2 and len(lengths) == 1):
        return stamps | ranges
    return stamps


def written_days(table: Table, field: str, stamps: list[Stamp]) -> Days:
    """Of day first and month first, those that give real dates and span the least time."""
    written = [stamp.date for stamp in stamps]
    dates = list(dict.fromkeys(written))
    orders: list[bool | None] = [None]
    if any(map(has_two_orders, dates)):
        stated = heading_of(table.header(field)).day_first
        orders = [True, False] if stated is None else [stated]
    read = {order: {date: midnight_of(date, bool(order)) for date in dates} for order in orders}
    unread = {order: [d for d in dates if read[order][d] is None] for order in orders}
    if all(unread.values()):
        remedy = f"{A_DATE}, with its day and month in the order of the others"
        raise BadTime(written.index(min(unread.values(), key=len)[0]), field, remedy)
    days = {
        order: np.array([read[order][date] for date in written], dtype=np.int64)
        for order in orders
        if not unread[order]
    }
    if len(days) == 2 and np.array_equal(days[True], days[False]):
        return {None: days[True]}
    least = min(map(np.ptp, days.values()))
    return {order: each for order, each in days.items() if np.ptp(each) == least}


def calendar_days(table: Table) -> Days:
    """From a column each of years, months and days."""
    if "year" not in table.cells:
        raise BadTime(0, "day", "the column year is missing: add it")
    dates = list(zip(*(table.cells[field] for field in CALENDAR), strict=True))
    midnights = {date: midnight_on(*map(as_name, date)) for date in dict.fromkeys(dates)}
    for date, midnight in midnights.items():
        if midnight is None:
            remedy = f"month {as_name(date[1])} of {as_name(date[0])} has no such day"
            raise BadTime(dates.index(date), "day", remedy)
    return {None: np.array([midnights[date] for date in dates], dtype=np.int64)}


def zone_cells(table: Table) -> list[str]:
    """Those of the column of zones, in which 2 is UTC+2. Empty where there are none."""
    cells = table.column("zone")
    names = {cell: re.sub(r"^(?=\d)", "+", as_name(cell)) for cell in dict.fromkeys(cells)}
    for cell, name in names.items():
        if name and not zones_named(name):
            raise BadTime(cells.index(cell), "zone", unknown_zone(as_name(cell)))
    return [names[cell] for cell in cells]
