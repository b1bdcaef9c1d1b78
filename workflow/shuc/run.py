"""One solve in progress: its problem, its clock, and the best that any thread has found."""

import logging
import math
import threading
import time
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from shuc.assets.hourly import hourly_equivalent, rescaled, time_factor
from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.cpu import cpu_seconds
from shuc.base.errors import SolverError
from shuc.base.gaps import relative_gap, scale_of
from shuc.base.workers import Workers
from shuc.ledger import Ledger
from shuc.model.infeasibility import NoSchedule
from shuc.model.problem import formulate
from shuc.numerics.backend import choose_backend
from shuc.result import Multipliers, Observer, Result, Step, Summary
from shuc.schedules.incumbent import Incumbent
from shuc.settings import AUTO_TIME_LIMIT, Settings
from shuc.verify.schedule import check_schedule

log = logging.getLogger(__name__)

_DISPATCH_SECONDS_A_ROW = 4e-5
"""What a last dispatch takes for each row of the model, with room for a slow machine."""
_MOST_SPARE = 0.15
"""The largest share of a time limit that is kept for it."""
_GRACE_SHARE = 0.03
"""The share of a time limit by which a dispatch under way may pass it, rather than be lost."""
_GRACE_SECONDS = 1.0
"""On top of that share."""
ROUNDING = 1e-7
"""A smaller gap is the solvers' noise, and counts as closed."""
_SOLVER_TOLERANCE = 1e-6
"""What HiGHS and Gurobi let a row or a whole number be missed by."""
_NEARLY_FINAL = 0.02
"""`first_schedule_seconds` is when the cost first came this near its last."""
_WORTH_A_ROW = 1e-4
"""A smaller gain would not show in the gap as it is printed."""
_ADVICE = "Look for figures of very unlike sizes in the case, or try another strategy or solver"


