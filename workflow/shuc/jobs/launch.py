"""Runs one strategy on one instance."""

import importlib
import logging
import threading
from contextlib import ExitStack
from functools import partial
from types import ModuleType
from typing import Any

from shuc.assets.fans import Fan
from shuc.assets.hourly import hourly_equivalent
from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.assets.thermal.orders import lead_ticks
from shuc.assets.thermal.stations import is_mode
from shuc.base.clock import Clock, OutOfTime
from shuc.base.errors import InfeasibleError
from shuc.base.threads import solver_threads
from shuc.base.workers import Workers
from shuc.jobs.footprint import check_memory
from shuc.jobs.kernels import compile_kernels
from shuc.jobs.merging.record import Record
from shuc.jobs.merging.rounds import mergeable_fan, solve_by_merging
from shuc.jobs.sizes import model_size, system_size
from shuc.jobs.unstarted import Began, unstarted
from shuc.jobs.workers import open_workers
from shuc.model.culprits import name_culprits
from shuc.model.infeasibility import NoSchedule, evident_conflicts, search_conflicts
from shuc.numerics.backend import choose_backend
from shuc.result import Observer, Result
from shuc.run import Run, stops_of
from shuc.settings import ONE_PROGRAMME, Settings
from shuc.strategies.steps.first_schedule import nearest_commitment, solve_as_one_lp, try_as_planned

log = logging.getLogger(__name__)


def solve_instance(
    instance: Instance,
    settings: Settings,
    observer: Observer | None = None,
    stop: threading.Event | None = None,
    resume: Result | None = None,
    workers: Workers | None = None,
    plan: Schedule | None = None,
) -> Result:
    """Setting `stop` ends the solve early. `resume` is an earlier result to carry on from.

    `workers` that are open already take the place of any that the settings ask for.
    It starts from the commitment of a `plan`, which need not suit the instance.
    """
    fan = mergeable_fan(instance, settings)
    method = _method(instance, settings)
    if fan is None:
        check_memory(hourly_equivalent(instance), method, settings.formulation == "tight")
    with ExitStack() as opened:
        if workers is None and settings.has_workers():
            if method in ONE_PROGRAMME:
                log.warning("warning: this solve has no work for workers, so none are used")
                settings = settings.alone(settings.threads)
            workers = opened.enter_context(open_workers(settings, stop))
        if fan is None:
            return _solve_whole(instance, settings, observer, stop, resume, workers, plan)
        return _solve_in_groups(fan, settings, observer, stop, resume, workers, plan)


def _solve_in_groups(
    fan: Fan,
    settings: Settings,
    observer: Observer | None,
    stop: threading.Event | None,
    resume: Result | None,
    workers: Workers | None,
    plan: Schedule | None,
) -> Result:
    instance = fan.instance
    stops = stops_of(stop, workers)
    _refuse_evident_conflicts(hourly_equivalent(instance), settings, Clock(stops=stops))
    observer = observer or Observer()
    record = Record(instance, settings, observer, stops, resume)
    observer.started(system_size(instance))
    solve_by_merging(_solve_merged, fan, record, workers, plan)
    observer.ended([])
    return record.result(record.status())


def _solve_merged(instance: Instance, settings: Settings, **choices: Any) -> Result:
    check_memory(hourly_equivalent(instance), settings.strategy, settings.formulation == "tight")
    try:
        return _solve_whole(instance, settings, **choices)
    except InfeasibleError as error:
        raise InfeasibleError(f"with like scenarios merged and numbered anew, {error}") from None


def _refuse_evident_conflicts(hourly: Instance, settings: Settings, clock: Clock) -> None:
    if conflicts := evident_conflicts(hourly):
        backend = choose_backend(settings.solver, settings.solver_options, None)
        conflicts += name_culprits(hourly, backend, clock)
        raise InfeasibleError("\n".join(conflicts))


def _solve_whole(
    instance: Instance,
    settings: Settings,
    observer: Observer | None = None,
    stop: threading.Event | None = None,
    resume: Result | None = None,
    workers: Workers | None = None,
    plan: Schedule | None = None,
) -> Result:
    hourly = hourly_equivalent(instance)
    method = _method(instance, settings)
    if workers and workers.lost.is_set():
        workers = None
    stopping = Clock(stops=stops_of(stop, workers))
    _refuse_evident_conflicts(hourly, settings, stopping)
    uses_kernels = getattr(_strategy(method), "USES_KERNELS", True)
    began = Began()
    try:
        if uses_kernels:
            system = instance.system
            has_modes = (is_mode(system) | (lead_ticks(instance) > 0)).any()
            compile_kernels(bool(system.groups.startup_cost.any()), stopping, bool(has_modes))
        began = Began()
        # The work is sparse, and threads are spent on oracles and searches instead.
        with solver_threads:
            run = Run(hourly, settings, observer, stop, resume, workers)
            if observer:
                observer.started(system_size(hourly) | model_size(run.problem.model.program))
            _carry_out(run, method, instance, stopping, plan)
    except OutOfTime:
        status = "interrupted" if stopping.expired() else "time_limit"
        return unstarted(instance, settings, status, began, resume)
    if observer:
        observer.ended(run.ledger.efforts())
    return run.result(run.status())


def _strategy(name: str) -> ModuleType:
    return importlib.import_module(f"shuc.strategies.{name}")


def _carry_out(
    run: Run, method: str, instance: Instance, stopping: Clock, plan: Schedule | None
) -> None:
    # Only the model tells whether an added kind has anything to commit.
    is_linear = not run.problem.model.program.integer.any()
    if is_linear and method != "relaxation":
        method = "extensive"
    try:
        if is_linear and run.settings.strategy not in ONE_PROGRAMME:
            solve_as_one_lp(run)
        elif plan is not None and not is_linear:
            run.plan = nearest_commitment(run, plan)
            if method != "auto":
                try_as_planned(run)
        if method == "auto":
            # Like a strategy, they load the kernels, which not every solve needs.
            from shuc.jobs.plan_and_follow import PlanAndFollow
            from shuc.jobs.scenario_bounds import ScenarioBounds

            in_parts = PlanAndFollow, ScenarioBounds
            _strategy(method).solve(
                run, [partial(each, solve_instance, instance) for each in in_parts]
            )
        else:
            _strategy(method).solve(run)
    except OutOfTime:
        run.was_cut_short = True
    except NoSchedule:
        conflicts = search_conflicts(run.instance, run.problem.backend, stopping)
        conflicts += name_culprits(run.instance, run.problem.backend, stopping)
        raise InfeasibleError("\n".join(conflicts)) from None


def _method(instance: Instance, settings: Settings) -> str:
    """With nothing to commit, the model is an LP, and there is nothing to decompose."""
    system = instance.system
    is_linear = not (
        len(system.thermal) or len(system.groups) or len(system.waterways) or system.added_kinds
    )
    return "extensive" if is_linear and settings.strategy != "relaxation" else settings.strategy
