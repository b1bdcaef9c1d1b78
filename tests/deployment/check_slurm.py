"""A small study through each cluster profile, against a local run. `make test-slurm` runs this."""

import json
import os
import re
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import pandas as pd
import psutil
import pytest
import yaml

import shuc
from checkout import ROOT
from dask_cluster import HANG_SECONDS, documented, process_id, wait_until
from shuc.base.clock import Clock
from shuc.formats.netcdf.files import read_dataset, write_dataset
from shuc.jobs.launch import solve_instance
from shuc.jobs.workers import open_workers
from shuc.settings import Settings
from solves import assert_no_wrong_number, feasible
from studies import Study

FLAGS = {
    # This Slurm keeps no accounts, and its jobs are short.
    "slurm": "--slurm-status-command squeue --slurm-no-account "
    "--slurm-init-seconds-before-status-checks 3 --seconds-between-status-checks 3",
    "cluster-generic": "--seconds-between-status-checks 2",
}


def config(system, hours, *strategies):
    experiment = {"systems": [system], "trees": [[2, 1]], "hours": [hours]}
    return {"experiments": [experiment | {"strategies": list(strategies)}], "references": []}


SMALL = config("A", [1, 1], {"strategy": "ud3", "bound_only": True}, "extensive")


def through(profile, study, *targets):
    return study.snakemake(
        *targets, "--profile", f"workflow/profiles/{profile}", *FLAGS[profile].split()
    )


def slurm_jobs(*flags):
    command = ["squeue", "--noheader", "--format=%i %T %C %m %l", *flags]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return {int(line.split()[0]): line.split()[1:] for line in lines}


def is_solving():
    """A solve can outlive its place in the queue, and save once more."""
    commands = (each.info["cmdline"] or () for each in psutil.process_iter(["cmdline"]))
    return any("--checkpoint" in command for command in commands)


@contextmanager
def no_job_starting():
    subprocess.run(["scontrol", "update", "PartitionName=main", "State=DOWN"], check=True)
    try:
        yield
    finally:
        subprocess.run(["scontrol", "update", "PartitionName=main", "State=UP"], check=True)


@pytest.fixture(scope="module")
def local_runs(tmp_path_factory):
    study = Study.create(tmp_path_factory.mktemp("local"), SMALL)
    study.snakemake("write_tables")
    return study.runs()


@pytest.mark.parametrize("profile", FLAGS)
def test_a_cluster_run_equals_a_local_one(tmp_path, local_runs, profile):
    study = Study.create(tmp_path, SMALL)
    earlier = slurm_jobs("--states=all")
    through(profile, study)
    same = ["run", "status", "lower_bound", "upper_bound", "dual_variables"]
    pd.testing.assert_frame_equal(study.runs()[same], local_runs[same], rtol=5e-3)
    assert (tmp_path / "results/report.html").exists()
    jobs = [job for number, job in slurm_jobs("--states=all").items() if number not in earlier]
    # The kernels and the two solves. Every other rule is local.
    assert sorted((state, cpus) for state, cpus, *_ in jobs) == [("COMPLETED", n) for n in "112"]
    assert study.due() == set()


def two_workers():
    settings = yaml.safe_load(documented("walltime"))["settings"] | {"workers": 2}
    settings["slurm"] |= {"cores": 1, "memory": "2GB", "interface": "lo"}
    return settings


def test_a_job_asks_slurm_for_its_workers_and_gives_them_back(tmp_path):
    """It does not wait for them, so whether they get any work is for the next test."""
    quick = config("A", [1, 1], {"strategy": "auto", "gap": 0.05})
    study = Study.create(tmp_path, quick | {"settings": two_workers()})
    earlier = slurm_jobs("--states=all")
    study.snakemake("results/runs/A_medium_2x1_1+1h/auto.nc")
    assert shuc.check(*tmp_path.glob("results/runs/*/auto.nc")).passed
    wait_until(lambda: not slurm_jobs())
    assert len(slurm_jobs("--states=all")) == len(earlier) + 2


def test_workers_in_slurms_jobs_do_a_solves_tasks(tmp_path, monkeypatch, as_if_large):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"), prepend=os.pathsep)
    monkeypatch.setattr("shuc.jobs.workers.pool._STUCK_SECONDS", HANG_SECONDS)
    instance, best = feasible(1, two_stage=True, hours=2, units=2)
    settings = Settings(solver="highs", threads=1, gap=0.01, **two_workers())
    with open_workers(settings) as workers:
        wait_until(lambda: workers.run(partial(process_id), Clock()) != os.getpid())
        result = solve_instance(instance, settings, workers=workers)
    assert workers.usage["subproblem"].tasks > 0
    assert_no_wrong_number(instance, best, result)
    wait_until(lambda: not slurm_jobs())


def test_a_refusal_of_the_workers_jobs_is_passed_on():
    slurm = {"queue": "absent", "memory": "1GB", "interface": "lo"}
    on_ctrl_c = signal.getsignal(signal.SIGINT)
    with pytest.raises(shuc.InputError, match=r"(?s)no workers could be asked for.*partition"):
        shuc.solve(ROOT / "tests/cases/short-B", workers=1, slurm=slurm)
    assert signal.getsignal(signal.SIGINT) == on_ctrl_c


@pytest.mark.parametrize("profile", FLAGS)
def test_a_job_whose_node_dies_resumes_with_more_resources(tmp_path, profile):
    endless = {"strategy": "ud1", "bound_only": True, "tolerance": 1e-9, "time_limit": 600}
    study = Study.create(tmp_path, config("B", [12, 12], endless))
    with ThreadPoolExecutor() as pool:
        workflow = pool.submit(through, profile, study, "write_tables")
        while not (saved := list(tmp_path.glob("results/checkpoints/*/ud1.nc"))):
            assert not workflow.done(), workflow.result()
            time.sleep(0.2)
        ((killed, first_try),) = slurm_jobs().items()
        with no_job_starting():
            subprocess.run(["scancel", "--signal=KILL", "--full", str(killed)], check=True)
            wait_until(lambda: not is_solving())
            # As if it had died at its time limit, so that the retry need not wait that out.
            before = read_dataset(saved[0]).assign_attrs(seconds=600.0)
            write_dataset(before, saved[0])
        workflow.result()
    (run,) = study.runs().itertuples()
    assert (run.resumed, run.status) == (True, "time_limit")
    assert run.lower_bound >= before.lower_bound * (1 - 1e-12)
    retry = slurm_jobs("--states=all")[killed + 1]
    for first, second in zip(first_try[2:], retry[2:], strict=True):
        assert int(re.match(r"\d+", second)[0]) == 2 * int(re.match(r"\d+", first)[0])
    assert json.loads(before.settings)["threads"] == int(first_try[1]) == 2
