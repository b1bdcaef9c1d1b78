"""UD3. Relaxed: power, reserve, volume and outflow.

Hard: each unit, and each plant at each node. Easy: the network and the water balances.
"""

from shuc.assets.instance import Instance
from shuc.bounds.by_unit import split_by_plant_and_node
from shuc.run import Run
from shuc.strategies.steps.dual import dual_clock, maximise_by_unit, ud3_start
from shuc.strategies.steps.gap import recover_schedule


def solve(run: Run) -> None:
    run.dual_variables, clock = dual_variables(run.instance), dual_clock(run)
    split = split_by_plant_and_node(run.instance, run.problem.model, run.problem.backend)
    maximise_by_unit(run, split, ud3_start(run, clock), clock)
    recover_schedule(run)


def dual_variables(instance: Instance) -> int:
    system = instance.system
    return len(instance.tree) * (len(system.thermal) + 1 + 3 * len(system.plants))
