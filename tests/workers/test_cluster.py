"""Solves on a real scheduler with real worker processes, some of which fail."""

import json
import math
import os
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dask_cluster
import shuc
from case_files import set_cell, write_tables
from checkout import ROOT
from dask_cluster import Cluster, Sabotaged, documented, documented_command, wait_until
from factories import with_settings
from planning_cases import EXACT, every_kind, loads_after
from shuc.assets.hourly import hourly_equivalent
from shuc.base.clock import Clock
from shuc.jobs.launch import solve_instance
from shuc.jobs.stochastic_value import stochastic_values
from shuc.jobs.workers import open_workers, pool, tasks
from shuc.settings import Settings
from shuc.structure.tree import two_stage_tree
from shuc.verify.schedule import check_schedule
from solves import bound, feasible, optimum
from typed_cases import typed_case


@pytest.fixture(scope="module")
def processes(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.close()


@pytest.fixture
def cluster(processes):
    processes.restore(workers=1)
    with dask.config.set(_tls(processes)):
        yield processes


def _tls(cluster):
    names = {key: key[5:].lower().replace("__", ".").replace("_", "-") for key in cluster.tls}
    return {names[key]: True if value == "True" else value for key, value in cluster.tls.items()}


def joined(cluster):
    return open_workers(Settings(scheduler=cluster.address, threads=1))


def solved_on(workers, instance, strategy, **choices):
    settings = Settings(strategy=strategy, solver="highs", threads=1, **choices)
    return solve_instance(instance, settings, workers=workers)


def small(number):
    return feasible(number, two_stage=True, hours=2, units=2)


def test_evaluation_on_workers_and_on_threads_equals_that_on_one_thread(
    cluster, tmp_path, monkeypatch, caplog
):
    monkeypatch.chdir(tmp_path)
    every_kind(tmp_path / "unseen", load=loads_after(2, a=0.8, b=1.6))
    shuc.solve(every_kind(tmp_path / "case"), "plan.nc", **EXACT)
    alone = shuc.evaluate("plan.nc", "unseen", **EXACT).cost
    names = {}
    threaded = shuc.evaluate("plan.nc", "unseen", **EXACT | {"threads": 2}).cost
    with caplog.at_level("INFO", "shuc"):
        exec(documented("import shuc").replace("tls://10.0.0.1:8786", cluster.address), names)
    assert "workers did 2 tasks" in caplog.text
    xr.testing.assert_allclose(threaded, alone, rtol=1e-6)
    xr.testing.assert_allclose(names["costs"].cost, alone, rtol=5e-3)


def test_vss_and_evpi_on_workers_equal_those_on_one_thread(cluster, caplog):
    instance = small(2)[0]
    exact = {"solver": "highs", "threads": 1, "gap": 1e-8}
    alone = stochastic_values(instance, Settings(**exact))
    with caplog.at_level("INFO", "shuc"):
        found = stochastic_values(instance, Settings(scheduler=cluster.address, **exact))
    assert "workers did 0" not in caplog.text and "workers did" in caplog.text
    assert np.array([*found.values()]) == pytest.approx(np.array([*alone.values()]), abs=0.01)


def test_milp_oracles_give_the_same_dual(cluster):
    instance = small(3)[0]
    with joined(cluster) as workers:
        found = solved_on(workers, instance, "ud1", bound_only=True, tolerance=1e-4).summary
    assert workers.usage["milp"].tasks > 0
    assert found.lower_bound == pytest.approx(bound(instance, "ud1", tolerance=1e-4), rel=1e-4)


@pytest.fixture
def as_if_wide(monkeypatch):
    """Only the methods in parts run. The workers' own solves keep all of theirs."""
    monkeypatch.setattr("shuc.strategies.auto.METHODS", ())
    monkeypatch.setattr("shuc.strategies.auto.last_resort", lambda _: None)
    monkeypatch.setattr("shuc.jobs.plan_and_follow.PLANNED_ON", 1)
    monkeypatch.setattr("shuc.jobs.plan_and_follow._FIRST_GAP", 1e-7)


@pytest.mark.parametrize(
    "changes", [{}, {"cvar_weight": 0.6, "cvar_level": 0.7, "period_minutes": 30}], ids=str
)
def test_a_wide_tree_gets_a_schedule_and_a_bound_round_its_optimum(cluster, as_if_wide, changes):
    chain = small(2)[0]
    chances = np.array([0.1, 0.3, 0.05, 0.25, 0.3])
    instance = chain.on_tree(two_stage_tree(1, 1, chances), lambda values: values[[0] + [1] * 5])
    load = instance.load * np.array([1, 0.9, 1.5, 1.0, 1.9, 1.2])[:, None]
    instance = with_settings(replace(instance, load=load), **changes)
    with joined(cluster) as workers:
        found = solved_on(workers, instance, "auto", gap=1e-7)
    assert set(workers.usage) == {"scenario"}
    best = optimum(hourly_equivalent(instance))
    verdict = check_schedule(instance, found.schedule)
    alone = [optimum(hourly_equivalent(instance.scenario(path))) for path in instance.tree.paths()]
    assert chances @ alone - 1e-3 <= found.summary.lower_bound <= best * (1 + 1e-7)
    assert verdict.passed and verdict.cost == pytest.approx(found.summary.upper_bound)
    assert best * (1 - 1e-7) <= verdict.cost <= best * 1.01


def test_a_scenario_of_a_wide_tree_that_cannot_follow_the_plan_changes_it(
    cluster, as_if_wide, tmp_path
):
    """Once started, Steam must run on, which the rare scenario with no load cannot take."""
    units = pd.DataFrame({"name": ["Steam", "Gas"], "p_min_mw": [50, 0], "cost_linear": [10, 30]})
    units = units.assign(p_max_mw=200, min_up_h=2, min_down_h=1, initial_hours=[-5, 5])
    units = units.assign(cost_fixed=0, cost_quadratic=0, startup_cost=0, initial_power_mw=0)
    limits = "ramp_up_mw_h", "ramp_down_mw_h", "startup_limit_mw", "shutdown_limit_mw"
    load = "realization,hour,load_mw,probability\n,1,60,\na,2,100,0.85\nrare,2,0,0.05"
    load += "\nb,2,100,0.05\nc,2,100,0.05"
    tables = {"thermal": units.assign(**dict.fromkeys(limits, 200)), "load": load}
    settings = {"first_stage_hours": 1, "reserve_fraction": 0, "deficit_cost": 500}
    case = write_tables(tmp_path / "case", settings, **tables)
    found = shuc.solve(case, scheduler=cluster.address, solver="highs")
    assert found.upper_bound == pytest.approx(60 * 30 + 0.95 * 100 * 10)
    assert found.lower_bound <= found.upper_bound and shuc.check(found).passed


def test_the_scenarios_of_a_wide_tree_together_leave_the_first_stage_its_reserve(
    cluster, as_if_wide, tmp_path
):
    """Either unit can give hour 1's 40 MW unless it stops, and each is the dearer at some load."""
    running = {"p_min": 10, "p_max": 60, "power": 10, "stop": 10, "reserve": 1}
    running |= {"min_up": 2, "hours": 1}
    units = {"Small": running | {"fixed": 100, "price": 40}}
    units["Large"] = running | {"fixed": 700, "price": 10}
    settings = {"reserve_follows_ramps": True}
    case = typed_case(tmp_path, units, [20, *[(50, 15, 50)] * 2], settings)
    set_cell(case / "load.csv", 2, "reserve_mw", "40")
    found = shuc.solve(case, scheduler=cluster.address, solver="highs")
    assert shuc.check(found).passed
    assert found.lower_bound <= found.upper_bound == pytest.approx(1300 + 2 * (850 + 2 * 1200) / 3)


def test_an_error_in_a_task_is_raised_in_the_solve(cluster):
    with joined(cluster) as workers, pytest.raises(shuc.InputError) as raised:
        workers.run(partial(dask_cluster.refuse, shuc.InputError("one", "two")), Clock())
    assert raised.value.faults == ("one", "two")


def test_a_stop_reaches_the_task_that_is_running(cluster, tmp_path):
    stop = threading.Event()
    task = partial(dask_cluster.wait_to_be_stopped, tmp_path)
    with joined(cluster) as workers, ThreadPoolExecutor() as threads:
        answer = threads.submit(workers.run, task, Clock(stops=(stop,)))
        wait_until((tmp_path / "began").exists)
        stop.set()
        assert answer.result() is None
        wait_until((tmp_path / "ended").exists)


def test_another_version_is_refused_and_gets_no_work_if_it_joins_later(
    cluster, monkeypatch, caplog
):
    with joined(cluster) as workers:
        assert workers.run(partial(dask_cluster.process_id), Clock()) != os.getpid()
        monkeypatch.setattr(pool, "VERSION", "shuc 99")
        assert workers.run(partial(dask_cluster.process_id), Clock()) == os.getpid()
    assert "this solve has shuc 99" in caplog.text
    monkeypatch.setattr(tasks, "VERSION", "shuc 99")
    refusal = r"the worker at tls://127.* has shuc .* This is shuc 99"
    with pytest.raises(shuc.InputError, match=refusal), joined(cluster):
        pass


def test_a_client_without_the_key_is_refused(processes, monkeypatch):
    processes.restore(workers=1)
    monkeypatch.setattr("shuc.jobs.workers.clusters._CONNECT_SECONDS", 0.3)
    with pytest.raises(shuc.InputError, match=r"cannot be reached.*TLS"), joined(processes):
        pass


def test_a_worker_that_hangs_changes_nothing_in_sds_dual(cluster, tmp_path, monkeypatch):
    instance = small(4)[0]
    victim = tmp_path / "victim"
    dual = bound(instance, "sd", tolerance=1e-6)
    monkeypatch.setattr("shuc.schedules.milp_search._THEIR_SECONDS", math.inf)
    monkeypatch.setattr(pool, "_LEAST_PATIENCE", 0.3)
    monkeypatch.setattr(pool, "_FIRST_PATIENCE", 3.0)
    # Else a first task of some kind may wait for that worker until all work has left the cluster.
    monkeypatch.setattr(pool, "_STUCK_SECONDS", math.inf)
    monkeypatch.setattr("shuc.strategies.sd.find_a_schedule", lambda *_: None)
    cluster.restore(workers=2)

    def wake_once_others_have_done_its_work(workers):
        wait_until(victim.exists)
        before = workers.usage["subproblem"].tasks
        wait_until(lambda: workers.usage["subproblem"].tasks > before + 3)
        os.kill(int(victim.read_text()), signal.SIGCONT)

    with joined(cluster) as workers, ThreadPoolExecutor() as threads:
        waking = threads.submit(wake_once_others_have_done_its_work, workers)
        hanging = Sabotaged(workers, signal.SIGSTOP, victim, after=2)
        found = solved_on(hanging, instance, "sd", bound_only=True, tolerance=1e-4)
        waking.result()
    assert dual * (1 - 1e-3) <= found.summary.lower_bound <= dual * (1 + 2e-6)


def test_a_worker_that_is_killed_in_a_task_costs_auto_nothing(cluster, tmp_path, as_if_large):
    instance, best = small(1)
    victim = tmp_path / "victim"
    cluster.restore(workers=2)
    with joined(cluster) as workers:
        dying = Sabotaged(workers, signal.SIGKILL, victim, after=1)
        found = solved_on(dying, instance, "auto", gap=1e-3)
    (killed,) = (each for each in cluster.workers if each.pid == int(victim.read_text()))
    assert killed.wait() == -signal.SIGKILL
    verdict = check_schedule(instance, found.schedule)
    assert found.summary.status == "converged" and verdict.passed
    assert np.nanmax([step.bound for step in found.history]) <= best * (1 + 1e-7)
    assert best * (1 - 1e-6) <= verdict.cost <= best * (1 + 1e-3)


def test_the_best_so_far_is_written_when_the_scheduler_dies(cluster, tmp_path):
    (tmp_path / "raw_data").symlink_to(ROOT / "raw_data")
    command = [*documented_command("--scheduler tls", cluster.address[6:]), "--json", "--gap=0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | cluster.tls, **pipes) as solve:
        try:
            assert any("recovery" in line for line in solve.stderr)
        finally:
            cluster.close()
        printed, said = solve.communicate()
    assert (solve.returncode, json.loads(printed)["status"]) == (4, "interrupted")
    assert "the scheduler has stopped answering" in said and "Traceback" not in said, said
    assert shuc.check(tmp_path / "C.nc").passed
    assert "127.0.0.1" not in xr.load_dataset(tmp_path / "C.nc").settings
