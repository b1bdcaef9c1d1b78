"""A day of two units whose optimum can be worked out on paper."""

import pandas as pd

from case_files import write_tables

UNITS = """\
name,bus,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,cost_fixed,cost_linear,\
cost_quadratic,startup_cost,initial_power_mw,initial_hours,startup_limit_mw,shutdown_limit_mw
base,a,50,100,,,5,2,0,10,0,0,80,1,100,50
peak,a,10,100,,,1,1,100,50,0,200,0,-5,100,100"""


def two_units(folder, load, settings=(), dated=True, **tables):
    """`base` costs 10 a MWh up to 100 MW. `peak` costs 50, 100 an hour, and 200 to start."""
    times = pd.date_range("2025-03-03", periods=len(load), freq="h")
    own = {"timestamp": times} if dated else {"hour": range(1, len(load) + 1)}
    tables = {"thermal": UNITS, "load": pd.DataFrame(own | {"load_mw": load})} | tables
    keys = {"first_stage_hours": 0, "deficit_cost": 1000} | dict(settings)
    return write_tables(folder, keys, **tables)