class Run:
    """`clock` ends a little before the time limit, to leave time for a last dispatch.

    `instance` is the hourly equivalent of the one given. A `result` is in that one's own units.
    `OutOfTime` is raised if the time limit or a stop comes before the model is built.

    `aim` says what convergence is: the gap to a checked schedule, or the tolerance of a dual or of
    a relaxation, between the lower bound and a ceiling.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        observer: Observer | None = None,
        stop: threading.Event | None = None,
        resume: Result | None = None,
        workers: Workers | None = None,
    ) -> None:
        instance = hourly_equivalent(instance)
        self.instance = instance
        self.settings = settings
        self._observer = observer or Observer()
        self._began = time.monotonic()
        self._cpu_began = cpu_seconds()
        backend = choose_backend(settings.solver, settings.solver_options, workers)
        self._stops = stops_of(stop, workers)
        setting_up = Clock(_set_up_deadline(self._began, settings, resume), self._stops)
        self.problem = formulate(instance, settings.formulation == "tight", backend, setting_up)
        self.incumbent = Incumbent(self.problem, self.record)
        self.aim: Literal["gap", "dual", "relaxation"] = "gap"
        self.plan: Floats | None = None
        """A point with an earlier commitment, which may not suit this instance."""
        self.lower = -math.inf
        self._ceiling = math.inf
        self._dearest = self.problem.cost_ceiling()
        self.ledger = Ledger(resume.efforts if resume else [])
        self.multipliers: dict[str, Multipliers] = {}
        self._history: list[Step] = []
        self.iterations = 0
        self.dual_variables = 0
        self.oracle_seconds = 0.0
        self.was_cut_short = False
        self.closed = self.incumbent.enough
        self.workers = workers
        self._resumed = resume is not None
        self.clock = self.incumbent.clock = Clock(stops=self._stops)
        if resume is not None:
            self._carry_on(_rescaled(resume, instance.time_scale))
            self.ledger.credit(self.lower, self.incumbent.cost)
        if settings.time_limit is not None:
            self.limit_time(settings.time_limit)

    def _carry_on(self, earlier: Result) -> None:
        summary = earlier.summary
        schedule = earlier.schedule
        self._began -= summary.seconds
        self._cpu_began -= summary.cpu_seconds
        self.iterations = summary.iterations
        self.oracle_seconds = summary.oracle_seconds
        self.multipliers = earlier.multipliers
        self.dual_variables = summary.dual_variables
        if schedule is not None and (verdict := check_schedule(self.instance, schedule)).passed:
            if np.isfinite(schedule.price).all():
                self.incumbent.schedule = schedule
                self.incumbent.cost = verdict.cost
            else:
                self.offer(self.problem.commitment_of(schedule), "dispatch")
        if summary.lower_bound is not None and self._disproves(summary.lower_bound):
            log.warning("the checkpoint's %s, so it is dropped", self._fault(summary.lower_bound))
            return
        self._history = list(earlier.history)
        self.lower = -math.inf if summary.lower_bound is None else summary.lower_bound
        self._ceiling = math.inf if summary.dual_ceiling is None else summary.dual_ceiling
        if self.gap_is_closed():
            self.closed.set()

    def limit_time(self, seconds: float) -> None:
        """End the solve this long after it began."""
        dispatch = _DISPATCH_SECONDS_A_ROW * len(self.problem.model.program.row_lower)
        spare = 0.0 if self.settings.bound_only else min(dispatch, _MOST_SPARE * seconds)
        self.clock = Clock(self._began + seconds - spare, self.clock.stops)
        self.incumbent.clock = Clock(self._began + _with_grace(seconds), self.clock.stops)

    def limit_time_by_default(self) -> None:
        """A search that has no end of its own gets a time limit, if the user gave none."""
        if math.isinf(self.clock.deadline):
            spent = 0.0 if self.settings.strategy == "auto" else self.seconds()
            self.limit_time(spent + AUTO_TIME_LIMIT)

    def seconds(self) -> float:
        return time.monotonic() - self._began

    def ceiling(self) -> float:
        """No dual exceeds a schedule's cost."""
        return min(self._ceiling, self.incumbent.cost)

    def gap_is_closed(self, bound: float = -math.inf) -> bool:
        """`bound` is one that the history may not have yet."""
        gap = relative_gap(max(self.lower, bound), self.incumbent.cost)
        return gap <= max(self.settings.gap, ROUNDING)

    def gap_at(self, seconds: float) -> float:
        """As the history had it then."""
        then = [step for step in self._history if step.seconds <= seconds]
        if not then or math.isnan(then[-1].upper_bound - then[-1].lower_bound):
            return math.inf
        return relative_gap(then[-1].lower_bound, then[-1].upper_bound)

    def dual_is_proved(self) -> bool:
        return relative_gap(self.lower, self.ceiling()) <= self.settings.tolerance

    def is_worth_a_row(self, bound: float) -> bool:
        """Searches gain in many small steps, which would flood the history."""
        return relative_gap(self.lower, bound) > _WORTH_A_ROW and bound > self.lower

    def record(self, phase: str, bound: float = -math.inf, ceiling: float = math.inf) -> None:
        """Add a row to the history. `bound` must hold for the whole instance."""
        with self.incumbent.lock:
            lower = max(self.lower, bound)
            upper = self.incumbent.cost
            if self._disproves(lower):
                raise SolverError(f"the {self._fault(lower)}, so the bound is false. {_ADVICE}")
            if bound > self._dearest:
                raise NoSchedule
            ceiling = min(self._ceiling, ceiling)
            if lower > ceiling + self._leeway(ceiling) + self.settings.tolerance * scale_of(lower):
                raise SolverError(
                    f"the lower bound of {lower:.10g} lies above the dual's ceiling of "
                    f"{ceiling:.10g}, so one of them is false. {_ADVICE}"
                )
            self.lower = lower
            self._ceiling = ceiling
            self.ledger.credit(min(lower, upper), upper)
            shown = math.inf if self.settings.bound_only else upper
            values = bound, min(lower, upper), self._dual_ceiling(), shown
            figures = (float(value) if math.isfinite(value) else math.nan for value in values)
            self._history.append(Step(phase, self.seconds(), *figures))
            if self.gap_is_closed():
                self.closed.set()
            self._observer.stepped(self._history[-1], lambda: self.result("running"))

    def offer(self, point: Floats, phase: str) -> float:
        """Dispatch and check the point's commitment, keep it if it is best, and give its cost."""
        found = self.incumbent.offer(point, phase)
        return found.cost if found else math.inf

    def adopt(self, schedule: Schedule, phase: str) -> None:
        """Keep a schedule that has its outputs and prices already, if it passes and is best."""
        schedule = rescaled(schedule, self.instance.time_scale)
        if not (verdict := check_schedule(self.instance, schedule)).passed:
            raise SolverError(f"the schedule breaks {verdict.violations[0].constraint}")
        with self.incumbent.lock:
            if verdict.cost < self.incumbent.cost:
                self.incumbent.schedule = schedule
                self.incumbent.cost = verdict.cost
                self.incumbent.point = None
                self.record(phase)

    def _disproves(self, bound: float) -> bool:
        return bound > self.incumbent.cost + self._leeway(self.incumbent.cost)

    def _leeway(self, cost: float) -> float:
        """How far solvers' tolerances can put a bound above this cost."""
        return _SOLVER_TOLERANCE * (abs(cost) + 1 + self._dearest_throughout)

    @cached_property
    def _dearest_throughout(self) -> float:
        """The cost of one unit of the dearest variable, in every hour."""
        dearest = abs(self.problem.model.program.cost).max(initial=0)
        return float(self.instance.tree.hour.max() * dearest)

    def _fault(self, bound: float) -> str:
        cost = self.incumbent.cost
        return f"lower bound of {bound:.10g} lies above a checked schedule's cost of {cost:.10g}"

    def _dual_ceiling(self) -> float:
        """A ceiling keeps its rows only to a tolerance, and so may lie a hair under the bound."""
        lower = min(self.lower, self.incumbent.cost)
        return max(self.ceiling(), lower) if self.aim == "dual" else math.inf

    def status(self) -> str:
        """The one place where a status is decided, from checked figures alone."""
        if any(stop.is_set() for stop in self._stops):
            return "interrupted"
        wants_schedule = self.aim == "dual" and not self.settings.bound_only
        is_reached = self.gap_is_closed() if self.aim == "gap" else self.dual_is_proved()
        if is_reached and (self.incumbent.schedule or not wants_schedule):
            return "converged"
        return "time_limit" if self.clock.expired() or self.was_cut_short else "stalled"

    def result(self, status: str) -> Result:
        with self.incumbent.lock:
            settings = self.settings
            lower = min(self.lower, self.incumbent.cost)
            schedule = None if settings.bound_only else self.incumbent.schedule
            upper = self.incumbent.cost if schedule else math.inf
            summary = Summary(
                strategy=settings.strategy,
                formulation=settings.formulation,
                easy=settings.easy,
                solver=self.problem.backend.name,
                status=status,
                lower_bound=known(lower),
                upper_bound=known(upper),
                gap=known(relative_gap(lower, upper)),
                seconds=self.seconds(),
                cpu_seconds=cpu_seconds() - self._cpu_began,
                oracle_seconds=self.oracle_seconds,
                iterations=self.iterations,
                dual_variables=self.dual_variables,
                resumed=self._resumed,
                dual_ceiling=known(self._dual_ceiling()),
                first_schedule_seconds=when_nearly_final(self._history, upper),
            )
            efforts = self.ledger.efforts()
            found = Result(summary, list(self._history), schedule, self.multipliers, efforts)
            return _rescaled(found, 1 / self.instance.time_scale)


