from dataclasses import replace

import numpy as np
import pytest

from shuc.base.clock import Clock
from shuc.model import build_model
from shuc.specialists.stock_ranges import within_budget
from solves import convexified_root, feasible, least_objective


@pytest.mark.parametrize("seed", range(10))
def test_a_budget_of_just_the_optimum_keeps_it(seed):
    instance, best = feasible(seed, plants=3, hours=3)
    relaxed, root = convexified_root(instance, best * 10.0 ** -(2 + seed % 4))
    region = relaxed.whole
    program = build_model(instance, flows=True).program
    stock = relaxed.problem.model.variables["water_stock"]
    for _ in range(2):
        region = within_budget(relaxed, region, root, best)
        root = relaxed.solve(region, root, 1e-5 * best, Clock())
        assert root.bound <= best * (1 + 1e-7)
    program.lower[stock], program.upper[stock] = region.lower[stock], region.upper[stock]
    assert least_objective(program) == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_no_schedule_within_the_budget_leaves_the_narrowed_ranges(seed):
    instance, best = feasible(seed, plants=3, hours=2, two_stage=True)
    relaxed, root = convexified_root(instance, 1e-5 * best)
    budget = 1.01 * best
    region = within_budget(relaxed, relaxed.whole, root, budget)
    program = build_model(instance, flows=True).program
    narrowed = 0
    for column in relaxed.problem.model.columns("water_stock"):
        # By the MILP: the cheapest schedule that lies beyond each limit that has moved.
        for side, limit in (("upper", region.lower - 1e-3), ("lower", region.upper + 1e-3)):
            if program.lower[column] < limit[column] < program.upper[column]:
                beyond = np.array(getattr(program, side))
                beyond[column], narrowed = limit[column], narrowed + 1
                assert least_objective(replace(program, **{side: beyond})) >= budget * (1 - 1e-6)
    assert narrowed > 0
