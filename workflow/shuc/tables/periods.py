"""Files give times in hours. In memory a time is a whole number.

The edge of a stage or of a window counts periods. Any other time is a length, and counts ticks. A
tick is a period where all are equal, and else a second.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shuc.base.arrays import Ints
from shuc.tables.columns import Column

HOUR = 60
"""In minutes, as the length of a period is."""
SECONDS = 60
"""In a minute."""
_DIGITS_OF_AN_HOUR = 6
_DIGITS_OF_A_PERIOD = 3
"""Lets 0.3333 hours stand for a period of 20 minutes."""
_ROUNDING_MINUTES = 0.015
"""The same, where periods are unequal. It is just under a second."""
_MINUTES_BEYOND = 15
"""A window may reach past unequal periods. There it counts in these, whatever they were."""


def is_time(column: Column) -> bool:
    return column.unit == "h" and column.type in (Ints, int)


def in_periods(hours: Any, minutes: int, origin: int = 0) -> Any:
    """Whole, if it nearly is. `origin` is the figure that means the horizon's start in both."""
    periods = (hours - origin) * (HOUR / minutes) + origin
    nearly = np.round(periods, _DIGITS_OF_AN_HOUR if minutes == HOUR else _DIGITS_OF_A_PERIOD)
    return np.where(nearly == np.round(nearly), nearly, periods)


def in_hours(periods: Any, minutes: int, origin: int = 0) -> Any:
    """Integers, where a period is whole hours."""
    scale = minutes / HOUR if minutes % HOUR else minutes // HOUR
    return (periods - origin) * scale + origin


@dataclass(frozen=True)
class Timing:
    """Periods last `minutes`, unless they have `lengths` of their own, in minutes too."""

    minutes: int = HOUR
    lengths: tuple[int, ...] = ()

    @property
    def is_hourly(self) -> bool:
        return self.minutes == HOUR and not self.lengths

    @property
    def tick_seconds(self) -> int:
        return 1 if self.lengths else SECONDS * self.minutes

    @property
    def words(self) -> str:
        """For its periods."""
        if self.lengths:
            return "periods"
        return "hours" if self.minutes == HOUR else f"periods of {self.minutes} minutes"

    def unit_words(self, column: Column) -> str:
        """For what that column counts in memory."""
        return "seconds" if self.counts_seconds(column) else self.words

    def counts_seconds(self, column: Column) -> bool:
        return bool(self.lengths) and not column.is_edge

    def edges(self, periods: int) -> Ints:
        """The minutes that have passed as each period begins, and then as the last ends."""
        return np.asarray(self.minutes_at(np.arange(periods + 1))).round().astype(np.int64)

    def minutes_at(self, periods: Any) -> Any:
        """Those that have passed after so many periods."""
        if not self.lengths:
            return periods * self.minutes
        edges = np.cumsum([0, *self.lengths])
        inside = np.clip(periods, 0, len(self.lengths))
        beyond = (periods - inside) * _MINUTES_BEYOND
        return np.interp(inside, np.arange(len(edges)), edges) + beyond

    def hours_at(self, periods: Any) -> Any:
        return self.minutes_at(periods) / HOUR if self.lengths else in_hours(periods, self.minutes)

    def periods_at(self, hours: Any) -> Any:
        """The inverse of `hours_at`. Whole, if it nearly is."""
        if not self.lengths:
            return in_periods(hours, self.minutes)
        minutes = _nearly_whole(hours * HOUR)
        edges = np.cumsum([0, *self.lengths])
        inside = np.clip(minutes, 0, edges[-1])
        return (
            np.interp(inside, edges, np.arange(len(edges))) + (minutes - inside) / _MINUTES_BEYOND
        )

    def held(self, hours: Any, column: Column) -> Any:
        """A time's figures as memory has them, but not yet rounded."""
        if self.counts_seconds(column):
            return np.round(_nearly_whole(hours * HOUR) * SECONDS, _DIGITS_OF_AN_HOUR)
        return self.periods_at(hours - column.origin) + column.origin

    def filed(self, values: Any, column: Column) -> Any:
        """Any column's values as a file has them."""
        if not is_time(column):
            return values
        if self.counts_seconds(column):
            return values / (HOUR * SECONDS)
        return self.hours_at(values - column.origin) + column.origin

    def of_periods(self, kept: Ints) -> "Timing":
        return Timing(self.minutes, self.lengths and tuple(self.lengths[at] for at in kept))


def _nearly_whole(minutes: Any) -> Any:
    whole = np.round(minutes)
    with np.errstate(invalid="ignore"):
        return np.where(abs(minutes - whole) < _ROUNDING_MINUTES, whole, minutes)
