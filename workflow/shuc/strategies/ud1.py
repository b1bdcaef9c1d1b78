"""UD1. Relaxed: thermal and hydro power. Hard: each unit, and all hydro. Easy: the network."""

import numpy as np

from shuc.run import Run
from shuc.strategies.methods.recovery import recover_schedule
from shuc.strategies.steps.reservoirs import maximise_by_reservoirs


def solve(run: Run) -> None:
    system = run.instance.system
    units, plants = len(system.thermal), len(system.plants)
    # Reserve can stay inside the hydro problem only where hydro alone provides it, in full.
    is_priced = system.reserve_shortfall_cost < np.inf
    shares_reserve = bool(system.thermal.provides_reserve.any() or is_priced)
    relaxed = ("power_balance", "reserve") if shares_reserve else ("power_balance",)
    run.dual_variables = len(run.instance.tree) * (units + plants + (1 if shares_reserve else 0))
    root = maximise_by_reservoirs(run, relaxed, np.zeros(plants, dtype=np.int64))
    recover_schedule(run, root)
