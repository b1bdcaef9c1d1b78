"""The span of time that each row of a table covers."""

from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta, timezone
from typing import SupportsInt

import numpy as np

from shuc.base.arrays import Bools, Ints

MINUTE, HOUR, DAY = 60, 3600, 86400
"""In seconds, as all times are in this package."""
EPOCH = datetime(1970, 1, 1)
CLOCK_CHANGE = (
    "If the clocks changed, keep the rows in order and name the zone in the header, as in "
    "time (Europe/Berlin), or give each time its offset from UTC, as in 02:00+01:00"
)


class BadTime(Exception):
    """The row `index` has no sound time in that field."""

    def __init__(self, index: SupportsInt, field: str, remedy: str) -> None:
        self.index = int(index)
        self.field = field
        self.remedy = remedy


@dataclass(frozen=True)
class Clock:
    field: str
    """The table's column that messages about its times quote."""
    seconds: Ints
    """When each row starts by the clock on the wall: since 1970, or else the first midnight."""
    lengths: Ints
    offsets: Ints
    """East of UTC. With no zone, how far the clocks have been put forward since the first row."""
    exists: Bools
    """False for a time that its day does not have, such as one that the clocks skip."""
    is_dated: bool = True
    is_zoned: bool = False
    is_numbered: bool = False
    """The times of day come from a count of hours or periods."""
    counts_periods: bool = False
    """Nothing says how long a period is, and `seconds` takes it for an hour."""
    unknown_zone: str = ""
    day_first: bool | None = None
    """None if the dates are written so that it cannot matter."""

    @classmethod
    def as_written(cls, field: str, seconds: Ints, lengths: Ints) -> "Clock":
        """With no zone, and no clock change."""
        return cls(field, seconds, lengths, np.zeros_like(seconds), np.ones(len(seconds), np.bool_))

    @property
    def steady(self) -> Ints:
        """When each row starts on a clock that is never changed: UTC, if the zone is known."""
        return self.seconds - self.offsets

    @property
    def step(self) -> int:
        """The commonest length of a row."""
        lengths, counts = np.unique(self.lengths, return_counts=True)
        return int(lengths[counts.argmax()])

    @property
    def start(self) -> datetime | time:
        """Of the earliest row."""
        moment = self.moment(int(self.steady.argmin()))
        return moment if self.is_dated else moment.time()

    def with_periods_of(self, length: int) -> "Clock":
        """The same, unless it only counts its periods."""
        if not self.counts_periods:
            return self
        lengths = np.full_like(self.lengths, length)
        return replace(self, seconds=self.seconds // HOUR * length, lengths=lengths)

    def distance_to(self, moment: datetime) -> int:
        """From the row that starts nearest to it, by the clock on the wall."""
        return int(np.abs(self.seconds - seconds_of(moment)).min())

    def moments(self) -> tuple[datetime, ...]:
        """When the rows start, in order, and each once."""
        return tuple(map(self.moment, np.unique(self.steady, return_index=True)[1]))

    def moment(self, row: int) -> datetime:
        """When a row starts, with its offset if the zone is known."""
        zone = timezone(timedelta(seconds=int(self.offsets[row]))) if self.is_zoned else None
        return (EPOCH + timedelta(seconds=int(self.seconds[row]))).replace(tzinfo=zone)


def same_time(one: datetime, other: datetime) -> bool:
    """A time with no zone is taken to be on the other's clock."""
    return one == other if one.tzinfo and other.tzinfo else seconds_of(one) == seconds_of(other)


def seconds_of(moment: datetime | time) -> int:
    """By the clock on the wall, as `Clock.seconds` counts."""
    if isinstance(moment, time):
        moment = datetime.combine(EPOCH, moment)
    return (moment.replace(tzinfo=None) - EPOCH) // timedelta(seconds=1)
