"""Work on several threads."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from contextvars import copy_context
from typing import Protocol, TypeVar

from threadpoolctl import threadpool_limits

from shuc.base.clock import Clock

Task = TypeVar("Task")
Value = TypeVar("Value")
_PAUSE_SECONDS = 0.01
WAITING_PAUSE = 0.1
"""For the many threads that only wait for workers: looking for work must not take a core."""
_TURN_SECONDS = 2e-4
"""About one kernel. With Python's own 5 ms, a thread waits far longer after each than it ran."""
_MEMORY_SECONDS = 20.0
"""At first. It grows with the time, or a long step with a small share would come round too soon."""


def side_by_side(work: Callable[[Task], Value], tasks: Iterable[Task], threads: int) -> list[Value]:
    """The values in the order of their tasks. One thread means the caller's own."""
    tasks = list(tasks)
    if min(threads, len(tasks)) <= 1:
        return [work(task) for task in tasks]
    with ThreadPoolExecutor(min(threads, len(tasks))) as pool:
        context = copy_context()
        return list(pool.map(lambda task: context.copy().run(work, task), tasks))


class _SolverThreads:
    """One BLAS thread each, and short turns with the interpreter's lock.

    Both are the whole process's, so of solves that overlap, the last to end undoes them.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limits = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            # Each sets it, as a library may have been loaded since the first did.
            self._limits.enter_context(threadpool_limits(1))
            self._limits.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(min(_TURN_SECONDS, sys.getswitchinterval()))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limits.close()


solver_threads = _SolverThreads()


class Activity(Protocol):
    """Work that comes in steps, which several threads may take at once."""

    def share(self) -> float:
        """Its claim on the time, against the others'."""

    def step_seconds(self) -> float:
        """What its next step should take, if that is long. It counts as time that it has had."""

    def step(self, clock: Clock) -> bool:
        """False if there is nothing to do just now."""


def take_turns(
    activities: Sequence[Activity],
    threads: int,
    clock: Clock,
    is_done: Callable[[], bool],
    pause: float = _PAUSE_SECONDS,
) -> None:
    """Each thread steps whichever has of late been furthest behind its share.

    It ends with the clock, once it `is_done`, or when none has work. A thread that fails stops
    the others, and its error is raised.
    """
    ended, used = threading.Event(), [0.0] * len(activities)
    began = time.monotonic()
    running: dict[int, tuple[int, float]] = {}
    clock, is_idle = clock.until(ended), [False] * threads

    def progress(number: int) -> float:
        under_way = [time.monotonic() - at for one, at in list(running.values()) if one == number]
        seconds = pause + used[number] + sum(under_way) + activities[number].step_seconds()
        return seconds / activities[number].share()

    def take_a_step(thread: int) -> bool:
        for number in sorted(range(len(activities)), key=progress):
            running[thread] = number, time.monotonic()
            has_worked = activities[number].step(clock)
            seconds = time.monotonic() - running.pop(thread)[1]
            if has_worked:
                memory = _MEMORY_SECONDS + time.monotonic() - began
                used[:] = [earlier * math.exp(-seconds / memory) for earlier in used]
                used[number] += seconds
                is_idle[:] = [False] * threads
                return True
        return False

    def work(thread: int) -> None:
        try:
            while not (clock.expired() or all(is_idle) or is_done()):
                is_idle[thread] = False
                if not take_a_step(thread):
                    is_idle[thread] = True
                    ended.wait(pause * (threads > 1))
        finally:
            ended.set()

    side_by_side(work, range(threads), threads)
