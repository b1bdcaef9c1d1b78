"""UD1. Relaxed: thermal and hydro power. Hard: each unit, and all hydro. Easy: the network."""

import numpy as np

from shuc.decomposition.ascent import maximise_by_unit
from shuc.decomposition.by_unit import split_by_reservoirs
from shuc.decomposition.start import relaxation_prices
from shuc.recovery.after_dual import recover
from shuc.run.state import Run


def solve(run: Run) -> bool:
    system = run.instance.system
    units, plants = len(system.thermal), len(system.plants)
    # Reserve can stay inside the hydro problem only where hydro alone provides it.
    shares_reserve = bool(system.thermal.provides_reserve.any())
    relaxed = ("power_balance", "reserve") if shares_reserve else ("power_balance",)
    run.dual_variables = len(run.instance.tree) * (units + plants + shares_reserve)
    all_hydro = np.zeros(plants, dtype=np.int64)
    split = split_by_reservoirs(run.instance, run.model, run.backend, relaxed, all_hydro)
    bundle = maximise_by_unit(run, split, lambda: relaxation_prices(run))
    return recover(run, bundle, bundle.point)
