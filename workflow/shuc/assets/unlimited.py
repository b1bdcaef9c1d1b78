"""The model needs some limits finite. Where a case says inf, it gets a figure out of its reach."""

import math
from dataclasses import replace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.figures.naming import Figures
from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR
from shuc.assets.items import item_names
from shuc.base.arrays import Floats
from shuc.tables.columns import columns_of
from shuc.tables.faults import some
from shuc.tables.periods import HOUR

_MARGIN = 10
"""Over what this case could use, for other loads and inflows that are put in it later."""
_LEAST_FOR_A_LINK_MW = 1e5
"""A link may also drive a flow round the lines, and a wide range for it weakens no bound."""


def replace_infinite_limits(case: Case) -> None:
    """Each figure follows from limits that are finite by then, so the order matters."""
    lengths = np.diff(case.timing.edges(case.parts["loads"].power.shape[1])) / HOUR
    _of_water(case, lengths)
    loads, stores = case.parts["loads"], case.parts["storage"]
    demand = np.abs(loads.power).sum(axis=2) * (1 + loads.reserve_fraction) + loads.reserve
    forced = loads.must_take.sum(axis=2).max() + case.parts["thermal"].p_min.sum()
    trades = case.parts["trades"]
    traded = np.abs([trades.min, trades.max])
    waterways = case.parts["waterways"]
    others = case.parts["products"].need.sum() + waterways.consumption @ waterways.flow_max
    others += stores.inflow.sum() + _most_varied_mw(case)
    power = demand.max() + forced + traded[np.isfinite(traded)].sum() + others
    held = np.maximum(stores.energy_initial, stores.energy_final).sum()
    kept = (stores.charge_efficiency * stores.discharge_efficiency).min(initial=1)
    energy = (power * lengths.sum() + held) / kept
    _replace(case, "storage", energy, "energy_max")
    rate = np.minimum(stores.energy_max, energy) / lengths.min() / kept
    _replace(case, "storage", rate.max(initial=power), "charge_max", "discharge_max")
    power += np.minimum(stores.charge_max, rate).sum()
    _replace(case, "thermal", power, "p_max", "startup_limit", "shutdown_limit")
    _replace(case, "groups", power, "p_max")
    made = case.parts["thermal"].p_max.sum() + case.parts["groups"].p_max.sum()
    _replace(case, "trades", power + made + loads.available.sum(axis=2).max(), "min", "max")
    _replace(case, "links", max(power, _LEAST_FOR_A_LINK_MW / _MARGIN), "min", "max")


def _most_varied_mw(case: Case) -> float:
    """A profile or a change may raise any need or supply."""
    profiles = np.moveaxis(case.parts["loads"].profile, 2, 0)
    values = [*profiles, *case.parts["changes"].value[:, None]]
    return sum(
        float(np.abs(own[np.isfinite(own)]).max(initial=0))
        for figure, own in zip(Figures(case.parts).varied(), values, strict=True)
        if figure.column.unit == "MW"
    )


def _of_water(case: Case, lengths: Floats) -> None:
    plants = case.parts["plants"]
    flow = case.parts["inflows"].flow.clip(min=0)
    earlier = np.append(plants.initial_outflow, case.parts["past_outflows"].outflow)
    flood = flow.sum(axis=2).max(initial=0) + len(plants) * earlier.max(initial=0)
    water = plants.volume_initial.sum() + flood * HM3_PER_M3S_HOUR * lengths.sum()
    _replace(case, "plants", water, "volume_max")
    room = np.minimum(plants.volume_max - plants.volume_min, _MARGIN * water).sum()
    # No other inflow makes the reservoirs larger, so their part needs no margin.
    outflow = flood + room / (HM3_PER_M3S_HOUR * lengths.min()) / _MARGIN
    _replace(case, "plants", outflow, "spill_max")
    _replace(case, "groups", outflow, "flow_max")
    _replace(case, "waterways", outflow, "flow_max")


def _replace(case: Case, part: str, reach: float, *names: str) -> None:
    """The figure is also over the table's others in that unit, which the limit may bound."""
    table = case.parts[part]
    declared = columns_of(table)
    unit = declared[names[0]].unit
    alike = np.abs([getattr(table, name) for name, each in declared.items() if each.unit == unit])
    most = max(_MARGIN * reach, alike[np.isfinite(alike)].max(initial=1))
    figure = 10.0 ** math.ceil(math.log10(most))
    labels = item_names(case.parts, table)
    for name in names:
        values = getattr(table, name)
        if np.isinf(values).any():
            case.faults.warn(
                f"{case.path}: in {table.FILE}, {declared[name].header} is infinite for "
                f"{some(labels[np.isinf(values)])}: it is read as {figure:,.0f} in size, which "
                "is more than the case can use"
            )
            table = replace(table, **{name: values.clip(-figure, figure)})
    case.parts[part] = table