def stops_of(stop: threading.Event | None, workers: Workers | None) -> tuple[threading.Event, ...]:
    return tuple(event for event in (stop, workers and workers.lost) if event)


def when_nearly_final(history: list[Step], cost: float) -> float | None:
    nearly = (each for each in history if each.upper_bound <= cost + _NEARLY_FINAL * abs(cost))
    return next((step.seconds for step in nearly), None)


def _with_grace(seconds: float) -> float:
    return (1 + _GRACE_SHARE) * seconds + _GRACE_SECONDS


def _set_up_deadline(now: float, settings: Settings, resume: Result | None) -> float:
    """With the same grace as a last dispatch, even if a checkpoint has used up the limit."""
    limit = settings.time_limit or (AUTO_TIME_LIMIT if settings.strategy == "auto" else math.inf)
    spent = resume.summary.seconds if resume else 0.0
    return now + _with_grace(max(limit - spent, 0.0))


def _rescaled(result: Result, hours: float) -> Result:
    """With so many hours as the unit of time."""
    if hours == 1:
        return result
    multipliers = result.multipliers | {
        name: replace(each, values=each.values * factor)
        for name, each in result.multipliers.items()
        if (factor := time_factor(each.units, hours)) != 1
    }
    schedule = result.schedule and rescaled(result.schedule, hours)
    return replace(result, schedule=schedule, multipliers=multipliers)


def known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
