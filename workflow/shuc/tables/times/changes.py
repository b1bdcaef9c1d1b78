"""Offsets from UTC, on the days when the clocks change as on others."""

from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from shuc.base.arrays import Bools, Ints
from shuc.tables.times.clock import DAY, EPOCH, HOUR

# Between them, these change their clocks on every day on which a large power system does.
_REGIONS = (
    *("Europe/Berlin", "America/New_York", "America/Mexico_City", "America/Sao_Paulo"),
    *("America/Santiago", "Australia/Sydney", "Pacific/Auckland", "Asia/Jerusalem", "Africa/Cairo"),
)


def offsets_at(instants: Ints, zone: tzinfo) -> Ints:
    """`instants` are in UTC."""
    local = _index(instants).tz_localize("UTC").tz_convert(zone).tz_localize(None)
    return _seconds(local) - instants


def offsets_of(seconds: Ints, zone: tzinfo, in_order: list[Ints]) -> tuple[Ints, Bools]:
    """Of times on the wall, and whether they exist. The rows' order settles the repeated hour."""
    if isinstance(zone, timezone):
        return offsets_at(seconds, zone), np.ones(len(seconds), dtype=bool)
    before, after = (offsets_at(seconds + shift, zone) for shift in (-DAY, DAY))
    fits_before, fits_after = (offsets_at(seconds - each, zone) == each for each in (before, after))
    is_repeated = fits_before & fits_after & (before != after)
    offsets = np.where(fits_before, before, after)
    for rows in in_order:
        days = seconds[rows] // DAY
        for day in np.unique(days[is_repeated[rows]]):
            night = rows[days == day]
            second = night[_second_time(seconds[night], is_repeated[night])]
            offsets[second] = after[second]
    return offsets, fits_before | fits_after


def _second_time(seconds: Ints, is_repeated: Bools) -> Bools:
    """Of one day's rows, those after the clocks went back. None, if the rows are in no order."""
    falls = np.flatnonzero(np.diff(seconds) <= 0) + 1
    if len(falls) == 1 and is_repeated[falls[0] - 1] and is_repeated[falls[0]]:
        return is_repeated & (np.arange(len(seconds)) >= falls[0])
    # Rows that start within the hour, and go on after it, start in its second round.
    return is_repeated & (not len(falls) and is_repeated[0] and not is_repeated[-1])


def day_length(midnight: int, zone: tzinfo) -> int:
    start = (EPOCH + timedelta(seconds=midnight)).replace(tzinfo=zone)
    return round((start + timedelta(days=1)).timestamp() - start.timestamp())


def region_with(midnight: int, length: int) -> tzinfo | None:
    """One in which that day is so long, where that is an hour more or less than usual."""
    if abs(length - DAY) != HOUR:
        return None
    zones = map(ZoneInfo, _REGIONS)
    return next((zone for zone in zones if day_length(midnight, zone) == length), None)


def change_since(midnight: int, elapsed: Ints, zone: tzinfo) -> Ints:
    """How far the clocks have been put forward, so long into a day."""
    start = (EPOCH + timedelta(seconds=midnight)).replace(tzinfo=zone)
    instant = round(start.timestamp())
    return offsets_at(instant + elapsed, zone) - (midnight - instant)


def _index(seconds: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("datetime64[s]"))


def _seconds(index: pd.DatetimeIndex) -> Ints:
    return index.to_numpy().astype("datetime64[s]").astype(np.int64)
