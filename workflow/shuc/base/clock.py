"""When work has to stop."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field


class OutOfTime(Exception):
    """A clock has ended during a step that is of no use half done, such as building a model."""


@dataclass(frozen=True)
class Clock:
    """A deadline, and events that end work sooner. Any thread may read it."""

    deadline: float = math.inf
    stops: tuple[threading.Event, ...] = field(default=())

    def remaining(self) -> float:
        if any(stop.is_set() for stop in self.stops):
            return 0.0
        return max(self.deadline - time.monotonic(), 0.0)

    def expired(self) -> bool:
        return self.remaining() == 0.0

    def check(self) -> None:
        if self.expired():
            raise OutOfTime

    def within(self, seconds: float) -> "Clock":
        return Clock(min(self.deadline, time.monotonic() + seconds), self.stops)

    def share(self, fraction: float) -> "Clock":
        """A clock for a step that may take this fraction of the time left."""
        return self.within(fraction * self.remaining())

    def until(self, stop: threading.Event) -> "Clock":
        return Clock(self.deadline, (*self.stops, stop))

    def until_true(self, condition: Callable[[], bool]) -> "Clock":
        return self.until(_Condition(condition))

    def as_event(self) -> threading.Event:
        """For what takes a stop, and only ever asks whether it is set."""
        return _Condition(self.expired)


ENDLESS = Clock()


class _Condition(threading.Event):
    def __init__(self, holds: Callable[[], bool]) -> None:
        super().__init__()
        self._holds = holds

    def is_set(self) -> bool:
        return self._holds()
