"""One scenario of an instance, as the dictionary that Egret builds its model from."""

import math
from typing import Any

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.storage.columns import Storage
from shuc.assets.system import System
from shuc.assets.thermal.columns import Thermal
from shuc.assets.thermal.costs import fuel_cuts, startup_costs
from shuc.base.arrays import Floats, Ints

Entry = dict[str, Any]
_TABLES = {"thermal", "startup_steps", "cost_curves", "renewables", "storage"}
_TABLES |= {"buses", "lines", "links", "loads", "inflows", "changes"}
_NO_LIMIT = 1e7
"""In MW. Egret takes no infinite ramp or rating."""


def unstated(instance: Instance) -> list[str]:
    """What the instance has that `model_data` would leave out."""
    system = instance.system
    units = system.thermal
    lines = system.lines
    links = system.links
    stores = system.storage
    is_plain_reserve = system.reserve_follows_ramps and units.provides_reserve.all()
    imbalance_prices = {system.deficit_cost, system.surplus_cost} - {math.inf}
    has = {name: len(table) > 0 for name, table in system.tables_by_field().items()}
    has = {name: is_there for name, is_there in has.items() if name not in _TABLES}
    has |= {
        "periods other than hours": (instance.real_hours() != 1).any(),
        "risk": instance.is_risk_averse(),
        "figures that vary": bool(instance.varied.keys() - {(Thermal, "startup_limit")}),
        "reserve of another kind": instance.reserve.any() and not is_plain_reserve,
        "two prices of imbalance": len(imbalance_prices) > 1,
        "costs of stops": units.shutdown_cost.any(),
        "least first and last outputs": units.startup_floor.any() or units.shutdown_floor.any(),
        "stations": (units.station != "").any(),
        "notice": units.notice.any(),
        "costs of renewables": system.renewables.cost.any(),
        "line outages": lines.outage.any(),
        "soft or shifted lines": np.isfinite(lines.overload_cost).any() or lines.phase_shift.any(),
        "limits on angles": not np.isnan([lines.angle_min, lines.angle_max]).all(),
        "uneven links": ((links.min != -links.max) | (links.efficiency < 1)).any(),
        "costs of links": links.cost.any(),
        "stores with more than limits": _are_elaborate(stores),
    }
    return [name for name, is_there in has.items() if is_there]


def _are_elaborate(stores: Storage) -> bool:
    extras = "cost", "standing_loss", "cyclic", "inflow", "charge_cost", "holding_cost"
    has_extras = any(getattr(stores, name).any() for name in extras)
    return has_extras or bool(np.isfinite(stores.energy_end).any())


def model_data(instance: Instance, path: Ints) -> Entry:
    system = instance.system
    buses = [str(bus) for bus in range(instance.load.shape[1])]
    settings = {
        "time_keys": list(range(1, len(path) + 1)),
        "time_period_length_minutes": 60,
        # As Egret's own readers have it where there is no network.
        "baseMVA": system.base_mva if len(system.lines) else 1.0,
        "reference_bus": buses[0],
        "reference_bus_angle": 0.0,
        "reserve_requirement": _series(instance.reserve[path]),
    }
    prices = {
        # Where both are finite they are equal.
        "load_mismatch_cost": min(system.deficit_cost, system.surplus_cost),
        "reserve_shortfall_cost": system.reserve_shortfall_cost,
    }
    settings |= {key: price for key, price in prices.items() if math.isfinite(price)}
    loads = [{"bus": bus, "p_load": _series(instance.load[path, int(bus)])} for bus in buses]
    elements = {
        "bus": [{} for _ in buses],
        "load": loads,
        "generator": [*_units(instance, path), *_renewables(instance, path)],
        "branch": _lines(system),
        "dc_branch": _links(system),
        "storage": _stores(system),
        "zone": [],
    }
    named = {
        kind: {str(place): entry | {"in_service": True} for place, entry in enumerate(entries)}
        for kind, entries in elements.items()
    }
    return {"system": settings, "elements": named}


def _series(values: Floats) -> Entry:
    return {"data_type": "time_series", "values": values.tolist()}


