"""Tables that give the small utility of `utility.py` some machines."""

import pandas as pd

_UNIT = {"p_min_mw": 0, "p_max_mw": 100, "min_up_h": 1, "min_down_h": 1, "startup_cost": 0}
_UNIT |= {"cost_fixed": 0, "cost_quadratic": 0, "initial_power_mw": 0, "initial_hours": -5}
_UNIT |= {"ramp_up_mw_h": "", "ramp_down_mw_h": ""}
_RUNNING = {"initial_power_mw": 50, "initial_hours": 5}
_OWN = {"Coal": _RUNNING | {"cost_linear": 20}, "Gas": _RUNNING | {"cost_linear": 50}}


def units(**figures):
    """Coal and Gas with these changes, and these others, which begin off."""
    rows = [
        {"name": name} | _UNIT | _OWN.get(name, {}) | figures.get(name, {})
        for name in _OWN | figures
    ]
    return pd.DataFrame(rows).to_csv(index=False).strip()


def dam(**plants):
    """Each is its downstream plant, travel time, and least, most and initial volume."""
    header = "name,downstream,travel_h,volume_min_hm3,volume_max_hm3,volume_initial_hm3"
    rows = "".join(f"\n{name},{cells},1000,0" for name, cells in plants.items())
    return {
        "plants": f"{header},spill_max_m3s,initial_outflow_m3s{rows}",
        "groups": "plant,group,flow_min_m3s,flow_max_m3s,p_min_mw,p_max_mw",
        "inflow": ",".join(plants) + "\n" + ",".join("0" * len(plants)),
    }


def _with_group(plant, limits, tables, more=""):
    """It gives 1 MW for each m³/s."""
    return tables | {
        "groups": f"{tables['groups']}{more}\n{plant},1,{limits}",
        "planes": f"plant,group,constant,volume,flow,outflow,spill\n{plant},1,0,0,1,0,0",
    }


UNEQUAL = "period,load_mw,minutes\n1,80,30\n2,120,60\n3,150,120"
_HALF = {"p_min_mw": 20, "p_max_mw": 30, "cost_linear": 30, "startup_cost": 100, "station": "CC"}
_FULL = {"p_min_mw": 40, "p_max_mw": 60, "cost_linear": 25, "startup_cost": 5000, "station": "CC"}
MODES = {
    "thermal": units(Half=_HALF, Full=_FULL),
    "transitions": "from_unit,to_unit,cost\nHalf,Full,70",
}
SLOW_UNIT = {"p_min_mw": 50, "p_max_mw": 50, "cost_linear": 10}
SLOW = {
    "thermal": units(Slow=SLOW_UNIT),
    "trajectories": "unit,event,step,power_mw\nSlow,start,1,25",
}
TURBINES = _with_group("Dam", "20,90,20,90,3,yes", dam(Dam=",0,0,9,9"), ",units,by_turbine")
TURBINES["load"] = "hour,load_mw\n1,25\n2,45\n3,35"
PUMP = _with_group("Upper", "0,50,0,50", dam(Upper="Lower,0,0,9,0", Lower=",0,0,9,5"))
PUMP["waterways"] = (
    "name,from_plant,to_plant,flow_min_m3s,flow_max_m3s,mw_per_m3s,excludes\n"
    "Pump,Lower,Upper,10,10,1.25,Upper/1"
)
