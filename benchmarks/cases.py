"""The inputs of the benchmarks: shipped, drawn, or public files from elsewhere."""

import os
from dataclasses import replace
from datetime import time
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.sizes import TINY_HOURS, sized
from shuc.assets.demand.columns import Loads
from shuc.assets.hydro.columns import Inflows
from shuc.assets.instance import Instance, build_instance
from shuc.assets.system import System
from shuc.formats.case.reading import read_system
from shuc.planning.scenarios.history import History, align
from shuc.tables.faults import Faults
from shuc.tables.measurements import read_measurements
from shuc.tables.times.clock import HOUR

ROOT = Path(__file__).parents[1]
DATA_VARIABLE = "SHUC_BENCHMARK_DATA"


def public(name: str) -> Path:
    """A file or folder that is not in this repository."""
    if DATA_VARIABLE not in os.environ:
        raise SystemExit(f"give --data FOLDER, a folder that holds {name}: see docs/benchmarks.md")
    if not (path := Path(os.environ[DATA_VARIABLE], name)).exists():
        raise SystemExit(f"{path} is missing: docs/benchmarks.md says where it comes from")
    return path


def has_public(name: str) -> bool:
    return DATA_VARIABLE in os.environ and Path(os.environ[DATA_VARIABLE], name).exists()


def wind_history() -> History:
    """RTS-GMLC's day-ahead forecasts of wind, and what came, by the hour."""
    folder = public("reference/rts-gmlc")
    forecasts, outcomes = (
        read_measurements(folder / f"{name}_wind.csv", name, Faults())
        for name in ("DAY_AHEAD", "REAL_TIME")
    )
    return align([forecasts], [outcomes], forecasts.sites, time(), HOUR, Faults())


def paper_names() -> str:
    return sized("ABCDE", "A")


def paper_system(name: str) -> System:
    """When tiny, each is A, which is the quickest to solve."""
    return _fitted(sized(name, "A"))


@cache
def _fitted(name: str) -> System:
    return read_system(ROOT / "raw_data" / name)


def paper_instance(
    name: str, hours: tuple[int, int] | None = None, realizations: int = 2, volume: str = "medium"
) -> Instance:
    """One of systems A to E, with so many inflows and as many loads."""
    system = paper_system(name)
    inflows, loads = sized((realizations, realizations), (1, 2))
    return build_instance(system, inflows, loads, volume, sized(hours, TINY_HOURS))


def drawn_instance(name: str, inflows: int, loads: int) -> Instance:
    """A system with second days drawn around its first: inflow by plant, load by hour."""
    system = paper_system(name)
    rng = np.random.default_rng(0)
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
    return build_instance(drawn, hours=sized(None, TINY_HOURS))


def shipped_case(name: str, hours: tuple[int, int] | None = None) -> Instance:
    return build_instance(read_system(ROOT / "tests" / "cases" / name), hours=hours)
