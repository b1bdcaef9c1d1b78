"""Workers that a scheduler counts, but that do no work. They are threads of this process."""

import threading
from functools import partial

import dask
import pytest
from distributed import Client, LocalCluster
from distributed.core import Status

from dask_cluster import wait_until
from shuc.base.clock import Clock
from shuc.jobs.workers import open_workers, pool, tasks
from shuc.jobs.workers.local import LOOPBACK, NO_PAGES, PAGES_ADDRESS
from shuc.numerics.solver_interface import LicenceError
from shuc.settings import Settings

RELEASED = threading.Event()


def place(clock=None):
    return "here" if threading.current_thread() is threading.main_thread() else "worker"


def place_with_a_licence(clock):
    if place() == "worker":
        raise LicenceError("no token")
    return place()


def keep_busy():
    RELEASED.wait()


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "load_kernels", lambda: None)
    monkeypatch.setattr(pool, "_CENSUS_SECONDS", 0.05)
    with (
        dask.config.set({"temporary-directory": str(tmp_path)}),
        LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host=LOOPBACK,
            memory_limit=0,
            scheduler_kwargs=NO_PAGES,
            worker_dashboard_address=PAGES_ADDRESS,
        ) as cluster,
    ):
        yield cluster


def joined(cluster):
    return open_workers(Settings(scheduler=cluster.scheduler_address, threads=1))


def test_tasks_run_here_while_the_worker_is_paused(cluster, caplog):
    def set_status(status):
        cluster.loop.add_callback(setattr, cluster.workers[0], "status", status)
        wait_until(lambda: bool(cluster.scheduler.running) == (status == Status.running))

    set_status(Status.paused)
    with joined(cluster) as workers:
        assert workers.run(partial(place), Clock()) == "here"
        set_status(Status.running)
        wait_until(lambda: workers.run(partial(place), Clock()) == "worker")
    assert caplog.text.count("a worker has paused") == 1


def test_tasks_run_here_while_others_keep_the_worker_busy(cluster, monkeypatch, caplog):
    monkeypatch.setattr(pool, "_STUCK_SECONDS", 0.2)
    with Client(cluster, set_as_default=False) as other, joined(cluster) as workers:
        busy = other.submit(keep_busy)
        try:
            wait_until(lambda: cluster.workers[0].state.executing)
            assert workers.run(partial(place), Clock()) == "here"
        finally:
            RELEASED.set()
        busy.result()
        wait_until(lambda: workers.run(partial(place), Clock()) == "worker")
    assert "the workers start no task" in caplog.text


def test_a_task_runs_here_if_the_worker_has_no_licence(cluster, caplog):
    with joined(cluster) as workers:
        assert workers.run(partial(place_with_a_licence), Clock()) == "here"
    assert "no token" in caplog.text
