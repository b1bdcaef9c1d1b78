"""RTS-GMLC with ten wind scenarios, on days of each season."""

from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from benchmarks.cases import wind_history
from benchmarks.cliffs import systems
from benchmarks.cliffs.trial import Trial
from benchmarks.sizes import sized
from shuc.assets.demand.columns import Loads
from shuc.assets.renewables.columns import Renewables
from shuc.assets.scenarios import selected
from shuc.assets.system import System
from shuc.base.arrays import Floats, Ints
from shuc.planning.scenarios.history import History

_SCENARIOS = 10
_HISTORY_BEGINS = date(2020, 1, 1)
_WINTER = date(2020, 1, 27)
# The first day of the pglib-uc file, and of the wind. No file at hand is of October, so that
# month's wind meets the load, sun and hydro of the nearest one. Its days are those whose forecast
# is nearest to the month's mean, and the windiest.
_DAYS = {
    "rts-winter": (_WINTER, _WINTER),
    "rts-spring": (date(2020, 5, 5), date(2020, 5, 5)),
    "rts-october": (date(2020, 9, 20), date(2020, 10, 9)),
    "rts-october-windy": (date(2020, 9, 20), date(2020, 10, 21)),
}


def trials() -> dict[str, Trial]:
    others = {name: Trial(partial(_season, *days), 0.015, 300) for name, days in _DAYS.items()}
    return {"rts": Trial(systems.rts, 0.005, 120)} | others


def _season(file_day: date, wind_day: date) -> System:
    """The network, units and settings of the July case, with the series of other days."""
    july = systems.rts()
    day = systems.pglib(f"rts_gmlc/{file_day}")
    loads = _with_wind_scenarios(day, sized(wind_day, _WINTER), july.first_stage_hours)
    renewables, belongs = _by_bus_and_kind(day.renewables, july)
    # The file has only the total load.
    bus_shares = july.loads.power[0] / july.loads.power[0].sum(axis=1, keepdims=True)
    loads = replace(
        loads,
        power=loads.power * bus_shares,
        available=loads.available @ belongs,
        must_take=loads.must_take @ belongs,
    )
    return replace(july, loads=loads, renewables=renewables)


def _with_wind_scenarios(day: System, wind_day: date, first_stage_hours: int) -> Loads:
    history = wind_history()
    hours = 24 * (wind_day - _HISTORY_BEGINS).days + np.arange(day.hours)
    errors = _earlier_errors(history, hours)
    errors[:, :first_stage_hours] = 0
    wind = (history.forecast[hours] + errors).clip(0, history.forecast.max(axis=0))
    copies = selected(day.loads, {Loads.DIMENSION: np.zeros(_SCENARIOS, dtype=int)})
    farms = [day.renewables.name.tolist().index(site) for site in history.sites]
    available = copies.available.copy()
    available[..., farms] = wind
    return replace(copies, name=np.arange(1, _SCENARIOS + 1).astype(str), available=available)


def _earlier_errors(history: History, hours: Ints) -> Floats:
    """Shape (scenario, hour, farm). Each scenario goes two days further back than the last."""
    hours_back = 48 * np.arange(1, _SCENARIOS + 1)
    return (history.outcome - history.forecast)[hours - hours_back[:, None]]


def _by_bus_and_kind(plants: Renewables, network: System) -> tuple[Renewables, Floats]:
    """The sums, and a (plant, sum) matrix that is 1 where the plant belongs to the sum."""
    # A plant is called BUS_KIND_NUMBER.
    sum_of_plant = np.array([name.rpartition("_")[0] for name in plants.name])
    names = np.unique(sum_of_plant)
    buses = network.buses.name.tolist()
    bus = np.array([buses.index(name.partition("_")[0]) for name in names])
    belongs = (sum_of_plant[:, None] == names).astype(float)
    return Renewables(names, bus, np.zeros(len(names))), belongs
