"""What a solve asks of a cluster, from the size of its instance."""

import math
import os
from functools import cache
from pathlib import Path

from shuc.base.errors import InputError
from shuc.settings import ONE_PROGRAMME
from shuc.study.backtests import STOCHASTIC, PlannedBacktest
from shuc.study.cases import PlannedCase
from shuc.study.plan import PlannedInstance, PlannedRun

MOST_THREADS = 8
_BASE_MB = 1000
_MB_PER_CELL = 0.05
# Start-up, compiling the kernels on a new kind of node, and writing the result.
_OVERHEAD_SECONDS = 180
_LEAST_OVERHEAD_SECONDS = 20
_CELLS_PER_SECOND = 1000
# A MILP can overrun its limit.
_OVERRUN = 1.25


def instance_cells(path: str) -> int:
    """Nodes times items: about the number of rows of the whole model."""
    from shuc.formats.netcdf.files import item_count, opened  # not needed until a solve is due

    Path(path).stat()  # Snakemake takes FileNotFoundError to mean "ask again later"
    with opened(Path(path)) as file:
        planes = len(file.dimensions.get("plane", ()))
        return len(file.dimensions["node"]) * (item_count(path, file) + planes)


def scenarios(instance: PlannedInstance) -> int:
    """Snakemake needs a job's threads before the instance file exists."""
    count = math.prod(instance.tree) if instance.tree else case_scenarios(instance.case)
    return min(count, instance.reduce or count)


def case_scenarios(case: PlannedCase) -> int:
    """Those of a rolled system are not known before it is made."""
    return _all_scenarios(case.path) if case.path else case.scenarios or MOST_THREADS


@cache
def _all_scenarios(case: Path) -> int:
    from shuc.assets.scenarios import scenario_count
    from shuc.formats.sources import load_system

    try:
        system = load_system(case)
    except InputError:  # the job that converts it will say why
        return 1
    return scenario_count(system)


def threads(run: PlannedRun, instance: PlannedInstance) -> int:
    settings = run.settings
    if settings.has_workers() and settings.strategy not in ONE_PROGRAMME:
        return max(settings.threads, local_workers(run))
    if not run.sized_threads:
        return settings.threads
    # These two spend their time in one simplex run.
    if settings.strategy == "relaxation" or (settings.strategy == "ud3" and settings.bound_only):
        return 1
    return min(max(scenarios(instance), 2), MOST_THREADS)


def backtest_run(backtest: PlannedBacktest) -> PlannedRun:
    return PlannedRun(backtest.settings, backtest.sized_threads)


def backtest_threads(backtest: PlannedBacktest, plan: str) -> int:
    run = backtest_run(backtest)
    case = PlannedCase(backtest.key, scenarios=backtest.config.leaves if plan == STOCHASTIC else 1)
    return threads(run, PlannedInstance(case, "medium", None, None))


def local_workers(run: PlannedRun) -> int:
    """Those that run inside the job, and so need its cores and memory."""
    return 0 if run.settings.slurm else run.settings.workers


def within_grant(run: PlannedRun, threads: int) -> PlannedRun:
    return run.changed(workers=threads) if local_workers(run) > threads else run


def granted_threads(usual: int = 1) -> int:
    """In a job: those that Snakemake granted, which it tells through this variable."""
    return int(os.environ.get("OMP_NUM_THREADS", usual))


def memory_mb(cells: int, attempt: int, workers: int = 0) -> int:
    return math.ceil(_BASE_MB + _MB_PER_CELL * cells) * (1 + workers) * 2 ** (attempt - 1)


def runtime_minutes(seconds: float, cells: int, attempt: int) -> int:
    needed = _OVERRUN * seconds + _OVERHEAD_SECONDS + cells / _CELLS_PER_SECOND
    return math.ceil(needed / 60) * attempt


def time_limit_within(seconds: float, granted_minutes: float) -> float:
    """The limit asked for, or less if the job's run time was set too short for it."""
    return min(seconds, max((60 * granted_minutes - _LEAST_OVERHEAD_SECONDS) / _OVERRUN, 1.0))
