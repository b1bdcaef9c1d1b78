import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from factories import random_instance
from shuc.base.clock import Clock
from shuc.base.errors import InputError
from shuc.model import build_model
from shuc.solvers import Backend, choose_backend
from shuc.solvers.barrier import solve_interior
from shuc.solvers.gurobi import has_full_licence
from shuc.solvers.interface import Outcome
from shuc.solvers.program import Program
from solves import known_case, solved

BOTH = pytest.mark.parametrize("backend", [Backend("highs"), Backend("gurobi")], ids=str)


def program_of(seed, angles=False):
    return build_model(random_instance(seed), angles=angles).program


@pytest.mark.parametrize("angles", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_barrier_equals_the_simplex(seed, angles):
    program = program_of(seed, angles).relaxed()
    exact, found = Backend().load(program).solve(Clock()), solve_interior(program, 1e-8, Clock())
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
    sides, matrix = np.array([4.0, 2.00001]), sparse.csr_array([[2.0], [1.0]])
    zero, whole = np.zeros(1), np.zeros(1, dtype=bool)
    program = Program(zero, zero, zero + 100, whole, matrix, sides, sides)
    assert solve_interior(program, 1e-7, Clock()) is None


@BOTH
def test_duals_give_the_optimum_and_an_lp_has_its_own_bound(backend):
    program = program_of(0).relaxed()
    found = backend.load(program).solve(Clock())
    assert found.bound == found.objective > 0
    assert program.dual_bound(found.duals) == pytest.approx(found.objective)


@BOTH
def test_new_costs_and_bounds_reach_the_solver(backend):
    program, columns = program_of(0), np.arange(len(program_of(0).cost))
    changed = replace(program, cost=2 * program.cost + 1, upper=np.minimum(program.upper, 500))
    solver = backend.load(program)
    solver.solve(Clock())
    solver.set_costs(columns, changed.cost)
    solver.set_bounds(columns, changed.lower, changed.upper)
    fresh = Backend().load(changed).solve(Clock()).objective
    assert solver.solve(Clock()).objective == pytest.approx(fresh, rel=1e-5)


@BOTH
def test_a_stopped_solve_claims_nothing(backend):
    stop = threading.Event()
    stop.set()
    found = backend.load(program_of(0)).solve(Clock().until(stop))
    assert (found.outcome, found.bound, found.point) == (Outcome.STOPPED, -np.inf, None)


def test_earlier_solves_do_not_count_against_a_reused_lps_limit():
    program = build_model(known_case("short-B")).program.relaxed()
    solver, rng = Backend().load(program), np.random.default_rng(0)
    while solver._highs.getRunTime() < 3.2:
        solver.set_costs(np.arange(len(program.cost)), program.cost + rng.random(len(program.cost)))
        assert solver.solve(Clock()).outcome is Outcome.OPTIMAL


def test_the_thread_count_may_change_within_a_process():
    costs = [
        Backend().load(program_of(0), threads).solve(Clock()).objective for threads in (1, 2, 1)
    ]
    assert costs == pytest.approx([costs[0]] * 3, rel=1e-5)


@pytest.mark.parametrize("name", ["highs", "gurobi"])
def test_an_unknown_option_is_bad_input(name):
    with pytest.raises(InputError, match="no_such_option"):
        Backend(name, {"no_such_option": 1}).load(program_of(0))


def test_options_reach_the_solver():
    program = build_model(known_case("short-B")).program.relaxed()
    found = Backend("highs", {"simplex_iteration_limit": 1}).load(program).solve(Clock())
    assert found.outcome is Outcome.STOPPED


@pytest.mark.skipif(has_full_licence(), reason="this Gurobi licence has no size limit")
def test_the_wheels_licence_is_neither_chosen_nor_a_mystery():
    assert choose_backend("auto", {}).name == "highs"
    with pytest.raises(InputError, match=r"too large.*--solver highs"):
        solved(known_case("short-B"), "extensive", solver="gurobi")
