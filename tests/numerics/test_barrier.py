"""The interior point method, against the simplex."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from checkout import ROOT
from programs import lp_of, program_of
from shuc.assets.instance import build_instance
from shuc.base.clock import Clock
from shuc.formats.case.reading import read_system
from shuc.model import build_model
from shuc.numerics.backend import Backend
from shuc.numerics.interior_point.barrier import _Path, solve_interior
from shuc.numerics.interior_point.standard_form import standardise
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Outcome


@pytest.mark.parametrize("flows", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_barrier_equals_the_simplex(seed, flows):
    program = program_of(seed, flows).relaxed()
    exact = Backend().load(program).solve(Clock())
    found = solve_interior(program, 1e-8, Clock())
    if exact.outcome is Outcome.INFEASIBLE:
        assert found is None
    else:
        assert found.objective == pytest.approx(exact.objective, rel=1e-6)


@pytest.mark.parametrize("gap", [0.5, 1e-2, 1e-7])
def test_the_barriers_bound_holds_at_any_accuracy(gap):
    program = program_of(0).relaxed()
    exact = Backend().load(program).solve(Clock()).objective
    assert (
        exact - 2 * gap * exact - 1 <= solve_interior(program, gap, Clock()).bound <= exact + 1e-6
    )


def test_an_lp_that_the_barrier_fails_on_goes_to_the_solver():
    program = program_of(0).relaxed()
    impossible = replace(program, upper=program.lower.copy())
    assert Backend().solve_lp(impossible, 1e-6, Clock()).outcome is Outcome.INFEASIBLE


def test_the_barrier_gives_up_on_rows_that_only_just_conflict():
    sides = np.array([4.0, 2.00001])
    matrix = sparse.csr_array([[2.0], [1.0]])
    zero = np.zeros(1)
    whole = np.zeros(1, dtype=bool)
    program = Program(zero, zero, zero + 100, whole, matrix, sides, sides)
    assert solve_interior(program, 1e-7, Clock()) is None


@pytest.mark.parametrize("size", [1, 1e3])
@pytest.mark.parametrize("short", [1e-5, 5e-5])
def test_an_exact_solve_calls_no_infeasible_lp_optimal(size, short):
    program = lp_of([1, 2, 1e6], [1, 1, 1], [[size, size, 0]], [2 * size + short], [np.inf])
    program = program.fixed(np.array([2]), np.ones(1))
    assert solve_interior(program, 1e-7, Clock()) is None


@pytest.mark.parametrize("name", ["A", "E"])
def test_an_exact_solve_meets_rows_with_large_terms(name):
    instance = build_instance(read_system(ROOT / "raw_data" / name), 1, 1, hours=(2, 2))
    program = build_model(instance, flows=True).program.relaxed()
    activity = program.matrix @ solve_interior(program, 1e-7, Clock()).point
    assert np.maximum(program.row_lower - activity, activity - program.row_upper).max() <= 1e-6


def test_the_barriers_damping_falls_again():
    program = program_of(0).relaxed()
    path = _Path(standardise(program, np.arange(len(program.cost)), np.zeros(len(program.cost))))
    path._damping = 100.0
    assert path.follow(0.0, 1e-7, Clock()) is not None
    assert path._damping < 100


@pytest.mark.parametrize("penalty", [1e6, 1e8])
def test_a_huge_penalty_does_not_hide_the_other_costs(penalty):
    """A stock meets a need of 1 in each period, so each pays the least price so far."""
    periods = 300
    price = np.random.default_rng(0).uniform(1, 2, periods)
    each = sparse.eye_array(periods)
    matrix = sparse.hstack([sparse.eye_array(periods, k=-1) - each, each, each], format="csr")
    cost = np.concatenate([np.zeros(periods), price, np.full(periods, penalty)])
    none = np.zeros(len(cost))
    need = np.ones(periods)
    program = Program(cost, none, none + periods, none > 0, matrix, need, need)
    found = solve_interior(program, 1e-7, Clock())
    assert found.objective == pytest.approx(np.minimum.accumulate(price).sum(), rel=1e-6)
