"""Steps that change how a system's own units, plants and lines may run."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from benchmarks.cliffs.scales import mean_load, with_penalties
from benchmarks.water import START_COST_PER_MW
from shuc.assets.grid.columns import Buses, Lines, Links
from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, NO_PLANT
from shuc.assets.outages.columns import Outages
from shuc.assets.scenarios import selected
from shuc.assets.system import System
from shuc.assets.thermal.columns import Thermal
from shuc.base.arrays import Floats

_TIE_SHARE = 0.12
"""Of the mean load: about a quarter of an area's, so that the tie is full in some hours."""
_MORE_RESERVE = 0.05
"""Of the load: about as much again as the pglib-uc files ask for at most."""
_OUTAGE_SHARE = 0.08
"""Of the units: a usual rate of forced outages."""
_WATER_PRICE = 300
"""For a MWh: above the cost of Brazil's base-load units, and below that of its others."""


def two_areas(system: System, rng: Generator) -> System:
    """Each has half of the load and half of the assets. One link takes the place of any grid."""
    placed = {
        name: replace(table, bus=rng.permutation(len(table)) % 2)
        for name, table in system.tables_by_field().items()
        if hasattr(table, "bus")
    }
    half = system.loads.power.sum(axis=2) / 2
    limit = np.array([_TIE_SHARE * mean_load(system)])
    return replace(
        with_penalties(system),
        buses=Buses(np.array(["west", "east"]), np.ones(2)),
        lines=Lines.empty(),
        links=Links(np.array(["tie"]), np.array([0]), np.array([1]), -limit, limit),
        loads=replace(system.loads, power=np.dstack([half, half])),
        **placed,
    )


def slow_ramps(system: System, _: Generator) -> System:
    """A quarter slower. Many given ramps never bind, so none may pass a third of capacity."""
    units = system.thermal

    def slowed(ramp: Floats) -> Floats:
        return np.minimum(0.75 * ramp, units.p_max / 3)

    slow = replace(units, ramp_up=slowed(units.ramp_up), ramp_down=slowed(units.ramp_down))
    return replace(with_penalties(system), thermal=slow)


def more_reserve(system: System, _: Generator) -> System:
    loads = replace(system.loads, reserve_fraction=system.loads.reserve_fraction + _MORE_RESERVE)
    return replace(with_penalties(system), loads=loads)


def outages(system: System, rng: Generator) -> System:
    """Some units are each off for a quarter of the horizon, the larger ones more often."""
    units = system.thermal
    earliest = _earliest_hour_off(units)
    weights = units.p_max * (~units.must_run & (earliest <= system.hours))
    count = int(np.ceil(_OUTAGE_SHARE * np.count_nonzero(weights)))
    out = rng.choice(len(units), count, replace=False, p=weights / weights.sum())
    first = rng.integers(earliest[out].astype(int), system.hours, endpoint=True)
    last = first + max(system.hours // 4, 1) - 1
    return replace(with_penalties(system), outages=Outages(units.name[out], first, last))


def _earliest_hour_off(units: Thermal) -> Floats:
    """A unit that starts on needs its minimum time, and time to ramp down, before it stops."""
    to_shed = (units.initial_power - units.shutdown_limit).clip(0)
    # One hour at least, as reserve held before the horizon may forbid a stop at once.
    ramping = np.ceil(to_shed / units.ramp_down).clip(1)
    hours_on = np.maximum(ramping, units.min_up - units.initial_hours)
    return np.where(units.initial_hours > 0, hours_on + 1, 1)


def line_outages(system: System, _: Generator) -> System:
    lines = replace(system.lines, outage=np.ones(len(system.lines), dtype=bool))
    return replace(system, lines=lines)


def single_turbines(system: System, _: Generator) -> System:
    """Each turbine is committed alone, and pays for its starts."""
    old = system.groups
    origin = np.arange(len(old)).repeat(old.units)
    groups = selected(old, {old.DIMENSION: origin})
    numbers = np.concatenate([np.arange(units) + 1 for units in old.units])
    names = [f"{name}-{number}" for name, number in zip(groups.name, numbers, strict=True)]
    p_max = groups.p_max / groups.units
    # A group's least flow and power are those of one turbine already.
    turbines = replace(
        groups,
        name=np.array(names),
        units=np.ones_like(origin),
        flow_max=groups.flow_max / groups.units,
        p_max=p_max,
        startup_cost=START_COST_PER_MW * p_max,
    )
    turbine, plane = np.nonzero(origin[:, None] == system.planes.group)
    planes = selected(system.planes, {system.planes.DIMENSION: plane})
    shared = ("constant", "volume", "outflow", "spill")
    shares = {name: getattr(planes, name) / groups.units[turbine] for name in shared}
    return replace(system, groups=turbines, planes=replace(planes, group=turbine, **shares))


def water_values(system: System, rng: Generator) -> System:
    """In place of targets, water is worth about what it would make on its way to the sea."""
    plants = system.plants
    price = _WATER_PRICE * rng.uniform(0.9, 1.1, len(plants))
    value = price * _mwh_to_the_sea(system)
    valued = replace(plants, volume_target=plants.volume_min, water_value=value)
    return replace(system, plants=valued)


def _mwh_to_the_sea(system: System) -> Floats:
    """For each plant, from one hm³."""
    plants = system.plants
    groups = system.groups
    power = np.bincount(groups.plant, groups.p_max, len(plants))
    flow = np.bincount(groups.plant, groups.flow_max, len(plants))
    energy = np.divide(power, HM3_PER_M3S_HOUR * flow, out=np.zeros(len(plants)), where=flow > 0)
    for plant in plants.upstream_first()[::-1]:
        if plants.downstream[plant] != NO_PLANT:
            energy[plant] += energy[plants.downstream[plant]]
    return energy
