"""The forecast round which scenarios are drawn, from a table or from a case's series."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InputError
from shuc.base.limits import MAX_HOURS
from shuc.planning.scenarios.branching import Branch
from shuc.planning.scenarios.history import step_of
from shuc.planning.scenarios.request import Request
from shuc.tables.faults import shown
from shuc.tables.measurement_times import DAY, EPOCH, HOUR, Clock, seconds_of
from shuc.tables.measurements import Measurements
from shuc.tables.periods import in_periods


@dataclass(frozen=True)
class Horizon:
    source: str
    periods: int
    step: int
    """A period's length in seconds."""
    start: datetime | None
    times: list[datetime]
    """Empty where the series counts its periods."""

    def clock(self) -> Clock:
        """Of the first period. With no start, that is some midnight."""
        offset = self.start.utcoffset() if self.start else None
        offsets = None if offset is None else np.array([offset // timedelta(seconds=1)])
        return Clock(np.array([seconds_of(self.start or EPOCH)]), bool(self.start), offsets)

    def period_after(self, hours: float, what: str) -> int:
        period = float(in_periods(hours, self.step // 60))
        if period % 1 or period >= self.periods:
            raise InputError(
                f"{self.source}: {what} is {hours:g}: it must fall between two of the forecast's "
                f"periods, which end after {self.periods * self.step / HOUR:g} hours"
            )
        return int(period)


@dataclass(frozen=True)
class Forecast:
    """One series table. Each column has a figure a period, or NaN for an empty cell."""

    name: str
    columns: dict[str, Floats]
    floors: dict[str, Floats]


def table_forecast(table: Measurements, request: Request) -> tuple[Horizon, Forecast]:
    """The rows from `request.start`, for `request.hours`."""
    clock, start = table.clock, request.start
    asked = request.period_minutes and 60 * request.period_minutes
    seconds = clock.seconds if clock.offsets is None else clock.seconds - clock.offsets
    if clock.counts_periods:
        seconds = seconds // HOUR * (asked or HOUR)
    step = step_of(seconds, asked or HOUR)
    if asked not in (None, step) or DAY % step or step % 60:
        wanted = f"period_minutes is {request.period_minutes}" if asked else "they must fill a day"
        raise InputError(f"{table.source}: its rows are {step / 60:g} minutes apart, but {wanted}")
    rows = np.argsort(seconds, kind="stable")
    if start and clock.is_dated:
        rows = rows[_place_of(start, table, seconds, rows) :]
    if request.hours:
        if (periods := math.ceil(in_periods(request.hours, step // 60))) > len(rows):
            left = f"{len(rows) * step / HOUR:g}"
            raise InputError(f"{table.source}: hours is {request.hours:g}, but it has only {left}")
        rows = rows[:periods]
    if len(rows) > MAX_HOURS:
        raise InputError(f"{table.source}: it is too long for a case: give a start and the hours")
    for at in np.flatnonzero(np.diff(seconds[rows]) != step)[:1].tolist():
        raise InputError(
            f"{table.source}, row {table.rows[rows[at + 1]]}: it does not come {step / 60:g} "
            f"minutes after row {table.rows[rows[at]]}: a forecast has one row for every period"
        )
    times = [_time(clock, row) for row in rows] if clock.is_dated else []
    horizon = Horizon(table.source, len(rows), step, times[0] if times else start, times)
    return horizon, Forecast("", dict(zip(table.sites, table.values[rows].T, strict=True)), {})


def _place_of(start: datetime, table: Measurements, seconds: Ints, rows: Ints) -> int:
    offset, clock = start.utcoffset(), table.clock
    if offset is None or clock.offsets is None:
        found = clock.seconds[rows] == seconds_of(start)
    else:
        found = seconds[rows] == seconds_of(start - offset)
    if not found.any():
        raise InputError(
            f"{table.source}: start is {shown(str(start))}, but no row is at that time: they run "
            f"from {_time(clock, rows[0])} to {_time(clock, rows[-1])}"
        )
    return int(found.argmax())


def _time(clock: Clock, row: int) -> datetime:
    zone = None if clock.offsets is None else timezone(timedelta(seconds=int(clock.offsets[row])))
    return (EPOCH + timedelta(seconds=int(clock.seconds[row]))).replace(tzinfo=zone)


def series_table(
    horizon: Horizon, forecast: Forecast, drawn: dict[str, Floats], branches: list[Branch]
) -> dict[str, Any]:
    """By header. `drawn` has some of the columns, shaped (draw, period). Shared rows are first."""
    shared = Branch("", "", np.nan, -1, 0, branches[0].first)
    owners = [each for each in (shared, *branches) for _ in range(each.first, each.end)]
    period = np.concatenate([np.arange(each.first, each.end) for each in (shared, *branches)])
    draw = np.array([each.draw for each in owners])
    cells: dict[str, Any] = {"realization": np.array([each.name for each in owners])}
    if any(each.parent for each in branches):
        cells["parent"] = np.array([each.parent for each in owners])
    cells |= time_cells(horizon, period)
    cells["probability"] = np.array([each.probability for each in owners])
    for header, values in forecast.columns.items():
        if header in cells:
            raise InputError(f"{horizon.source}: scenarios need the header {shown(header)}")
        cells[header] = values[period]
        if header in drawn:
            cells[header] = np.where(draw < 0, values[period], drawn[header][draw, period])
    return cells


def time_cells(horizon: Horizon, periods: Ints) -> dict[str, Any]:
    if horizon.times:
        return {"timestamp": np.array([time.isoformat(" ") for time in horizon.times])[periods]}
    return {"hour" if horizon.step == HOUR else "period": periods + 1}
