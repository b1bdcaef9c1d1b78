"""The window of a table's row, from its first and last hour, or from the times that bound it."""

from datetime import datetime, timedelta

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.limits import MAX_WHOLE_NUMBER
from shuc.tables.calendar import Calendar
from shuc.tables.periods import HOUR, Timing
from shuc.tables.table import Cell, Table
from shuc.tables.times.cells import A_DATE
from shuc.tables.times.clock import DAY, EPOCH, MINUTE, seconds_of
from shuc.tables.times.stamps import Stamp, is_written_date, midnight_of, parse_stamp
from shuc.tables.times.zones import unknown_zone, zones_named

FIRST, LAST = "first_hour", "last_hour"


def read_spans(table: Table, calendar: Calendar, what: str) -> dict[str, Ints]:
    """The first and last period that each touches. The last is 0 if it ends before the horizon.

    `what` is the word for a row. Where a column is optional, an empty cell is the horizon's end.
    """
    edges = {name: _timed_edges(table, name, calendar) for name in (FIRST, LAST)}
    counted = table.only(range(len(table)))
    for name, periods in edges.items():
        if name in counted.cells:
            usual = 1.0 if name == FIRST else float(table.timing.hours_at(1))
            cells = zip(table.cells[name], np.isnan(periods), strict=True)
            counted.cells[name] = [cell if is_hour else usual for cell, is_hour in cells]
    first, last = _counted(counted, what)
    counted.check_range(FIRST, first, 1)
    counted.check_range(LAST, last, 0 if _is_optional(table, LAST) else 1)

    starts = np.where(np.isnan(edges[FIRST]), first - 1, edges[FIRST])
    is_timed = ~np.isnan(edges[LAST])
    for index in np.flatnonzero(is_timed & (edges[LAST] <= starts)).tolist():
        table.fault(index, LAST, "the end is not included, so it must come after the start")
    first = np.where(np.isnan(edges[FIRST]), first, np.floor(starts).clip(0) + 1)
    last = np.where(is_timed, np.ceil(edges[LAST]).clip(0), last)
    return {
        name: periods.clip(max=MAX_WHOLE_NUMBER).astype(np.int64)
        for name, periods in ((FIRST, first), (LAST, last))
    }


def _is_optional(table: Table, name: str) -> bool:
    return name in table.layout.optional


def _counted(table: Table, what: str) -> tuple[Ints, Ints]:
    """Hour h runs from h − 1 to h."""
    earliest = 1 if _is_optional(table, FIRST) else np.nan
    latest = np.inf if _is_optional(table, LAST) else np.nan
    hours = table.numbers(FIRST, earliest)
    first = np.nan_to_num(table.timing.periods_at(hours - 1) + 1)
    for index in np.flatnonzero(first % 1 > 0)[:1].tolist():
        table.warn(index, FIRST, f"the {what} starts with the period that this falls in")
    last = table.rounded_periods(LAST, latest, up=True)
    return np.floor(first).clip(0, MAX_WHOLE_NUMBER).astype(np.int64), last


def _timed_edges(table: Table, name: str, calendar: Calendar) -> Floats:
    """The periods from the horizon's start to each cell that is a time. NaN for the others."""
    edges = np.full(len(table), np.nan)
    cells = table.column(name)
    stamps = {at: parse_stamp(cell) for at, cell in enumerate(cells) if _is_a_time(cell)}
    times = calendar.times if stamps else ()
    for index, stamp in stamps.items():
        if not times:
            table.fault(index, name, "the case's series have no dates: give the hour's number")
        elif stamp is None or stamp.length:
            table.fault(index, name, A_DATE)
        elif stamp.zone and not zones_named(stamp.zone):
            table.fault(index, name, unknown_zone(stamp.zone))
        elif not stamp.date and table.timing.minutes_at(len(times)) * MINUTE > DAY:
            table.fault(index, name, "the horizon is over a day long: add the date")
        else:
            moment = _moment(stamp, times[0], is_end=name == LAST)
            edges[index] = _periods_until(moment, times, table.timing)
    return edges


def _is_a_time(cell: Cell) -> bool:
    return is_written_date(cell) or (isinstance(cell, str) and ":" in cell)


def _moment(stamp: Stamp, start: datetime, is_end: bool) -> datetime:
    """Of a date that reads both ways, the reading that is nearer to the horizon's start."""
    begins = seconds_of(start)
    seconds = stamp.seconds or 0
    if stamp.date:
        midnights = {midnight_of(stamp.date, day_first) for day_first in (True, False)}
        readings = [each + seconds for each in midnights if each is not None]
        seconds = min(readings, key=lambda each: abs(each - begins))
    else:
        later = (seconds - begins) % DAY
        seconds = begins + (DAY if is_end and not later else later)
    zone = zones_named(stamp.zone)[0] if stamp.zone and start.tzinfo else None
    return (EPOCH + timedelta(seconds=seconds)).replace(tzinfo=zone)


def _periods_until(moment: datetime, times: tuple[datetime, ...], timing: Timing) -> float:
    """It counts from the nearest period's start, so that a change of the clocks is allowed for."""
    if moment.tzinfo:
        return float(timing.periods_at((moment - times[0]) / timedelta(hours=1)))
    after = seconds_of(moment) - np.array([seconds_of(each) for each in times])
    nearest = int(abs(after).argmin())
    return float(timing.periods_at(timing.hours_at(nearest) + after[nearest] / (HOUR * MINUTE)))
