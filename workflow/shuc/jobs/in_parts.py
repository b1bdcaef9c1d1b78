"""Methods that solve parts of a tree as instances of their own, on threads or on workers."""

import gc
import math
import threading
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from shuc.assets.fans import Fan
from shuc.assets.instance import Instance
from shuc.base.clock import Clock
from shuc.base.workers import Value
from shuc.jobs.apart import SolveInstance, solve_one
from shuc.settings import Settings
from shuc.strategies.methods.portfolio import Method
from shuc.strategies.methods.work import Work

_HEAD_START = 0.5
"""Of the time. The whole tree's methods prove more, so they have busy threads for so long."""


class InParts(Method):
    """Its work comes in rounds of `tasks`. `instance` is the run's, with its own periods."""

    most_at_once = math.inf
    waits_for_plants = False

    def __init__(self, solve: SolveInstance, instance: Instance, work: Work) -> None:
        super().__init__(work)
        self.solve = solve
        self.instance = instance
        self.tasks: list[Callable[[Clock], None]] = []
        self._under_way = 0
        self._lock = threading.Lock()
        self.due = self.run.seconds() + _HEAD_START * self.run.clock.remaining()
        work.has_parts |= not self.declines()

    @cached_property
    def fan(self) -> Fan:
        if (fan := Fan.of(self.instance)) is None:
            raise ValueError("the tree has over two stages")
        return fan

    def declines(self) -> str | None:
        if len(self.instance.tree.leaves) == 1:
            return "there is one scenario"
        if Fan.of(self.instance) is None:
            return "the tree has over two stages"
        if crossing := self.run.problem.model.crossing_blocks:
            return f"{', '.join(crossing)} cannot be dealt out among the scenarios"
        return None

    def is_midway(self) -> bool:
        return bool(self.tasks or self._under_way)

    @abstractmethod
    def begin_a_round(self, clock: Clock) -> None:
        """Add its tasks, if there is more to do. The last round's have all ended."""

    def take_a_task(self, clock: Clock) -> bool:
        with self._lock:
            if not (self.tasks or self._under_way):
                self.begin_a_round(clock)
            if not self.tasks:
                return False
            task = self.tasks.pop(0)
            self._under_way += 1
        try:
            task(clock)
        finally:
            with self._lock:
                self._under_way -= 1
        if self.work.plants_lead:  # Such a solve leaves a gigabyte, in a few objects.
            gc.collect()
        return True

    def drop_the_round(self) -> None:
        with self._lock:
            self.tasks.clear()

    def settings_for(self, solves: int, share: float, clock: Clock, **choices: Any) -> Settings:
        """For each of so many solves, which together may take that share of the time left."""
        run = self.run
        slots = run.workers.slots() if run.workers else run.settings.threads
        seconds = share * clock.remaining() / math.ceil(solves / slots)
        own = {"time_limit": seconds, "bound_only": False} | choices
        return run.settings.alone(1).model_copy(update=own)

    def solved(self, solve: "partial[Value]", settings: Settings, clock: Clock) -> Value | None:
        return solve_one(solve, settings, self.run.workers, clock)
