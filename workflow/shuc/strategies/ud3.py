"""UD3. Relaxed: power, reserve, volume and outflow.

Hard: each unit, and each plant at each node. Easy: the network and the water balances.
"""

from shuc.assets.instance import Instance
from shuc.decomposition.ascent import maximise_by_unit
from shuc.decomposition.by_unit import split_by_plant_and_node
from shuc.decomposition.start import mean_scenario_prices
from shuc.recovery.after_dual import recover
from shuc.run.state import Run


def solve(run: Run) -> bool:
    run.dual_variables = dual_variables(run.instance)
    split = split_by_plant_and_node(run.instance, run.model, run.backend)
    bundle = maximise_by_unit(run, split, lambda: mean_scenario_prices(run))
    return recover(run, bundle, bundle.point)


def dual_variables(instance: Instance) -> int:
    system = instance.system
    return len(instance.tree) * (len(system.thermal) + 1 + 3 * len(system.plants))
