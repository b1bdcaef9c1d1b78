"""Scenarios for one series table, or for all the series of a case together, and what came."""

import math
from dataclasses import replace
from datetime import datetime, time
from typing import Any

import numpy as np

from shuc.assets.export import Cells
from shuc.assets.figures.naming import ON, Figures, Misnamed, parted
from shuc.assets.system import System
from shuc.assets.time_window import period_edges
from shuc.assets.uncertainty import JOINT, PAIRED
from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.formats.case.edited import Tables, edited_system
from shuc.planning.completing import with_must_take
from shuc.planning.scenarios.drawing import Records, draw_scenarios
from shuc.planning.scenarios.forecast import (
    Forecast,
    Horizon,
    series_table,
    table_forecast,
    time_cells,
)
from shuc.planning.scenarios.metered import metered
from shuc.planning.scenarios.request import Request
from shuc.planning.scenarios.unequal import draw_on_periods
from shuc.tables.faults import Faults
from shuc.tables.lengths import LENGTH
from shuc.tables.measurements import Measurements
from shuc.tables.times.clock import DAY, MINUTE
from shuc.tables.times.together import in_one_order

_TOTAL = "load_mw"


def table_scenarios(table: Measurements, records: Records, request: Request) -> Cells:
    if start := request.start:
        starting = [clock for clock in table.clocks if not clock.distance_to(start)]
        table = replace(table, clocks=starting or table.clocks)
    records, (table,) = _in_one_order(records, table)
    horizon, forecast = table_forecast(table, request)
    drawn, branches = draw_scenarios(horizon, [forecast], records, request, Faults())
    return series_table(horizon, forecast, drawn[forecast.name], branches)


def case_scenarios(system: System, records: Records, request: Request) -> System:
    """The case's own series are the forecast."""
    records, _ = _in_one_order(records)
    own_first_stage = float(system.timing.hours_at(system.first_stage_hours))
    if request.first_stage_hours is None:
        request = request.model_copy(update={"first_stage_hours": own_first_stage})
    horizon = _horizon(system, request)
    forecasts = _forecasts(system, records)
    wanted = {each.name for each in forecasts if any(map(records.covers, each.columns))}
    is_joint = bool(request.branches) or ("inflow" in wanted and len(wanted) > 1)
    for name, series in (("load", system.loads), ("inflow", system.inflows)):
        is_drawn = ("inflow" in wanted) if name == "inflow" else bool(wanted - {"inflow"})
        is_moved = is_joint or request.first_stage_hours != own_first_stage
        if len(series) > 1 and (is_drawn or is_moved):
            raise InputError(
                f"{system.name}: it has {len(series)} {name} realizations, and a forecast is one: "
                f"keep one, as `shuc tree --{name}s 1` does"
            )
    drawn, branches = draw_on_periods(horizon, forecasts, records, request)
    tables: Tables = {}
    for forecast in forecasts:
        columns = drawn.get(forecast.name, {})
        if forecast.name == "load":
            forecast, columns = _whole_load(system, forecast, columns)
        elif forecast.name == "available":
            least, following = _must_take(system, columns)
            if following:
                tables["must_take"] = series_table(horizon, least, following, branches)
            elif len(system.loads) == 1:
                tables["must_take"] = _certain(horizon, least)
        if columns:
            tables[forecast.name] = series_table(horizon, forecast, columns, branches)
        elif len(system.inflows if forecast.name == "inflow" else system.loads) == 1:
            tables[forecast.name] = _certain(horizon, forecast)
    settings: dict[str, Any] = {"scenarios": JOINT if is_joint else PAIRED}
    new = edited_system(system, tables, first_stage_hours=request.first_stage_hours, **settings)
    return replace(new, timestamps=system.timestamps) if horizon.lengths else new


def case_outcome(system: System, records: Records, until: datetime) -> System:
    """A dated forecast with what came in its place, up to that time. Gaps stay as forecast."""
    records, _ = _in_one_order(records)
    horizon = _horizon(system, Request())
    forecasts = _forecasts(system, records)
    edges = period_edges(system)
    known = sum(edge < until for edge in edges[:-1])
    steps = np.diff(system.timing.edges(known)) * MINUTE // horizon.step
    tables: Tables = {}
    for forecast in forecasts:
        headers = [header for header in forecast.columns if records.covers(header)]
        if not headers:
            continue
        came = metered(records, headers, edges[known], horizon.step, steps)
        columns = {}
        for header, figures in zip(headers, came.T, strict=True):
            own = np.append(figures, np.full(system.hours - known, np.nan))
            # A meter reads what a still farm draws for itself as negative.
            own = own.clip(0 if forecast.name == "available" else -np.inf)
            columns[header] = np.where(np.isnan(own), forecast.columns[header], own)
        if forecast.name == "load":
            forecast, columns = _whole_load(system, forecast, columns)
        tables[forecast.name] = _certain(
            horizon, replace(forecast, columns=forecast.columns | columns)
        )
    if "available" in tables:
        tables["must_take"] = {}
    new = replace(edited_system(system, tables), timestamps=system.timestamps)
    return replace(new, loads=with_must_take(system, new.loads)) if "available" in tables else new


