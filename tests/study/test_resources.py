"""The threads, memory and time that a job asks for."""

import pytest

import shuc
from shuc.study import orders, resources
from shuc.study.cases import PlannedCase
from studies import plan

pytestmark = pytest.mark.usefixtures("in_checkout")


def test_resources_grow_with_the_instance_and_on_a_retry(tmp_path):
    shuc.tree("raw_data/B", tmp_path / "small.nc", inflows=1, loads=1)
    shuc.tree("raw_data/B", tmp_path / "large.nc", inflows=3, loads=2)
    small, large = (resources.instance_cells(tmp_path / name) for name in ("small.nc", "large.nc"))
    assert large / small == (24 + 6 * 24) / 48
    instances = plan({"trees": [[1, 1], [3, 2], "all"]}).instances.values()
    assert [resources.threads(each.runs["ud3"], each) for each in instances] == [2, 6, 8]
    assert resources.memory_mb(small, 1) < resources.memory_mb(large, 1)
    assert resources.memory_mb(large, 1) < resources.memory_mb(large, 2)
    assert resources.runtime_minutes(60, large, 1) < resources.runtime_minutes(60, large, 2)


@pytest.mark.parametrize(
    ("settings", "threads", "flags"),
    [
        ({"workers": 6}, 6, ["--workers=2"]),
        ({"workers": 6, "slurm": {"memory": "2GB"}}, 1, ["--workers=6", '--slurm=memory="2GB"']),
        ({"scheduler": "tcp://head:1", "threads": 3}, 3, ["--scheduler=tcp://head:1"]),
    ],
)
def test_a_job_asks_for_its_local_workers_and_starts_no_more_than_its_two_cores(
    settings, threads, flags
):
    (instance,) = plan({"settings": settings}).instances.values()
    run = instance.runs["ud3"]
    assert resources.threads(run, instance) == threads
    assert orders.solve_flags(resources.within_grant(run, 2))[-len(flags) :] == flags


@pytest.mark.parametrize("seconds", [1, 120, 86400])
def test_a_solve_ends_before_its_job_does(seconds):
    granted = resources.runtime_minutes(seconds, 10, 1)
    assert resources.time_limit_within(seconds, granted) == seconds
    assert resources.time_limit_within(seconds, 1) <= 40


def test_a_stored_system_counts_its_scenarios(tmp_path):
    shuc.convert("raw_data/B", tmp_path / "B.nc")
    assert resources.case_scenarios(PlannedCase("B", tmp_path / "B.nc")) == 16
