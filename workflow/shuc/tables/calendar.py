"""The times that all the series of a case share."""

from datetime import datetime, time

import numpy as np

from shuc.tables.faults import Faults
from shuc.tables.table import Table
from shuc.tables.times.clock import DAY, MINUTE, BadTime, Clock, same_time, seconds_of
from shuc.tables.times.together import ambiguity


class Calendar:
    """They must start alike, which also lets one settle another's order of day and month."""

    def __init__(self) -> None:
        self.has_load = False
        # The order that other tables of the same call have shown.
        self.day_first: bool | None = None
        self._series: list[tuple[Table, list[Clock]]] = []

    @property
    def times(self) -> tuple[datetime, ...]:
        """When each period starts, by the first series that has dates."""
        reading = -1 if self.day_first is False else 0
        return next((clocks[reading].moments() for _, clocks in self._dated()), ())

    def join(self, table: Table, clocks: list[Clock]) -> Clock:
        """Of a series' readings, one that starts when those before it do."""
        for earlier, theirs in self._series:
            if alike := [own for own in clocks if any(_start_alike(own, each) for each in theirs)]:
                clocks = alike
                theirs[:] = [each for each in theirs if any(_start_alike(o, each) for o in alike)]
                continue
            whose = "the load" if earlier.layout.name == "load" else earlier.source
            words = f"{whose} starts at {shown_time(theirs[0].start)}"
            if not (_may_be_elapsed(table, clocks[0]) or _may_be_elapsed(table, theirs[0])):
                index = int(np.argmin(clocks[0].steady))
                raise BadTime(index, clocks[0].field, f"{words}, and both must start alike")
            table.faults.warn(
                f"{table.source}: it starts at {shown_time(clocks[0].start)} and {words}: both "
                "are read as the first period"
            )
        self._series.append((table, clocks))
        return clocks[0]

    def name_ambiguity(self, faults: Faults) -> None:
        """Once all series have joined."""
        for table, clocks in self._dated()[:1]:
            if len(clocks) > 1 and self.day_first is None:
                faults.warn(ambiguity(table.source, *clocks))

    def _dated(self) -> list[tuple[Table, list[Clock]]]:
        return [(table, clocks) for table, clocks in self._series if clocks[0].is_dated]


def shown_time(moment: datetime | time) -> str:
    return moment.isoformat(" ", "minutes") if isinstance(moment, datetime) else f"{moment:%H:%M}"


def _start_alike(one: Clock, other: Clock) -> bool:
    first, second = one.start, other.start
    if isinstance(first, datetime) and isinstance(second, datetime):
        return same_time(first, second)
    return (seconds_of(first) - seconds_of(second)) % DAY == 0


def _may_be_elapsed(table: Table, clock: Clock) -> bool:
    """Times with no date that start at 0:00, or a period later, may count from the start."""
    return not clock.is_dated and seconds_of(clock.start) in (
        0,
        table.timing.minutes_at(1) * MINUTE,
    )
