"""The forecast round which scenarios are drawn, from a table or from a case's series."""

import math
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InputError
from shuc.base.limits import MAX_HOURS
from shuc.planning.scenarios.branching import Branch
from shuc.planning.scenarios.request import Request
from shuc.tables.faults import Faults, shown
from shuc.tables.measurements import Measurements
from shuc.tables.periods import in_periods
from shuc.tables.times.clock import DAY, HOUR, MINUTE, same_time


@dataclass(frozen=True)
class Horizon:
    source: str
    periods: int
    step: int
    """A period's length in seconds."""
    start: datetime | time
    times: list[datetime]
    """Empty where the series counts its periods."""
    lengths: tuple[int, ...] = ()
    """In minutes, where periods are unequal. `step` then divides each."""

    def period_after(self, hours: float, what: str) -> int:
        period = float(in_periods(hours, self.step // MINUTE))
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
    units: dict[str, str] = field(default_factory=dict)
    """Of the columns that are profiles."""


def table_forecast(table: Measurements, request: Request) -> tuple[Horizon, Forecast]:
    """The rows from `request.start`, for `request.hours`."""
    asked = request.period_minutes and MINUTE * request.period_minutes
    clock = table.clock.with_periods_of(asked or HOUR)
    rows = np.argsort(clock.steady, kind="stable")
    if request.start and clock.is_dated:
        rows = rows[_place_of(request.start, table, rows) :]
    # The step may have changed in a file of past forecasts. One row shows none.
    step = int(clock.lengths[rows[0]]) if len(table.rows) > 1 else asked or HOUR
    if asked not in (None, step) or DAY % step or step % MINUTE:
        wanted = f"period_minutes is {request.period_minutes}" if asked else "they must fill a day"
        raise InputError(
            f"{table.source}: its rows are {step / MINUTE:g} minutes apart, but {wanted}"
        )
    rows = rows[clock.exists[rows] | ~np.isnan(table.values[rows]).all(axis=1)]
    if request.hours:
        if (periods := math.ceil(in_periods(request.hours, step // MINUTE))) > len(rows):
            left = f"{len(rows) * step / HOUR:g}"
            raise InputError(f"{table.source}: hours is {request.hours:g}, but it has only {left}")
        rows = rows[:periods]
    if len(rows) > MAX_HOURS:
        raise InputError(f"{table.source}: it is too long for a case: give a start and the hours")
    for at in np.flatnonzero(np.diff(clock.steady[rows]) != step)[:1].tolist():
        raise InputError(
            f"{table.source}, row {table.rows[rows[at + 1]]}: it does not come {step / MINUTE:g} "
            f"minutes after row {table.rows[rows[at]]}: a forecast has one row for every period"
        )
    times = [clock.moment(row) for row in rows] if clock.is_dated else []
    undated_start = request.start or (time() if clock.is_numbered else clock.start)
    horizon = Horizon(table.source, len(rows), step, times[0] if times else undated_start, times)
    return horizon, Forecast("", _columns(table, rows), {})


def _columns(table: Measurements, rows: Ints) -> dict[str, Floats]:
    """Those of figures. One of text, such as a region's name, has no place in a series."""
    faults = Faults()
    columns = {}
    for site, values in zip(table.sites, table.values.T, strict=True):
        if site not in table.unreadable:
            columns[site] = values[rows]
        elif np.isnan(values).all():
            faults.warn(f"{table.source}: the column {shown(site)} has no figures, and is not read")
        else:
            raise InputError(*table.unreadable[site])
    faults.raise_any()
    return columns


def _place_of(start: datetime, table: Measurements, rows: Ints) -> int:
    clock = table.clock
    for place, row in enumerate(rows):
        if same_time(clock.moment(row), start):
            return place
    raise InputError(
        f"{table.source}: start is {shown(str(start))}, but no row is at that time: they run "
        f"from {clock.moment(rows[0])} to {clock.moment(rows[-1])}"
    )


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
    """Times with no zone cannot say that the clocks change, so then the periods are counted."""
    if horizon.lengths:
        return {"period": periods + 1}
    step = timedelta(seconds=horizon.step)
    if horizon.times and all(after - before == step for before, after in pairwise(horizon.times)):
        return {"timestamp": np.array([each.isoformat(" ") for each in horizon.times])[periods]}
    return {"hour" if horizon.step == HOUR else "period": periods + 1}
