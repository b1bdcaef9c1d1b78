"""Rows that are numbered: by the hour or the period, of their day or of the whole table."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from shuc.base.arrays import Ints
from shuc.tables.names import as_name
from shuc.tables.table import Table
from shuc.tables.times.changes import change_since, day_length, region_with
from shuc.tables.times.clock import DAY, HOUR, MINUTE, BadTime, Clock
from shuc.tables.times.headings import heading_of
from shuc.tables.times.stamps import parse_count

_USUAL_COUNTS = (24, 48, 96, 144, 288)
"""Of the periods in a day, where markets and meters number them."""


def counts_in(table: Table, field: str) -> Ints | None:
    """None unless every cell of the column is a count."""
    cells = table.column(field)
    counts = {cell: parse_count(cell) for cell in set(cells)}
    if None in counts.values():
        return None
    return np.array([counts[cell] for cell in cells], dtype=np.int64)


def required_counts(table: Table, field: str) -> Ints:
    if (counts := counts_in(table, field)) is None:
        index = [parse_count(cell) for cell in table.column(field)].index(None)
        raise BadTime(index, field, "it must be a whole number")
    return counts


def name_hours_as_periods(table: Table, field: str) -> None:
    if not table.timing.is_hourly and heading_of(table.header(field)).kind == "hour":
        table.faults.warn(
            f"{table.source}: the column {table.header(field)!r} is read as a count of "
            f"{table.timing.words}: if that is right, name it period"
        )


def read_numbered(
    table: Table, field: str, days: Ints, in_order: list[Ints], usual: int, zone: tzinfo | None
) -> Clock:
    """`days` are the rows' midnights, and `usual` a period's length if the counts show no other."""
    elapsed, lengths = _since_midnight(table, field, days, usual)
    if (days.min() + elapsed // DAY * DAY == days).all():  # They count on from the first day.
        elapsed = elapsed % DAY
    for rows in in_order:
        # Some number the repeated hour 25, but put it where it belongs.
        for at in np.flatnonzero((elapsed[rows[1:-1]] == DAY) & (elapsed[rows[2:]] == 2 * HOUR)):
            elapsed[rows[at + 1]] = HOUR
    # From 0, the count that would be one too many is the next midnight.
    exists = (elapsed < DAY) | ((elapsed == DAY) & (required_counts(table, field) * lengths == DAY))
    numbered = Clock(field, days + elapsed, lengths, np.zeros_like(days), exists, is_numbered=True)
    return _across_changes(table, numbered, days, in_order, zone)


def _since_midnight(table: Table, field: str, days: Ints, usual: int) -> tuple[Ints, Ints]:
    """When each row starts, and how long it is."""
    counts = required_counts(table, field)
    if "minute" in table.cells:
        elapsed = (counts - 1 if counts.min() > 0 and counts.max() >= 24 else counts) * HOUR
        minutes = required_counts(table, "minute") * MINUTE
        length = int(np.gcd.reduce(np.append(minutes, HOUR)))
        return elapsed + minutes, np.full(len(days), length)
    if field == "hour" and (parts := _parts_of_hours(table)) is not None:
        length = HOUR // int(parts.max())
        hours = counts - _first_count(table, field, counts, days, HOUR)
        return hours * HOUR + (parts - 1) * length, np.full(len(days), length)
    from_one = counts + 1 if counts.min() == 0 else counts
    lengths = _period_lengths(table, field, from_one, days, usual)
    return (counts - _first_count(table, field, counts, days, int(lengths[0]))) * lengths, lengths


def _parts_of_hours(table: Table) -> Ints | None:
    """A second count, such as each hour's quarters from 1 to 4."""
    parts = counts_in(table, "period")
    if parts is None or parts.min() < 1 or parts.max() not in (2, 4, 6, 12):
        return None
    hours = table.cells["hour"]
    return parts if len(set(zip(hours, parts.tolist(), strict=True))) > len(set(hours)) else None


def counting_fields(table: Table, fields: list[str]) -> list[str]:
    """Of the `fields` beside a date, the one for the time of day, and then any that divides it."""
    if "minute" in table.cells:
        return [fields[0], "minute"]
    if fields != ["hour", "period"]:
        return fields[:1]
    if _parts_of_hours(table) is not None:
        return fields
    return [max(fields, key=lambda field: len(set(table.cells[field])))]


