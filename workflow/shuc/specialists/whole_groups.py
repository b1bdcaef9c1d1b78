"""Solutions whose turbine groups are whole, while the thermal units stay convexified.

The hydro oracles of UD1 and UD2 admit such a solution as it is, so its cost is a ceiling on those
duals. Unlike a schedule's cost, it holds none of the gap that thermal commitment causes.
"""

from collections.abc import Iterator

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified, Mixture
from shuc.model.problem import Formulation
from shuc.specialists.hydro_counts import minor_columns
from shuc.specialists.hydro_rounding import Guide, Rounding, committed_groups

_ROUNDINGS = (Rounding(overdraft=20.0, miss=10.0), Rounding(), Rounding(miss=1.5))
"""Convexified units can often make up a missing MW cheaply, so most of these spare the water."""


def whole_group_costs(
    relaxed: Convexified[Formulation], root: Mixture, tolerance: float, cutoff: float, clock: Clock
) -> Iterator[float]:
    """Ever lower costs under `cutoff`, from a few roundings of UD3's solution."""
    problem = relaxed.problem
    switches = problem.model.variables["group_on"]
    if root.point is None or switches.size == 0:
        return
    guide = Guide(root.point, relaxed.prices(root)["water_balance"])
    loading = problem.lines.loading(root.point)
    is_free = np.ones(switches.shape, dtype=bool)
    minor = minor_columns(problem.model)
    cutoff = min(cutoff, problem.cost_ceiling())
    for rounding in _ROUNDINGS:
        if clock.expired():
            return
        on = committed_groups(problem, guide, loading, rounding, is_free)[minor]
        if (cost := _cost_with(relaxed, root, on, tolerance, cutoff, clock)) < cutoff:
            cutoff = cost
            yield cost


def _cost_with(
    relaxed: Convexified[Formulation],
    root: Mixture,
    on: Floats,
    tolerance: float,
    cutoff: float,
    clock: Clock,
) -> float:
    region = relaxed.whole.fixed(minor_columns(relaxed.problem.model), on)
    bundle = relaxed.bundle(region, root)
    bundle.sample(bundle.multipliers, clock)
    bundle.expect_little()
    for _ in bundle.climb(tolerance, clock):
        if bundle.bound >= cutoff:
            break
    return bundle.ceiling
