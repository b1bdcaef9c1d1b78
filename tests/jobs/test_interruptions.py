"""Signals, kills, a full disk and an oracle's thread that fails, on real solves."""

import itertools
import json
import logging
import random
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr

import handmade
import shuc
from factories import CASES
from shuc.assets.thermal.oracle import ThermalOracle
from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.jobs import provenance

# So that a test need not wait for a checkpoint, and a kill often falls within a write.
SAVING_OFTEN = """
from shuc.cli import main
from shuc.jobs import checkpoint
checkpoint.SECONDS_AFTER_PROGRESS = checkpoint.SECONDS_WITHOUT_PROGRESS = 0.5
checkpoint.LARGEST_SHARE_OF_TIME = 0.5
main()
"""


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def endless(tmp_path_factory):
    """A solve that finds a schedule early, but cannot close its gap."""
    path = tmp_path_factory.mktemp("endless") / "instance.nc"
    shuc.tree(CASES / "author-A", path)
    flags = "--gap 0 --threads 1 --checkpoint saved.nc --output out.nc --json"
    return [sys.executable, "-c", SAVING_OFTEN, "solve", path, *flags.split()]


@pytest.fixture
def start():
    started = []

    def launch(command):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        started.append(subprocess.Popen(command, **pipes))
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.wait()


def await_schedule(process, folder, after_seconds=0.0):
    """Reads the checkpoint while it is being replaced, so a torn one would fail here."""
    while process.poll() is None:
        if (folder / "saved.nc").exists():
            # Bytes first: the library would open the path twice, and it may change in between.
            (folder / "copy.nc").write_bytes((folder / "saved.nc").read_bytes())
            saved = xr.load_dataset("copy.nc").attrs
            if np.isfinite(saved["gap"]) and saved["seconds"] > after_seconds:
                return saved
        time.sleep(0.3)
    pytest.fail("the solve ended by itself")


@pytest.mark.parametrize(
    ("number", "strategy"), [(signal.SIGINT, "extensive"), (signal.SIGTERM, "auto")]
)
def test_a_signal_writes_the_best_result_so_far(start, endless, tmp_path, number, strategy):
    process = start([*endless, "--strategy", strategy])
    saved = await_schedule(process, tmp_path)
    process.send_signal(number)
    printed = json.loads(process.communicate()[0])
    assert (process.returncode, printed["status"]) == (128 + number, "interrupted")
    assert printed["lower_bound"] >= saved["lower_bound"]
    assert shuc.check("out.nc").passed
    assert xr.load_dataset("out.nc").status == "interrupted"


def test_kills_at_random_moments_lose_no_bound_schedule_or_time(start, endless, tmp_path):
    moments = random.Random(1)
    best = {"lower_bound": -np.inf, "upper_bound": np.inf, "seconds": 0.0}
    for kill in range(3):
        process = start(endless)
        await_schedule(process, tmp_path, best["seconds"])
        time.sleep(moments.uniform(0, 1))
        process.kill()
        process.wait()
        saved = xr.load_dataset("saved.nc").attrs
        assert saved["lower_bound"] >= best["lower_bound"]
        assert saved["upper_bound"] <= best["upper_bound"]
        assert saved["resumed"] == (kill > 0)
        assert not (tmp_path / "out.nc").exists()
        best = saved
    # The time spent is past this limit already, so all that comes back is the checkpoint's.
    printed = json.loads(start([*endless, "--time-limit", "1e-9"]).communicate()[0])
    assert (printed["resumed"], printed["status"]) == (True, "time_limit")
    assert printed["seconds"] >= best["seconds"]
    assert printed["lower_bound"] >= best["lower_bound"]
    assert printed["upper_bound"] <= best["upper_bound"]
    assert shuc.check("out.nc").passed


def solve(**changes):
    instance = instance_to_dataset(handmade.instance())
    return shuc.solve(
        instance, checkpoint="saved.nc", **{"strategy": "ud3", "bound_only": True} | changes
    )


@pytest.mark.parametrize("other", ["data", "settings", "code", "damaged"])
def test_a_checkpoint_from_elsewhere_is_ignored_with_a_message(
    tmp_path, monkeypatch, caplog, other
):
    solve()
    assert solve(time_limit=100, threads=1).resumed
    if other == "code":
        monkeypatch.setattr(provenance, "code_digest", lambda stage: "edited")
    if other == "damaged":
        (tmp_path / "saved.nc").write_bytes((tmp_path / "saved.nc").read_bytes()[:999])
    changes = {"data": {"loads": 1}, "settings": {"formulation": "plain"}}.get(other, {})
    with caplog.at_level(logging.WARNING):
        assert not solve(**changes).resumed
    assert "checkpoint ignored" in caplog.text
    assert other in caplog.text


def test_a_full_disk_leaves_the_old_files_and_still_shows_the_bounds(tmp_path):
    shuc.tree(instance_to_dataset(handmade.instance()), "instance.nc")
    (tmp_path / "out.nc").write_text("earlier")
    flags = "instance.nc --strategy extensive --checkpoint saved.nc --output out.nc --json"
    done = subprocess.run(
        [sys.executable, "-B", "-m", "shuc", "solve", *flags.split()],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, json.loads(done.stdout)["status"]) == (2, "converged")
    assert "out.nc: cannot be written" in done.stderr
    assert "Traceback" not in done.stderr
    assert (tmp_path / "out.nc").read_text() == "earlier"
    assert {file.name for file in tmp_path.iterdir()} == {"instance.nc", "out.nc"}


def test_a_failure_on_an_oracles_thread_is_raised_and_progress_is_kept(monkeypatch):
    calls = itertools.count()
    working = ThermalOracle.solve

    def failing(oracle, request):
        if next(calls) == 2:
            raise MemoryError
        return working(oracle, request)

    monkeypatch.setattr(ThermalOracle, "solve", failing)
    with pytest.raises(MemoryError):
        solve(threads=2)
    saved = xr.load_dataset("saved.nc")
    assert saved.status == "interrupted"
    again = solve(threads=2)
    assert (again.resumed, again.status) == (True, "converged")
    assert again.lower_bound >= saved.lower_bound