def _first_count(table: Table, field: str, counts: Ints, days: Ints, length: int) -> int:
    """The number of the period that starts at midnight."""
    heading = heading_of(table.header(field))
    label = as_name(table.cells[field][0])[:2].upper()
    least = int(counts.min())
    # A 0 ends the day before, unless the table starts with it.
    if (heading.ends or label == "HE") and counts[days == days.min()].min() > 0:
        return 1
    if least == 0 or ((heading.starts or label == "HB") and counts.max() * length < DAY):
        return 0
    if least > 1 and counts.max() * length < DAY:
        hour, minute = divmod((least - 1) * length // MINUTE, 60)
        table.faults.warn(
            f"{table.source}: {table.header(field)} may count from 0 or from 1, and is read from "
            f"1: {table.header(field)} {least} starts at {hour}:{minute:02}. If not, write it as "
            "a time"
        )
    return 1


def _period_lengths(table: Table, field: str, counts: Ints, days: Ints, usual: int) -> Ints:
    """`counts` are from 1. The periods of a day fill it, but for the first day and the last."""
    most = int(counts.max())
    fills_a_day = abs(most * usual - DAY) <= HOUR
    fits_one_day = most * usual <= DAY and not np.ptp(days)
    runs_on = np.ptp(days) and (days.min() + (counts - 1) * usual // DAY * DAY == days).all()
    if fills_a_day or fits_one_day or runs_on:
        if usual != HOUR:
            name_hours_as_periods(table, field)
        return np.full(len(days), usual)
    if heading_of(table.header(field)).kind == "hour":
        return np.full(len(days), HOUR)
    last = pd.Series(counts).groupby(days).max()
    # Two whole days in a row show a step, which may change from one stretch to another.
    shown = last.where(last.isin(_USUAL_COUNTS) & ((last.diff() == 0) | (last.diff(-1) == 0)))
    if shown.nunique() > 1:
        a_day = pd.concat([shown.ffill(), shown.bfill()], axis=1).max(axis=1)
        return DAY // a_day[days].to_numpy(dtype=np.int64)
    # The day on which the clocks change has an hour more or less.
    whole = next((each for each in _USUAL_COUNTS if abs(most - each) <= each / 24), most)
    if DAY % (whole * MINUTE):
        raise BadTime(counts.argmax(), field, "so many periods do not fill a day evenly")
    return np.full(len(days), DAY // whole)


def _across_changes(
    table: Table, clock: Clock, days: Ints, in_order: list[Ints], zone: tzinfo | None
) -> Clock:
    """Where a day's counts run on to 23 or 25 hours, they part from the clock on the wall."""
    elapsed = clock.seconds - days
    day_ends = pd.Series(elapsed + clock.lengths).groupby(days).max()
    seconds = clock.seconds.copy()
    offsets = clock.offsets.copy()
    exists = clock.exists.copy()
    for midnight, end in zip(day_ends.index.tolist(), day_ends.tolist(), strict=True):
        # With no zone to tell, a day of 23 hours may just be the last, and cut short.
        may_be_whole = end > DAY or midnight < day_ends.index[-1]
        region = zone or (region_with(midnight, end) if may_be_whole else None)
        if not region or end == DAY or (length := day_length(midnight, region)) == DAY:
            continue
        rows = np.flatnonzero(days == midnight)
        steps = np.concatenate(
            [np.diff(elapsed[each[days[each] == midnight]]) for each in in_order]
        )
        if end != length and (steps != clock.lengths[rows[0]]).any():
            continue
        if not zone:
            table.faults.warn(
                f"{table.place(rows[0])}: its day has {length // HOUR} hours, and is read as one "
                "on which the clocks change"
            )
        change = change_since(midnight, elapsed[rows], region)
        seconds[rows] += change
        offsets[rows] += change
        offsets[days > midnight] += DAY - length
        exists[rows] = elapsed[rows] < length
    return replace(clock, seconds=seconds, offsets=offsets, exists=exists)
