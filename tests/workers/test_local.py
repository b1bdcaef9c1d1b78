"""Workers that a solve starts itself, and choices of workers that cannot be met."""

import json
import os
import signal
import subprocess
from functools import partial
from pathlib import Path

import psutil
import pytest
import xarray as xr

import dask_cluster
import handmade
import shuc
from checkout import ROOT
from dask_cluster import documented_command, free_address
from shuc.base.clock import Clock
from shuc.base.workers import KEY_FILE
from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.jobs.workers import open_workers
from shuc.jobs.workers.clusters import _on_this_machine
from shuc.jobs.workers.local import local_worker
from shuc.settings import Settings


def solve(**settings):
    return shuc.solve(instance_to_dataset(handmade.instance()), **settings)


def test_ctrl_c_writes_the_best_so_far_and_ends_the_workers(tmp_path):
    (tmp_path / "raw_data").symlink_to(ROOT / "raw_data")
    command = [*documented_command("--workers 2"), "--json", "--gap=0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes) as process:
        family = psutil.Process(process.pid)

        def listening(member):
            return {at.laddr.ip for at in member.net_connections() if at.status == "LISTEN"}

        try:
            assert any("recovery" in line for line in process.stderr)
            workers = [each for each in family.children() if "workers" in str(each.cmdline())]
            dask_cluster.wait_until(lambda: all(map(listening, workers)))
            assert [*map(listening, [family, *workers])] == [{"127.0.0.1"}] * 3
        finally:
            os.killpg(process.pid, signal.SIGINT)
        printed, said = process.communicate()
    assert (process.returncode, json.loads(printed)["status"]) == (130, "interrupted")
    assert "Traceback" not in said
    assert not any(each.is_running() for each in workers)
    assert shuc.check(tmp_path / "C.nc").passed

    size = {"inflows": 2, "loads": 1, "hours": (12, 12), "checkpoint": tmp_path / "saved.nc"}
    again = shuc.solve(ROOT / "raw_data/C", gap=0, time_limit=1e-9, **size)
    assert again.resumed
    assert again.upper_bound <= xr.load_dataset(tmp_path / "C.nc").upper_bound


def test_a_worker_ends_once_its_solve_has_gone(tmp_path):
    (tmp_path / KEY_FILE).touch()
    with local_worker(f"tcp://{free_address()}", str(tmp_path)) as worker:
        worker.stdin.close()  # as the system does when the solve is killed
        assert worker.wait(dask_cluster.HANG_SECONDS) == 0
    assert not (tmp_path / KEY_FILE).exists()


def test_a_local_cluster_admits_only_its_own_keys(monkeypatch):
    from distributed import Client, Security

    monkeypatch.setattr("shuc.jobs.workers.tasks.load_kernels", lambda: None)
    with _on_this_machine(0) as cluster:
        address = cluster.scheduler_address
        file = Path(cluster.security.tls_ca_file)
        assert address.startswith("tls://127.0.0.1:")
        assert [each.stat().st_mode & 0o077 for each in (file, file.parent)] == [0, 0]
        other_keys = Security.temporary()
        # It trusts the scheduler, so the refusal is not its own.
        other_keys.tls_ca_file = str(file)
        for at, security in (address, other_keys), (address.replace("tls", "tcp"), None):
            with pytest.raises(OSError):
                Client(at, security=security, timeout=0.3, set_as_default=False)
        with Client(address, security=cluster.security, set_as_default=False) as owner:
            assert owner.nthreads() == {}
    assert not file.parent.exists()


def test_tasks_run_here_while_there_is_no_worker(caplog):
    from distributed import LocalCluster

    nowhere = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", scheduler_kwargs=nowhere) as empty,
        open_workers(Settings(scheduler=empty.scheduler_address)) as workers,
    ):
        assert workers.run(partial(dask_cluster.process_id), Clock()) == os.getpid()
    assert "has no workers" in caplog.text


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"scheduler": "nonsense://127.0.0.1"}, "cannot be reached"),
        ({"scheduler": "tcp://127.0.0.1:1", "workers": 2}, "give one of them"),
        ({"slurm": {"memory": "1GB"}}, "slurm needs workers"),
        ({"workers": -1}, "workers is -1"),
    ],
)
def test_a_bad_choice_of_workers_is_named(settings, words):
    with pytest.raises(shuc.InputError, match=words):
        solve(**settings)


def test_an_address_with_no_scheduler_is_named(monkeypatch):
    monkeypatch.setattr("shuc.jobs.workers.clusters._CONNECT_SECONDS", 0.2)
    address = free_address()
    with pytest.raises(shuc.InputError, match=f"{address} cannot be reached"):
        solve(scheduler=address)


def test_a_solve_with_no_work_for_workers_says_so(caplog):
    assert solve(strategy="extensive", workers=2).status == "converged"
    assert "no work for workers" in caplog.text
