"""The best bound and schedule of a solve that has no model of its whole instance."""

import math
import threading
import time
from dataclasses import replace

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.clock import Clock
from shuc.base.cpu import cpu_seconds
from shuc.base.errors import SolverError
from shuc.base.gaps import relative_gap, scale_of
from shuc.base.tolerances import RELATIVE_TOLERANCE
from shuc.jobs.unstarted import Began, unstarted
from shuc.result import Observer, Result, Step
from shuc.run import ROUNDING, known, when_nearly_final
from shuc.settings import AUTO_TIME_LIMIT, Settings
from shuc.verify.schedule import check_schedule


class Record:
    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        observer: Observer,
        stops: tuple[threading.Event, ...],
        resume: Result | None,
    ) -> None:
        self.settings = settings
        self._instance = instance
        self._observer = observer
        self._began = Began()
        earlier = unstarted(instance, settings, "running", self._began, resume)
        self._earlier = earlier
        seconds = (settings.time_limit or AUTO_TIME_LIMIT) - earlier.summary.seconds
        self.clock = Clock(stops=stops).within(seconds)
        self.was_cut_short = False
        self.schedule = earlier.schedule
        self._history = list(earlier.history)
        self._iterations = earlier.summary.iterations
        lower, upper = earlier.summary.lower_bound, earlier.summary.upper_bound
        self._lower = -math.inf if lower is None else lower
        self._upper = math.inf if upper is None else upper

    def is_closed(self) -> bool:
        return relative_gap(self._lower, self._upper) <= max(self.settings.gap, ROUNDING)

    def note_bound(self, merged: Result, groups: int) -> None:
        self._iterations += merged.summary.iterations
        if (bound := merged.summary.lower_bound) is not None:
            self._lower = max(self._lower, bound)
            self._add_step(f"{groups} groups", bound)

    def offer(self, schedule: Schedule) -> None:
        verdict = check_schedule(self._instance, schedule)
        if verdict.passed and verdict.cost < self._upper:
            self.schedule = schedule
            self._upper = verdict.cost
            self._add_step("recovery", math.nan)

    def _add_step(self, phase: str, bound: float) -> None:
        if self._lower > self._upper + RELATIVE_TOLERANCE * scale_of(self._upper):
            raise SolverError(
                f"the lower bound of {self._lower:.10g} lies above a checked schedule's cost of "
                f"{self._upper:.10g}, so the bound is false. Try another strategy or solver"
            )
        self._lower = min(self._lower, self._upper)
        upper = self._upper if self.schedule else math.nan
        lower = self._lower if math.isfinite(self._lower) else math.nan
        self._history.append(Step(phase, self._seconds(), bound, lower, math.nan, upper))
        self._observer.stepped(self._history[-1], lambda: self.result("running"))

    def _seconds(self) -> float:
        return self._earlier.summary.seconds + time.monotonic() - self._began.seconds

    def status(self) -> str:
        if any(stop.is_set() for stop in self.clock.stops):
            return "interrupted"
        if self.is_closed():
            return "converged"
        return "time_limit" if self.was_cut_short or self.clock.expired() else "stalled"

    def result(self, status: str) -> Result:
        earlier = self._earlier.summary
        summary = replace(
            earlier,
            status=status,
            lower_bound=known(self._lower),
            upper_bound=known(self._upper),
            gap=known(relative_gap(self._lower, self._upper)),
            seconds=self._seconds(),
            cpu_seconds=earlier.cpu_seconds + cpu_seconds() - self._began.cpu_seconds,
            iterations=self._iterations,
            first_schedule_seconds=when_nearly_final(self._history, self._upper),
        )
        return Result(summary, list(self._history), self.schedule)
