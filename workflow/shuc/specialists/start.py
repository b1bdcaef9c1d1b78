"""Where UD3 starts: at rough duals of the mean scenario's relaxation, or at the merit order."""

from dataclasses import replace

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.supplier import expected_hours
from shuc.assets.thermal.costs import full_load_costs
from shuc.assets.thermal.held import held_states
from shuc.assets.thermal.limits import typical_units, units_on_nodes
from shuc.base.clock import Clock
from shuc.model import build_model
from shuc.model.lazy_lines import LineLimits
from shuc.model.problem import Formulation
from shuc.numerics.presolve import Reduced
from shuc.structure.blocks import Prices, present
from shuc.structure.lazy_rows import solve_with_lines

_ROUGH_GAP, _ROUGH_CUTS = 1e-2, 3
"""The LP's gap and fuel cuts. The first iterations move its prices further than these do."""
_LONG_HOURS = 24
"""The rows of longer minimum times are dense, and take most of the solve at national size."""
_MANY_UNIT_HOURS = 2000
"""From this size on, the LP takes longer than the iterations that it saves."""
_MANY_LINES = 500
"""With more, each iteration finds new lines to price, and the LP finds them sooner."""


def starting_prices(problem: Formulation, clock: Clock) -> Prices:
    """Only an LP can price water, or a large network. Else a large one costs more than it saves."""
    system = problem.instance.system
    is_simple = len(system.plants) == 0 and not has_a_large_network(problem.instance)
    if is_simple and len(system.thermal) * system.hours >= _MANY_UNIT_HOURS:
        return merit_order_prices(problem.instance)
    return mean_scenario_prices(problem, clock)


def has_a_large_network(instance: Instance) -> bool:
    return len(instance.system.lines) >= _MANY_LINES


def mean_scenario_prices(problem: Formulation, clock: Clock) -> Prices:
    """They are spread over the tree. There are none if they take too long.

    Their cost does not grow with the tree, and quick oracles soon make up for their error.
    """
    mean = problem.instance.mean_scenario()
    tree = problem.instance.tree
    coarse = replace(mean.system, cost_cuts=min(mean.system.cost_cuts, _ROUGH_CUTS))
    model = build_model(
        replace(mean, system=coarse), problem.tight, cuts=False, clock=problem.clock
    )
    units = mean.system.thermal
    rows = model.rows
    long = (
        rows["min_up"][:, tree.within(units.min_up).max(axis=0) > _LONG_HOURS],
        rows["min_down"][:, tree.within(units.min_down).max(axis=0) > _LONG_HOURS],
    )
    program = model.program.without_limits(present(*long))
    lines = LineLimits(mean, model)
    found = solve_with_lines(model, Reduced.of(program), lines, problem.backend, _ROUGH_GAP, clock)
    return {
        name: prices[tree.hour - 1] * tree.probability[:, None]
        for name, prices in model.along_nodes(found.prices).items()
        if prices.ndim == 2
    }


def merit_order_prices(instance: Instance) -> Prices:
    """At each node, the full-load cost of the last unit that load and reserve need."""
    units = units_on_nodes(instance)
    costs = full_load_costs(instance.system, typical_units(instance))
    order = np.argsort(costs)
    held_on, held_off = held_states(instance)
    firm = held_on * units.p_min
    needed = instance.load.sum(axis=1) + instance.reserve - instance.available.sum(axis=1)
    offered = (~held_off * units.p_max - firm)[:, order].cumsum(axis=1)
    last = (offered < (needed - firm.sum(axis=1))[:, None]).sum(axis=1).clip(max=len(units) - 1)
    return {"power_balance": expected_hours(instance) * costs[order][last, None]}
