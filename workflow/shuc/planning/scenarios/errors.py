"""What forecast errors are like, and draws of them: a Gaussian copula on empirical margins.

A period's error is one of those that followed similar forecasts, at that site and time of day.
Which one is decided by a normal score. The scores of all periods and sites are drawn together,
with the correlation that the past errors' own scores have.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri

from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InputError
from shuc.planning.scenarios.history import History
from shuc.tables.faults import shown
from shuc.tables.times.clock import HOUR

LEAST_DAYS = 10
# Errors last for hours, so the neighbours of a forecast hold far fewer independent errors than
# their number. This many times the root of the history's length leaves enough for the tails.
_NEIGHBOURS = 4
# Twelve hours between two forecasts count as twice this many standard deviations of their level.
_TIME_OF_DAY = 0.1
# Scores are interpolated over gaps up to this long. Left as gaps, they would weaken correlations.
_BRIDGED_SECONDS = 3 * HOUR
_TOLERATED_GAPS = 0.05
# A site that comes this near to its highest figure on so many days has a capacity.
_CAPACITY_BAND, _CAPACITY_DAYS = 0.002, 5
# A share of the highest figure, within which a negative one is a plant's own use.
_OWN_USE = 0.05
_ROWS_AT_ONCE = 4096


class _Margin:
    """One site's errors, looked up by the forecast that they followed."""

    def __init__(self, forecast: Floats, outcome: Floats, periods_a_day: int) -> None:
        self._known = np.flatnonzero(~np.isnan(forecast + outcome))
        self._levels = forecast[self._known]
        self._errors = (outcome - forecast)[self._known]
        self._periods = len(forecast)
        self._periods_a_day = periods_a_day
        self._scale = float(self._levels.std()) or 1.0
        self._count = min(round(_NEIGHBOURS * len(self._known) ** 0.5), len(self._known))
        self._tree = KDTree(self._features(self._levels, self._known))
        # Where nothing ever came of a forecast of nothing, as with the sun at night, none will.
        self._idle = np.ones(periods_a_day, dtype=bool)
        self._idle[self._known[outcome[self._known] != 0] % periods_a_day] = False

    def _features(self, levels: Floats, periods: Ints) -> Floats:
        angle = 2 * np.pi * periods / self._periods_a_day
        clock = _TIME_OF_DAY * np.column_stack([np.cos(angle), np.sin(angle)])
        return np.column_stack([levels / self._scale, clock])

    def similar(self, levels: Floats, periods: Ints) -> Floats:
        """Shape (forecast, neighbour): the errors of the past forecasts most like each."""
        nearest = self._tree.query(self._features(levels, periods), self._count)[1]
        idle = (levels == 0) & self._idle[periods % self._periods_a_day]
        return np.where(idle[:, None], 0.0, self._errors[nearest])

    def scores(self) -> Floats:
        """Each past error's rank among its neighbours', as a standard normal figure."""
        scores = np.full(self._periods, np.nan)
        for start in range(0, len(self._known), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            errors = self.similar(self._levels[rows], self._known[rows])
            rank = np.sign(self._errors[rows, None] - errors).sum(axis=1) / (self._count + 1)
            scores[self._known[rows]] = ndtri((1 + rank) / 2)
        return scores


@dataclass(frozen=True)
class ErrorModel:
    margins: list[_Margin]
    days: Floats
    """Shape (day, period, site): past scores over a horizon, each column of length one."""

    def draw(self, forecast: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Shape (draw, period, site), before any limit."""
        # A normal mix of the past days has their correlation, with no matrix to factorise.
        scores = np.tensordot(rng.standard_normal((count, len(self.days))), self.days, 1)
        return self.outcomes(forecast, ndtr(scores))

    def outcomes(self, forecast: Floats, quantiles: Floats) -> Floats:
        """What comes of `forecast`, if its errors are at these quantiles."""
        drawn = np.empty_like(quantiles)
        periods = np.arange(len(forecast))
        for site, margin in enumerate(self.margins):
            errors = np.sort(margin.similar(forecast[:, site], periods))
            ranks = np.arange(1, errors.shape[1] + 1) / (errors.shape[1] + 1)
            for period, known in enumerate(errors):
                drawn[:, period, site] = np.interp(quantiles[:, period, site], ranks, known)
        return forecast + drawn


def fit_errors(history: History, periods: int) -> ErrorModel:
    """For a horizon of so many periods."""
    a_day = history.periods_a_day
    known = ~np.isnan(history.forecast + history.outcome)
    short = [
        f"the history of {shown(site)} has a forecast and an outcome for {count / a_day:.3g} days "
        f"before the forecast starts: it needs {LEAST_DAYS}"
        for site, count in zip(history.sites, known.sum(axis=0), strict=True)
        if count < LEAST_DAYS * a_day
    ]
    if short:
        raise InputError(*short)
    margins = [
        _Margin(forecast, outcome, a_day)
        for forecast, outcome in zip(history.forecast.T, history.outcome.T, strict=True)
    ]
    scores = _bridged(np.column_stack([margin.scores() for margin in margins]), history.step)
    padded = np.vstack([scores, np.full((periods, len(margins)), np.nan)])
    days = padded[np.arange(0, len(scores), a_day)[:, None] + np.arange(periods)]
    gaps = np.isnan(days).mean(axis=(1, 2))
    days = days[gaps <= max(_TOLERATED_GAPS, np.sort(gaps)[LEAST_DAYS - 1])]
    for period, site in np.argwhere(np.isnan(days).all(axis=0))[:1].tolist():
        raise InputError(
            f"the history of {shown(history.sites[site])} has no day that reaches period "
            f"{period + 1} of the forecast: fill its gaps, or forecast fewer hours"
        )
    days = np.nan_to_num(days)
    length = np.linalg.norm(days, axis=0)
    return ErrorModel(margins, days / np.where(length > 0, length, 1))


def _bridged(scores: Floats, step: int) -> Floats:
    if step > _BRIDGED_SECONDS:
        return scores
    frame = pd.DataFrame(scores)
    reach = _BRIDGED_SECONDS // step
    near = frame.ffill(limit=reach).notna() & frame.bfill(limit=reach).notna()
    return frame.interpolate().where(near).to_numpy()


def evident_limits(history: History, forecast: Floats) -> tuple[Floats, Floats]:
    """By site: zero if nothing was ever negative, and a capacity if the site often reaches one."""
    seen = np.vstack([history.forecast, history.outcome, forecast])
    lowest, highest = np.nanmin(seen, axis=0), np.nanmax(seen, axis=0)
    # A wind farm at rest draws a little power, but its forecast is never negative.
    planned = np.nanmin(np.vstack([history.forecast, forecast]), axis=0)
    low = np.where((planned >= 0) & (lowest >= -_OWN_USE * highest), 0.0, -np.inf)
    top = np.fmax(history.forecast, history.outcome)
    near = top >= highest - _CAPACITY_BAND * np.abs(highest)
    days = [len(set(np.flatnonzero(each) // history.periods_a_day)) for each in near.T]
    return low, np.where(np.array(days) >= _CAPACITY_DAYS, highest, np.inf)
