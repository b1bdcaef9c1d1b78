"""A deck's periods, and the figures that its records lay over them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InputError
from shuc.base.limits import MAX_HOURS
from shuc.formats.dessem.records import Record

Window = tuple[int, int]
"""A start and an end, in half hours from the horizon's start."""
HALF_HOUR = timedelta(minutes=30)
DAY = 48
_MONTH = 31
_YEARS = range(1900, 2200)


@dataclass(frozen=True)
class Horizon:
    """`edges` are in half hours from the `start`."""

    start: datetime
    edges: Ints

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def end(self) -> int:
        return int(self.edges[-1])

    @property
    def hours(self) -> Floats:
        return np.diff(self.edges) / 2

    def times(self) -> list[datetime]:
        return [self.start + edge * HALF_HOUR for edge in self.edges[:-1].tolist()]

    def window(self, record: Record, start: int, end: int, is_past: bool = False) -> Window:
        """`start` and `end` are the first columns of two times."""
        first, last = (((at, at + 1), (at + 3, at + 4), (at + 6, at + 6)) for at in (start, end))
        return self.moment(record, first, 0, is_past), self.moment(record, last, self.end, is_past)

    def moment(
        self, record: Record, fields: Sequence[tuple[int, int]], blank: int, is_past: bool = False
    ) -> int:
        """From a day, an hour and a half. The day is the one nearest the horizon, or before it."""
        word = record.text(*fields[0]).upper()
        if word in ("I", "F", ""):
            return {"I": 0, "F": self.end, "": blank}[word]
        day, hour, half = (record.whole(*each, 0) for each in fields)
        for each, value, (low, high) in zip(
            fields, (day, hour, half), ((1, _MONTH), (0, 24), (0, 1)), strict=True
        ):
            if not low <= value <= high:
                raise record.fault(*each, f"it must be from {low} to {high}")
        midnight = self.start.replace(hour=0, minute=0)
        days = range(-2 * _MONTH, 1 if is_past else 2 * _MONTH)
        fitting = [n for n in days if (midnight + timedelta(n)).day == day]
        nearest = min(fitting, key=lambda n: abs(n - self.end / DAY / 2))
        return nearest * DAY + 2 * hour + half - (self.start - midnight) // HALF_HOUR

    def series(self, usual: float = np.nan) -> "Series":
        return Series(self, np.full(self.end, float(usual)))


@dataclass(frozen=True)
class Series:
    """A figure for each half hour. NaN is none, and a later record overrides an earlier one."""

    horizon: Horizon
    values: Floats

    def lay(self, window: Window, value: float) -> None:
        self.values[max(window[0], 0) : max(window[1], 0)] = value

    def means(self) -> Floats:
        return self._sums(self.values) / np.diff(self.horizon.edges)

    def limits(self, none: float) -> Floats:
        """A period has a limit if half of it does: the mean over that part."""
        is_limited = np.isfinite(self.values)
        count = self._sums(is_limited.astype(float))
        mean = self._sums(np.where(is_limited, self.values, 0)) / count.clip(min=1)
        return np.where(2 * count >= np.diff(self.horizon.edges), mean.round(9), none)

    def _sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.horizon.edges[:-1])


class Limits:
    """A least and a most that vary."""

    def __init__(self, horizon: Horizon) -> None:
        self._least, self._most = horizon.series(), horizon.series()

    def lay(self, window: Window, limits: tuple[float, float]) -> None:
        self._least.lay(window, limits[0])
        self._most.lay(window, limits[1])

    def by_period(self) -> tuple[Floats, Floats]:
        return self._least.limits(-np.inf), self._most.limits(np.inf)


def read_horizon(dated: Record, periods: list[Record]) -> Horizon:
    """From the line of dadvaz.dat that has the date, and the records TM."""
    date = [dated.whole(*columns) for columns in ((13, 16), (9, 10), (5, 6), (1, 2))]
    try:
        start = datetime(date[0], date[1], date[2], date[3])
    except ValueError:
        raise dated.fault(1, 16, "it must be an hour, a day, a month and a year") from None
    if start.year not in _YEARS:
        raise dated.fault(13, 16, f"it must be a year from {_YEARS[0]} to {_YEARS[-1]}")
    if len(periods) > MAX_HOURS:
        raise InputError(f"{periods[MAX_HOURS].place}: a deck has at most {MAX_HOURS:,} periods")
    if periods[0].text(15, 15) == "1":
        start += HALF_HOUR
    edges = [0]
    for record in periods:
        length = 2 * record.figure(20, 24)
        if length % 1 or not 0 < length <= DAY:
            raise record.fault(20, 24, "a period must last whole half hours, up to a day")
        due = start + edges[-1] * HALF_HOUR
        written = record.whole(5, 6), record.whole(10, 11, 0), record.whole(15, 15, 0)
        if written != (due.day, due.hour, due.minute // 30):
            raise record.fault(5, 15, f"the period must begin on day {due.day} at {due:%H:%M}")
        edges.append(edges[-1] + int(length))
    return Horizon(start, np.array(edges))
