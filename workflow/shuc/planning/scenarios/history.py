"""Past forecasts and what came, side by side on the periods of the forecast in hand."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InputError
from shuc.base.limits import MAX_TABLE_CELLS
from shuc.tables.faults import Faults, shown
from shuc.tables.measurement_times import DAY, HOUR, Clock
from shuc.tables.measurements import Measurements
from shuc.tables.names import folded

# A clock change repeats an hour a year. Many more are forecasts of several issues.
_MOST_REPEATED = 0.02


@dataclass(frozen=True)
class History:
    """Shape (period, site), with NaN for a gap. It starts at the forecast's time of day."""

    sites: list[str]
    forecast: Floats
    outcome: Floats
    step: int
    """A period's length in seconds."""

    @property
    def periods_a_day(self) -> int:
        return max(DAY // self.step, 1)

    def before(self, period: int) -> "History":
        return replace(self, forecast=self.forecast[:period], outcome=self.outcome[:period])


def step_of(seconds: Ints, default: int = HOUR) -> int:
    """The commonest time between rows."""
    steps, counts = np.unique(np.diff(np.unique(seconds)), return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else default


def site_columns(tables: list[Measurements]) -> dict[str, list[tuple[int, int]]]:
    """By folded name, each table that has the site, and its column there."""
    found: dict[str, list[tuple[int, int]]] = {}
    for number, table in enumerate(tables):
        for column, site in enumerate(table.sites):
            found.setdefault(folded(site), []).append((number, column))
    return found


def align(
    forecasts: list[Measurements],
    outcomes: list[Measurements],
    sites: list[str],
    start: Clock,
    step: int,
    faults: Faults,
) -> History:
    """The history of `sites` before `start`, which is the clock of the forecast's first period."""
    tables = [*forecasts, *outcomes]
    if len({table.clock.is_dated for table in tables}) > 1:
        undated = next(table for table in tables if not table.clock.is_dated)
        raise InputError(f"{undated.source}: it has no dates, as the rest of the history has")
    # A time with no zone is taken to be on the others' clock.
    in_utc = all(table.clock.offsets is not None for table in tables)
    times = [_seconds(table.clock, in_utc, step) for table in tables]
    begins = int(start.seconds[0])
    if in_utc:
        begins -= int(_offset_at(begins, tables[0].clock, start))
    coarsest = max(step, *(step_of(each, step) for each in times))
    for table, each in zip(tables, times, strict=True):
        if coarsest % step_of(each, step) or coarsest % step:
            raise InputError(
                f"{table.source}: its rows are {step_of(each) / 60:g} minutes apart, and the "
                f"forecast's {step / 60:g}: the longest step must be a multiple of the others"
            )
    first, end = int(min(map(np.min, times))), int(max(map(np.max, times))) + 1
    if start.is_dated and tables[0].clock.is_dated and begins < end:
        faults.warn("the history from the forecast's first period on is left out: it is not past")
        end = begins
    origin = first - (first - begins) % DAY
    periods = max(-((origin - end) // step), 0)
    if periods * len(sites) > 4 * MAX_TABLE_CELLS:
        raise InputError(
            f"the history spans {(end - first) // DAY:,} days: correct its dates, or cut it short"
        )
    if coarsest > step:
        faults.warn(
            f"the history has a figure every {coarsest / 60:g} minutes, so errors that last less "
            "are not drawn"
        )
    # Longer periods keep their own boundaries, as a day does at midnight.
    coarse = times[int(np.argmax([step_of(each, step) for each in times]))]
    edge = origin - (origin - int(coarse.min())) % coarsest if coarsest > step else origin
    within = (origin - edge + np.arange(periods) * step) // coarsest
    means = [
        _means(table, np.where(each < end, each - edge, -1), step_of(each, step), coarsest, faults)
        for table, each in zip(tables, times, strict=True)
    ]
    forecast = _joined(forecasts, means[: len(forecasts)], sites, within)
    return History(sites, forecast, _joined(outcomes, means[len(forecasts) :], sites, within), step)


def _seconds(clock: Clock, in_utc: bool, step: int) -> Ints:
    if clock.counts_periods:
        return clock.seconds // HOUR * step
    return clock.seconds - clock.offsets if in_utc and clock.offsets is not None else clock.seconds


def _offset_at(seconds: int, history: Clock, start: Clock) -> int:
    if start.offsets is not None:
        return int(start.offsets[0])
    assert history.offsets is not None
    nearest = np.abs(history.seconds - seconds).argmin() if start.is_dated else -1
    return int(history.offsets[nearest])


def _means(
    table: Measurements, seconds: Ints, own_step: int, step: int, faults: Faults
) -> pd.DataFrame:
    """By period. One that has under half of its readings is a gap. Negative times are left out."""
    repeated = pd.Index(seconds).duplicated(keep=False) & (seconds >= 0)
    if repeated.any():
        one, other = np.flatnonzero(seconds == seconds[repeated.argmax()])[:2]
        message = f"{table.source}, row {table.rows[other]}: same time as row {table.rows[one]}"
        if repeated.mean() > _MOST_REPEATED:
            raise InputError(f"{message}: keep one row for each time, and one column for each site")
        faults.warn(f"{message}: the {repeated.sum()} rows that share a time are left out")
    kept = ~repeated & (seconds >= 0)
    by_period = pd.DataFrame(table.values[kept]).groupby(seconds[kept] // step)
    return by_period.mean().where(2 * by_period.count() * own_step >= step)


def _joined(
    tables: list[Measurements], means: list[pd.DataFrame], sites: list[str], periods: Ints
) -> Floats:
    """Tables may hold other sites, or other times of the same ones."""
    columns = site_columns(tables)
    joined = np.full((len(periods), len(sites)), np.nan)
    for index, site in enumerate(sites):
        for number, column in columns[folded(site)]:
            values, earlier = means[number][column].reindex(periods).to_numpy(), joined[:, index]
            if (np.abs(values - earlier) > 0).any():
                raise InputError(
                    f"{tables[number].source}: it gives {shown(site)} other figures than an "
                    "earlier table, for the same times: keep one"
                )
            joined[:, index] = np.where(np.isnan(values), earlier, values)
    return joined
