"""A small case with every kind of asset, and made-up histories whose errors are known."""

import numpy as np
import pandas as pd

from case_files import write_tables

EXACT = {"strategy": "extensive", "formulation": "plain", "gap": 0, "threads": 1, "solver": "highs"}
LOAD = [300, 340, 420, 250, 150, 160, 380, 430]
WIND = [40, 20, 10, 70, 90, 80, 15, 5]
_TABLES = {
    "buses": "name,load_weight\nnorth,1\nsouth,3",
    "lines": "name,from_bus,to_bus,reactance_pu,limit_mw\ntie,north,south,0.1,220",
    "links": "name,from_bus,to_bus,min_mw,max_mw\ncable,south,north,-30,30",
    "thermal": """\
name,bus,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,cost_fixed,cost_linear,\
cost_quadratic,startup_cost,initial_power_mw,initial_hours,startup_limit_mw,shutdown_limit_mw,\
provides_reserve
Coal,north,60,180,50,60,4,3,300,20,0.01,900,100,2,70,80,yes
Gas,south,30,140,90,90,2,2,450,38,0,200,0,-2,90,60,yes
Oil,south,10,80,80,80,1,1,120,90,0,40,10,3,80,20,yes""",
    "startup_costs": "unit,hours_off,cost\nGas,3,350\nGas,5,600",
    "outages": "name,first_hour,last_hour\nOil,4,5\nLower/1,6,12",
    "plants": """\
name,bus,downstream,travel_h,volume_min_hm3,volume_max_hm3,volume_initial_hm3,volume_target_hm3,\
spill_max_m3s,initial_outflow_m3s,outflow_min_m3s
Upper,north,Lower,3,10,14,12,11.6,200,25,10
Lower,south,,0,1,1.6,1.2,1.3,300,0,0""",
    "past_outflow": "plant,hours_before,outflow_m3s\nUpper,1,60",
    "groups": """\
plant,group,flow_min_m3s,flow_max_m3s,p_min_mw,p_max_mw,startup_cost,initial_on
Upper,1,20,80,15,70,150,yes
Lower,1,30,90,15,50,100,no""",
    "planes": """\
plant,group,constant,volume,flow,outflow,spill
Upper,1,-5,0.4,0.9,-0.02,0
Lower,1,-2,2,0.55,0,0""",
    "renewables": "name,bus\nWind,north\nRoofs,south",
    "storage": """\
name,bus,charge_max_mw,discharge_max_mw,energy_max_mwh,energy_initial_mwh,charge_efficiency,\
discharge_efficiency
Battery,south,30,30,70,35,0.9,0.95""",
}
_SETTINGS = {
    "first_stage_hours": 2,
    "reserve_fraction": 0.15,
    "reserve_follows_ramps": "yes",
    "reserve_shortfall_cost": 300,
    "deficit_cost": 1000,
    "surplus_cost": 500,
    "shortfall_cost": 40000,
}


def series(**columns):
    return pd.DataFrame({"hour": np.arange(len(next(iter(columns.values())))) + 1} | columns)


def every_kind(folder, settings=(), **tables):
    roofs = [0, 0, 5, 15, 20, 15, 5, 0]
    own = {
        "load": series(load_mw=LOAD),
        "available": series(Wind=WIND, Roofs=roofs),
        "must_take": series(Roofs=roofs),
        "inflow": series(Upper=[30] * 8, Lower=[10] * 8),
    }
    return write_tables(folder, _SETTINGS | dict(settings), **_TABLES | own | tables)


def loads_after(first_stage, **factors):
    """The case's load, times each realization's factor after the first stage."""
    whole = series(load_mw=LOAD)
    later = whole[first_stage:]
    own = [later.assign(load_mw=f * later.load_mw, realization=n) for n, f in factors.items()]
    return pd.concat([whole[:first_stage], *own])


def history(days=120, sites=("a", "b"), together=0.6):
    """Hourly forecasts and outcomes. An error's deviation is a tenth of its forecast."""
    rng = np.random.default_rng(0)
    hours = 24 * days
    lasting = 0.8
    noise = together**0.5 * rng.normal(size=(hours, 1))
    noise = noise + (1 - together) ** 0.5 * rng.normal(size=(hours, len(sites)))
    for hour in range(1, hours):
        noise[hour] = lasting * noise[hour - 1] + (1 - lasting**2) ** 0.5 * noise[hour]
    times = pd.date_range("2024-01-01", periods=hours, freq="h", name="timestamp")
    forecast = pd.DataFrame(rng.integers(80, 800, noise.shape) / 8, times, sites)
    # Eighths add up exactly, so a mean of finer readings is the same figure.
    return forecast, (8 * forecast * (1 + noise / 10)).round() / 8
