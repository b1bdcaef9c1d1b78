"""The dual of UD1 or UD2, whose oracles hold whole reservoirs."""

from shuc.base.arrays import Ints
from shuc.base.clock import Clock
from shuc.bounds.by_unit import split_by_reservoirs
from shuc.model import build_model
from shuc.model.decode import commitment_point
from shuc.numerics.bundle.solver_oracles import MilpOracle
from shuc.run import Run
from shuc.schedules.milp_search import suits_the_solver
from shuc.schedules.whole_groups import whole_group_costs
from shuc.strategies.steps.dual import dual_clock, maximise_by_unit, solve_root, stored_prices
from shuc.strategies.steps.gap import Root, find_a_schedule


def maximise_by_reservoirs(run: Run, relaxed: tuple[str, ...], sets: Ints) -> Root:
    """Plants with the same number in `sets` form one oracle. Return the UD3 that it starts from.

    These oracles are tighter than UD3's, so at UD3's multipliers the dual is at least UD3's.
    """
    clock, problem = dual_clock(run), run.problem
    convexified, mixture = root = solve_root(
        run, run.settings.tolerance / 2, clock.share(0.5), "start"
    )
    model = build_model(run.instance, problem.tight, clock=problem.clock)
    split = split_by_reservoirs(run.instance, model, problem.backend, relaxed, sets)
    if not suits_the_solver(problem):
        find_a_schedule(run, root, clock.share(0.3))
        _lower_the_ceiling(run, root, clock.share(0.2))
    if schedule := run.incumbent.schedule:
        for oracle in split.oracles:
            if isinstance(oracle, MilpOracle):
                oracle.remember(commitment_point(model, schedule)[oracle.variables])
    maximise_by_unit(run, split, convexified.prices(mixture) | stored_prices(run), clock)
    return root


def _lower_the_ceiling(run: Run, root: Root, clock: Clock) -> None:
    costs = whole_group_costs(*root, run.settings.tolerance / 2, run.ceiling(), clock)
    while not run.dual_is_proved() and (cost := next(costs, None)) is not None:
        run.record("start", ceiling=cost)
