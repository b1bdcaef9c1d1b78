"""By how much a solve outlasts its time limit, or a request to stop."""

import threading
import time

from benchmarks.cases import paper_instance, paper_names
from benchmarks.measure import header, row
from benchmarks.sizes import sized
from shuc.base.strategy_names import strategy_names
from shuc.jobs.kernels import compile_kernels
from shuc.jobs.launch import solve_instance
from shuc.settings import Settings


def limits(only: list[str]) -> None:
    """Seconds past a limit of 4 s, and past a stop after 4 s. Name systems, strategies or both."""
    systems = [name for name in "ABCDE" if name in only] or list(paper_names())
    strategies = [name for name in strategy_names() if name in only] or strategy_names()
    compile_kernels()
    header("System", "Strategy", "Past the limit, s", "Past a stop, s")
    for system in systems:
        for strategy in strategies:
            overruns = (_overrun(system, strategy, by_stop) for by_stop in (False, True))
            row(system, strategy, *(f"{max(seconds, 0):.1f}" for seconds in overruns))


def _overrun(system: str, strategy: str, by_stop: bool) -> float:
    instance = paper_instance(system)
    stop = threading.Event()
    seconds = sized(4.0, 0.1)
    limit = None if by_stop else seconds
    settings = Settings(strategy=strategy, solver="highs", threads=1, time_limit=limit)
    timer = threading.Timer(seconds, stop.set)
    began = time.monotonic()
    if by_stop:
        timer.start()
    solve_instance(instance, settings, stop=stop)
    timer.cancel()
    return time.monotonic() - began - seconds
