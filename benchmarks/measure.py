"""Solves in a fresh process, so that each has its own peak memory, and prints Markdown rows."""

import multiprocessing
import os
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from shuc.assets.demand.columns import Loads
from shuc.assets.hydro.columns import Inflows
from shuc.assets.instance import Instance, build_instance
from shuc.formats.case.reading import read_system
from shuc.jobs.launch import solve_instance
from shuc.numerics.backends.processes import end_idle
from shuc.result import Result, Summary
from shuc.settings import Settings

ROOT = Path(__file__).parents[1]
DATA_VARIABLE = "SHUC_BENCHMARK_DATA"

Value = TypeVar("Value")


def public(name: str) -> Path:
    """A file or folder that is not in this repository."""
    if DATA_VARIABLE not in os.environ:
        raise SystemExit(f"give --data FOLDER, a folder that holds {name}: see docs/benchmarks.md")
    if not (path := Path(os.environ[DATA_VARIABLE], name)).exists():
        raise SystemExit(f"{path} is missing: docs/benchmarks.md says where it comes from")
    return path


def paper_instance(
    name: str, hours: tuple[int, int] | None = None, realizations: int = 2, volume: str = "medium"
) -> Instance:
    """One of systems A to E, with so many inflows and as many loads."""
    system = read_system(ROOT / "raw_data" / name)
    return build_instance(system, realizations, realizations, volume, hours)


def drawn_instance(name: str, inflows: int, loads: int) -> Instance:
    """A system with second days drawn around its first: inflow by plant, load by hour."""
    system, rng = read_system(ROOT / "raw_data" / name), np.random.default_rng(0)
    first = system.first_stage_hours
    flow = system.inflows.flow[:1].repeat(inflows, axis=0)
    flow[:, first:] = flow[:, :first] * rng.uniform(0, 2, (inflows, 1, flow.shape[2]))
    power = system.loads.power[:1].repeat(loads, axis=0)
    level = rng.uniform(0.93, 1.07, (loads, 1, 1)) * rng.normal(1, 0.01, (loads, first, 1))
    power[:, first:] = power[:, :first] * level
    reserve = system.loads.reserve_fraction[:1].repeat(loads, axis=0)
    drawn = replace(
        system,
        inflows=Inflows(np.arange(inflows).astype(str), np.full(inflows, 1 / inflows), flow),
        loads=Loads(np.arange(loads).astype(str), np.full(loads, 1 / loads), power, reserve),
    )
    return build_instance(drawn)


def shipped_case(name: str) -> Instance:
    return build_instance(read_system(ROOT / "tests" / "cases" / name))


def measure(instance: Instance, strategy: str, **choices: Any) -> tuple[Result, float]:
    """The result, and the peak memory in MB. HiGHS and one thread, unless chosen otherwise."""
    settings = Settings(strategy=strategy, **{"solver": "highs", "threads": 1} | choices)
    return in_own_process(solve_instance, instance, settings)


def in_own_process(work: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    """What `work` returns, and the peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, work, *arguments).result()


def _with_memory(work: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    """Large solves go to child processes, and the largest of those counts too."""
    value = work(*arguments)
    end_idle()
    peaks = (
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return value, sum(peaks) / 1024


def timed(work: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    began = time.perf_counter()
    return work(*arguments), time.perf_counter() - began


def cpu_timed(work: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    began = time.process_time()
    return work(*arguments), time.process_time() - began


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
