"""The storage ranges of schedules that cost no more than a known one.

Such a schedule can afford only so much shortfall, so each plant has a budget of water: its
inflow, what it holds above its target, and the budgets upstream. That limits storage far more
than turbines and spillways do, and narrow ranges make every relaxation tighter.
"""

from dataclasses import replace

import numpy as np

from shuc.assets.hydro.reach import arrivals, outflow_limits
from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints
from shuc.model.builder import Model
from shuc.model.hydro import StorageRange, storage_range, to_storage
from shuc.recovery.convexified import Blend
from shuc.solvers.program import Program

_ROUNDING = 1e-6


def within_budget(instance: Instance, model: Model, root: Blend, cost: float) -> Program:
    """The model, with storage kept to what a schedule of at most this `cost` can reach.

    `root` must be a blend of all such schedules. Each costs at least the root's bound, plus its
    shortfall at the reduced cost.
    """
    program, leaves = model.program, instance.tree.leaves
    reduced = (model.values("shortfall", program.cost) - root.prices["target"])[leaves]
    spare = (cost - root.bound) + _ROUNDING * max(abs(root.bound), 1.0)
    if not 0 < spare < np.inf:
        return program
    shortfall = np.divide(spare, reduced, out=np.full(reduced.shape, np.inf), where=reduced > 0)
    reach, storage = _affordable_storage(instance, shortfall), model.variables["storage"]
    lower, upper = program.lower.copy(), program.upper.copy()
    upper[storage] = np.minimum(upper[storage], reach.high + _ROUNDING)
    lower[storage] = np.minimum(np.maximum(lower[storage], reach.low - _ROUNDING), upper[storage])
    return replace(program, lower=lower, upper=upper)


def _affordable_storage(instance: Instance, shortfall: Floats) -> StorageRange:
    """The ranges when each (leaf, plant) may end at most `shortfall` under its target."""
    system, tree, plants = instance.system, instance.tree, instance.system.plants
    paths, reach = tree.paths(), storage_range(instance, tight=True)
    # All of these are (scenario, hour, plant), and releases count from the start.
    gained = arrivals(instance, np.zeros(len(plants)))[paths].cumsum(axis=1)
    low, high, arrived = reach.low[paths], reach.high[paths], np.zeros(gained.shape)
    least_final = to_storage(system, plants.volume_target) - shortfall
    hours, widest = np.arange(1, paths.shape[1] + 1), outflow_limits(system)
    for plant in plants.upstream_first():
        most = gained[..., plant] + arrived[..., plant]
        final = np.maximum(least_final[:, plant], low[:, -1, plant])[:, None]
        budget = most[:, -1:] - final
        high[..., plant] = np.minimum(high[..., plant], most)
        floor = _shared(np.maximum, gained[..., plant] - budget, paths)
        low[..., plant] = np.maximum(low[..., plant], floor)
        low[:, -1:, plant] = np.maximum(low[:, -1:, plant], final)
        released = np.minimum(np.minimum(budget, widest[plant] * hours), most - low[..., plant])
        released = _shared(np.minimum, released, paths)
        released = np.minimum.accumulate(released[:, ::-1], axis=1)[:, ::-1]
        below, delay = plants.downstream[plant], plants.travel[plant]
        if below >= 0 and delay < len(hours):
            arrived[:, delay:, below] += released[:, : len(hours) - delay]
    reach.low[paths], reach.high[paths] = low, high
    return reach


def _shared(combine: np.ufunc, values: Floats, paths: Ints) -> Floats:
    """At a node that scenarios share, every scenario's limit holds."""
    at_nodes = np.empty(paths.max() + 1)
    at_nodes[paths] = values
    combine.at(at_nodes, paths, values)
    return at_nodes[paths]
