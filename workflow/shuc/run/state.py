"""One solve in progress: its problem, its clock, and the best that any thread has found."""

import math
import threading
import time

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.cpu import cpu_seconds
from shuc.base.gaps import relative_gap
from shuc.model import build_model
from shuc.model.decode import to_schedule
from shuc.model.linear import Prices
from shuc.model.network import LineLimits
from shuc.result import Multipliers, Result, Step, Summary
from shuc.run.observer import Observer
from shuc.run.settings import AUTO_TIME_LIMIT, Settings
from shuc.solvers import choose_backend
from shuc.verify.schedule import check_schedule

_PRICING_SECONDS_A_ROW = 4e-5
_MOST_SPARE = 0.15


class Run:
    """`clock` ends a little before `last_clock`, to leave time for pricing the best schedule."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        observer: Observer | None = None,
        stop: threading.Event | None = None,
        resume: Result | None = None,
    ) -> None:
        self.instance, self.settings, self._observer = instance, settings, observer or Observer()
        self._began, self._cpu_began = time.monotonic(), cpu_seconds()
        self._lock, self._resumed = threading.RLock(), resume is not None
        self.lower, self.upper, self._ceiling = -math.inf, math.inf, math.inf
        self.schedule: Schedule | None = None
        self.multipliers: dict[str, Multipliers] = {}
        self._history: list[Step] = []
        self.iterations, self.dual_variables, self.oracle_seconds = 0, 0, 0.0
        self.was_cut_short, self.closed = False, threading.Event()
        if resume is not None:
            self._carry_on(resume)
        self.clock = self.last_clock = Clock(stops=(stop,) if stop else ())
        self.backend = choose_backend(settings.solver, settings.solver_options)
        self.tight = settings.formulation == "tight"
        self.model = build_model(instance, self.tight)
        self.lines = LineLimits(instance, self.model)
        if settings.time_limit is not None:
            self.limit_time(settings.time_limit)

    def _carry_on(self, earlier: Result) -> None:
        summary = earlier.summary
        self._began -= summary.seconds
        self._cpu_began -= summary.cpu_seconds
        self.iterations, self.oracle_seconds = summary.iterations, summary.oracle_seconds
        self._history, self.multipliers = list(earlier.history), earlier.multipliers
        self.dual_variables = summary.dual_variables
        if summary.lower_bound is not None:
            self.lower = summary.lower_bound
        if earlier.schedule is not None:
            verdict = check_schedule(self.instance, earlier.schedule)
            if verdict.passed:
                self.schedule, self.upper = earlier.schedule, verdict.cost

    def limit_time(self, seconds: float) -> None:
        """End the solve this long after it began."""
        self.last_clock = Clock(self._began + seconds, self.clock.stops)
        pricing = _PRICING_SECONDS_A_ROW * len(self.model.program.row_lower)
        spare = 0.0 if self.settings.bound_only else min(0.2 + pricing, _MOST_SPARE * seconds)
        self.clock = Clock(self.last_clock.deadline - spare, self.clock.stops)

    def limit_time_by_default(self) -> None:
        """A search that has no end of its own gets a time limit, if the user gave none."""
        if math.isinf(self.clock.deadline):
            spent = 0.0 if self.settings.strategy == "auto" else self.seconds()
            self.limit_time(spent + AUTO_TIME_LIMIT)

    def seconds(self) -> float:
        return time.monotonic() - self._began

    def gap_is_closed(self) -> bool:
        return relative_gap(self.lower, self.upper) <= self.settings.gap

    def record(self, phase: str, bound: float = -math.inf, ceiling: float = math.inf) -> None:
        """Add a row to the history. `bound` must hold for the whole instance."""
        with self._lock:
            self.lower, self._ceiling = max(self.lower, bound), min(self._ceiling, ceiling)
            values = bound, min(self.lower, self.upper), self._ceiling, self.upper
            known = (float(value) if math.isfinite(value) else math.nan for value in values)
            self._history.append(Step(phase, self.seconds(), *known))
            if self.gap_is_closed():
                self.closed.set()
            self._observer.stepped(self._history[-1], lambda: self.result("running"))

    def offer(self, point: Floats, phase: str, prices: Prices | None = None) -> float:
        """Keep the point's schedule if it passes the check and is the best. Return its cost."""
        point = point[: len(self.model.program.cost)]
        schedule = to_schedule(self.instance, self.model, self.lines, point, prices)
        verdict = check_schedule(self.instance, schedule)
        if not verdict.passed:
            return math.inf
        with self._lock:
            rounding = 1e-7 * max(abs(verdict.cost), 1.0)
            gains_prices = bool(prices) and not self.is_priced()
            if verdict.cost < self.upper + (rounding if gains_prices else -rounding):
                self.schedule, self.upper = schedule, verdict.cost
                self.record(phase)
        return verdict.cost

    def is_priced(self) -> bool:
        return self.schedule is not None and not np.isnan(self.schedule.price).any()

    def result(self, status: str) -> Result:
        with self._lock:
            settings, lower = self.settings, min(self.lower, self.upper)
            gap = relative_gap(lower, self.upper)
            summary = Summary(
                strategy=settings.strategy,
                formulation=settings.formulation,
                easy=settings.easy,
                solver=self.backend.name,
                status=status,
                lower_bound=_known(lower),
                upper_bound=_known(self.upper),
                gap=_known(gap),
                seconds=self.seconds(),
                cpu_seconds=cpu_seconds() - self._cpu_began,
                oracle_seconds=self.oracle_seconds,
                iterations=self.iterations,
                dual_variables=self.dual_variables,
                resumed=self._resumed,
                dual_ceiling=_known(self._ceiling),
            )
            return Result(summary, list(self._history), self.schedule, self.multipliers)


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
