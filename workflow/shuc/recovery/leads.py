"""What the searches on all threads share."""

import math
import threading

from shuc.base.arrays import Ints
from shuc.recovery.convexified import Blend


class Leads:
    """The root's convexified solution, and the thermal commitments that have been valued."""

    def __init__(self, root: Blend) -> None:
        self.root = root
        self.best: tuple[Ints, Blend] | None = None
        self.is_scheduled = False
        self._valued: dict[bytes, tuple[float, Ints]] = {}
        self._suggestions: list[Ints] = []
        self._lock = threading.Lock()

    @property
    def blend(self) -> Blend:
        """The best commitment's, or the root's until there is one."""
        return self.best[1] if self.best else self.root

    @property
    def value(self) -> float:
        return self.best[1].bound if self.best else math.inf

    def knows(self, on: Ints) -> bool:
        return on.tobytes() in self._valued

    def add(self, on: Ints, blend: Blend) -> None:
        with self._lock:
            self._valued[on.tobytes()] = blend.bound, on
            if blend.bound < self.value:
                self.best, self.is_scheduled = (on, blend), False

    def ranked(self) -> list[Ints]:
        with self._lock:
            return [on for _, on in sorted(self._valued.values(), key=lambda entry: entry[0])]

    def suggest(self, on: Ints) -> None:
        with self._lock:
            self._suggestions.append(on)

    def next_suggestion(self) -> Ints | None:
        with self._lock:
            return self._suggestions.pop(0) if self._suggestions else None
