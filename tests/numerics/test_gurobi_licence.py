"""Licences that have expired, or have few tokens. Each is a stand-in round the wheel's own."""

import threading
from concurrent.futures import ThreadPoolExecutor

import gurobipy
import pytest

import handmade
from dask_cluster import wait_until
from programs import handmade_program
from shuc.base.clock import Clock
from shuc.base.errors import InputError, SolverError
from shuc.numerics.backend import Backend, choose_backend, release_solvers
from shuc.numerics.backends.gurobi_environments import borrowed
from shuc.numerics.backends.gurobi_licence import has_full_licence
from solves import solved

EXPIRED = "License expired 2020-01-31"


@pytest.fixture
def licence(monkeypatch, tmp_path):
    """Sets how many tokens there are, and gives the list of the requests that are denied."""
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("GRB_LICENSE_FILE", raising=False)

    def install(tokens, reason="use limit exceeded"):
        held = []
        denied = []

        class Limited(gurobipy.Env):
            def __init__(self, **options):
                if len(held) >= tokens:
                    denied.append(reason)
                    raise gurobipy.GurobiError(10009, reason)
                super().__init__(**options)
                held.append(self)

            def dispose(self):
                held.remove(self)
                super().dispose()

        monkeypatch.setattr(gurobipy, "Env", Limited)
        return denied

    release_solvers()
    has_full_licence.cache_clear()
    yield install
    release_solvers()
    has_full_licence.cache_clear()


@pytest.mark.parametrize("place", ["home", "variable"])
def test_auto_says_why_a_users_licence_does_not_serve(
    licence, place, tmp_path, monkeypatch, caplog
):
    licence(0, EXPIRED)
    if place == "home":
        (tmp_path / "gurobi.lic").touch()
    else:
        monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "mine.lic"))
    summary = solved(handmade.instance(), "extensive", solver="auto", gap=1e-7).summary
    assert summary.solver == "highs"
    assert summary.upper_bound == pytest.approx(handmade.OPTIMUM)
    assert caplog.text.count(EXPIRED) == 1
    with pytest.raises(InputError, match=EXPIRED):
        solved(handmade.instance(), "extensive", solver="gurobi")


@pytest.mark.parametrize(("reason", "is_told"), [(EXPIRED, False), ("No token server", True)])
def test_auto_keeps_quiet_only_about_the_wheels_licence(licence, reason, is_told, caplog):
    licence(0, reason)
    assert choose_backend("auto", {}).name == "highs"
    assert (reason in caplog.text) == is_told


def test_a_milps_points_are_dispatched_on_its_own_thread_and_token(licence, monkeypatch):
    denied = licence(1)
    threads = set()
    solve = gurobipy.Model.optimize

    class Watched(gurobipy.Model):
        def optimize(self, *given):
            threads.add(threading.current_thread())
            solve(self, *given)

    monkeypatch.setattr(gurobipy, "Model", Watched)
    summary = solved(handmade.instance(), "extensive", solver="gurobi", gap=1e-7).summary
    assert summary.upper_bound == pytest.approx(handmade.OPTIMUM)
    assert threads == {threading.current_thread()}
    assert not denied


def test_a_failure_in_such_a_dispatch_is_not_swallowed(monkeypatch):
    def fail(*_):
        raise SolverError("no dispatch")

    monkeypatch.setattr("shuc.schedules.incumbent.Incumbent.offer", fail)
    with pytest.raises(SolverError, match="no dispatch"):
        solved(handmade.instance(), "extensive", solver="gurobi")


def test_threads_take_turns_where_tokens_are_few(licence, caplog):
    denied = licence(1)
    program = handmade_program()

    def cost():
        return Backend("gurobi").load(program).solve(Clock()).objective

    with ThreadPoolExecutor(3) as pool, borrowed():
        costs = [pool.submit(cost) for _ in range(3)]
        wait_until(lambda: denied)
    assert [each.result() for each in costs] == pytest.approx([handmade.OPTIMUM] * 3)
    assert len(denied) == caplog.text.count("threads take turns") == 1
