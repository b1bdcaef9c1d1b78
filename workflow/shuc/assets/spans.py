"""Tables whose rows each hold in a window of periods."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np

from shuc.base.arrays import Bools, Ints
from shuc.base.limits import MAX_HOURS, MAX_WHOLE_NUMBER
from shuc.tables.columns import Breach, Items, column, where

ENDLESS = MAX_WHOLE_NUMBER
"""The last period of a window that ends with the horizon, wherever that is."""


def first_hour() -> Any:
    meaning = "first hour of its window, from 1, or the time at which that starts"
    return column(meaning, "h", low=1, origin=1, is_edge=True, default=1, header="first_hour")


def last_hour() -> Any:
    meaning = "last hour of its window, or the time at which that ends; 0 if it has ended"
    return column(
        meaning, "h", low=0, is_edge=True, no_limit=np.inf, default="The last", header="last_hour"
    )


class Spanned(Items):
    """Its subclasses declare the two columns."""

    first_hour: Ints
    last_hour: Ints

    def own_breaches(self) -> Iterator[Breach]:
        is_early = (self.last_hour > 0) & (self.last_hour < self.first_hour)
        yield from where(is_early, "last_hour", "it must not come before the first hour")

    def holds_in(self, hours: Ints) -> Bools:
        """Shape (hour, row)."""
        return (self.first_hour <= hours[:, None]) & (hours[:, None] <= self.last_hour)

    def within(self, hours: Ints) -> Self:
        """For a horizon of only these hours, in rising order, counted again from 1."""
        first = np.searchsorted(hours, self.first_hour) + 1
        last = np.searchsorted(hours, self.last_hour, side="right")
        last = np.where(self.last_hour >= ENDLESS, ENDLESS, last)
        is_gone = (first > last) | (first > len(hours))
        window: Any = {"first_hour": np.where(is_gone, 1, first), "last_hour": last * ~is_gone}
        return replace(self, **window)  # type: ignore[type-var]

    def after(self, passed: int) -> Self:
        return self.within(np.arange(passed, MAX_HOURS) + 1)

    def only(self, kept: Bools) -> Self:
        return type(self)(**{name: values[kept] for name, values in vars(self).items()})
