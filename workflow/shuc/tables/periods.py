"""Files give times in hours. In memory a time is a whole number of periods."""

from typing import Any

import numpy as np

from shuc.base.arrays import Ints
from shuc.tables.columns import Column

HOUR = 60
"""In minutes, as the length of a period is."""
_DIGITS_OF_AN_HOUR = 6
_DIGITS_OF_A_PERIOD = 3
"""Lets 0.3333 hours stand for a period of 20 minutes."""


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


def as_filed(values: Any, column: Column, minutes: int) -> Any:
    """A column's values as a file has them."""
    return in_hours(values, minutes, column.origin) if is_time(column) else values


def period_words(minutes: int) -> str:
    return "hours" if minutes == HOUR else f"periods of {minutes} minutes"
