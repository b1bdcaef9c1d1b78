"""Case folders from a few figures."""

from case_files import write_tables

_USUAL = {"bus": "a", "p_min": 0, "p_max": 200, "min_up": 1, "min_down": 1, "fixed": 0, "start": 0}
_USUAL |= {"hours": 5, "power": 0, "reserve": 0}
_HEADER = (
    "name,bus,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,cost_fixed,"
    "cost_linear,cost_quadratic,startup_cost,initial_hours,initial_power_mw,startup_limit_mw,"
    "shutdown_limit_mw,provides_reserve"
)
_ROW = (
    "{name},{bus},{p_min},{p_max},{p_max},{p_max},{min_up},{min_down},{fixed},{price},0,{start},"
    "{hours},{power},{p_max},{stop},{reserve}"
)


def _unit_row(name, unit):
    return _ROW.format(name=name, **{"stop": unit["p_max"]} | unit)


def typed_case(parent, units, load, settings=None, **tables):
    """`load` has a tuple for each hour of the second stage. Spaces part a table's rows."""
    shared = sum(not isinstance(each, tuple) for each in load)
    rows = [
        f"{'' if hour <= shared else realization},{hour},{power}"
        for hour, each in enumerate(load, 1)
        for realization, power in enumerate([each] if hour <= shared else each, 1)
    ]
    thermal = [_unit_row(name, _USUAL | unit) for name, unit in units.items()]
    tables["load"] = " ".join(["realization,hour,load_mw", *rows])
    tables["thermal"] = " ".join([_HEADER, *thermal])
    usual = {"first_stage_hours": shared, "reserve_fraction": 0, "deficit_cost": 1000}
    settings = usual | {"cost_cuts": 1} | (settings or {})
    texts = {name: text.replace(" ", "\n") for name, text in tables.items()}
    return write_tables(parent / "case", settings, **texts)
