"""A tiny case on a tree of three stages: a and b, each followed by two more."""

from case_files import write_tables

TABLES = {
    "thermal": """name,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,\
cost_fixed,cost_linear,cost_quadratic,startup_cost,initial_power_mw,initial_hours,\
startup_limit_mw,shutdown_limit_mw
Coal,40,100,30,30,2,2,300,20,0,500,60,3,60,60
Gas,30,80,,,2,1,900,45,0,400,0,-2,80,80""",
    "plants": """name,downstream,travel_h,volume_min_hm3,volume_max_hm3,volume_initial_hm3,\
volume_target_hm3,spill_max_m3s,initial_outflow_m3s
Lake,,0,0,2,1,0.95,200,0""",
    "groups": "plant,group,flow_min_m3s,flow_max_m3s,p_min_mw,p_max_mw\nLake,1,0,30,0,60",
    "planes": "plant,group,constant,volume,flow,outflow,spill\nLake,1,0,0,2,0,0",
    "load": """realization,parent,hour,load_mw,probability
,,1,90,
a,,2,150,0.4
b,,2,90,0.6
a1,a,3,200,0.25
b1,b,3,100,0.5
a2,a,3,120,0.75
b2,b,3,60,0.5""",
    "inflow": """realization,parent,hour,Lake
,,1,5
b2,b,3,16
b1,b,3,15
b,,2,14
a,,2,1
a1,a,3,2
a2,a,3,3""",
}
SETTINGS = {
    "first_stage_hours": 1,
    "deficit_cost": 150,
    "shortfall_cost": 100000,
    "scenarios": "joint",
}


def write_tree_case(folder, tables=(), **settings):
    return write_tables(folder, SETTINGS | settings, **TABLES | dict(tables))
