"""A three-bus system and a schedule for it, small enough to work out on paper.

Hours 1 and 2 are shared; hour 3 has two scenarios. The buses form a triangle of equal
reactances, with thermal units at "north", hydro at "south" and all load at "city".
"""

import numpy as np

from shuc.assets.demand.columns import Loads
from shuc.assets.grid.columns import Buses, Lines
from shuc.assets.hydro.columns import Groups, Inflows, Planes, Plants
from shuc.assets.instance import build_instance
from shuc.assets.system import Schedule, System
from shuc.assets.thermal.columns import StartupSteps, Thermal
from shuc.result import Result, Step, Summary

# "base" has cuts at 60 and 80 MW: 11.2 p + 64 and 11.6 p + 36. "peak" costs 30 p + 10, and its
# start after four hours off costs 70. Node 3 leaves 5 MW unserved. The upper plant ends 0.18 and
# 0.216 hm³ under its target.
COST = (
    (11.2 * 60 + 64)
    + (11.6 * 80 + 36 + 30 * 20 + 10 + 70)
    + 0.25 * (11.2 * 60 + 64 + 30 * 20 + 10 + 1000 * 0.18)
    + 0.75 * (11.6 * 90 + 36 + 30 * 30 + 10 + 500 * 5 + 1000 * 0.216)
)
# At the optimum only "base" runs, at 50 and 52.5 MW and then 50 or 72.5. The hot scenario ends
# 0.036 hm³ short.
OPTIMUM = (
    (11.2 * 50 + 64)
    + (11.2 * 52.5 + 64)
    + 0.25 * (11.2 * 50 + 64)
    + 0.75 * (11.6 * 72.5 + 36 + 1000 * 0.036)
)


def table(kind, **columns):
    return kind(**{name: np.array(values) for name, values in columns.items()})


def system():
    city_load = np.array([[100.0, 140, 120], [100, 140, 175]])
    return System(
        name="triangle",
        first_stage_hours=2,
        deficit_cost=500.0,
        shortfall_cost=1000.0,
        cost_cuts=2,
        thermal=table(
            Thermal,
            name=["base", "peak"],
            bus=[0, 0],
            p_min=[50.0, 10],
            p_max=[90.0, 50],
            ramp_up=[20, np.inf],
            ramp_down=[20, np.inf],
            min_up=[1, 2],
            min_down=[2, 1],
            cost_fixed=[100.0, 10],
            cost_linear=[10.0, 30],
            cost_quadratic=[0.01, 0],
            startup_cost=[0.0, 40],
            initial_power=[60.0, 0],
            initial_hours=[5, -3],
            startup_limit=[50.0, 20],
            shutdown_limit=[50.0, 20],
            provides_reserve=[False, True],
        ),
        startup_steps=table(StartupSteps, unit=[1, 1, 1], hours_off=[5, 4, 2], cost=[90.0, 70, 50]),
        plants=table(
            Plants,
            name=["upper", "lower"],
            bus=[1, 1],
            downstream=[1, -1],
            travel=[1, 0],
            volume_min=[5.0, 1],
            volume_max=[20.0, 3],
            volume_initial=[10.0, 2],
            volume_target=[9.964, 1],
            spill_max=[100.0, 100],
            initial_outflow=[30.0, 0],
        ),
        groups=table(
            Groups,
            name=["1", "1"],
            plant=[0, 1],
            units=[1, 1],
            flow_min=[20.0, 20],
            flow_max=[60.0, 60],
            p_min=[15.0, 15],
            p_max=[60.0, 60],
            fit_rms_error=[np.nan, np.nan],
            fit_max_error=[np.nan, np.nan],
        ),
        planes=table(
            Planes,
            group=[0, 0, 1],
            constant=[0.0, 20, -5],
            volume=[0.0, 1, 0],
            flow=[1.0, 0.6, 1],
            outflow=[0, -0.1, 0],
            spill=[0, 0.1, 0],
        ),
        buses=table(Buses, name=["north", "south", "city"], load_weight=[0.0, 0, 1]),
        lines=table(
            Lines,
            name=["north-south", "north-city", "south-city"],
            from_bus=[0, 0, 1],
            to_bus=[1, 2, 2],
            reactance=[0.1, 0.1, 0.1],
            limit=[np.inf, 100, 100],
        ),
        loads=table(
            Loads,
            name=["mild", "hot"],
            probability=[0.25, 0.75],
            power=city_load[:, :, None] * [0, 0, 1],
            reserve_fraction=np.full((2, 3), 0.1),
        ),
        inflows=table(Inflows, name=["only"], probability=[1.0], flow=[[[20.0, 0]] * 3]),
    )


def instance():
    return build_instance(system())


def schedule():
    thermal = np.array([[60.0, 0], [80, 20], [60, 20], [90, 30]])
    hydro = np.array([[40.0, 0], [40, 0], [40, 0], [50, 0]])
    north, south = thermal.sum(axis=1), hydro.sum(axis=1)
    return Schedule(
        thermal_on=(thermal > 0).astype(int),
        thermal_power=thermal,
        group_on=(hydro > 0).astype(int),
        group_power=hydro,
        group_flow=hydro.copy(),
        volume=np.array([[9.928, 2.108], [9.856, 2.252], [9.784, 2.396], [9.748, 2.396]]),
        spill=np.zeros((4, 2)),
        water_value=np.tile([1000.0, 0], (4, 1)),
        deficit=np.outer([0.0, 0, 0, 5], [0, 0, 1]),
        price=np.outer([11.2, 30, 30, 500], np.ones(3)),
        line_flow=np.column_stack([north - south, 2 * north + south, north + 2 * south]) / 3,
    )


def result(**changes):
    summary = {
        "strategy": "ud3",
        "formulation": "tight",
        "easy": True,
        "solver": "highs",
        "status": "converged",
        "lower_bound": 0.8 * COST,
        "upper_bound": COST,
        "gap": 0.25,
        "seconds": 2.0,
        "cpu_seconds": 2.0,
        "oracle_seconds": 1.0,
        "iterations": 2,
        "dual_variables": 36,
        "resumed": False,
    } | changes
    history = [
        Step("dual", 1.0, 0.5 * COST, 0.5 * COST, np.nan, np.nan),
        Step("recovery", 2.0, np.nan, 0.8 * COST, 0.8 * COST, COST),
    ]
    found = summary["upper_bound"] is not None
    return Result(Summary(**summary), history, schedule() if found else None)
