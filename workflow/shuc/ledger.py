"""What each method of a solve has spent and gained."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

from shuc.result import Effort

_SHARE_WITHOUT_A_GAP = 0.02
"""What any gain counts as while there is no gap to measure it by."""


class Ledger:
    """Any thread may use it. It carries on from the `earlier` efforts of a checkpoint."""

    def __init__(self, earlier: list[Effort]) -> None:
        self._efforts = {effort.name: effort for effort in earlier}
        self._lock = threading.Lock()
        self._method = ContextVar("method", default="")
        self._closed: dict[str, float] = {}
        self._ends = -math.inf, math.inf
        self._lower = -math.inf
        self._cost = math.inf

    def efforts(self) -> list[Effort]:
        with self._lock:
            return list(self._efforts.values())

    def enter(self, name: str, declined: str = "") -> None:
        """A method that has run, before a checkpoint too, has not declined."""
        with self._lock:
            effort = self._efforts.get(name, Effort(name, 0.0, 0.0, 0.0, 0, ""))
            self._efforts[name] = replace(effort, declined="" if effort.seconds else declined)

    @contextmanager
    def charging(self, name: str) -> Iterator[None]:
        """This thread now works for that method, and so does any that it starts in its context."""
        began = time.monotonic()
        token = self._method.set(name)
        try:
            yield
        finally:
            self._method.reset(token)
            with self._lock:
                effort = self._efforts[name]
                seconds = effort.seconds + time.monotonic() - began
                self._efforts[name] = replace(effort, seconds=seconds, declined="")

    def schedules(self, name: str) -> int:
        """How many times the method has found the best so far."""
        return self._efforts[name].schedules

    def closed(self, name: str) -> float:
        """The sum of the shares of the gap that the method has closed, each of what was left."""
        return self._closed.get(name, 0.0)

    def narrow(self, lower: float, cost: float) -> None:
        """Either may be better than any before. Unlike `credit`, it may hear of the least gain."""
        with self._lock:
            before = self._ends
            self._ends = max(before[0], lower), min(before[1], cost)
            if name := self._method.get():
                self._closed[name] = self.closed(name) + _share_closed(before, self._ends)

    def credit(self, lower: float, cost: float) -> None:
        """These are now the best. The gain goes to the method that this thread works for."""
        self.narrow(lower, cost)
        with self._lock:
            if name := self._method.get():
                effort = self._efforts[name]
                self._efforts[name] = replace(
                    effort,
                    bound_gain=effort.bound_gain + _gain(lower - self._lower),
                    cost_gain=effort.cost_gain + _gain(self._cost - cost),
                    schedules=effort.schedules + (1 if cost < self._cost else 0),
                )
            self._lower = lower
            self._cost = cost


def _share_closed(before: tuple[float, float], after: tuple[float, float]) -> float:
    """Of the gap before, times the share that is left: a leap from far off foretells no other."""
    if not all(map(math.isfinite, before)) or before[1] <= before[0]:
        return _SHARE_WITHOUT_A_GAP if before != after else 0.0
    left = max(after[1] - after[0], 0.0) / (before[1] - before[0])
    return (1 - left) * left


def _gain(change: float) -> float:
    return max(float(change), 0.0) if math.isfinite(change) else 0.0
