"""UD2. Relaxed: power and reserve. Hard: each unit, and each cascade. Easy: the network."""

from shuc.decomposition.ascent import maximise_by_unit
from shuc.decomposition.by_unit import split_by_reservoirs
from shuc.decomposition.start import relaxation_prices
from shuc.recovery.after_dual import recover
from shuc.run.state import Run


def solve(run: Run) -> bool:
    system = run.instance.system
    run.dual_variables = len(run.instance.tree) * (len(system.thermal) + len(system.plants) + 1)
    relaxed, cascades = ("power_balance", "reserve"), system.plants.cascades()
    split = split_by_reservoirs(run.instance, run.model, run.backend, relaxed, cascades)
    bundle = maximise_by_unit(run, split, lambda: relaxation_prices(run))
    return recover(run, bundle, bundle.point)
