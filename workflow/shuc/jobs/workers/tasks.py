"""What runs on a worker, or on the scheduler. It is quick to import."""

import asyncio
import pickle
import threading
import time
import traceback
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from distributed import Scheduler, get_worker
from distributed.core import Status

from shuc.base.clock import Clock
from shuc.base.cpu import cpu_seconds
from shuc.base.digests import code_digest
from shuc.base.versions import package_version
from shuc.base.workers import kept
from shuc.numerics.solver_interface import LicenceError

_SILENT_SECONDS = 15.0
"""Dask's workers report at least every five seconds."""
VERSION = f"shuc {package_version('shuc')} (code {code_digest('all')})"


@dataclass(frozen=True)
class Reply:
    """`content` is the pickled value, or the error that the task raised."""

    content: bytes | Exception
    seconds: float
    cpu_seconds: float


class _Unwanted(threading.Event):
    """Set once nobody waits for the running task: it was cancelled, or its solve has died."""

    def __init__(self) -> None:
        super().__init__()
        self._worker = get_worker()
        self._key = self._worker.get_current_task()

    def is_set(self) -> bool:
        task = self._worker.state.tasks.get(self._key)
        is_closing = self._worker.status in (Status.closing, Status.closed)
        return is_closing or task is None or task.state == "cancelled"


def perform(expected: str, task: bytes, seconds: float) -> Reply:
    """Machines share no clock, so a task is told the seconds that it has left."""
    if expected != VERSION:
        raise RuntimeError(f"it has {VERSION}, and this solve has {expected}")
    began = time.monotonic()
    cpu_began = cpu_seconds()
    content: bytes | Exception
    try:
        clock = Clock(began + seconds, (_Unwanted(),))
        content = pickle.dumps(pickle.loads(task)(clock), pickle.HIGHEST_PROTOCOL)
    except LicenceError:
        raise  # The fault is this worker's and not the task's, which then runs elsewhere.
    except Exception as error:
        error.add_note(f"On a worker:\n{traceback.format_exc()}")
        content = error
    # The tasks of one process share its CPU time.
    spent = (cpu_seconds() - cpu_began) / max(get_worker().state.executing_count, 1)
    return Reply(content, time.monotonic() - began, spent)


def version() -> str:
    return VERSION


async def prepare() -> None:
    """Load the kernels, or compile them, while the worker goes on answering its scheduler."""
    await asyncio.to_thread(load_kernels)


def load_kernels() -> None:
    """And the rest of the solver, so that no task's time goes on importing it."""
    import shuc.run  # noqa: F401
    from shuc.jobs.kernels import compile_kernels

    compile_kernels()


def tidy() -> None:
    """Give back memory and licences, on a worker that outlives the solve."""
    from shuc.numerics.backend import release_solvers

    kept.cache_clear()
    release_solvers()


@dataclass(frozen=True)
class Census:
    """A cluster's threads, as they stand for one solve."""

    threads: int = 0
    paused: int = 0
    slots: int = 0
    """Those of the workers that take tasks, and a thread for each task that the others hold."""
    ready: int = 0
    """Those of the workers that take tasks, and that have been heard from of late."""
    is_working: bool = False
    """Whether any runs a task of this solve."""


def census(dask_scheduler: Scheduler, mark: str) -> Census:
    """The keys of the solve's tasks end in `mark`."""

    def own(tasks: Iterable[Any]) -> int:
        return sum(str(task.key).endswith(mark) for task in tasks)

    workers: set[Any] = set(dask_scheduler.workers.values())
    running = {each for each in workers if each.status == Status.running}
    heard = {each for each in workers if time.time() - each.last_seen < _SILENT_SECONDS}
    held = sum(own(each.processing) for each in workers - running)
    return Census(
        threads=sum(each.nthreads for each in workers),
        paused=sum(each.nthreads for each in workers if each.status == Status.paused),
        slots=sum(each.nthreads for each in running) + held,
        ready=sum(each.nthreads for each in running & heard),
        is_working=any(own(each.executing) for each in heard),
    )
