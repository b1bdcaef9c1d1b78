"""From forecasts and their history to the draws that are kept."""

import logging
from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats, totals
from shuc.base.errors import InputError
from shuc.base.limits import check_node_items
from shuc.planning.scenarios.branching import Branch, branch_out
from shuc.planning.scenarios.errors import evident_limits, fit_errors
from shuc.planning.scenarios.forecast import Forecast, Horizon
from shuc.planning.scenarios.history import align, site_columns
from shuc.planning.scenarios.plausibility import check_history
from shuc.planning.scenarios.request import EVERY_SITE, Request
from shuc.tables.faults import Faults, shown, some, suggestion
from shuc.tables.measurements import Measurements
from shuc.tables.names import NameIndex, folded
from shuc.tables.times.together import shown_order

_log = logging.getLogger(__name__)
_DIGITS = 6


@dataclass(frozen=True)
class Records:
    """The tables of a history, and its names for the forecast's columns where they differ."""

    forecasts: list[Measurements]
    outcomes: list[Measurements]
    names: dict[str, str]

    @property
    def day_first(self) -> bool | None:
        return shown_order([table.clocks for table in (*self.forecasts, *self.outcomes)])

    def name_of(self, header: str) -> str:
        own = (name for column, name in self.names.items() if folded(column) == folded(header))
        return next(own, header)

    def covers(self, header: str) -> bool:
        return folded(self.name_of(header)) in site_columns([*self.forecasts, *self.outcomes])


def draw_scenarios(
    horizon: Horizon, forecasts: list[Forecast], records: Records, request: Request, faults: Faults
) -> tuple[dict[str, dict[str, Floats]], list[Branch]]:
    """By series and header, draws shaped (draw, period). Then those that are kept."""
    stages = _stages(horizon, request)
    sites = _sites(horizon, forecasts, records, faults)
    headers = [header for _, header in sites]
    names = [records.name_of(header) for header in headers]
    values = np.column_stack([series.columns[header] for series, header in sites])
    check_node_items(horizon.source, request.drawn * horizon.periods // 5, len(sites))
    with faults.gathering():
        history = align(
            records.forecasts, records.outcomes, names, horizon.start, horizon.step, faults
        )
        model = fit_errors(history, horizon.periods)
        check_history(history, values, faults)
    faults.raise_any()
    low, high = _limits(horizon, headers, values, evident_limits(history, values), request)
    draws = model.draw(values, request.drawn, np.random.default_rng(request.seed))
    drawn: dict[str, dict[str, Floats]] = {}
    for site, (series, header) in enumerate(sites):
        floor = np.maximum(low[site], series.floors.get(header, -np.inf))
        draws[..., site] = _rounded(draws[..., site]).clip(floor, high[site])
        drawn.setdefault(series.name, {})[header] = draws[..., site]
    limits = (f"{h} from {a:g} to {b:g}" for h, a, b in zip(headers, low, high, strict=True))
    _log.info("drawn from the errors of %d days: %s", len(model.days), some(limits))
    # Water, power and prices have no common unit, so each counts by its own spread.
    units = [
        series.units.get(header, "water" if series.name == "inflow" else "MW")
        for series, header in sites
    ]
    unit = np.unique(units, return_inverse=True)[1]
    spread = totals(unit, draws.var(axis=0).sum(axis=0))[unit] ** 0.5
    return drawn, branch_out(draws / np.where(spread > 0, spread, 1), stages)


def _stages(horizon: Horizon, request: Request) -> dict[int, int]:
    shared = request.first_stage_hours or 0
    stages = {horizon.period_after(shared, "first_stage_hours"): request.count}
    for hour, count in request.branches.items():
        if hour <= shared:
            raise InputError(f"a branch after hour {hour:g} is within the first stage")
        stages[horizon.period_after(hour, "the hour of a branch")] = count
    return stages


def _sites(
    horizon: Horizon, forecasts: list[Forecast], records: Records, faults: Faults
) -> list[tuple[Forecast, str]]:
    """The columns that have a history. Raises the faults, if there are any."""
    columns = [(series, header) for series in forecasts for header in series.columns]
    headers = NameIndex("column", [header for _, header in columns])
    recorded = [site for table in (*records.forecasts, *records.outcomes) for site in table.sites]
    for column, name in records.names.items():
        if headers.find(column) is None:
            faults.add(f"{horizon.source}: sites names {shown(column)}: {headers.unknown(column)}")
        elif not records.covers(column):
            faults.add(f"the history has no column {shown(name)}: {suggestion(name, recorded)}")
    sites = [(series, header) for series, header in columns if records.covers(header)]
    owners: dict[str, Forecast] = {}
    for series, header in sites:
        name = records.name_of(header)
        for tables in (records.forecasts, records.outcomes):
            if folded(name) not in site_columns(tables):
                faults.add(
                    f"{tables[0].source}: the column {shown(name)} is missing: a site needs both "
                    "its past forecasts and its outcomes"
                )
        if (other := owners.setdefault(folded(name), series)) is not series:
            faults.add(
                f"{horizon.source}: {shown(name)} heads a column of both {other.name} and "
                f"{series.name}: rename one of them"
            )
        for period in np.flatnonzero(np.isnan(series.columns[header]))[:1].tolist():
            faults.add(f"{horizon.source}: {header} is empty in period {period + 1}: fill it in")
    for table in (*records.forecasts, *records.outcomes):
        for site, messages in table.unreadable.items():
            if folded(site) in owners:
                raise InputError(*messages)
    if not sites:
        faults.add(
            f"{horizon.source}: none of its columns ({some(headers.names)}) is in the history "
            f"({some(recorded)}): rename them, or pair them, as in --site COLUMN=NAME"
        )
    else:
        if unused := [name for name in recorded if folded(name) not in owners]:
            faults.warn(f"the history of {some(unused)} is not read: no column has that name")
        if certain := [header for _, header in columns if not records.covers(header)]:
            faults.warn(f"{horizon.source}: with no history, {some(certain)}: kept as forecast")
    faults.raise_any()
    return sites


def _limits(
    horizon: Horizon,
    headers: list[str],
    values: Floats,
    evident: tuple[Floats, Floats],
    request: Request,
) -> tuple[Floats, Floats]:
    drawn = NameIndex("column that is drawn", headers)
    faults = Faults()
    low, high = evident
    for word, limit in (("minimum", low), ("maximum", high)):
        given = getattr(request, word)
        limit[:] = given.get(EVERY_SITE, limit)
        for header in (header for header in given if header != EVERY_SITE):
            if (site := drawn.find(header)) is None:
                faults.add(f"{word} names {shown(header)}: {drawn.unknown(header)}")
            else:
                limit[site] = given[header]
    beyond = (values < low) | (values > high)
    for site in np.flatnonzero(beyond.any(axis=0)).tolist():
        period = int(beyond[:, site].argmax())
        faults.add(
            f"{horizon.source}: {headers[site]} is {values[period, site]:g} in period "
            f"{period + 1}: it must be within its limits, from {low[site]:g} to {high[site]:g}"
        )
    faults.raise_any()
    return low, high


def _rounded(values: Floats) -> Floats:
    """To so many digits of the largest."""
    return values.round(_DIGITS - int(np.ceil(np.log10(np.abs(values).max() or 1))))
