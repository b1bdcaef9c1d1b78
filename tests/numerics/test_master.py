from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from shuc.base.clock import Clock
from shuc.numerics.backend import Backend
from shuc.numerics.bundle.lagrangian import Lagrangian
from shuc.numerics.bundle.master import Master
from shuc.numerics.bundle.method import Bundle
from shuc.numerics.bundle.problem import Answer, Columns, DualProblem
from shuc.numerics.program import Program


def one_component(average, **oracle):
    """The dual of one component whose only variable must have this average."""
    zero = np.zeros(1)
    wanted = np.full(1, average)
    coupling = Program(zero, zero, zero, zero > 0, sparse.csr_array([[1.0]]), wanted, wanted)
    oracles = [SimpleNamespace(components=1, is_slow=False, **oracle)]
    return Lagrangian(DualProblem(coupling, zero + 1, zero + 1, oracles))


def test_pruning_keeps_a_light_column_that_sets_a_multiplier():
    # One component must average x = 0.0001. Its two cheap points are x = 0 at 0, and x = 1 at 7.
    zero = np.zeros(1)
    master = Master(one_component(1e-4))
    points = np.append([0, 1], np.linspace(2, 3, 2000))
    costs = np.append([0, 7], np.full(2000, 100.0))
    master.add(Columns(sparse.csr_array(points[:, None]), costs, np.zeros(2002, dtype=np.int64)))
    for _ in range(8):
        solve_lp = partial(Backend().solve_lp, gap=1e-8, clock=Clock())
        solution = master.solve(zero - 1000, zero + 1000, solve_lp)
        master.prune()
    assert sorted(master.pool.costs) == [0, 7]
    assert solution.multipliers == pytest.approx([7], rel=1e-3)


@pytest.mark.parametrize(("total_weight", "ceiling"), [(1.0, 10), (0.9, np.inf)])
def test_only_a_convex_combination_is_a_ceiling(total_weight, ceiling):
    # x = ±1 cost 10 each. Weights of 0.45 on both would keep the average of 0, and cost only 9.
    both = Columns(sparse.csr_array([[-1.0], [1.0]]), np.full(2, 10.0), np.zeros(2, dtype=np.int64))

    def answer(request):
        least = 10 - abs(request.prices[0])
        return Answer(least, least, both)

    def solve_lp(*arguments):
        found = Backend().solve_lp(*arguments)
        return replace(found, point=total_weight * found.point)

    bundle = Bundle(one_component(0.0, solve=answer), SimpleNamespace(solve_lp=solve_lp))
    bundle.sample(np.zeros(1), Clock())
    list(bundle.climb(1e-4, Clock()))
    assert bundle.bound == pytest.approx(10)
    assert bundle.ceiling == pytest.approx(ceiling, rel=1e-4)


def test_huge_multipliers_on_a_flat_dual_do_not_round_its_bound_up():
    # The component's only point costs 7.3 and meets the row, so the dual is 7.3 everywhere.
    point = Columns(sparse.csr_array([[0.3]]), np.full(1, 7.3), np.zeros(1, dtype=np.int64))

    def solve(request):
        least = 7.3 + 0.3 * request.prices[0]
        return Answer(bound=least, value=least, columns=point)

    dual = one_component(0.3, solve=solve)
    bounds = [dual.evaluate(np.full(1, each), Clock()).bound for each in np.logspace(0, 16, 50)]
    assert bounds[0] == pytest.approx(7.3, abs=1e-9)
    assert max(bounds) <= 7.3
