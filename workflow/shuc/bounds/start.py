"""Where UD3 starts: at rough duals of the mean scenario's relaxation."""

from dataclasses import replace

from shuc.base.clock import Clock
from shuc.model import build_model
from shuc.model.lazy_lines import LineLimits, solve_with_lines
from shuc.model.problem import Problem
from shuc.numerics.builder import Prices, present

_ROUGH_GAP, _ROUGH_CUTS, _LONG_HOURS = 1e-2, 3, 24


def mean_scenario_prices(problem: Problem, clock: Clock) -> Prices:
    """They are spread over the tree. There are none if they take too long.

    Their cost does not grow with the tree, and quick oracles soon make up for their error.
    """
    mean, tree = problem.instance.mean_scenario(), problem.instance.tree
    coarse = replace(mean.system, cost_cuts=min(mean.system.cost_cuts, _ROUGH_CUTS))
    model = build_model(replace(mean, system=coarse), problem.tight, cuts=False)
    # The rows of long minimum times are dense, and take most of the solve at national size.
    units, rows = mean.system.thermal, model.rows
    long = (
        rows["min_up"][:, units.min_up > _LONG_HOURS],
        rows["min_down"][:, units.min_down > _LONG_HOURS],
    )
    program = model.program.without_limits(present(*long))
    lines = LineLimits(mean, model)
    found = solve_with_lines(model, program, lines, problem.backend, _ROUGH_GAP, clock)
    return {
        name: prices[tree.hour - 1] * tree.probability[:, None]
        for name, prices in found.prices.items()
        if prices.ndim == 2
    }
