"""The one reader of time: from a table's columns of dates, times and counts to its `Clock`."""

from dataclasses import replace
from itertools import islice

import numpy as np

from shuc.base.arrays import Ints
from shuc.tables.table import Table
from shuc.tables.times.cells import A_DATE, calendar_days, read_stamps, written_days, zone_cells
from shuc.tables.times.clock import DAY, HOUR, BadTime, Clock
from shuc.tables.times.counts import counting_fields, counts_in, read_numbered, required_counts
from shuc.tables.times.headings import CALENDAR, SAMPLED_ROWS, TIME_FIELDS, heading_of
from shuc.tables.times.placing import placed
from shuc.tables.times.stamps import Stamp, is_dated, parse_count, parse_stamp
from shuc.tables.times.steps import (
    past_last_minute,
    past_midnight,
    rows_after_midnight,
    sequences,
    unmarked_midnights,
    without_jitter,
)
from shuc.tables.times.zones import unknown_zone, zones_named

_OF_THE_DAY = ("time", "hour", "period")


def filled_fields(table: Table) -> list[str]:
    """The columns of time that are not empty."""
    return [name for name in TIME_FIELDS if any(cell != "" for cell in table.cells.get(name, ()))]


def counted_field(table: Table) -> str | None:
    """The column that numbers the rows, if the table has neither dates nor times of day."""
    fields = filled_fields(table)
    if _dated_field(table, fields) or "day" in fields:
        return None
    if "hour" in fields:
        first = next(cell for cell in table.cells["hour"] if cell != "")
        is_time = isinstance(first, str) and parse_count(first) is None and parse_stamp(first)
        return None if is_time or any(":" in str(cell) for cell in table.cells["hour"]) else "hour"
    return next((field for field in fields[:1] if counts_in(table, field) is not None), None)


def read_clocks(table: Table, owner: Ints, usual: int = HOUR) -> list[Clock]:
    """One, or two if the dates read as well with the month first as with the day. Raises BadTime.

    `owner` tells apart the rows of several realizations. `usual` is a row's length, if nothing
    shows another.
    """
    fields = filled_fields(table)
    if not {"time", "date", "hour", "day"} & set(fields):
        raise BadTime(0, next(name for name in TIME_FIELDS if name in table.cells), A_DATE)
    if counter := counted_field(table):
        name_unread(table, [counter], "it holds no dates")
        return [_counted(table, counter)]
    if field := _dated_field(table, fields):
        stamps = read_stamps(table, field, dated=True)
        days = written_days(table, field, stamps)
    elif "day" in fields:
        field = "day"
        stamps = [Stamp("", None)] * len(table)
        days = calendar_days(table)
    else:
        of_day = next(name for name in ("hour", "time", "date") if name in fields)
        return [_undated(table, of_day, owner, usual)]
    return [
        replace(_dated(table, field, stamps, midnights, owner, usual), day_first=order)
        for order, midnights in days.items()
    ]


def name_unread(table: Table, read: list[str], reason: str) -> None:
    """Warns of the other columns of time."""
    for name in filled_fields(table):
        if name not in read:
            header = table.header(name)
            table.faults.warn(f"{table.source}: the column {header!r} is not read: {reason}")


def _dated_field(table: Table, fields: list[str]) -> str | None:
    for field in ("time", "date", "hour"):
        leading = islice(filter(None, table.cells[field]), SAMPLED_ROWS) if field in fields else ()
        if any(map(is_dated, leading)):
            return field
    return None


def _counted(table: Table, field: str) -> Clock:
    counts = required_counts(table, field)
    seconds = (counts - min(counts.min(), 1)) * HOUR
    is_hourly = heading_of(table.header(field)).kind == "hour"
    clock = Clock.as_written(field, seconds, np.full(len(table), HOUR))
    return replace(clock, is_dated=False, is_numbered=True, counts_periods=not is_hourly)


def _undated(table: Table, field: str, owner: Ints, usual: int) -> Clock:
    """Times of day. In the file's order they may pass midnight."""
    stamps = read_stamps(table, field, dated=False)
    name_unread(table, [field, "end"], "it holds no dates")
    if zone := stamps[0].zone or heading_of(table.header(field)).zone:
        table.faults.warn(f"{table.source}: the zone {zone!r} is not read: its times have no dates")
    seconds = _times_of_day(table, stamps)
    ends = _are_ends(table, [field], stamps, np.zeros_like(seconds), seconds)
    in_order = sequences(seconds, owner)
    seconds = past_midnight(seconds, in_order, starts_shared=bool(owner.min() < 0))
    written = Clock.as_written(field, seconds, _given_lengths(table, stamps))
    written = replace(written, is_dated=False)
    return placed(table, written, [""] * len(table), in_order, ends, usual)


