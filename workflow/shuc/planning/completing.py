"""What a new table leaves out, from the series that it replaces: reserve, buses and later hours."""

import logging
from dataclasses import replace

import numpy as np

from shuc.assets.demand.columns import Loads
from shuc.assets.figures.naming import ON, Figures, parted
from shuc.assets.figures.series import PROFILE_LAYOUT, profile_fields
from shuc.assets.system import System
from shuc.base.arrays import Floats, Ints
from shuc.planning.aligning import Aligned, counted, realization_keys
from shuc.tables.faults import some
from shuc.tables.headers import item_column
from shuc.tables.lengths import LENGTH
from shuc.tables.names import NameIndex
from shuc.tables.table import Cell, Table

_log = logging.getLogger(__name__)


def figures_by_table(system: System) -> dict[str, list[np.ndarray]]:
    """What each series table holds, shaped (realization, period, …). The first is by item."""
    loads = system.loads
    profiles = {"profiles": [loads.profile]} if len(system.profiles) else {}
    return profiles | {
        "load": [loads.power, loads.reserve_fraction, loads.reserve],
        "available": [loads.available],
        "must_take": [loads.must_take],
        "inflow": [system.inflows.flow],
    }


def _expected(system: System, table: str) -> list[Floats]:
    series = system.inflows if table == "inflow" else system.loads
    return [np.tensordot(series.probability, each, 1) for each in figures_by_table(system)[table]]


def _item_fields(system: System, table: Table) -> list[str]:
    kind = table.layout.item_kind
    items = NameIndex(kind, system.labels(kind))
    return [item_column(items, item) for item in range(len(items))]


def with_later_periods(system: System, series: Aligned) -> Aligned:
    """Each realization goes on to the horizon's end with the expected figures."""
    given = series.length()
    name = series.table.layout.name
    if not 0 < given < system.hours or (series.period < 0).any():
        return series
    table = counted(series).table
    table.faults.warn(
        f"{table.source}: it has {system.timing.hours_at(given):g} of the horizon's "
        f"{system.timing.hours_at(system.hours):g} hours: the rest are as they were expected"
    )
    keys = realization_keys(table)
    is_leaf = ~np.isin(keys, [*realization_keys(table, "parent"), ""]) | (keys == "").all()
    leaves = np.flatnonzero(is_leaf & (series.period == given - 1))
    later = np.tile(np.arange(given, system.hours), len(leaves))
    longer = table.only([*range(len(table)), *leaves.repeat(system.hours - given).tolist()])
    added: dict[str, list[Cell]]
    if table.layout is PROFILE_LAYOUT:
        added = _profile_cells(system, profile_fields(table), later)
    else:
        figures = _expected(system, name)[0][later]
        added = dict(zip(_item_fields(system, table), figures.T.tolist(), strict=True))
        added["load"] = figures.sum(axis=1).tolist()
    added["reserve"] = added["reserve_fraction"] = added[LENGTH] = [""] * len(later)
    for field in added.keys() & longer.cells.keys():
        longer.cells[field][len(table) :] = added[field]
    return counted(replace(series, table=longer, period=np.append(series.period, later)))


def expected_profiles(system: System) -> Floats:
    """Shape (period, profile). NaN where every realization has the table's figure."""
    values = system.loads.profile
    figures = Figures(vars(system))
    usual = [figures.find(*parted(name)).usual for name in system.profiles.name.tolist()]
    filled = np.where(np.isnan(values), usual, values)
    mean = np.tensordot(system.loads.probability, filled, 1)
    is_held = np.array(
        [parted(name)[1] == ON for name in system.profiles.name.tolist()], dtype=bool
    )
    mean = np.where(is_held, mean.round(), mean)
    is_certain = (filled == filled[0]).all(axis=0)
    return np.where(is_certain, values[0], mean)


def _profile_cells(system: System, headers: dict[str, str], periods: Ints) -> dict[str, list[Cell]]:
    """By field, each header's expected figures. One that the system lacks is the table's."""
    places = NameIndex("profile", system.profiles.name).places(headers.values())
    figures = np.pad(expected_profiles(system), ((0, 0), (0, 1)), constant_values=np.nan)
    columns = figures[np.ix_(periods, places)].T.tolist()
    return {
        field: ["" if np.isnan(each) else str(each) if np.isinf(each) else each for each in column]
        for field, column in zip(headers, columns, strict=True)
    }


