"""Where the bundle method starts: at the duals of a relaxation, or where a checkpoint left off."""

from dataclasses import replace

from shuc.model import build_model
from shuc.model.builder import Model
from shuc.model.linear import Prices, solve_with_lines
from shuc.model.network import LineLimits
from shuc.run.infeasibility import NoSchedule
from shuc.run.state import Run
from shuc.solvers.interface import Outcome

_ACCURATE, _CLOSE, _ROUGH = 1e-7, 1e-3, 1e-2
_ROUGH_CUTS = 3


def resumed_prices(run: Run) -> Prices:
    return {
        name: family.values if family.values.ndim == 2 else family.values[:, None]
        for name, family in run.multipliers.items()
    }


def relaxation_prices(run: Run) -> Prices:
    """The duals of the relaxation, whose value becomes the run's first bound."""
    model = run.model
    found = solve_with_lines(model, model.program, run.lines, run.backend, _ACCURATE, run.clock)
    if found.solution.outcome is Outcome.INFEASIBLE:
        raise NoSchedule
    run.record("start", found.solution.bound)
    return found.prices


def other_prices(run: Run, model: Model, lines: LineLimits, gap: float = _CLOSE) -> Prices:
    """The duals of another model's relaxation, or none if they take too long."""
    clock = run.clock.share(0.25)
    return solve_with_lines(model, model.program, lines, run.backend, gap, clock).prices


def mean_scenario_prices(run: Run) -> Prices:
    """Rough duals of the mean scenario's relaxation, spread over the tree.

    Their cost does not grow with the tree, and quick oracles soon make up for their error.
    """
    mean, tree = run.instance.mean_scenario(), run.instance.tree
    coarse = replace(mean.system, cost_cuts=min(mean.system.cost_cuts, _ROUGH_CUTS))
    model = build_model(replace(mean, system=coarse), run.tight)
    return {
        name: prices[tree.hour - 1] * tree.probability[:, None]
        for name, prices in other_prices(run, model, LineLimits(mean, model), _ROUGH).items()
        if prices.ndim == 2
    }
