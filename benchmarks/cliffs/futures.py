"""Steps that change what is uncertain, what is decided before it is known, and how far ahead."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from benchmarks.cliffs.scales import with_penalties
from benchmarks.cliffs.systems import first_scenario
from benchmarks.periods import in_half_hours
from benchmarks.sizes import sized
from shuc.assets.scenarios import selected
from shuc.assets.system import System
from shuc.base.arrays import Floats, Ints

_SCENARIOS = 5
_LOAD_ERROR = 0.02
"""A usual error of a day-ahead forecast of load."""
_ERROR_MEMORY = 0.95
"""The correlation of two hours in a row: a forecast stays wrong for most of a day."""


def load_scenarios(system: System, rng: Generator) -> System:
    system = branched(system)
    factor = 1 + _LOAD_ERROR * forecast_errors(system, rng)
    loads = replace(system.loads, power=system.loads.power * factor[..., None])
    return replace(system, loads=loads)


def branched(system: System) -> System:
    """With equal realizations of the load, unless it has several already.

    As in RTS-GMLC's case, an eighth of the horizon is known, and half has one commitment.
    """
    if len(system.loads) > 1:
        return system
    copies = selected(system.loads, {system.loads.DIMENSION: np.zeros(_SCENARIOS, dtype=int)})
    return replace(
        with_penalties(system),
        loads=replace(copies, name=np.arange(1, _SCENARIOS + 1).astype(str)),
        first_stage_hours=system.hours // 8,
        shared_commitment_hours=system.hours // 2,
    )


def forecast_errors(system: System, rng: Generator) -> Floats:
    """Shape (load realization, hour). They are 0 in the first stage, and tend to a spread of 1."""
    news = rng.normal(0, np.sqrt(1 - _ERROR_MEMORY**2), (len(system.loads), system.hours))
    errors = np.zeros_like(news)
    error = np.zeros(len(news))
    for hour in range(system.first_stage_hours, system.hours):
        error = _ERROR_MEMORY * error + news[:, hour]
        errors[:, hour] = error
    return errors


def risk(system: System, _: Generator) -> System:
    """The dearest fifth of the scenarios weighs as much as the mean."""
    return replace(system, cvar_weight=0.5, cvar_level=0.8)


def one_day_shared(system: System, _: Generator) -> System:
    return replace(system, shared_commitment_hours=min(24, system.hours))


def week(system: System, _: Generator) -> System:
    """Its first scenario, over and over."""
    system = first_scenario(system)
    hours = sized(168, 4)
    repeated: dict[str, Ints] = {"period": np.arange(hours) % system.hours}
    return replace(
        system,
        loads=selected(system.loads, repeated),
        inflows=selected(system.inflows, repeated),
        first_stage_hours=hours,
        shared_commitment_hours=0,
    )


def half_hours(system: System, _: Generator) -> System:
    return in_half_hours(with_penalties(system))
