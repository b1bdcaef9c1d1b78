import math
import resource

import pytest

from shuc.base import control_groups, thread_room
from shuc.base.once import warn_once
from shuc.numerics.backend import choose_backend
from shuc.settings import parse_settings


@pytest.fixture
def limits(monkeypatch, tmp_path):
    """The limits of a process that has none, but for stacks of 8 MiB."""
    limits = {resource.RLIMIT_STACK: 2**23}
    monkeypatch.setattr(thread_room, "_soft_limit", lambda kind: limits.get(kind, math.inf))
    monkeypatch.setattr(control_groups, "_OWN_GROUPS", tmp_path / "cgroup")
    monkeypatch.setattr(control_groups, "_GROUPS", tmp_path)
    warn_once.cache_clear()
    return limits


def test_with_no_limit_the_threads_are_those_asked_for(limits, caplog):
    assert parse_settings(threads=1024).threads == 1024
    assert not caplog.text


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_threads_keep_to_a_quarter_of_a_limit_on_memory(limits, kind, caplog):
    limits[kind] = 4 * 2**30
    assert parse_settings(threads=1024).threads == 1024 // (64 + 8)
    assert "threads is 14, not 1024, as this process has a limit on memory" in caplog.text
    assert parse_settings(threads=14).threads == 14
    assert choose_backend("highs", {"threads": 1024}).options == {"threads": 14}
    assert choose_backend("gurobi", {"Threads": 1024}).options == {"Threads": 14}


def test_one_thread_is_left_where_the_user_may_start_no_more(limits):
    limits[resource.RLIMIT_NPROC] = 1
    assert parse_settings(threads=8).threads == 1


@pytest.mark.parametrize("controller", ["", "pids"])
def test_a_control_group_above_this_one_limits_the_threads(limits, tmp_path, controller):
    (tmp_path / "cgroup").write_text(f"0:{controller}:/job/step\n")
    for group, most in ("job", 70), ("job/step", "max"):
        (folder := tmp_path / controller / group).mkdir(parents=True)
        (folder / "pids.max").write_text(f"{most}\n")
        (folder / "pids.current").write_text("10\n")
    assert parse_settings(threads=64).threads == 60 // 6
