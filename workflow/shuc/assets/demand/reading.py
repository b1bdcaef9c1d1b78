"""The load from a case's table, and back."""

from dataclasses import replace

import numpy as np

from shuc.assets.case import SETTINGS_NAME, Case
from shuc.assets.demand.columns import DemandInput, Loads
from shuc.assets.export import Cells, series_cells
from shuc.assets.figures.series import profile_rows
from shuc.assets.renewables.reading import weather_rows, with_weather
from shuc.assets.system import System
from shuc.base.arrays import Floats
from shuc.tables.headers import item_column
from shuc.tables.in_step import in_step
from shuc.tables.lengths import LENGTH
from shuc.tables.names import NameIndex
from shuc.tables.series import series_layout
from shuc.tables.table import Table

_HEADERS = {"reserve_fraction": "reserve_fraction", "reserve": "reserve_mw", "load": "load_mw"}
LAYOUTS = (
    replace(series_layout(Loads, "power", **_HEADERS), yielding=("parent", LENGTH, "reserve")),
)
_COSTS = ("deficit_cost", "surplus_cost", "reserve_shortfall_cost")


def read_demand(case: Case) -> DemandInput:
    faults_before = len(case.faults)
    weights = case.parts["buses"].load_weight
    table = case.table("load", "every case needs a load", case.buses)
    case.keep_time_by(table)
    rows = case.realizations(table, len(weights))
    fraction, reserve = _reserve(table, case.settings["reserve_fraction"])
    power = _bus_loads(case, table, weights)
    # A horizon that a faulty load implies would make the other series look wrong.
    case.hours = rows.row.shape[1] if len(case.faults) == faults_before else 0
    profiles = profile_rows(case)
    rows, *weather = in_step([rows, *weather_rows(case), *profiles])
    case.profile_rows = weather.pop() if profiles else None
    power, fraction, reserve = map(rows.spread, (power, fraction, reserve))
    loads = Loads(rows.name, rows.probability, power, fraction, reserve=reserve)
    costs = {key: case.settings[key] for key in _COSTS}
    return DemandInput(loads=with_weather(case, loads, weather), **costs)


def _reserve(table: Table, usual_fraction: float) -> tuple[Floats, Floats]:
    """Each row's fraction and its MW. It has one or the other."""
    fraction = table.numbers("reserve_fraction", usual_fraction, percent=True)
    table.check_range("reserve_fraction", fraction, 0, 1)
    reserve = table.numbers("reserve", 0)
    in_mw = table.filled("reserve")
    table.check_range("reserve", reserve, 0)
    for index in np.flatnonzero(in_mw & table.filled("reserve_fraction"))[:1].tolist():
        table.warn(index, "reserve_fraction", "it is not read on rows that have reserve_mw")
    return np.where(in_mw, 0.0, fraction), reserve


def _bus_loads(case: Case, table: Table, weights: Floats) -> Floats:
    buses = case.buses or NameIndex("bus", [])
    is_optional = weights == 0 if case.without_own_load is None else case.without_own_load
    columns = [item_column(buses, bus) for bus in range(len(buses))]
    power = np.zeros((len(table), len(weights)))
    if table.cells.keys().isdisjoint(columns):
        if "load" not in table.cells and not buses.complete:
            return power
        total = table.numbers("load")
        for index in np.flatnonzero(total < 0)[:1].tolist():
            table.warn(index, "load", "the whole system's load is negative")
        if _can_share(weights):
            return np.outer(total, weights) / weights.sum()
        if len(weights):
            remedy = "the load weights sum to 0" if weights.any() else "give a bus a load weight"
            table.faults.add(f"{table.source}: load_mw cannot be shared: {remedy}")
        return power
    if "load" in table.cells:
        table.faults.add(f"{table.source}: it has load_mw and columns for buses: keep one kind")
        return power
    for bus, column in enumerate(columns):
        if column in table.cells:
            power[:, bus] = table.numbers(column)
        elif not (is_optional[bus] or np.isnan(weights[bus])):
            table.missing_column(column, "add it, or give that bus a load weight of 0")
    return power


def _can_share(weights: Floats) -> bool:
    """Weights of both signs may cancel, but for rounding."""
    return not abs(weights.sum()) <= 1e-12 * abs(weights).sum()


def export_demand(system: System) -> dict[str, Cells]:
    power = system.loads.power
    fraction = system.loads.reserve_fraction
    total = power.sum(axis=2)
    weights = system.buses.load_weight
    if _can_share(weights) and np.allclose(
        total[..., None] * weights / weights.sum(), power, rtol=1e-13, atol=0
    ):
        # Sharing and summing leave noise in the last digits.
        values = {"load_mw": np.char.mod("%.15g", total).astype(float)}
    else:
        values = dict(zip(system.buses.name, np.moveaxis(power, 2, 0), strict=True))
    in_mw = system.loads.reserve > 0
    usual = np.append(fraction[~in_mw], 0.0)[0]
    if (fraction[~in_mw] != usual).any():
        values["reserve_fraction"] = np.where(in_mw, np.nan, fraction)
    if in_mw.any():
        values["reserve_mw"] = np.where(
            in_mw, system.loads.reserve + fraction * total.clip(0), np.nan
        )
    return {
        SETTINGS_NAME: {"reserve_fraction": usual},
        "load": series_cells(system, system.loads, values),
    }
