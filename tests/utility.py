"""Two units and three hours, so that any rule or market added to them can be worked out on paper.

Alone, Coal gives 80, 100 and 100 MW at 20, and Gas gives 0, 20 and 50 MW at 50.
"""

import shuc
from case_files import write_tables

EXACT = {"strategy": "extensive", "gap": 0, "threads": 1, "solver": "highs"}
PLAIN_COST = 280 * 20 + 70 * 50
_UNITS = (
    "name,bus,p_min_mw,p_max_mw,cost_linear,min_up_h,min_down_h,initial_power_mw,initial_hours,"
    "ramp_up_mw_h,ramp_down_mw_h,cost_fixed,cost_quadratic,startup_cost"
)
_ALIKE = "1,1,50,5,,,0,0,0"
_SETTINGS = {"first_stage_hours": 3, "reserve_fraction": 0, "deficit_cost": 1000}
BURNING = {
    "thermal": f"{_UNITS},fuel,fuel_linear\nCoal,1,0,100,0,{_ALIKE},coal,10\n"
    f"Gas,1,0,100,0,{_ALIKE},gas,5",
    "fuels": "name,price,co2_t\ncoal,2,0.1\ngas,10,0.08",
}
"""The same costs, from fuel. Coal gives 1 t of CO₂ for a MWh, and Gas 0.4."""
CHANGES = "name,column,first_hour,last_hour,value\n"
TERMS = "rule,name,quantity\n"
TWO_PRICES = "realization,hour,Market:price\n,1,99\nlow,2,30\nlow,3,30\nhigh,2,60\nhigh,3,60"
MARKET = "name,bus,min_mw,max_mw,price,bid\nMarket,1,-40,40,99,yes"


def utility(folder, settings=(), **tables):
    own = {
        "thermal": f"{_UNITS}\nCoal,1,0,100,20,{_ALIKE}\nGas,1,0,100,50,{_ALIKE}",
        "load": "hour,load_mw\n1,80\n2,120\n3,150",
    }
    return write_tables(folder, _SETTINGS | dict(settings), **own | tables)


def solved_utility(folder, settings=(), **tables):
    return shuc.solve(utility(folder, settings, **tables), **EXACT)
