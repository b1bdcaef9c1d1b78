"""What workers gain on this machine."""

import math
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from unittest import mock

import numpy as np

from benchmarks.cases import drawn_instance, paper_instance
from benchmarks.measure import (
    Until,
    bound_cells,
    header,
    in_own_process,
    measure,
    row,
    solve_settings,
)
from benchmarks.sizes import sized
from shuc.jobs.launch import solve_instance
from shuc.result import Result
from shuc.settings import available_cores
from shuc.strategies import auto

_SECONDS = 130.0


def _climb(strategy: str, bound: float, choices: dict[str, int]) -> Result:
    until = Until(lambda step: step.lower_bound >= bound)
    is_dual = strategy == "sd"
    settings = solve_settings(
        strategy, bound_only=is_dual, gap=1e-3, time_limit=_SECONDS, **choices
    )
    return solve_instance(paper_instance("C", realizations=3), settings, until, until.stop)


def _bound_at(result: Result, seconds: float) -> float:
    return np.nanmax([step.lower_bound for step in result.history if step.seconds <= seconds])


def _seconds_to(result: Result, bound: float) -> float:
    return next((step.seconds for step in result.history if step.lower_bound >= bound), math.inf)


def _two_processes_speed_up() -> float:
    """The work that two independent processes do in the time of one."""

    def seconds(_: int = 0) -> float:
        result, _memory = measure(paper_instance("C", realizations=3), "ud3", bound_only=True)
        return result.summary.seconds

    alone = seconds()
    with ThreadPoolExecutor(2) as pool:
        return sum(alone / each for each in pool.map(seconds, range(2)))


def workers(names: list[str]) -> None:
    """Seconds in which two workers, or two threads, reach one worker's bounds on C, 3 × 3."""
    header("Strategy", "Bound", "One worker, s", "Two", "s", "Speed-up", "Cores busy")
    for strategy in sized(("sd", "auto"), ("auto",)):
        if names and strategy not in names:
            continue
        one = in_own_process(_climb, strategy, math.inf, {"workers": 1})[0]
        bounds = [_bound_at(one, share * _SECONDS) for share in (0.5, 0.95)]
        # On threads, SD's scenarios take turns, so its bound is known too seldom to be timed.
        trials = {"workers": bounds} | ({"threads": bounds[:1]} if strategy == "auto" else {})
        for kind, wanted in trials.items():
            two = in_own_process(_climb, strategy, wanted[-1], {kind: 2})[0]
            busy = two.summary.cpu_seconds / two.summary.seconds
            for bound in wanted:
                slow, fast = _seconds_to(one, bound), _seconds_to(two, bound)
                cells = f"{slow:.1f}", kind, f"{fast:.1f}", f"{slow / fast:.2f}", f"{busy:.2f}"
                row(strategy, f"{bound:,.0f}", *cells)
    if not names or "machine" in names:
        allowed = median(_two_processes_speed_up() for _ in range(sized(3, 1)))
        row("UD3", "", "", "independent processes", "", f"{allowed:.2f}", "")


def wide(_: list[str]) -> None:
    """The methods in parts alone, on 100 scenarios of B, which `hard` solves as one tree."""
    settings = solve_settings(
        "auto", threads=available_cores(), workers=2, gap=0.02, time_limit=200
    )
    instance = drawn_instance("B", *sized((10, 10), (6, 3)))
    with mock.patch.object(auto, "METHODS", ()):
        found = solve_instance(instance, settings).summary
    header("Lower bound", "Schedule", "Gap", "s")
    row(*bound_cells(found), f"{found.seconds:.0f}")
