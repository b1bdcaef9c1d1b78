"""Past forecasts and what came, side by side on the periods of the forecast in hand."""

from dataclasses import dataclass, replace
from datetime import datetime, time

import numpy as np
import pandas as pd

from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.errors import InputError
from shuc.base.limits import MAX_TABLE_CELLS
from shuc.tables.faults import Faults, shown
from shuc.tables.measurements import Measurements
from shuc.tables.names import folded
from shuc.tables.times.clock import DAY, HOUR, MINUTE, Clock, seconds_of
from shuc.tables.times.together import check_zones

# A clock change repeats an hour a year. Many more are forecasts of several issues.
_MOST_REPEATED = 0.02
# A step that covers less of a table's time does not coarsen all the rest.
_LEAST_COVERED = 0.1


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


@dataclass(frozen=True)
class _Spans:
    """A table's rows, on the clock that the whole history shares."""

    table: Measurements
    starts: Ints
    lengths: Ints

    @property
    def steps(self) -> list[int]:
        """The lengths that its rows have for a good part of the time."""
        lengths, counts = np.unique(self.lengths, return_counts=True)
        covered = lengths * counts
        return lengths[covered >= min(_LEAST_COVERED * covered.sum(), covered.max())].tolist()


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
    start: datetime | time,
    step: int,
    faults: Faults,
) -> History:
    """The history of `sites` before `start`, at which the forecast's first period starts."""
    tables = [*forecasts, *outcomes]
    if len({table.clock.is_dated for table in tables}) > 1:
        undated = next(table for table in tables if not table.clock.is_dated)
        raise InputError(f"{undated.source}: it has no dates, as the rest of the history has")
    check_zones([(table.source, table.clock) for table in tables], faults)
    in_utc = all(table.clock.is_zoned for table in tables)
    spans = [_spans(table, in_utc, step) for table in tables]
    begins = _on_shared_clock(start, [table.clock for table in tables], in_utc)
    coarsest = _coarsest_step(spans, step, faults)
    first = min(int(each.starts.min()) for each in spans)
    end = max(int(each.starts.max()) for each in spans) + 1
    if isinstance(start, datetime) and tables[0].clock.is_dated and begins < end:
        faults.warn("the history from the forecast's first period on is left out: it is not past")
        end = begins
    origin = first - (first - begins) % DAY
    periods = max(-((origin - end) // step), 0)
    if periods * len(sites) > 4 * MAX_TABLE_CELLS:
        raise InputError(
            f"the history spans {(end - first) // DAY:,} days: correct its dates, or cut it short"
        )
    edge = origin
    if coarsest > step:  # Longer periods keep their own boundaries, as a day does at midnight.
        coarse = next(each for each in spans if coarsest in each.steps)
        edge -= (origin - int(coarse.starts[coarse.lengths == coarsest].min())) % coarsest
    _name_staggered(spans, coarsest, faults)
    within = (origin - edge + np.arange(periods) * step) // coarsest
    means = [_means(each, edge, end, coarsest, faults) for each in spans]
    forecast = _joined(forecasts, means[: len(forecasts)], sites, within)
    return History(sites, forecast, _joined(outcomes, means[len(forecasts) :], sites, within), step)


def outcomes_until(
    outcomes: list[Measurements], sites: list[str], end: datetime, step: int, periods: int
) -> Floats:
    """By (period, site), for so many periods up to `end`. NaN where nothing was read."""
    if undated := [table for table in outcomes if not table.clock.is_dated]:
        raise InputError(f"{undated[0].source}: it has no dates, so its days cannot be told")
    faults = Faults()
    in_utc = all(table.clock.is_zoned for table in outcomes)
    spans = [_spans(table, in_utc, step) for table in outcomes]
    last = _on_shared_clock(end, [table.clock for table in outcomes], in_utc)
    coarsest = _coarsest_step(spans, step, faults)
    edge = last - -(-periods * step // coarsest) * coarsest
    means = [_means(each, edge, last, coarsest, faults) for each in spans]
    faults.raise_any()
    begins = last - step * np.arange(periods, 0, -1)
    return _joined(outcomes, means, sites, (begins - edge) // coarsest)


def _spans(table: Measurements, in_utc: bool, step: int) -> _Spans:
    clock = table.clock.with_periods_of(step)
    return _Spans(table, clock.steady if in_utc else clock.seconds, clock.lengths)


def _on_shared_clock(start: datetime | time, clocks: list[Clock], in_utc: bool) -> int:
    """That is UTC, or else the history's own. A start with no zone is on the history's own."""
    seconds = seconds_of(start)
    if not (clock := next((each for each in clocks if each.is_zoned), None)):
        return seconds
    is_dated = isinstance(start, datetime)
    nearest = np.abs(clock.seconds - seconds).argmin() if is_dated else clock.seconds.argmax()
    theirs = int(clock.offsets[nearest])
    own = theirs if (offset := start.utcoffset()) is None else round(offset.total_seconds())
    return seconds - own if in_utc else seconds - own + theirs


def _coarsest_step(spans: list[_Spans], step: int, faults: Faults) -> int:
    """Forecasts and outcomes are compared over periods of this length."""
    coarsest = max(step, *(max(each.steps) for each in spans))
    for each in spans:
        for own in each.steps:
            if coarsest % own or (own == coarsest and coarsest % step):
                other = "the forecast's" if coarsest in (own, step) else "another table's"
                raise InputError(
                    f"{each.table.source}: its rows are {own / MINUTE:g} minutes apart, and "
                    f"{other} {(step if own == coarsest else coarsest) / MINUTE:g}: the longest "
                    "step must be a multiple of the others"
                )
    if coarsest > step:
        faults.warn(
            f"the history has a figure every {coarsest / MINUTE:g} minutes, so errors that last "
            "less are not drawn"
        )
    return coarsest


def _name_staggered(spans: list[_Spans], step: int, faults: Faults) -> None:
    """Hours that start at half past cannot be matched exactly to those that start on the hour."""
    first = spans[0]
    for each in spans[1:]:
        grain = min(first.steps[0], each.steps[0], step, HOUR)
        lag = np.median(each.starts % grain) - np.median(first.starts % grain)
        if lag:
            faults.warn(
                f"{each.table.source}: its rows start {abs(lag) / MINUTE:g} minutes off those of "
                f"{first.table.source}: each counts in the period that holds most of it"
            )


def _means(spans: _Spans, edge: int, end: int, step: int, faults: Faults) -> pd.DataFrame:
    """By period from `edge`, of the rows before `end`. A period under half covered is a gap."""
    kept = _usable(spans, spans.starts < end, step, faults)
    values = pd.DataFrame(spans.table.values[kept])
    lengths = spans.lengths[kept]
    period = (spans.starts[kept] + lengths // 2 - edge) // step
    shares = values.notna().mul(lengths / step, axis=0)
    covered = shares.groupby(period).sum()
    return ((values * shares).groupby(period).sum() / covered).where(covered.round(9) >= 0.5)


def _usable(spans: _Spans, is_past: Bools, step: int, faults: Faults) -> Bools:
    """The past rows that have a time of their own, and fit in a period."""
    table = spans.table
    exists = spans.table.clock.exists
    kept = is_past & exists
    repeated = np.zeros_like(kept)
    repeated[kept] = pd.Index(spans.starts[kept]).duplicated(keep=False)
    if repeated.any():
        one, other = np.flatnonzero(repeated & (spans.starts == spans.starts[repeated][0]))[:2]
        message = f"{table.source}, row {table.rows[other]}: same time as row {table.rows[one]}"
        if repeated.mean() > _MOST_REPEATED:
            raise InputError(f"{message}: keep one row for each time, and one column for each site")
        faults.warn(f"{message}: the {repeated.sum()} rows that share a time are left out")
    has_figures = is_past & ~np.isnan(table.values).all(axis=1)
    # The day on which the clocks go back is an hour longer than the others.
    too_long = spans.lengths > (step + HOUR if step == DAY else step)
    for left_out, why in (
        (has_figures & ~exists, "its day has no such time"),
        (has_figures & too_long, f"it stands for over {step / MINUTE:g} minutes"),
    ):
        if left_out.any():
            faults.warn(
                f"{table.source}, row {table.rows[left_out.argmax()]}: {why}: left out, as are all "
                f"{left_out.sum()} such rows"
            )
    return kept & ~repeated & ~too_long


def _joined(
    tables: list[Measurements], means: list[pd.DataFrame], sites: list[str], periods: Ints
) -> Floats:
    """Tables may hold other sites, or other times of the same ones."""
    columns = site_columns(tables)
    joined = np.full((len(periods), len(sites)), np.nan)
    for index, site in enumerate(sites):
        for number, column in columns[folded(site)]:
            values = means[number][column].reindex(periods).to_numpy()
            earlier = joined[:, index]
            if (np.abs(values - earlier) > 0).any():
                raise InputError(
                    f"{tables[number].source}: it gives {shown(site)} other figures than an "
                    "earlier table, for the same times: keep one"
                )
            joined[:, index] = np.where(np.isnan(values), earlier, values)
    return joined
