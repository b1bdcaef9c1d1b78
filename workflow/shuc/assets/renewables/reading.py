"""Renewables and their two series from a case's tables, and back."""

from dataclasses import replace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.demand.columns import Loads
from shuc.assets.export import Cells, series_cells
from shuc.assets.renewables.columns import RenewableInput, Renewables
from shuc.assets.system import System
from shuc.base.arrays import Floats
from shuc.tables.headers import item_column
from shuc.tables.layout import layout_of
from shuc.tables.names import NameIndex
from shuc.tables.series import Realizations, check_not_a_header, series_layout

_WEATHER = ("available", "must_take")
LAYOUTS = (
    layout_of(Renewables),
    *(replace(series_layout(Loads, name), name=name) for name in _WEATHER),
)


def read_renewables(case: Case) -> RenewableInput:
    has_series = not case.files.keys().isdisjoint(_WEATHER)
    table = case.table("renewables", "it names the columns of the weather" if has_series else "")
    renewables = table.read(Renewables, bus=case.buses_of(table))
    case.renewables = NameIndex("renewable", renewables.name, table.readable)
    check_not_a_header(table, case.renewables.names, case.layouts["available"])
    return RenewableInput(renewables=renewables)


def weather_rows(case: Case) -> list[Realizations]:
    """Of those of the two series that the case has. The load is read first, for its hours."""
    names = case.renewables
    found = []
    needed = "the renewables need their most output in each hour" if len(names) else ""
    for name, why in zip(_WEATHER, (needed, ""), strict=True):
        table = case.table(name, why, names)
        if len(table) or why:
            found.append(case.realizations(table, len(names)))
    return found


def with_weather(case: Case, loads: Loads, series: list[Realizations]) -> Loads:
    """`series` are `weather_rows`, in step with the load's realizations."""
    names = case.renewables
    rows = {each.table.layout.name: each for each in series}
    figures = {name: np.zeros((*loads.power.shape[:2], len(names))) for name in _WEATHER}
    peak = np.nanmax(loads.power.sum(axis=2), initial=0)
    figures |= {name: each.spread(_outputs(each, names, peak)) for name, each in rows.items()}
    most, least = figures["available"], figures["must_take"]
    if "must_take" in rows and most.shape == least.shape:
        least = _within_available(rows["must_take"], names, least, most)
        for realization, period, item in np.argwhere((least > most) & (most >= 0)).tolist():
            is_uncertain = np.ptp(most[:, period, item]) != 0
            whose = f" in realization {loads.name[realization]}" if is_uncertain else ""
            remedy = f"it must not be above what is available{whose}, "
            rows["must_take"].table.fault(
                rows["must_take"].row[realization, period],
                item_column(names, item),
                remedy + f"{most[realization, period, item]:.12g}",
            )
    return replace(loads, available=most, must_take=least)


def _within_available(rows: Realizations, names: NameIndex, least: Floats, most: Floats) -> Floats:
    """The two series may be the same figures, rounded differently."""
    items = np.flatnonzero(((least > most) & (most >= 0)).any(axis=(0, 1))).tolist()
    if not items:
        return least
    cells = rows.table.only(rows.row.ravel().tolist())
    least = least.copy()
    for item in items:
        own, limit = least[..., item].ravel(), most[..., item].ravel()
        brought_in = cells.within(item_column(names, item), own, -np.inf, limit)
        least[..., item] = brought_in.reshape(rows.row.shape)
    return least


def _outputs(rows: Realizations, names: NameIndex, peak_load: float) -> Floats:
    """The load gives the size of the figures of a renewable that has no output, as by night."""
    table = rows.table
    outputs = np.zeros((len(table), len(names)))
    for item, name in enumerate(names.names):
        column = item_column(names, item)
        if name and (column in table.cells or table.layout.name == "available"):
            outputs[:, item] = table.metered(column, table.numbers(column), peak_load)
            table.check_range(column, outputs[:, item], 0)
    return outputs


def export_renewables(system: System) -> dict[str, Cells]:
    tables = {}
    for name in _WEATHER:
        by_item = zip(
            system.renewables.name, np.moveaxis(getattr(system.loads, name), 2, 0), strict=True
        )
        values = {item: series for item, series in by_item if name == "available" or series.any()}
        cells = series_cells(system, system.loads, values)
        tables[name] = cells if values else {header: each[:0] for header, each in cells.items()}
    return tables
