"""Solves in a fresh process, so that each has its own peak memory, and prints Markdown rows."""

import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from shuc.assets.instance import Instance, build_instance
from shuc.formats.case.reading import read_system
from shuc.jobs.launch import solve_instance
from shuc.result import Result
from shuc.settings import Settings

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT.parent / "shared" / "reference"

Value = TypeVar("Value")


def paper_instance(name: str, hours: tuple[int, int] | None = None) -> Instance:
    """One of systems A to E, on 2 × 2 scenarios at medium volume."""
    return build_instance(read_system(ROOT / "raw_data" / name), 2, 2, hours=hours)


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
    return work(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def timed(work: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    began = time.perf_counter()
    return work(*arguments), time.perf_counter() - began


def header(*titles: str) -> None:
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def money(value: float | None) -> str:
    return "none" if value is None else f"{value:,.2f}"


def percent(value: float | None) -> str:
    return "none" if value is None else f"{value:,.2%}"
