"""Solves in other processes. SIGSTOP stands for a solver that looks at no limit."""

import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from checkout import ROOT
from factories import random_instance
from shuc.base.clock import Clock
from shuc.base.cpu import cpu_seconds
from shuc.base.errors import InputError, SolverError
from shuc.model import build_model
from shuc.numerics.backend import Backend
from shuc.numerics.backends import in_subprocess, processes
from shuc.numerics.backends.highs import Highs
from shuc.numerics.backends.in_subprocess import SubprocessHighs
from shuc.numerics.solver_interface import Outcome, Search
from solves import known_case

SMALL = build_model(random_instance(0)).program


@pytest.fixture(scope="module")
def hard():
    return build_model(known_case("short-B"), flows=True).program


def next_child():
    """Of the process that the next solve will borrow."""
    process = processes.borrow()
    assert process.starts_within(Clock())
    processes.give_back(process)
    return process._child


@pytest.mark.parametrize("program", [SMALL, SMALL.relaxed()], ids=["milp", "lp"])
def test_edits_give_what_they_give_in_this_process(program):
    columns = np.arange(len(program.cost))
    cost = program.cost.copy()
    changed = replace(program, cost=2 * program.cost + 1, upper=np.minimum(program.upper, 500))
    solver = SubprocessHighs(program, 1, {})
    assert solver.solve(Clock()).objective == Highs(program, 1, {}).solve(Clock()).objective
    solver.set_costs(columns, changed.cost)
    solver.set_bounds(columns, changed.lower, changed.upper)
    fresh = Highs(changed, 1, {}).solve(Clock()).objective
    assert solver.solve(Clock()).objective == pytest.approx(fresh, rel=1e-5)
    assert np.array_equal(program.cost, cost)


def test_two_lps_keep_their_own_models():
    lp = SMALL.relaxed()
    solvers = [SubprocessHighs(replace(lp, cost=factor * lp.cost), 1, {}) for factor in (1, 7)]
    costs = [solver.solve(Clock()).objective for solver in solvers * 2]
    assert np.array(costs) / costs[0] == pytest.approx([1, 7, 1, 7])


def test_a_deaf_solver_is_killed_and_leaves_its_best(hard):
    child = next_child()
    stop = threading.Event()
    points = []
    bounds = []

    def note(seen, value):
        assert not stop.is_set()
        seen.append(value)
        if points and bounds:
            child.send_signal(signal.SIGSTOP)
            stop.set()

    solver = Backend().load(hard)
    search = Search(0, 0, on_point=lambda x: note(points, x), on_bound=lambda b: note(bounds, b))
    found = solver.solve(Clock().until(stop), search=search)
    assert child.wait() == -signal.SIGKILL
    assert found.outcome is Outcome.STOPPED
    assert found.objective == pytest.approx(hard.cost @ found.point)
    assert found.objective <= hard.cost @ points[-1]
    activity = hard.matrix @ found.point
    assert np.maximum(hard.row_lower - activity, activity - hard.row_upper).max() < 1e-5

    again = solver.solve(Clock(), search=Search(0.2))
    assert again.outcome is Outcome.OPTIMAL
    assert bounds[-1] <= found.bound <= again.objective


def test_a_large_lp_goes_to_a_barrier_that_can_be_killed(monkeypatch):
    monkeypatch.setattr(in_subprocess, "LARGE_INTERIOR", 0)
    lp = SMALL.relaxed()
    child = next_child()
    exact = Backend().load(lp).solve(Clock()).objective
    assert Backend().solve_lp(lp, 1e-7, Clock()).objective == pytest.approx(exact, rel=1e-6)
    child.send_signal(signal.SIGSTOP)
    found = Backend().solve_lp(lp, 1e-7, Clock().within(0.1))
    assert (found.outcome, found.bound, found.point) == (Outcome.STOPPED, -np.inf, None)
    assert child.wait() == -signal.SIGKILL


def test_a_callback_that_fails_ends_the_solve(hard):
    child = next_child()
    with pytest.raises(ZeroDivisionError):
        Backend().load(hard).solve(Clock(), search=Search(0, 0, on_bound=lambda _: 1 / 0))
    assert child.wait() == -signal.SIGKILL


def test_a_process_that_dies_is_a_solver_failure(hard):
    child = next_child()
    with pytest.raises(SolverError, match="status -9"):
        Backend().load(hard).solve(Clock(), search=Search(0, 0, on_bound=lambda _: child.kill()))


def test_a_schedulers_signal_is_left_to_the_parent():
    child = next_child()
    child.terminate()
    assert SubprocessHighs(SMALL, 1, {}).solve(Clock()).outcome is Outcome.OPTIMAL
    assert child.poll() is None
    processes.end_idle()
    assert child.wait() == -signal.SIGKILL


def test_options_are_checked_at_once_and_a_log_does_no_harm():
    with pytest.raises(InputError, match="no_such_option"):
        SubprocessHighs(SMALL, 1, {"no_such_option": 1})
    assert (
        SubprocessHighs(SMALL, 1, {"output_flag": True}).solve(Clock()).outcome is Outcome.OPTIMAL
    )


def test_the_cpu_time_of_other_processes_counts():
    before = cpu_seconds() - time.process_time()
    processes.end_idle()
    SubprocessHighs(SMALL, 1, {}).solve(Clock())
    assert cpu_seconds() - time.process_time() > before + 1e-3


_SCRIPT = """
import os, sys, threading
from shuc.base.clock import Clock
from shuc.model import build_model
from shuc.numerics.backend import Backend
from shuc.numerics.solver_interface import Search
from solves import known_case

solver, busy = Backend().load(build_model(known_case("short-B")).program), threading.Event()
order = Clock(), "dual", Search(0, 0, on_bound=lambda _: (busy.set(), threading.Event().wait()))
threading.Thread(target=solver.solve, args=order, daemon=True).start()
busy.wait()
"""


@pytest.mark.parametrize(("end", "status"), [("sys.exit(7)", 7), ("os.kill(os.getpid(), 9)", -9)])
def test_a_script_that_ends_in_a_solve_leaves_nothing_running(end, status):
    # The solver's process shares standard error, so `run` returns only once that has ended too.
    paths = os.pathsep.join([str(ROOT / "tests"), *sys.path])
    done = subprocess.run(
        [sys.executable, "-c", _SCRIPT + end],
        capture_output=True,
        env=os.environ | {"PYTHONPATH": paths},
    )
    assert (done.returncode, done.stderr) == (status, b"")
