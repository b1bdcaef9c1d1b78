"""A small study through each cluster profile, against a local run. `make test-slurm` runs this."""

import json
import re
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
import xarray as xr
import yaml

import shuc
from checkout import ROOT
from dask_cluster import documented, wait_until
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


def test_a_job_asks_slurm_for_its_workers_and_gives_them_back(tmp_path):
    settings = yaml.safe_load(documented("walltime"))["settings"] | {"workers": 2}
    settings["slurm"] |= {"cores": 1, "memory": "2GB", "interface": "lo"}
    # Long enough for the workers to start, and the root to end, on a slow and busy machine.
    endless = {"strategy": "auto", "gap": 0, "time_limit": 45}
    study = Study.create(tmp_path, config("C", [12, 12], endless) | {"settings": settings})
    earlier = slurm_jobs("--states=all")
    study.snakemake("results/runs/C_medium_2x1_12+12h/auto.nc")
    (log,) = tmp_path.glob("results/logs/solve/*/auto.log")
    assert int(re.search(r"workers did (\d+) tasks", log.read_text())[1]) > 0
    assert shuc.check(*tmp_path.glob("results/runs/*/auto.nc")).passed
    wait_until(lambda: not slurm_jobs(), 30)
    assert len(slurm_jobs("--states=all")) == len(earlier) + 2


def test_a_refusal_of_the_workers_jobs_is_passed_on():
    slurm = {"queue": "absent", "memory": "1GB", "interface": "lo"}
    on_ctrl_c = signal.getsignal(signal.SIGINT)
    with pytest.raises(shuc.InputError, match=r"(?s)no workers could be asked for.*partition"):
        shuc.solve(ROOT / "tests/cases/short-B", workers=1, slurm=slurm)
    assert signal.getsignal(signal.SIGINT) == on_ctrl_c


@pytest.mark.parametrize("profile", FLAGS)
def test_a_job_whose_node_dies_resumes_with_more_resources(tmp_path, profile):
    endless = {"strategy": "ud1", "bound_only": True, "tolerance": 1e-9, "time_limit": 25}
    study = Study.create(tmp_path, config("B", [12, 12], endless))
    with ThreadPoolExecutor() as pool:
        workflow = pool.submit(through, profile, study, "write_tables")
        while not (saved := list(tmp_path.glob("results/checkpoints/*/ud1.nc"))):
            assert not workflow.done(), workflow.result()
            time.sleep(0.2)
        before = xr.load_dataset(saved[0]).attrs
        ((killed, first_try),) = slurm_jobs().items()
        subprocess.run(["scancel", "--signal=KILL", "--full", str(killed)], check=True)
        workflow.result()
    (run,) = study.runs().itertuples()
    assert (run.resumed, run.status) == (True, "time_limit")
    assert run.lower_bound >= before["lower_bound"] * (1 - 1e-12)
    retry = slurm_jobs("--states=all")[killed + 1]
    for first, second in zip(first_try[2:], retry[2:], strict=True):
        assert int(re.match(r"\d+", second)[0]) == 2 * int(re.match(r"\d+", first)[0])
    assert json.loads(before["settings"])["threads"] == int(first_try[1]) == 2