def _in_one_order(records: Records, *others: Measurements) -> tuple[Records, list[Measurements]]:
    """With the order of day and month settled in all of them."""
    tables = [*others, *records.forecasts, *records.outcomes]
    faults = Faults()
    clocks = in_one_order([(table.source, table.clocks) for table in tables], faults)
    faults.raise_any()
    settled = (replace(table, clocks=[clock]) for table, clock in zip(tables, clocks, strict=True))
    rest = [next(settled) for _ in others]
    forecasts = [next(settled) for _ in records.forecasts]
    return replace(records, forecasts=forecasts, outcomes=list(settled)), rest


def _horizon(system: System, request: Request) -> Horizon:
    times = [datetime.fromisoformat(stamp) for stamp in system.timestamps]
    own = {"hours": request.hours, "period_minutes": request.period_minutes}
    for name, value in (own | {"start": request.start if times else None}).items():
        if value is not None:
            raise InputError(f"{system.name}: the case sets its own {name}: leave that option out")
    if DAY % (step := MINUTE * math.gcd(system.period_minutes, *system.period_lengths)):
        raise InputError(f"{system.name}: its periods must fill a day, to be matched to a history")
    start = times[0] if times else request.start or time()
    return Horizon(system.name, system.hours, step, start, times, system.period_lengths)


def _by_name(names: Any, values: Floats) -> dict[str, Floats]:
    return dict(zip(names.tolist(), values[0].T, strict=True))


def _forecasts(system: System, records: Records) -> list[Forecast]:
    loads = system.loads
    renewables = system.renewables.name
    by_bus = _by_name(system.buses.name, loads.power)
    if len(by_bus) == 1 or records.covers(_TOTAL) or not any(map(records.covers, by_bus)):
        by_bus = {_TOTAL: loads.power[0].sum(axis=1)}
    least, most = _by_name(renewables, loads.must_take), _by_name(renewables, loads.available)
    floors = {name: each for name, each in least.items() if (each < most[name]).any()}
    forecasts = [
        Forecast("load", by_bus, {}),
        Forecast("available", most, {name: floors.get(name, np.zeros(1)) for name in most}),
        Forecast("inflow", _by_name(system.plants.name, system.inflows.flow), {}),
        _profiles(system, records),
    ]
    return [forecast for forecast in forecasts if forecast.columns]


def _profiles(system: System, records: Records) -> Forecast:
    """A figure that has a history is drawn even if it has no profile, round its table's."""
    figures = Figures(vars(system))
    columns = _by_name(system.profiles.name, system.loads.profile)
    recorded = [site for table in records.forecasts for site in table.sites]
    floors = {}
    units = {}
    for header in filter(records.covers, [*columns, *records.names, *recorded]):
        try:
            figure = figures.find(*parted(header))
        except Misnamed:
            continue
        if figure.field == ON:
            raise InputError(f"{system.name}: {figure.name} is a decision, and cannot be drawn")
        values = columns.get(figure.name, np.full(system.hours, np.nan))
        columns[figure.name] = np.where(np.isnan(values), figure.usual, values)
        floors[figure.name] = np.full(1, figure.column.low)
        units[figure.name] = figure.column.unit or figure.name
    return Forecast("profiles", columns, floors, units)


def _whole_load(
    system: System, forecast: Forecast, drawn: dict[str, Floats]
) -> tuple[Forecast, dict[str, Floats]]:
    """With its reserve. A total is shared among the buses as the forecast shares it."""
    loads = system.loads
    columns = forecast.columns
    if _TOTAL in columns and len(system.buses) > 1:
        total = columns[_TOTAL]
        columns = _by_name(system.buses.name, loads.power)
        if drawn:
            ratio = np.divide(drawn[_TOTAL], total, np.ones_like(drawn[_TOTAL]), where=total != 0)
            drawn = {bus: power * ratio for bus, power in columns.items()}
    in_mw = loads.reserve[0] > 0
    reserve = {"reserve_fraction": np.where(in_mw, np.nan, loads.reserve_fraction[0])}
    reserve["reserve_mw"] = np.where(in_mw, loads.reserve[0], np.nan)
    lengths = {LENGTH: np.array(system.period_lengths)} if system.period_lengths else {}
    return replace(forecast, columns=columns | reserve | lengths), drawn


def _must_take(system: System, drawn: dict[str, Floats]) -> tuple[Forecast, dict[str, Floats]]:
    """A renewable that must be taken whole, as rooftop solar is, stays so in every scenario."""
    least = _by_name(system.renewables.name, system.loads.must_take)
    whole = system.renewables.name[system.loads.is_taken_whole()]
    return Forecast("must_take", least, {}), {name: drawn[name] for name in drawn if name in whole}


def _certain(horizon: Horizon, forecast: Forecast) -> Cells:
    return time_cells(horizon, np.arange(horizon.periods)) | forecast.columns