def with_other_profiles(system: System, series: Aligned) -> Table:
    """Those that a new table for the same hours has no column for stay as they were expected."""
    table = series.table.only(range(len(series.table)))
    given = NameIndex("profile", profile_fields(table).values())
    lacking = system.profiles.name[given.places(system.profiles.name) < 0]
    if len(lacking) and (series.period >= 0).all():
        table.faults.warn(f"{table.source}: it has no {some(lacking)}: kept as expected")
        own = NameIndex("profile", lacking)
        headers = {item_column(own, at): name for at, name in enumerate(own.names)}
        table.cells |= _profile_cells(system, headers, series.period % system.hours)
    return table


def with_buses_and_reserve(system: System, load: Aligned, is_later: bool) -> Table:
    """If the load `is_later` than the system's own, that one's pattern is repeated."""
    table = load.table.only(range(len(load.table)))
    period = load.period % system.hours
    is_repeated = is_later or load.length() > system.hours
    _share_total(system, table, period, is_repeated)
    _keep_reserve(system, table, period, is_repeated)
    return table


def _share_total(system: System, table: Table, period: np.ndarray, is_repeated: bool) -> None:
    """As the system's own load is shared, where that is not by the buses' weights."""
    fields = _item_fields(system, table)
    power = _expected(system, "load")[0]
    if "load" not in table.cells or not table.cells.keys().isdisjoint(fields):
        return
    total = power.sum(axis=1, keepdims=True)
    weights = system.buses.load_weight
    if power.sum() == 0 or np.allclose(power * weights.sum(), total * weights, 1e-9, 0):
        return
    overall = np.tile(power.sum(axis=0) / power.sum(), (len(power), 1))
    shares = np.divide(power, total, overall, where=total != 0)
    if is_repeated and not np.allclose(shares, shares[0]):
        table.faults.warn(f"{table.source}: load_mw is shared as the earlier load's buses were")
    by_bus = table.numbers("load")[:, None] * shares[period]
    del table.cells["load"]
    table.cells |= dict(zip(fields, np.nan_to_num(by_bus).T.tolist(), strict=True))


def _keep_reserve(system: System, table: Table, period: np.ndarray, is_repeated: bool) -> None:
    """On the rows that state none."""
    loads = system.loads
    rows = np.flatnonzero(~table.filled("reserve") & ~table.filled("reserve_fraction"))
    fractions = loads.reserve_fraction[loads.reserve == 0]
    # One fraction throughout is the case's setting, which any load has.
    is_setting = len(np.unique(fractions)) <= 1
    if not len(rows) or (is_setting and (is_repeated or not loads.reserve.any())):
        return
    if is_repeated:
        table.faults.warn(f"{table.source}: where it has no reserve, the earlier one is repeated")
    if np.ptp(loads.reserve, axis=0).any() or np.ptp(loads.reserve_fraction, axis=0).any():
        table.faults.warn(f"{table.source}: where it has no reserve, the expected one is kept")
    power, fraction, in_mw = _expected(system, "load")
    whole = in_mw + fraction * power.sum(axis=1).clip(0)
    cells = {field: table.column(field) for field in ("reserve", "reserve_fraction")}
    for row, at in zip(rows.tolist(), period[rows].tolist(), strict=True):
        if in_mw[at] > 0:
            cells["reserve"][row] = float(whole[at])
        else:
            cells["reserve_fraction"][row] = float(min(fraction[at], 1))
    table.cells |= cells


def with_must_take(system: System, loads: Loads) -> Loads:
    """`loads` have new weather. What must be taken whole stays so, and no floor is above it."""
    old = system.loads
    is_whole = old.is_taken_whole()
    floor = old.must_take
    if not np.array_equal(old.name, loads.name):
        floor = _expected(system, "must_take")[0]
    if (is_lowered := (floor > loads.available).any(axis=(0, 1)) & ~is_whole).any():
        _log.warning(
            "warning: less of %s is available than must_take asks, so that is lowered to it",
            some(system.renewables.name[is_lowered]),
        )
    least = np.where(is_whole, loads.available, np.minimum(floor, loads.available))
    return replace(loads, must_take=least)
