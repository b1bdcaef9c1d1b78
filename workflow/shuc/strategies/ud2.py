"""UD2. Relaxed: power and reserve. Hard: each unit, and each cascade. Easy: the network."""

from shuc.run import Run
from shuc.strategies.methods.recovery import recover_schedule
from shuc.strategies.steps.reservoirs import maximise_by_reservoirs


def solve(run: Run) -> None:
    system = run.instance.system
    run.dual_variables = len(run.instance.tree) * (len(system.thermal) + len(system.plants) + 1)
    root = maximise_by_reservoirs(run, ("power_balance", "reserve"), system.cascades())
    recover_schedule(run, root)
