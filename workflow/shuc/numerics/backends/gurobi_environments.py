"""Gurobi's environments. Each takes a licence token, and only one thread may use it at a time.

They are lent for one solve and not tied to a thread, because threads here are short-lived and
hand models to each other. So there are never more than the most solves that ran at once.
"""

import atexit
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import gurobipy

from shuc.base.errors import InputError


class Environment:
    """Owns its models, so that the garbage collector frees none while another thread solves."""

    def __init__(self) -> None:
        try:
            self._env = gurobipy.Env(params={"OutputFlag": 0})
        except gurobipy.GurobiError as error:
            raise InputError(f"Gurobi cannot start: {error}. Use --solver highs") from error
        self.models: dict[object, gurobipy.Model] = {}
        self._abandoned: deque[object] = deque()

    def new_model(self, key: object) -> gurobipy.Model:
        self.models[key] = gurobipy.Model(env=self._env)
        return self.models[key]

    def abandon(self, key: object) -> None:
        """The one method that needs no loan. The next borrower frees the model."""
        self._abandoned.append(key)

    def sweep(self) -> None:
        while self._abandoned:
            if (model := self.models.pop(self._abandoned.popleft(), None)) is not None:
                model.dispose()

    def dispose(self) -> None:
        while self.models:
            self.models.popitem()[1].dispose()
        self._env.dispose()


_idle: list[Environment] = []
_lock = threading.Lock()


@contextmanager
def borrowed(preferred: Environment | None = None) -> Iterator[Environment]:
    with _lock:
        if preferred in _idle:
            found: Environment | None = _idle.pop(_idle.index(preferred))
        else:
            found = _idle.pop() if _idle else None
    environment = found or Environment()
    try:
        environment.sweep()
        yield environment
    finally:
        with _lock:
            _idle.append(environment)


@atexit.register
def dispose_idle() -> None:
    """Gives their tokens back. A solver whose model goes with them builds it again if asked."""
    with _lock:
        while _idle:
            _idle.pop().dispose()
