"""The load from a case's table, and back."""

import numpy as np

from shuc.assets.case import SETTINGS_NAME, Case
from shuc.assets.demand.columns import DemandInput, Loads
from shuc.assets.export import Cells, series_cells
from shuc.assets.system import System
from shuc.base.arrays import Floats
from shuc.tables.headers import item_column
from shuc.tables.names import NameIndex
from shuc.tables.series import read_realizations, series_layout
from shuc.tables.table import Table

LAYOUTS = (series_layout(Loads, "power", reserve_fraction="reserve_fraction", load="load_mw"),)


def read_demand(case: Case) -> DemandInput:
    faults_before, weights = len(case.faults), case.parts["buses"].load_weight
    table = case.table("load", "every case needs a load", case.buses)
    rows = read_realizations(table, case.settings["first_stage_hours"], len(weights))
    reserve = table.numbers("reserve_fraction", case.settings["reserve_fraction"], percent=True)
    table.check_range("reserve_fraction", reserve, 0, 1)
    power = rows.spread(_bus_loads(table, weights, case.buses or NameIndex("bus", [])))
    loads = Loads(rows.name, rows.probability, power, rows.spread(reserve))
    # A horizon that a faulty load implies would make a sound inflow table look wrong.
    case.hours, case.times = power.shape[1] if len(case.faults) == faults_before else 0, rows.times
    return DemandInput(loads=loads, deficit_cost=case.settings["deficit_cost"])


def _bus_loads(table: Table, weights: Floats, buses: NameIndex) -> Floats:
    columns = [item_column(buses, bus) for bus in range(len(buses))]
    power = np.zeros((len(table), len(weights)))
    if table.cells.keys().isdisjoint(columns):
        if "load" not in table.cells and not buses.complete:
            return power
        total = table.numbers("load")
        table.check_range("load", total, 0)
        if weights.any() and weights.sum():
            return np.outer(total, weights) / weights.sum()
        if len(weights):
            table.faults.add(f"{table.source}: load_mw cannot be shared: give a bus a load weight")
        return power
    if "load" in table.cells:
        table.faults.add(f"{table.source}: it has load_mw and columns for buses: keep one kind")
        return power
    for bus, column in enumerate(columns):
        if column in table.cells:
            power[:, bus] = table.numbers(column)
            table.check_range(column, power[:, bus], 0)
        elif weights[bus] > 0:
            table.missing_column(column, "add it, or give that bus a load weight of 0")
    return power


def export_demand(system: System) -> dict[str, Cells]:
    power, reserve = system.loads.power, system.loads.reserve_fraction
    total, weights = power.sum(axis=2), system.buses.load_weight
    if weights.any() and np.allclose(total[..., None] * weights / weights.sum(), power, 1e-13, 0):
        # Sharing and summing leave noise in the last digits.
        values = {"load_mw": np.char.mod("%.15g", total).astype(float)}
    else:
        values = dict(zip(system.buses.name, np.moveaxis(power, 2, 0), strict=True))
    if np.ptp(reserve) > 0:
        values["reserve_fraction"] = reserve
    return {
        SETTINGS_NAME: {"reserve_fraction": reserve[0, 0]},
        "load": series_cells(system, system.loads, values),
    }
