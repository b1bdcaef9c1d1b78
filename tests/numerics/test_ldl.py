import numpy as np
import pytest
from scipy import sparse

from shuc.base.clock import Clock
from shuc.numerics.backend import Backend
from shuc.numerics.interior_point import ldl
from shuc.numerics.program import Program


def factors_of(matrix):
    return ldl.Factors(sparse.csr_array(matrix), sparse.csr_array(matrix.T))


@pytest.mark.parametrize("density", [0.0, 0.02, 0.1, 0.5, 1.0])
@pytest.mark.parametrize("shape", [(1, 1), (3, 40), (90, 30), (150, 200), (380, 330)])
def test_a_solve_equals_dense_linear_algebra(shape, density):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=shape) * (rng.random(shape) < density)
    factors = factors_of(matrix)
    side = rng.normal(size=sum(shape))
    for on_rows in (1.0, 0.01):
        on_columns = -rng.uniform(0.1, 10, shape[1])
        factors.update(on_columns, on_rows)
        whole = np.block([[np.diag(on_columns), matrix.T], [matrix, on_rows * np.eye(shape[0])]])
        assert factors.solve(side) == pytest.approx(np.linalg.solve(whole, side), abs=1e-7)


def test_dense_columns_take_room_in_proportion_to_their_entries(monkeypatch):
    matrix = np.ones((2000, 100))
    monkeypatch.setattr(ldl, "_MOST_PLACES", 100 * matrix.size)
    factors = factors_of(matrix)
    factors.update(-np.ones(100), 1.0)
    # −x + 2000 y = 0 and 100 x + y = 1.
    assert factors.solve(np.repeat([0.0, 1.0], [100, 2000]))[-1] == pytest.approx(1 / 200_001)


def test_a_programme_too_dense_to_factorise_goes_to_the_solver(monkeypatch):
    monkeypatch.setattr(ldl, "_MOST_PLACES", 0)
    one = np.ones(1)
    matrix = sparse.csr_array([[1.0, 1.0]])
    program = Program(
        np.array([3.0, 2.0]), np.zeros(2), np.ones(2), np.zeros(2, bool), matrix, one, one
    )
    assert Backend().solve_lp(program, 1e-6, Clock()).objective == 2.0
