"""UD3. Relaxed: power, reserve, volume and outflow.

Hard: each unit, and each plant at each node. Easy: the network and the water balances.
"""

from shuc.assets.instance import Instance
from shuc.run import Run
from shuc.strategies.methods.recovery import recover_schedule
from shuc.strategies.steps.dual import dual_clock, maximise_by_unit, ud3_start
from shuc.structure.decomposition import decompose


def solve(run: Run) -> None:
    run.dual_variables = dual_variables(run.instance)
    clock = dual_clock(run)
    maximise_by_unit(run, decompose(run.problem), ud3_start(run, clock), clock)
    recover_schedule(run)


def dual_variables(instance: Instance) -> int:
    system = instance.system
    return len(instance.tree) * (len(system.thermal) + 1 + 3 * len(system.plants))
