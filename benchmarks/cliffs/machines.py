"""Full-size cases with stations, single turbines, pumps or unequal periods, and their steps."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from benchmarks.cliffs import futures, systems
from benchmarks.cliffs.recipes import Recipes, trials_of
from benchmarks.cliffs.scales import with_penalties
from benchmarks.cliffs.trial import Trial
from benchmarks.water import START_COST_PER_MW
from shuc.assets.hydro.waterway_columns import Waterways
from shuc.assets.hydro.zones import Zones
from shuc.assets.scenarios import selected
from shuc.assets.system import SERIES, System
from shuc.assets.thermal.columns import CostCurves, Thermal
from shuc.assets.thermal.costs import cold_start_costs, full_load_costs
from shuc.assets.thermal.event_columns import Trajectories, Transitions
from shuc.base.arrays import Ints
from shuc.formats.case.edited import Tables, edited_system
from shuc.formats.case.export import case_contents
from shuc.tables.periods import HOUR

_MACHINES = 10
"""The largest units get the step."""
_TRANSITION_SHARE = 0.4
"""Of a cold start."""
_TRAJECTORY = np.array([1 / 3, 2 / 3, 1 / 2])
"""Shares of the minimum output: two steps up, and one down."""
_PUMP_EFFICIENCY = 0.8
_ZONE = np.array([0.7, 0.85])
"""Shares of a turbine's maximum, as of a Francis turbine's rough running."""
_LATER_HOURS = 6
"""The length of a period after the first day."""


def _largest(system: System) -> Ints:
    units = system.thermal
    return np.argsort(-units.p_max * ~units.must_run, kind="stable")[:_MACHINES]


def combined_cycles(system: System, _: Generator) -> System:
    """Each gets a mode of half its size, which costs a tenth more for a MWh."""
    units = system.thermal
    curves = system.cost_curves
    whole = _largest(system)
    half = selected(units, {units.DIMENSION: whole})
    halved = ("p_min", "p_max", "startup_limit", "shutdown_limit", "startup_cost")
    half = replace(
        half,
        name=np.char.add(half.name, " half"),
        cost_fixed=0.55 * half.cost_fixed,
        cost_linear=1.1 * half.cost_linear,
        initial_hours=-half.min_down,
        initial_power=0 * half.p_max,
        **{name: getattr(half, name) / 2 for name in halved},
    )
    columns = {name: np.append(own, getattr(half, name)) for name, own in vars(units).items()}
    station = np.where(np.isin(np.arange(len(units)), whole), units.name, "")
    modes = Thermal(**columns | {"station": np.append(station, units.name[whole])})
    added = len(units) + np.arange(len(whole))
    mode, point = np.nonzero(whole[:, None] == curves.unit)
    curves = CostCurves(
        unit=np.append(curves.unit, added[mode]),
        power=np.append(curves.power, curves.power[point] / 2),
        cost=np.append(curves.cost, 0.55 * curves.cost[point]),
    )
    cost = np.append(_TRANSITION_SHARE * cold_start_costs(system)[whole], np.zeros(len(whole)))
    ways = Transitions(
        from_unit=np.append(added, whole), to_unit=np.append(whole, added), cost=cost
    )
    return replace(system, thermal=modes, cost_curves=curves, transitions=ways)


def slow_starts(system: System, _: Generator) -> System:
    """Two hours up, one down, four of notice, and a stop that costs a tenth of a start.

    The stop also pays for the fuel of both trajectories.
    """
    units = system.thermal
    slow = _largest(system)
    is_slow = np.isin(np.arange(len(units)), slow)
    burnt = _TRAJECTORY.sum() * units.p_min * full_load_costs(system, units)
    units = replace(
        units,
        min_down=np.maximum(units.min_down, 3 * is_slow),
        notice=4 * is_slow,
        shutdown_cost=cold_start_costs(system) / 10 + is_slow * burnt,
    )
    steps = Trajectories(
        unit=slow.repeat(3),
        event=np.tile(["start", "start", "stop"], len(slow)),
        step=np.tile([1, 2, 1], len(slow)),
        power=np.outer(units.p_min[slow], _TRAJECTORY).ravel(),
    )
    return replace(with_penalties(system), thermal=units, trajectories=steps)


def turbines_and_pump(system: System, _: Generator) -> System:
    """The pump lifts water to the first plant, as much as one of its turbines takes."""
    groups = system.groups
    plants = system.plants
    start_cost = START_COST_PER_MW * groups.p_max / groups.units
    groups = replace(groups, by_turbine=np.ones(len(groups), dtype=bool), startup_cost=start_cost)
    upper = groups.plant[:1]
    flow = groups.flow_max[:1] / groups.units[0]
    pump = Waterways(
        name=np.array(["pump"]),
        from_plant=plants.downstream[upper],
        to_plant=upper,
        flow_min=flow,
        flow_max=flow,
        travel=0 * upper,
        initial_flow=0 * flow,
        initial_on=flow < 0,
        bus=plants.bus[upper],
        consumption=groups.p_max[:1] / groups.flow_max[0] / _PUMP_EFFICIENCY,
        startup_cost=start_cost[:1],
        excludes=np.zeros(1, dtype=np.int64),
    )
    return replace(system, groups=groups, waterways=pump)


def zones_and_times(system: System, rng: Generator) -> System:
    """With single turbines and a pump. A turbine stays on, and off, for three hours."""
    system = turbines_and_pump(system, rng)
    groups = system.groups
    low, high = np.outer(_ZONE, groups.p_max / groups.units)
    hours = np.full(len(groups), 3)
    zones = Zones(group=np.arange(len(groups)), low=low, high=high)
    return replace(system, groups=replace(groups, min_up=hours, min_down=hours), zones=zones)


def coarse_week(system: System, rng: Generator) -> System:
    """Hourly for a day. Each later period has the figures of its middle hour."""
    week = futures.week(system, rng)
    day = min(24, week.hours)
    later = np.arange(day, week.hours, _LATER_HOURS)
    kept = {
        "period": np.append(np.arange(day), (later + _LATER_HOURS // 2).clip(max=week.hours - 1))
    }
    series = {name: selected(getattr(week, name), kept) for name in SERIES}
    short = replace(week, timestamps=(), **series)
    lengths = HOUR * np.diff(np.concatenate([np.arange(day), later, [week.hours]]))
    tables = case_contents(short)[1]
    counted: Tables = {
        name: {"period" if header == "hour" else header: cells for header, cells in table.items()}
        | {"minutes": lengths[table["hour"] - 1]}
        for name, table in tables.items()
        if "hour" in table
    }
    return edited_system(short, counted)


_B = partial(systems.paper, "B")
_RECIPES: Recipes = {
    "wecc-combined-cycles": (systems.wecc, combined_cycles, 0.005),
    "rts-combined-cycles": (systems.rts, combined_cycles, 0.005),
    "ca-combined-cycles": (systems.ca, combined_cycles, 0.0025),
    "wecc-slow-starts": (systems.wecc, slow_starts, 0.005),
    "B-slow-starts": (_B, slow_starts, 0.015),
    "B-turbines-and-pump": (_B, turbines_and_pump, 0.015),
    "B-zones-and-times": (_B, zones_and_times, 0.02),
    "B-coarse-week": (_B, coarse_week, 0.01),
    "ca-coarse-week": (systems.ca, coarse_week, 0.0025),
}


def trials() -> dict[str, Trial]:
    return trials_of(_RECIPES)
