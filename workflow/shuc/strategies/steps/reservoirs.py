"""The dual of UD1 or UD2, whose oracles hold whole reservoirs."""

from dataclasses import replace

import numpy as np

from shuc.assets.hydro.family import PLANTS, reservoirs
from shuc.base.arrays import Ints
from shuc.base.clock import Clock
from shuc.model import build_model
from shuc.numerics.bundle.solver_oracles import MilpOracle
from shuc.run import Run
from shuc.schedules.milp_search import suits_a_milp
from shuc.specialists.budget_bounds import at_fixed_prices
from shuc.specialists.whole_groups import whole_group_costs
from shuc.strategies.methods.recovery import find_a_schedule
from shuc.strategies.methods.work import Root
from shuc.strategies.steps.dual import (
    dual_accuracy,
    dual_clock,
    maximise_by_unit,
    narrowed_root,
    solve_root,
)
from shuc.strategies.steps.multipliers import stored_prices
from shuc.structure.decomposition import decompose
from shuc.structure.split import Split

_HELD = ("water_balance", "target", "outflow_min", "group_start")
"""These oracles hold them, so a result has no multipliers for them, even where there are none."""
_ROOT_SHARE, _SCHEDULE_SHARE, _CEILING_SHARE, _BUDGET_SHARE = 0.5, 0.3, 0.2, 0.5
"""Of the time left, at most. Each is far quicker than the MILP oracles, and seldom needs it."""


def maximise_by_reservoirs(run: Run, relaxed: tuple[str, ...], sets: Ints) -> Root:
    """Plants with the same number in `sets` form one oracle. Return the UD3 that it starts from.

    These oracles are tighter than UD3's, so at UD3's multipliers the dual is at least UD3's.
    """
    problem = run.problem
    clock = dual_clock(run)
    root = solve_root(run, run.settings.tolerance / 2, clock.share(_ROOT_SHARE), "start")
    convexified, mixture = root
    model = build_model(run.instance, problem.tight, clock=problem.clock)
    merged = reservoirs(run.instance, sets)
    families = [merged if family.name == PLANTS else family for family in model.families]
    split = decompose(problem, model, families, relaxed)
    split = replace(split, named=tuple(name for name in split.named if name not in _HELD))
    if not suits_a_milp(problem.model):
        _bracket(run, root, split, clock)
    if (best := run.incumbent.commitment()) is not None:
        for oracle in split.oracles:
            if isinstance(oracle, MilpOracle):
                oracle.remember(best[oracle.variables])
    maximise_by_unit(run, split, convexified.prices(mixture) | stored_prices(run), clock)
    return root


def _bracket(run: Run, root: Root, split: Split, clock: Clock) -> None:
    """What needs no MILP oracle. Where the units hold the gap, the first step proves the dual."""
    _lower_the_ceiling(run, root, clock.share(_CEILING_SHARE))
    find_a_schedule(run, root, clock.share(_SCHEDULE_SHARE))
    if narrowed := narrowed_root(run, *root, clock.share(_CEILING_SHARE)):
        root = root[0], narrowed[1]
        if not run.problem.model.risk:
            _raise_the_bound(run, root, split, clock.share(_BUDGET_SHARE))
        _lower_the_ceiling(run, root, clock.share(_CEILING_SHARE))


def _lower_the_ceiling(run: Run, root: Root, clock: Clock) -> None:
    costs = whole_group_costs(*root, run.settings.tolerance / 2, run.ceiling(), clock)
    while not run.dual_is_proved() and (cost := next(costs, None)) is not None:
        run.record("start", ceiling=cost)


def _raise_the_bound(run: Run, root: Root, split: Split, clock: Clock) -> None:
    relaxed, mixture = root
    model = relaxed.problem.model
    is_relaxed = np.zeros(len(model.program.row_lower), dtype=bool)
    for name, rows in model.rows.items():
        is_relaxed[rows[np.isin(split.model.rows[name], split.relaxed)]] = True
    is_fixed = is_relaxed[relaxed.split.relaxed]
    accuracy = dual_accuracy(run, mixture)
    bound = at_fixed_prices(relaxed, mixture, is_fixed, run.ceiling(), accuracy, clock)
    run.record("budget", bound)