def _dated(
    table: Table, field: str, stamps: list[Stamp], days: Ints, owner: Ints, usual: int
) -> Clock:
    """`stamps` are those of `field`. If all are at midnight, another column may give the time."""
    beside = [name for name in _OF_THE_DAY if name in filled_fields(table) and name != field]
    read = [*CALENDAR] if field == "day" else [field]
    if not beside or any(stamp.seconds for stamp in stamps):
        name_unread(table, [*read, "hour", "zone", "end"], "the timestamps suffice")
        return _timed(table, field, [field], stamps, days, owner, usual)
    of_day, *finer = counting_fields(table, beside)
    if counts_in(table, of_day) is None:
        name_unread(table, [*read, of_day, "hour", "zone", "end"], "the date and time suffice")
        pairs = zip(stamps, read_stamps(table, of_day, dated=False), strict=True)
        times = [time._replace(zone=time.zone or date.zone) for date, time in pairs]
        return _timed(table, field, [of_day, field], times, days, owner, usual)
    name_unread(table, [*read, of_day, *finer, "zone"], f"{table.header(of_day)} gives the times")
    zones, unknown = _zones(table, [of_day, field], stamps)
    zone = zones_named(zones[0])[-1] if zones[0] and len(set(zones)) == 1 else None
    in_order = sequences(days + required_counts(table, of_day), owner)
    written = read_numbered(table, of_day, days, in_order, usual, zone)
    written = replace(written, field=field, unknown_zone=unknown)
    if written.offsets.any():
        in_order = [rows[np.argsort(written.steady[rows], kind="stable")] for rows in in_order]
    _check_days_turn(written, in_order)
    return placed(table, written, zones, in_order, False, usual)


def _timed(
    table: Table,
    field: str,
    headed: list[str],
    stamps: list[Stamp],
    days: Ints,
    owner: Ints,
    usual: int,
) -> Clock:
    """`stamps` give the times of day. They are from the first of the columns `headed`."""
    zones, unknown = _zones(table, headed, stamps)
    of_day = _times_of_day(table, stamps, days)
    for index in np.flatnonzero(of_day > DAY)[:1]:
        raise BadTime(index, headed[0], "it must be a time of day, up to 24:00")
    ends = _are_ends(table, headed, stamps, days, of_day)
    seconds = days + of_day
    in_order = sequences(seconds, owner)
    if ends:
        # The end of a day's last period may be written 00:00, under that day's date.
        late = rows_after_midnight(seconds, in_order)
        seconds[late[of_day[late] == 0]] += DAY
        seconds = past_last_minute(seconds)
    written = Clock.as_written(field, seconds, _given_lengths(table, stamps))
    written = replace(written, unknown_zone=unknown)
    _check_days_turn(written, in_order)
    return placed(table, written, zones, in_order, ends, usual)


def _times_of_day(table: Table, stamps: list[Stamp], days: Ints | int = 0) -> Ints:
    written = days + np.array([stamp.seconds or 0 for stamp in stamps], dtype=np.int64)
    seconds = without_jitter(written)
    if jitter := int(np.abs(seconds - written).max()):
        table.faults.warn(
            f"{table.source}: its times are up to {jitter} s off the edges of their periods, and "
            "are read as on them"
        )
    return seconds - days


def _given_lengths(table: Table, stamps: list[Stamp]) -> Ints:
    """From ranges, or from a column of ends. 0 where there is neither."""
    if "end" not in filled_fields(table):
        return np.array([stamp.length for stamp in stamps], dtype=np.int64)
    pairs = zip(stamps, read_stamps(table, "end", dated=None), strict=True)
    return np.array([((end.seconds or 0) - (start.seconds or 0)) % DAY for start, end in pairs])


def _are_ends(
    table: Table, headed: list[str], stamps: list[Stamp], days: Ints, of_day: Ints
) -> bool:
    """Whether the times are those at which the rows end."""
    headings = [heading_of(table.header(field)) for field in headed]
    has_times = any(stamp.seconds is not None for stamp in stamps)
    if any(each.starts for each in headings) or stamps[0].length or not has_times:
        return False
    if any(each.ends for each in headings) or _repeats_the_ends(table, headed[0], of_day):
        return True
    # A day that runs from one step after midnight to 24:00 has no start at either.
    times = np.unique(of_day)
    writes_24 = any(stamp.seconds == DAY for stamp in stamps)
    if not writes_24 or len(times) < 2 or times[0] != np.diff(times).min():
        return False
    is_whole = bool(np.isin(days[of_day == times[0]], days[of_day == DAY]).any())
    if is_whole and days.any():
        table.faults.warn(
            f"{table.source}: its days run up to 24:00 and have no 00:00, so each time is read as "
            "the end of its period"
        )
    return is_whole


def _repeats_the_ends(table: Table, field: str, of_day: Ints) -> bool:
    """Whether the times are those that another column gives as the ends."""
    if table.cells.get("end") == table.cells[field]:
        return True
    hours = counts_in(table, "hour") if heading_of(table.header("hour")).ends else None
    return hours is not None and not ((hours * HOUR - of_day) % DAY).any()


def _zones(table: Table, headed: list[str], stamps: list[Stamp]) -> tuple[list[str], str]:
    """Each row's, by its time, the column of zones or a header. Then a header's, if not known."""
    stated = next(filter(None, (heading_of(table.header(field)).zone for field in headed)), "")
    known = stated if zones_named(stated) else ""
    cells = zip(stamps, zone_cells(table), strict=True)
    zones = [stamp.zone or cell or known for stamp, cell in cells]
    for index, zone in enumerate(zones):
        if bool(zone) != bool(zones[0]):
            remedy = "only some of the times have a zone: give all one, or none"
            raise BadTime(index, headed[0], remedy)
    if zones[0] or not stated:
        return zones, ""
    table.faults.warn(
        f"{table.source}: its times are read as they stand, for {unknown_zone(stated)}"
    )
    return zones, stated


def _check_days_turn(written: Clock, in_order: list[Ints]) -> None:
    for index in unmarked_midnights(written.steady, in_order)[:1]:
        remedy = (
            "the rows pass midnight here, but the date stays: give each row the date on which it "
            "starts, or else sort them"
        )
        raise BadTime(index, written.field, remedy)
