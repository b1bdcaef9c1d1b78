"""Solves that share nothing, such as one for each scenario, on threads or on workers."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Protocol, cast

from shuc.assets.instance import Instance
from shuc.base.clock import Clock
from shuc.base.threads import solver_threads
from shuc.base.workers import Value, Workers
from shuc.result import Result
from shuc.settings import Settings

Solve = Callable[[Settings, threading.Event], Value]
"""It takes its settings and an event that stops it, and never gives None."""


class SolveInstance(Protocol):
    """A whole solve. A method that solves parts is handed this, as the solve starts that method."""

    def __call__(
        self,
        instance: Instance,
        settings: Settings,
        *,
        stop: threading.Event | None = None,
        workers: Workers | None = None,
    ) -> Result: ...


def solve_apart(
    solves: Sequence["partial[Value]"], settings: Settings, workers: Workers | None
) -> Generator[Value, None, None]:
    """Each is a `Solve`, and their values come in order. Closing the iterator stops the rest."""
    stop = threading.Event()
    # More wait than workers can take, so that none is idle while a scenario is left.
    at_once = max(min(2 * workers.slots() if workers else settings.threads, len(solves)), 1)
    own = settings.alone(1 if workers else settings.threads // at_once)

    def value(solve: "partial[Value]") -> Value:
        if workers is None:
            return solve(own, stop)
        return cast(Value, workers.run(partial(_scenario, solve, own), Clock(stops=(stop,))))

    with solver_threads, ThreadPoolExecutor(at_once) as pool:
        try:
            yield from pool.map(value, solves)
        finally:
            stop.set()


def solve_one(
    solve: "partial[Value]", settings: Settings, workers: Workers | None, clock: Clock
) -> Value | None:
    """A `Solve`, on a worker if there are any. None if that does not answer in time."""
    task = partial(_scenario, solve, settings)
    return workers.run(task, clock, settings.time_limit or 0.0) if workers else task(clock)


def _scenario(solve: Solve[Value], settings: Settings, clock: Clock) -> Value:
    return solve(settings, clock.as_event())
