"""Steps that build something: batteries, a river, wind farms."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from benchmarks.cliffs.futures import branched, forecast_errors
from benchmarks.cliffs.scales import mean_load, usual_price
from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, NO_PLANT, Groups, Inflows, Planes, Plants
from shuc.assets.renewables.columns import Renewables
from shuc.assets.storage.columns import Storage
from shuc.assets.system import System
from shuc.base.arrays import Floats, Ints, Names
from shuc.tables.columns import Items
from shuc.tables.series import certain

Table = TypeVar("Table", bound=Items)

# Shares of the mean load: enough to change the commitment, while the old fleet still leads.
_BATTERY_SHARE = 0.05
_RIVER_SHARE = 0.15
_WIND_SHARE = 0.2

# A usual lithium battery.
_BATTERY_HOURS = 4
_BATTERY_EFFICIENCY = 0.93

_MW_PER_M3S = 0.8
"""A head of about 90 m."""
_RESERVOIR_HOURS = 200
"""Of full flow: the river can move its water freely within two days."""
_MISSED_WATER_PRICES = 100
"""In usual prices, so that no schedule gains by missing a target."""

_WIND_ERROR = 0.15
"""Of capacity: a usual error of one farm's day-ahead forecast."""


def batteries(system: System, rng: Generator) -> System:
    power = _sizes(_BATTERY_SHARE * mean_load(system), 4, rng)
    return with_batteries(system, power, _sites(system, len(power), rng))


def with_batteries(system: System, power: Floats, bus: Ints) -> System:
    """Each begins and ends half full."""
    energy = _BATTERY_HOURS * power
    efficiency = np.full(len(power), _BATTERY_EFFICIENCY)
    added = Storage(
        name=_numbered("battery", len(power)),
        bus=bus,
        charge_max=power,
        discharge_max=power,
        energy_min=np.zeros(len(power)),
        energy_max=energy,
        energy_initial=energy / 2,
        energy_final=energy / 2,
        charge_efficiency=efficiency,
        discharge_efficiency=efficiency,
    )
    return replace(system, storage=_joined(system.storage, added))


def river(system: System, rng: Generator) -> System:
    """Three plants in a row, with two turbines each, as the system's only hydro plants."""
    flow_max = _sizes(_RIVER_SHARE * mean_load(system), 3, rng) / _MW_PER_M3S
    # Too little to run all day, so the hours must be chosen.
    inflow = flow_max * np.array([0.4, 0.01, 0.01])
    plants = _cascade(flow_max, inflow, _sites(system, len(flow_max), rng))
    groups = _turbine_pairs(flow_max)
    mwh_per_hm3 = len(plants) * _MW_PER_M3S / HM3_PER_M3S_HOUR
    return replace(
        system,
        plants=plants,
        groups=groups,
        planes=_planes(groups, plants),
        inflows=Inflows(*certain(), np.tile(inflow, (1, system.hours, 1))),
        shortfall_cost=_MISSED_WATER_PRICES * usual_price(system) * mwh_per_hm3,
    )


def _cascade(flow_max: Floats, inflow: Floats, bus: Ints) -> Plants:
    volume = _RESERVOIR_HOURS * HM3_PER_M3S_HOUR * flow_max
    return Plants(
        name=np.array(["upper", "middle", "lower"]),
        bus=bus,
        downstream=np.array([1, 2, NO_PLANT]),
        travel=np.array([2, 1, 0]),
        volume_min=np.zeros(len(volume)),
        volume_max=volume,
        volume_initial=volume / 2,
        volume_target=volume / 2,
        spill_max=2 * flow_max,
        initial_outflow=inflow.cumsum(),
    )


def _turbine_pairs(plant_flow_max: Floats) -> Groups:
    """Like Francis turbines, they cannot run below about 40% of their power."""
    plant = np.arange(len(plant_flow_max)).repeat(2)
    flow_max = plant_flow_max[plant] / 2
    p_max = _MW_PER_M3S * flow_max
    not_fitted = np.full(len(plant), np.nan)
    return Groups(
        plant=plant,
        name=np.resize(["1", "2"], len(plant)),
        units=np.ones_like(plant),
        flow_min=0.45 * flow_max,
        flow_max=flow_max,
        p_min=0.4 * p_max,
        p_max=p_max,
        fit_rms_error=not_fitted,
        fit_max_error=not_fitted,
    )


def _planes(groups: Groups, plants: Plants) -> Planes:
    """Two for each group. They meet at 80% of its flow, where it is most efficient."""
    group = np.arange(len(groups)).repeat(2)
    p_max = groups.p_max[group]
    # As shares of full power, with the flow and the volume as shares of their maxima.
    constant = np.resize([-0.07, 0.15], len(group))
    by_flow = np.resize([1.075, 0.8], len(group))
    by_volume = 0.1
    return Planes(
        group=group,
        constant=constant * p_max,
        volume=by_volume * p_max / plants.volume_max[groups.plant[group]],
        flow=by_flow * p_max / groups.flow_max[group],
        outflow=np.zeros(len(group)),
        spill=np.zeros(len(group)),
    )


def wind(system: System, rng: Generator) -> System:
    """Three farms under one weather, which differs in each of the load's realizations."""
    system = branched(system)
    loads = system.loads
    capacity = _sizes(_WIND_SHARE * mean_load(system), 3, rng)
    # Strongest at night, around a usual capacity factor.
    forecast = 0.4 + 0.15 * np.cos(2 * np.pi * np.arange(system.hours) / 24)
    weather = forecast + _WIND_ERROR * forecast_errors(system, rng)
    available = weather.clip(0, 1)[..., None] * capacity
    farms = Renewables(
        name=_numbered("wind farm", len(capacity)),
        bus=_sites(system, len(capacity), rng),
        cost=np.zeros(len(capacity)),
    )
    loads = replace(
        loads,
        available=np.dstack([loads.available, available]),
        must_take=np.dstack([loads.must_take, np.zeros_like(available)]),
    )
    return replace(system, renewables=_joined(system.renewables, farms), loads=loads)


def _sizes(total: float, count: int, rng: Generator) -> Floats:
    """Unequal, as equal assets would make the case symmetric."""
    weights = rng.uniform(0.7, 1.3, count)
    return total * weights / weights.sum()


def _sites(system: System, count: int, rng: Generator) -> Ints:
    """Beside large units, where the grid is strong."""
    units = system.thermal
    return rng.choice(units.bus, count, p=units.p_max / units.p_max.sum())


def _numbered(word: str, count: int) -> Names:
    return np.array([f"{word} {number + 1}" for number in range(count)])


def _joined(table: Table, added: Table) -> Table:
    columns = {name: np.append(old, getattr(added, name)) for name, old in vars(table).items()}
    return type(table)(**columns)
