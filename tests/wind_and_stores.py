"""Renewables, stores and soft limits, added to a random instance or to the small case."""

from dataclasses import replace

import numpy as np

from case_files import SETTINGS, set_cell
from factories import names
from shuc.assets.renewables.columns import Renewables
from shuc.assets.storage.columns import Storage

TABLES = {
    "renewables": "name,bus,cost\nVento,2,3.5\nSol,3,",
    "available": """realization,hour,Vento,Sol
,1,100,0
,2,110,20
baixa,3,300,40
baixa,4,310,30
alta,3,50,35
alta,4,60,25""",
    "must_take": "hour,Sol\n1,0\n2,20\n3,35\n4,10",
    "storage": """name,bus,charge_max_mw,discharge_max_mw,energy_max_mwh,energy_initial_mwh,\
charge_efficiency,discharge_efficiency,energy_final_mwh
Bateria,3,40,50,120,60,0.9,95%,
Usina,1,10,0,30,5,1,1,12""",
}


def add_to_case(case):
    for name, text in TABLES.items():
        (case / f"{name}.csv").write_text(text + "\n")
    (case / "case.yaml").write_text(SETTINGS + "surplus_cost: 15\nreserve_shortfall_cost: 6\n")
    set_cell(case / "load.csv", 3, "reserve_mw", "70")
    return case


def with_wind_and_stores(instance, seed):
    """The wind is at times more than the load, and the reserve more than is worth holding."""
    rng = np.random.default_rng([seed, 2])
    system = instance.system
    load = instance.load.sum(axis=1)
    buses = len(system.buses)
    path = instance.tree.paths()[:1]
    available = load.mean() * rng.uniform(0, 1, (len(load), 2)) ** 2
    must_take = available * [0, 1]
    power = load.mean() * rng.uniform(0.1, 0.2, (2, 2))
    energies = np.outer([0.2, 2, 1, 0.9], power[0])
    system = replace(
        system,
        renewables=Renewables(names("R", 2), rng.integers(buses, size=2), np.array([2.0, 0])),
        storage=Storage(
            names("S", 2),
            rng.integers(buses, size=2),
            *power,
            *energies,
            *rng.uniform(0.8, 1, (2, 2)),
        ),
        loads=replace(system.loads, available=available[path], must_take=must_take[path]),
        surplus_cost=15.0,
        reserve_shortfall_cost=6.0,
    )
    return replace(
        instance, system=system, reserve=0.4 * load, available=available, must_take=must_take
    )
