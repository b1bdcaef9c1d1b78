"""Bounds on the duals of UD1, UD2 and SD, from narrowed volumes.

Their oracles keep whole reservoirs, and so cannot mix a high head with a low one as UD3 does, but
a solver is slow to prove it. A subproblem's least cost is either above any chosen target, or is
reached within the ranges that this target allows as a budget.
"""

from dataclasses import replace

import numpy as np

from shuc.base.arrays import Bools
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.bounds.scenario_costs import Scenarios
from shuc.model.problem import Formulation
from shuc.specialists.stock_ranges import within_budget

_MOST_ROUNDS = 3
"""The first gains nine tenths of what all would."""


def within_target(
    relaxed: Convexified[Formulation],
    region: Region,
    root: Mixture,
    target: float,
    accuracy: float,
    clock: Clock,
) -> tuple[Region, Mixture]:
    """`root` was solved in `region`. The new one's bound holds there, and is at most `target`."""
    for _ in range(_MOST_ROUNDS):
        if not -np.inf < root.bound < target or clock.expired():
            break
        narrower = within_budget(relaxed, region, root, target)
        found = relaxed.solve_here(narrower, root, accuracy, clock, target)
        if found.bound <= root.bound + accuracy:
            break
        region = narrower
        root = found
    return region, replace(root, bound=min(root.bound, target))


def at_fixed_prices(
    relaxed: Convexified[Formulation],
    root: Mixture,
    is_fixed: Bools,
    target: float,
    accuracy: float,
    clock: Clock,
) -> float:
    """A bound on the Lagrangian that relaxes only the lines and these of the relaxed rows.

    They keep the root's multipliers. None of them may be a row of water.
    """
    kept = np.flatnonzero(~is_fixed)
    of_fixed = root.multipliers.copy()
    of_fixed[kept] = 0.0
    extra_cost = relaxed.variable_prices(replace(root, multipliers=of_fixed, cuts=None))
    split = replace(relaxed.split, relaxed=relaxed.split.relaxed[kept], lines=None)
    rest = Convexified(relaxed.problem, split)
    region = replace(rest.whole, extra_cost=extra_cost)
    start = Mixture(-np.inf, None, root.multipliers[kept], root.line_keys[:0])
    dual = relaxed.with_lines(root)
    constant = dual.coupling.priced_limits(dual.signed(of_fixed))
    wide = rest.solve_here(region, start, accuracy, clock)
    return constant + within_target(rest, region, wide, target - constant, accuracy, clock)[1].bound


def by_scenario(
    scenarios: Scenarios[Formulation],
    narrowed: tuple[Region, Mixture],
    spare: float,
    accuracy: float,
    clock: Clock,
) -> float:
    """A bound on SD's dual, at the multipliers of a narrowed root.

    Each scenario's target is `spare` above its part of that root's bound.
    """
    region, root = narrowed
    # Its cuts need not hold outside its region.
    costs, starts = scenarios.separate(replace(root, cuts=None), region, accuracy, clock)
    narrow, wide = (scenarios.regions(each, costs) for each in (region, scenarios.whole.whole))
    bounds = []
    for number, part in enumerate(scenarios.parts):
        own_clock = clock.share(1 / (len(starts) - number))
        target = part.value_at(narrow[number], starts[number]) + spare
        own = part.solve_here(wide[number], starts[number], accuracy, own_clock)
        bounds.append(within_target(part, wide[number], own, target, accuracy, own_clock)[1].bound)
    return float(scenarios.probability @ bounds)
