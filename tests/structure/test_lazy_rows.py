"""Lazy rows in any form give the optimum and the prices of the whole LP."""

import numpy as np
import pytest
from scipy import sparse

from drawn_cases import drawn_instance, seeds
from factories import random_instance
from shuc.assets.hourly import hourly_equivalent
from shuc.base.clock import Clock
from shuc.model import lazy_lines
from shuc.model.problem import formulate
from shuc.numerics import separable
from shuc.numerics.backend import Backend
from shuc.numerics.presolve import Reduced
from shuc.numerics.program import Program
from shuc.structure.lazy_rows import VERTEX, solve_with_lines


@pytest.mark.parametrize("seed", [*seeds(16), *range(-8, 0)])
def test_flows_in_place_of_dense_rows_change_nothing(monkeypatch, seed):
    instance = drawn_instance(seed) if seed >= 0 else random_instance(-seed, buses=5)
    problem = formulate(hourly_equivalent(instance), True, Backend())
    model = problem.model
    lines = problem.lines
    found = []
    for crowded in (np.inf, 0):
        monkeypatch.setattr(lazy_lines, "_CROWDED", crowded)
        reduced = Reduced.of(model.program)
        found.append(solve_with_lines(model, reduced, lines, Backend(), VERTEX, Clock()))
    dense, flows = found
    assert flows.solution.objective == pytest.approx(dense.solution.objective)
    if flows.solution.point is not None:
        keys, prices = lines.priced(flows.prices)
        duals = np.append(flows.solution.duals[: len(model.program.row_lower)], prices)
        bound = model.program.with_rows(*lines.rows(keys)).dual_bound(duals)
        assert bound == pytest.approx(dense.solution.objective, rel=1e-6, abs=1e-3)


def test_only_the_part_that_has_grown_is_solved_again(monkeypatch):
    monkeypatch.setattr(separable, "_LEAST_COLUMNS", 2)
    sizes = []

    def solve(program):
        sizes.append(program.matrix.shape)
        return Backend().load(program).solve(Clock())

    matrix = sparse.csr_array([[1.0, 0, 1, 0, 0], [0, 1, 0, 1, 0]])
    limits = np.array([0.0, 0, 0, 0, 1]), np.array([9.0, 9, 9, 9, 1])
    need = np.array([4.0, 6.0])
    program = Program(np.array([1.0, 2, 3, 5, 7]), *limits, np.zeros(5, bool), matrix, need, need)
    growing = separable.GrowingLp(5, solve)
    assert growing.solve(program).objective == 4 + 12 + 7
    sizes.clear()
    found = growing.solve(
        program.with_rows(sparse.csr_array([[0.0, 1, 0, 0, 0]]), need[:1] * 0, need[:1])
    )
    assert sizes == [(2, 2)]
    assert (found.objective, found.bound) == pytest.approx((4 + 8 + 10 + 7,) * 2)
    assert found.duals.tolist() == [1, 5, -3]
