"""How many threads this process may start. A solver that is denied one aborts the process."""

import math
import os
import resource
from contextlib import suppress

import psutil

from shuc.base.control_groups import group_folders
from shuc.base.limits import MIB
from shuc.base.once import warn_once

_USUAL_STACK = 8 * MIB
_ARENA = 64 * MIB
"""The address space that glibc's allocator reserves for a thread."""
_MEMORY_SHARE = 0.25
"""The rest is for the solvers' libraries, which load later, and for the model."""
_TASKS_A_THREAD = 6
"""Each may have a solver's process of four threads, and a thread that listens to it."""


def usable_threads(wanted: int) -> int:
    """As many as are `wanted`, or fewer with a warning."""
    if wanted <= 1:
        return wanted
    room = {
        "memory": _room_in_memory(),
        "processes": min(_users_free_tasks(), _groups_free_tasks()) / _TASKS_A_THREAD,
    }
    limit = min(room, key=room.__getitem__)
    usable = max(int(min(wanted, room[limit])), 1)
    if usable < wanted:
        warn_once(f"threads is {usable}, not {wanted}, as this process has a limit on {limit}")
    return usable


def _soft_limit(kind: int) -> float:
    soft, _ = resource.getrlimit(kind)
    return math.inf if soft == resource.RLIM_INFINITY else soft


def _room_in_memory() -> float:
    """A stack counts against these limits in full, however little of it is used."""
    limit = min(_soft_limit(resource.RLIMIT_AS), _soft_limit(resource.RLIMIT_DATA))
    stack = _soft_limit(resource.RLIMIT_STACK)
    each = _ARENA + (stack if math.isfinite(stack) else _USUAL_STACK)
    return _MEMORY_SHARE * limit / each


def _users_free_tasks() -> float:
    limit = _soft_limit(resource.RLIMIT_NPROC)
    if math.isinf(limit):
        return limit
    processes = (each.info for each in psutil.process_iter(["uids", "num_threads"]))
    own = (each for each in processes if each["uids"] and each["uids"].real == os.getuid())
    return limit - sum(each["num_threads"] or 0 for each in own)


def _groups_free_tasks() -> float:
    free = math.inf
    for folder in group_folders("pids"):
        with suppress(OSError, ValueError):  # No limit is no file, or the word "max".
            most = int((folder / "pids.max").read_text())
            free = min(free, most - int((folder / "pids.current").read_text()))
    return free