def _entries(**columns: Any) -> list[Entry]:
    """One for each row of these columns."""
    rows = zip(*(np.asarray(each).tolist() for each in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _units(instance: Instance, path: Ints) -> list[Entry]:
    system = instance.system
    units = system.thermal
    limits = instance.on_nodes(units).startup_limit
    entries = _entries(
        bus=units.bus.astype(str),
        p_min=units.p_min,
        p_max=units.p_max,
        ramp_up_60min=units.ramp_up.clip(max=_NO_LIMIT),
        ramp_down_60min=units.ramp_down.clip(max=_NO_LIMIT),
        startup_capacity=limits if limits.ndim == 1 else [*map(_series, limits[path].T)],
        shutdown_capacity=units.shutdown_limit,
        min_up_time=units.min_up,
        min_down_time=units.min_down,
        initial_p_output=units.initial_power,
        initial_status=units.initial_hours,
        fixed_commitment=np.where(units.must_run, 1, None),
    )
    for entry, curve, steps in zip(entries, _curves(system), _start_steps(system), strict=True):
        cost = {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": curve}
        entry |= {"generator_type": "thermal", "fuel": "G", "p_cost": cost, "startup_cost": steps}
    return entries


def _curves(system: System) -> list[list[tuple[float, float]]]:
    """The corners of the cuts that shuc's own model has."""
    units = system.thermal
    curves = []
    for unit, (constant, slope, until) in enumerate(zip(*fuel_cuts(system, units), strict=True)):
        is_corner = np.diff(slope) > 0
        power = np.unique([units.p_min[unit], *until[:-1][is_corner], units.p_max[unit]])
        cost = (constant + slope * power[:, None]).max(axis=1)
        curves.append(list(zip(power.tolist(), cost.tolist(), strict=True)))
    return curves


def _start_steps(system: System) -> list[list[tuple[int, float]]]:
    times = np.union1d(system.startup_steps.hours_off, [0])
    hours_off = np.maximum(times[:, None], system.thermal.min_down)
    costs = startup_costs(system, hours_off)
    is_new = np.diff(costs, axis=0, prepend=-np.inf) != 0
    return [
        list(zip(hours[own].tolist(), cost[own].tolist(), strict=True))
        for hours, cost, own in zip(hours_off.T, costs.T, is_new.T, strict=True)
    ]


def _renewables(instance: Instance, path: Ints) -> list[Entry]:
    return [
        {
            "generator_type": "renewable",
            "fuel": "W",
            "bus": str(bus),
            "p_min": _series(instance.must_take[path, plant]),
            "p_max": _series(instance.available[path, plant]),
        }
        for plant, bus in enumerate(instance.system.renewables.bus)
    ]


def _lines(system: System) -> list[Entry]:
    lines = system.lines
    return _entries(
        from_bus=lines.from_bus.astype(str),
        to_bus=lines.to_bus.astype(str),
        reactance=lines.reactance,
        rating_long_term=lines.limit.clip(max=_NO_LIMIT),
    )


def _links(system: System) -> list[Entry]:
    links = system.links
    return _entries(
        from_bus=links.from_bus.astype(str),
        to_bus=links.to_bus.astype(str),
        rating_long_term=links.max,
    )


def _stores(system: System) -> list[Entry]:
    stores = system.storage
    ways = (f"ramp_{way}_{side}_60min" for way in ("up", "down") for side in ("input", "output"))
    return _entries(
        bus=stores.bus.astype(str),
        max_charge_rate=stores.charge_max,
        max_discharge_rate=stores.discharge_max,
        energy_capacity=stores.energy_max,
        minimum_state_of_charge=stores.energy_min / stores.energy_max,
        initial_state_of_charge=stores.energy_initial / stores.energy_max,
        end_state_of_charge=stores.energy_final / stores.energy_max,
        charge_efficiency=stores.charge_efficiency,
        discharge_efficienty=stores.discharge_efficiency,  # Egret's own spelling.
        **dict.fromkeys(ways, np.full(len(stores), _NO_LIMIT)),
    )
