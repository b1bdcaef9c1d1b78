"""Gurobi's licence tokens, and the many ways in which it can end."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import gurobipy
import numpy as np
import pytest
from gurobipy import GRB
from scipy import sparse

import shuc
from shuc.base.clock import Clock
from shuc.base.errors import SolverError
from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.numerics.backend import Backend, release_solvers
from shuc.numerics.backends.gurobi import Gurobi
from shuc.numerics.backends.gurobi_environments import borrowed
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Outcome, Search
from solves import feasible

GUROBI = Backend("gurobi")


def knapsack(items=14):
    rng = np.random.default_rng(0)
    weights = rng.integers(10, 99, (5, items)).astype(float)
    cost = -weights.mean(axis=0) - 10 * rng.random(items)
    zero = np.zeros(items)
    limits = np.full(5, -np.inf), weights.sum(axis=1) // 2
    return Program(cost, zero, zero + 1, zero == 0, sparse.csr_array(weights), *limits)


def optimum(program):
    """By brute force, or by HiGHS for an LP."""
    if not program.integer.any():
        return Backend().load(program).solve(Clock()).objective
    count = len(program.cost)
    points = np.arange(2**count)[:, None] >> np.arange(count) & 1
    return (points @ program.cost)[(points @ program.matrix.T <= program.row_upper).all(1)].min()


@pytest.fixture
def tokens(monkeypatch):
    """Every environment that is opened, as a token server would count them."""
    release_solvers()
    opened = []

    class Counted(gurobipy.Env):
        is_open = True

        def dispose(self):
            self.is_open = False
            super().dispose()

    def counted(**options):
        opened.append(Counted(**options))
        return opened[-1]

    monkeypatch.setattr(gurobipy, "Env", counted)
    yield opened
    release_solvers()


@pytest.mark.parametrize("strategy", ["sd", "auto"])
def test_a_solve_takes_at_most_a_token_a_thread_and_gives_them_back(tokens, strategy):
    instance, best = feasible(0, two_stage=True)
    result = shuc.solve(
        instance_to_dataset(instance), strategy=strategy, solver="gurobi", threads=2
    )
    assert result.lower_bound <= best * (1 + 1e-6) <= result.upper_bound * (1 + 2e-6)
    assert 1 <= len(tokens) <= 2
    assert not any(token.is_open for token in tokens)


def test_models_from_one_thread_solve_side_by_side_on_others(tokens):
    program = knapsack(12)
    columns = np.arange(12)
    rng = np.random.default_rng(1)
    solvers = [GUROBI.load(program) for _ in range(3)]
    together = threading.Barrier(3)

    def solve(solver, cost):
        waits = [together.wait]
        solver.set_costs(columns, cost)
        search = Search(0.0, on_point=lambda _: waits and waits.pop()(timeout=60))
        return solver.solve(Clock(), search=search).objective

    for _ in range(4):
        costs = program.cost * rng.random((3, 12))
        with ThreadPoolExecutor(3) as pool:
            found = list(pool.map(solve, solvers, costs))
        assert found == pytest.approx([optimum(replace(program, cost=cost)) for cost in costs])
    assert len(tokens) == 3


def test_a_model_keeps_its_edits_and_basis_when_its_environment_goes(tokens):
    program = knapsack().relaxed()
    first = np.arange(5)
    solver = GUROBI.load(program)
    solver.set_bounds(first, np.ones(5), np.ones(5))
    before = solver.solve(Clock()).objective
    release_solvers()
    assert solver.solve(Clock()).objective == pytest.approx(before)
    assert before == pytest.approx(optimum(program.fixed(first, np.ones(5))))
    with borrowed() as environment:
        assert [model.IterCount for model in environment.models.values()] == [0]
    assert not program.lower.any()


def test_a_dropped_solvers_model_is_freed(tokens):
    for _ in range(5):
        GUROBI.load(knapsack().relaxed()).solve(Clock())
    with borrowed() as environment:
        assert environment.models == {}


@pytest.mark.parametrize(
    "limit",
    [
        {"SolutionLimit": 1},
        {"NodeLimit": 0},
        {"IterationLimit": 1},
        {"WorkLimit": 0},
        {"SoftMemLimit": 1e-6},
        {"BestObjStop": -1},
        {"BestBdStop": -1e6},
        {"Cutoff": -1e6},
    ],
    ids=str,
)
def test_a_limit_stops_a_milp_with_true_figures(limit):
    program = knapsack()
    found = Backend("gurobi", limit).load(program).solve(Clock())
    best = optimum(program)
    assert found.outcome is Outcome.STOPPED
    assert found.bound <= best + 1e-6 <= found.objective + 2e-6
    if limit.keys() & {"SolutionLimit", "BestObjStop"}:
        assert program.cost @ found.point == pytest.approx(found.objective)


@pytest.mark.parametrize("limit", [{"IterationLimit": 2}, {"Cutoff": -1e6}], ids=str)
def test_a_limit_stops_an_lp_with_a_true_bound(limit):
    program = knapsack().relaxed()
    found = Backend("gurobi", limit).load(program).solve(Clock())
    assert (found.outcome, found.point) == (Outcome.STOPPED, None)
    assert -np.inf < found.bound <= optimum(program)


def test_memory_that_runs_out_as_a_model_is_built_is_a_solvers_failure():
    with pytest.raises(SolverError, match="Out of memory"):
        Backend("gurobi", {"MemLimit": 0}).load(knapsack()).solve(Clock())
    release_solvers()


def end_with(monkeypatch, status):
    """Numerical trouble cannot be had on demand, so a real solve is given that status."""
    optimize = Gurobi._optimize
    monkeypatch.setattr(Gurobi, "_optimize", lambda *given: optimize(*given) and status)


@pytest.mark.parametrize("status", [GRB.SUBOPTIMAL, GRB.NUMERIC])
def test_numerical_trouble_keeps_a_feasible_point_and_only_a_proved_bound(monkeypatch, status):
    end_with(monkeypatch, status)
    program = knapsack(12)
    milp, lp = (GUROBI.load(each).solve(Clock()) for each in (program, program.relaxed()))
    assert (milp.outcome, lp.outcome, milp.bound) == (Outcome.STOPPED, Outcome.STOPPED, -np.inf)
    assert program.cost @ milp.point == pytest.approx(optimum(program))
    assert lp.bound == pytest.approx(optimum(program.relaxed()))


def test_numerical_trouble_that_leaves_nothing_is_an_error(monkeypatch):
    end_with(monkeypatch, GRB.NUMERIC)
    with pytest.raises(SolverError, match="no bound or solution"):
        GUROBI.load(replace(knapsack(), row_upper=np.full(5, -1.0))).solve(Clock())


@pytest.mark.parametrize("relax", [False, True])
def test_an_unbounded_programme_is_not_called_infeasible(relax):
    program = knapsack().relaxed() if relax else knapsack()
    endless = replace(program, cost=-program.cost, lower=np.full(14, -np.inf))
    with pytest.raises(SolverError):
        GUROBI.load(endless).solve(Clock())
    impossible = replace(program, row_upper=np.full(5, -1.0))
    assert GUROBI.load(impossible).solve(Clock()).outcome is Outcome.INFEASIBLE
