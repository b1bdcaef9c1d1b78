"""Solves in a fresh process, so that each has its own peak memory, and prints Markdown rows."""

import multiprocessing
import resource
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import cache
from typing import Any, TypeVar

from benchmarks.egret.model_data import unstated
from benchmarks.egret.solving import EGRET, solve_by_egret
from benchmarks.resident import sampled_bytes
from benchmarks.sizes import is_tiny, sized
from shuc.assets.instance import Instance
from shuc.jobs.launch import solve_instance
from shuc.numerics.backends.processes import end_idle
from shuc.result import Observer, Result, Step, Summary
from shuc.settings import Settings

Value = TypeVar("Value")
RIVALS = "auto", "extensive", EGRET
RIVAL_TITLES = "Case", "By", "Lower bound", "Schedule", "Gap", "s", "MB"
_POLL_SECONDS = 0.2
"""Any more often would take time from the solve."""


class Until(Observer):
    """Sets `stop` at the first step that is enough."""

    def __init__(self, is_enough: Callable[[Step], bool]) -> None:
        self._is_enough = is_enough
        self.stop = threading.Event()

    def stepped(self, step: Step, result: Callable[[], Result]) -> None:
        if self._is_enough(step):
            self.stop.set()


def solve_settings(strategy: str, **choices: Any) -> Settings:
    """HiGHS and one thread, unless chosen otherwise. A tiny case stops far from its optimum."""
    loosened = sized({}, {"gap": 0.1, "tolerance": 0.05})
    return Settings(strategy=strategy, **{"solver": "highs", "threads": 1} | choices | loosened)


def measure(instance: Instance, strategy: str, **choices: Any) -> tuple[Result, float]:
    """The result, and the peak memory in MB."""
    return in_own_process(solve_instance, instance, solve_settings(strategy, **choices))


def rivals(instance: Instance, only: Sequence[str]) -> list[str]:
    """`auto` and the MILPs that can state the case, or those of them that are named."""
    named = [name for name in RIVALS if name in only] or RIVALS
    return [name for name in named if name != EGRET or not unstated(instance)]


def outcome(instance: Instance, rival: str, **choices: Any) -> tuple[Summary, float]:
    """As `measure`, for Egret too."""
    if rival == EGRET:
        return in_own_process(solve_by_egret, instance, solve_settings("extensive", **choices))
    result, memory = measure(instance, rival, **choices)
    return result.summary, memory


def in_own_process(work: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    """What `work` returns, and the peak memory in MB."""
    with nullcontext(_shared_process()) if is_tiny() else _new_process() as process:
        return process.submit(_with_memory, work, *arguments).result()


def _new_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


_shared_process = cache(_new_process)
"""Starting a process takes longer than a tiny solve, so those share one."""


def _with_memory(work: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    """Large solves go to child processes, and those count too."""
    with sampled_bytes(_POLL_SECONDS) as sizes:
        value = work(*arguments)
    end_idle()
    own_peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return value, max(own_peak, *sizes) / 2**20


def timed(work: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    began = time.perf_counter()
    return work(*arguments), time.perf_counter() - began


def cpu_timed(work: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    began = time.process_time()
    return work(*arguments), time.process_time() - began


def beside_rivals(
    name: str, instance: Instance, only: Sequence[str], *last_cells: str, **choices: Any
) -> None:
    """A row under `RIVAL_TITLES` for each, on two threads."""
    for rival in rivals(instance, only):
        found, memory = outcome(instance, rival, threads=2, **choices)
        figures = *bound_cells(found, 3), f"{found.seconds:.1f}", f"{memory:.0f}"
        row(name, rival, *figures, *last_cells)


def header(*titles: str) -> None:
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def money(value: float | None) -> str:
    return "none" if value is None else f"{value:,.2f}"


def percent(value: float | None, digits: int = 2) -> str:
    return "none" if value is None else f"{value:,.{digits}%}"


def bound_cells(summary: Summary, digits: int = 2) -> tuple[str, str, str]:
    """The lower bound, the schedule's cost and the gap."""
    return money(summary.lower_bound), money(summary.upper_bound), percent(summary.gap, digits)
