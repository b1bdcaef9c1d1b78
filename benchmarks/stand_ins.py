"""Tiny files of our own, in the place and the form of each public one."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.cases import ROOT, paper_instance
from benchmarks.cliffs.futures import load_scenarios
from benchmarks.cliffs.scales import with_penalties
from benchmarks.cliffs.systems import pglib
from benchmarks.dessem import DECK
from benchmarks.measure import solve_settings
from benchmarks.peers import NETWORK
from benchmarks.sizes import TINY_HOURS
from shuc.formats.case.export import export_case
from shuc.formats.case.reading import read_system
from shuc.jobs.launch import solve_instance

_CASES = ("wecc-50", "brazil-2025", "small/A", "large/B-week")
_NETWORK = """mpc.baseMVA = 100;
mpc.bus = [1 3 0; 2 1 90; 3 1 60];
mpc.branch = [1 2 0 0.1 0 70 0 0 0 0 1; 2 3 0 0.1 0 70 0 0 0 0 1; 1 3 0 0.2 0 70 0 0 0 0 1];
mpc.gen = [1 0 0 0 0 1 100 1 160 20; 3 0 0 0 0 1 100 1 120 10];
mpc.gencost = [2 0 0 3 0.01 20 100; 2 0 0 3 0.02 35 50];
"""
_FARMS = ("1_WIND_1", "2_WIND_1")
"""As in RTS-GMLC, a name begins with that of the bus."""
_WIND_DAYS = 93
"""`coverage` starts in April."""


def write_stand_ins(folder: Path) -> None:
    texts = {
        "rcuc/A.mod": (ROOT / "raw_data/A-thermal.mod").read_text(),
        "pglib-uc/ca/two-units.json": json.dumps(_pglib_day()),
        "matpower/pglib_opf_case2000_goc.m": _NETWORK,
        "authors/probDE_A.lp": _authors_programme(),
        "ucjl/day.json": json.dumps(_peers_day()),
        "ucjl/known.csv": "file,at_least,at_most,published_seconds,source\nday.json,1,1,1,none",
        **_wind_tables(),
    }
    for name, text in texts.items():
        file = folder / "reference" / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
    _write_cases(folder / "cases")
    _write_deck(folder / DECK)
    _write_network(folder / NETWORK)


def _peers_day() -> dict[str, object]:
    unit = {"Bus": "b", "Initial status (h)": -1, "Initial power (MW)": 0}
    unit |= {"Production cost curve (MW)": [20, 100], "Production cost curve ($)": [500, 2000]}
    return {
        "Parameters": {"Time (h)": 2},
        "Buses": {"b": {"Load (MW)": 60}},
        "Generators": {"g": unit},
    }


def _write_network(file: Path) -> None:
    figures = {"generators_bus": "b", "generators_carrier": "Gas", "generators_p_nom": 100.0}
    figures |= {"generators_marginal_cost": 30.0, "loads_bus": "b", "loads_p_set": 60.0}
    variables = {name: (f"{name.split('_')[0]}_i", [each]) for name, each in figures.items()}
    names = {"buses_i": ["b"], "generators_i": ["g"], "loads_i": ["l"], "snapshots": [0, 1]}
    file.parent.mkdir()
    xr.Dataset(variables, names, {"network_pypsa_version": "1.4.0"}).to_netcdf(file)


def _write_deck(folder: Path) -> None:
    """With results of the right form, and no meaning."""
    shutil.unpack_archive(ROOT / "raw_data/two-areas.zip", folder)
    prices = pd.DataFrame({"start": read_system(folder).timestamps, "subsystem": "SE", "price": 1})
    names = ["present_cost", "objective", "gap_percent", "seconds"]
    (folder / "reference").mkdir()
    for name, table in {
        "subsystems": prices,
        "summary": pd.DataFrame({"name": names, "value": 1}),
        "thermal_plants": pd.DataFrame({"plant": [10], "energy_mwh": 1}),
    }.items():
        table.to_csv(folder / f"reference/{name}.csv", index=False)


def _write_cases(folder: Path) -> None:
    instance = paper_instance("A")
    export_case(instance.system, folder / "A")
    for name in _CASES:
        shutil.copytree(folder / "A", folder / name)
    cost = solve_instance(instance, solve_settings("extensive")).summary.upper_bound
    (folder / "small/optima.csv").write_text(f"case,optimum\nA,{cost}\n")
    # Like the real ones, these put a price on every imbalance, so that any step can be taken.
    export_case(with_penalties(instance.system), folder / "rts")
    thermal = load_scenarios(pglib("ca/two-units"), np.random.default_rng(0))
    export_case(thermal, folder / "wecc-10")


def _pglib_day() -> dict[str, object]:
    def unit(price: float) -> dict[str, object]:
        ramps = ("up", "down", "startup", "shutdown")
        return {f"ramp_{each}_limit": 100 for each in ramps} | {
            "must_run": 0,
            "power_output_minimum": 20,
            "power_output_maximum": 100,
            "power_output_t0": 50,
            "unit_on_t0": 1,
            "time_up_minimum": 2,
            "time_down_minimum": 1,
            "time_up_t0": 2,
            "time_down_t0": 0,
            "startup": [{"lag": 1, "cost": 300}],
            "piecewise_production": [{"mw": mw, "cost": 90 + price * mw} for mw in (20, 100)],
        }

    farm = {"power_output_minimum": [0, 0], "power_output_maximum": [5, 10]}
    return {
        "time_periods": sum(TINY_HOURS),
        "demand": [70, 150],
        "reserves": [5, 5],
        "thermal_generators": {"coal": unit(20), "gas": unit(45)},
        "renewable_generators": dict.fromkeys(_FARMS, farm),
    }


def _authors_programme() -> str:
    """Only its columns' names are like the authors': it costs each at 1."""
    total = " + ".join(f"C{column}" for column in range(240))
    return f"Minimize\n cost: {total}\nSubject To\n some: C0 >= 1\nEnd\n"


def _wind_tables() -> dict[str, str]:
    rng = np.random.default_rng(0)
    times = pd.date_range("2020-01-01", periods=24 * _WIND_DAYS, freq="h")
    dates = {"Year": times.year, "Month": times.month, "Day": times.day, "Period": times.hour + 1}
    forecast = rng.uniform(20, 80, (len(times), 2))
    outcome = forecast + rng.uniform(-20, 20, forecast.shape)
    tables = {}
    for name, by_farm in {"DAY_AHEAD": forecast.T, "REAL_TIME": outcome.T}.items():
        table = pd.DataFrame(dates | dict(zip(_FARMS, by_farm, strict=True)))
        tables[f"rts-gmlc/{name}_wind.csv"] = table.round(1).to_csv(index=False)
    return tables
