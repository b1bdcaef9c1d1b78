"""What is asked of Slurm, as a stand-in for `sbatch` sees it. No job runs."""

import os
import shlex
import stat
from contextlib import contextmanager
from pathlib import Path

import dask
import pytest
import yaml

import shuc
from dask_cluster import free_address
from shuc.jobs.workers import open_workers
from shuc.jobs.workers.walltime import walltime_for
from shuc.settings import Settings


@pytest.fixture
def jobs(tmp_path, monkeypatch):
    """Opens workers on a site that has this config, and gives the scripts of their jobs."""
    for name, text in ("sbatch", f'cp "$1" {tmp_path}/$$.job; echo $$'), ("scancel", ""):
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(dask.config, "paths", [str(tmp_path)])
    (tmp_path / "my study").mkdir()
    monkeypatch.chdir(tmp_path / "my study")

    @contextmanager
    def submitted(site="{}", workers=1, time_limit=None, in_turn=1, **slurm):
        (tmp_path / "site.yaml").write_text(f"jobqueue:\n  slurm: {site}")
        config = {f"jobqueue.slurm.{key}": each for key, each in yaml.safe_load(site).items()}
        slurm = {"interface": "lo", "memory": "8GB"} | slurm
        settings = Settings(workers=workers, time_limit=time_limit, slurm=slurm)
        with dask.config.set(config), open_workers(settings, in_turn=in_turn):
            yield [job.read_text() for job in tmp_path.glob("*.job")]

    return submitted


def flag(script, name):
    """Its last value, which is the one that counts."""
    words = shlex.split(script.strip().splitlines()[-1])
    return words[len(words) - words[::-1].index(name)]


def test_jobs_get_private_keys_no_open_page_and_time_for_the_work(jobs, caplog):
    with jobs(time_limit=3600, in_turn=2) as (script,):
        key = Path(flag(script, "--tls-key"))
        assert "PRIVATE KEY" in key.read_text()
        assert [stat.S_IMODE(each.stat().st_mode) for each in (key, key.parent)] == [0o600, 0o700]
    assert not any(Path().iterdir())
    assert " tls://127.0.0.1:" in script and "tcp://" not in script
    assert flag(script, "--dashboard-address") == "127.0.0.1:0"
    assert "#SBATCH -t 02:17:00" in script
    assert "warning" not in caplog.text


def test_a_sites_config_holds_as_it_is_written(jobs, caplog):
    address = free_address()
    site = f"""{{cores: 4, name: hydro, account: 0123, walltime: 1:00:00,
      worker-extra-args: [--lifetime, 1h, --dashboard-address, ":0"],
      scheduler-options: {{port: {address.partition(":")[2]}, protocol: tcp}}}}"""
    with jobs(site, workers=4, time_limit=7200, scheduler_options={"worker_ttl": 99}) as (script,):
        pass
    for line in "--cpus-per-task=4", "-J hydro", "-A 0123", "-t 1:00:00":
        assert f"#SBATCH {line}\n" in script
    assert f"tls://{address}" in script
    assert [flag(script, name) for name in ("--nworkers", "--lifetime")] == ["4", "1h"]
    assert flag(script, "--dashboard-address") == "127.0.0.1:0"
    assert "pages are kept closed" in caplog.text
    assert "the workers end after 60 minutes. The work may take 120" in caplog.text


def test_a_users_options_override_the_sites_and_may_turn_tls_off(jobs, caplog):
    with jobs("{cores: 8, processes: 4}", workers=4, cores=2, security="off", nanny="no") as found:
        assert not any(Path().iterdir())
    assert [flag(script, "--nworkers") for script in found] == ["2", "2"]
    assert all(" tcp://" in script and "--no-nanny" in script for script in found)
    assert "with no TLS" in caplog.text


@pytest.mark.parametrize(
    ("slurm", "words"),
    [
        ({"walltime": "2h"}, "walltime is '2h'"),
        ({"cores": 2, "processes": 4}, "4 processes cannot share 2 cores"),
        ({"security": True, "protocol": "tcp://"}, "security needs TLS"),
        ({"shared_temp_directory": "absent"}, "keys cannot be written in .*absent"),
        ({"no_such_option": 1}, "no_such_option"),
    ],
    ids=str,
)
def test_a_bad_option_is_named_and_leaves_no_keys(jobs, slurm, words):
    with pytest.raises(shuc.InputError, match=words), jobs(**slurm):
        pass
    assert not any(Path().iterdir())


@pytest.mark.parametrize(
    ("given", "minutes"),
    [("90", 90), ("90:30", 90.5), ("12:00:00", 720), ("1-2", 1560), ("1-0:30", 1470)],
)
def test_a_walltime_is_read_as_sbatch_reads_it(given, minutes, caplog):
    assert walltime_for(60 * minutes, given) == given
    assert not caplog.text
    walltime_for(60 * minutes + 1, given)
    assert f"end after {minutes} minutes" in caplog.text


def test_work_with_no_time_limit_is_warned_of_the_walltime(caplog):
    assert walltime_for(float("inf"), "UNLIMITED") == "UNLIMITED"
    assert not caplog.text
    assert walltime_for(float("inf"), None) == "00:30:00"
    assert "has no time limit" in caplog.text
