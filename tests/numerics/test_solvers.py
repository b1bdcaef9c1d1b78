import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from programs import lp_of, program_of
from shuc.base.clock import Clock
from shuc.base.errors import InputError
from shuc.model import build_model
from shuc.numerics.backend import Backend, choose_backend
from shuc.numerics.backends.gurobi_licence import has_full_licence
from shuc.numerics.backends.highs import Status
from shuc.numerics.solver_interface import Outcome
from solves import feasible, known_case, solved

BOTH = pytest.mark.parametrize("backend", [Backend("highs"), Backend("gurobi")], ids=str)


@pytest.mark.filterwarnings("error")
def test_an_lp_that_highs_gives_up_on_claims_nothing():
    program = lp_of([1, 1e160], [1, np.inf], [[1, 1]], [2], [2])
    solver = Backend().load(program)
    found = solver.solve(Clock())
    assert (found.outcome, found.bound, found.point) == (Outcome.STOPPED, -np.inf, None)
    assert Backend().solve_lp(program, 1e-7, Clock()).bound <= 1.000001e160
    solver.set_costs(np.array([1]), np.array([5.0]))
    assert solver.solve(Clock()).objective == 6


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("cost", [1e308, np.inf])
def test_an_optimum_that_overflows_claims_nothing(cost):
    program = lp_of([1, cost], [1, np.inf], [[1, 1e-3]], [2], [2])
    found = Backend().solve_lp(program, 1e-7, Clock())
    assert (found.outcome, found.bound, found.point) == (Outcome.STOPPED, -np.inf, None)


def test_a_rescaled_retry_gives_the_optimum_at_the_true_costs(monkeypatch):
    program = program_of(0).relaxed()
    exact = Backend().load(program).solve(Clock())
    solver = Backend().load(program)
    monkeypatch.setattr(solver, "_run", lambda *_: Status.kUnknown)
    found = solver.solve(Clock())
    assert found.objective == pytest.approx(exact.objective)
    assert program.dual_bound(found.duals) == pytest.approx(exact.objective)


def test_a_tiny_cost_on_a_wide_column_does_not_lift_the_bound():
    rows = [[1, 1, 1], [1, -1, 2]]
    program = lp_of([-1e-8, -2e-8, 1], [1e4, 1e4, 1], rows, [-np.inf, -5e3], [1.5e4, 5e3])
    assert Backend().load(program).solve(Clock()).bound == pytest.approx(-2.5e-4)


def test_a_stop_reaches_a_running_simplex():
    solver = Backend().load(build_model(known_case("short-B")).program.relaxed())
    stop = threading.Event()

    def stop_and_wait(_):
        stop.set()
        while solver._highs.getOptionValue("time_limit")[1] > 0:
            time.sleep(0.01)

    solver._highs.cbSimplexInterrupt.subscribe(stop_and_wait)
    assert solver.solve(Clock().until(stop)).outcome is Outcome.STOPPED
    solver._highs.cbSimplexInterrupt.clear()
    assert solver.solve(Clock()).outcome is Outcome.OPTIMAL


@BOTH
def test_duals_give_the_optimum_and_an_lp_has_its_own_bound(backend):
    program = program_of(0).relaxed()
    found = backend.load(program).solve(Clock())
    assert found.bound == found.objective > 0
    assert program.dual_bound(found.duals) == pytest.approx(found.objective)


@BOTH
def test_new_costs_and_bounds_reach_the_solver(backend):
    program = program_of(0)
    columns = np.arange(len(program_of(0).cost))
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


def test_earlier_solves_do_not_count_against_a_reused_lps_limit(monkeypatch):
    monkeypatch.setattr(Clock, "remaining", lambda _: 100.0)
    solver = Backend().load(build_model(known_case("short-B")).program.relaxed())
    solver.solve(Clock())
    spent = solver._highs.getRunTime()
    assert solver.solve(Clock()).outcome is Outcome.OPTIMAL
    limit = solver._highs.getOptionValue("time_limit")[1]
    assert limit == pytest.approx(100 + spent)
    assert limit > 100


@pytest.mark.parametrize("share", [0.5, 0.999, 2])
def test_a_users_cutoff_gives_no_false_bound(share):
    instance, best = feasible(0)
    backend = Backend("highs", {"objective_bound": share * best})
    found = backend.load(build_model(instance, flows=True).program).solve(Clock())
    assert found.outcome is not Outcome.INFEASIBLE
    assert found.bound == pytest.approx(min(share, 1) * best, rel=5e-4)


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
