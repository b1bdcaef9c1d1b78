"""What each method of a solve has spent and gained."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from shuc.result import Effort


class Ledger:
    """Any thread may use it. It carries on from the `earlier` efforts of a checkpoint."""

    def __init__(self, earlier: list[Effort]) -> None:
        self._efforts = {effort.name: effort for effort in earlier}
        self._lock = threading.Lock()
        self._by_thread: dict[int, str] = {}
        self._host: str | None = None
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
    def charging(self, name: str, has_own_threads: bool) -> Iterator[None]:
        """One method at a time may have threads of its own, and what they find counts as its."""
        thread = threading.get_ident()
        began = time.monotonic()
        self._by_thread[thread] = name
        if has_own_threads:
            self._host = name
        try:
            yield
        finally:
            with self._lock:
                del self._by_thread[thread]
                if has_own_threads:
                    self._host = None
                effort = self._efforts[name]
                seconds = effort.seconds + time.monotonic() - began
                self._efforts[name] = replace(effort, seconds=seconds)

    def credit(self, lower: float, cost: float) -> None:
        """These are now the best. The gain goes to the method that this thread works for."""
        with self._lock:
            if name := self._by_thread.get(threading.get_ident(), self._host):
                effort = self._efforts[name]
                self._efforts[name] = replace(
                    effort,
                    bound_gain=effort.bound_gain + _gain(lower - self._lower),
                    cost_gain=effort.cost_gain + _gain(self._cost - cost),
                    schedules=effort.schedules + (1 if cost < self._cost else 0),
                )
            self._lower = lower
            self._cost = cost


def _gain(change: float) -> float:
    return max(float(change), 0.0) if math.isfinite(change) else 0.0
