"""Gurobi's environments. Each takes a licence token, and only one thread may use it at a time.

They are lent for one solve and not tied to a thread, because threads here are short-lived and
hand models to each other. So there are never more than the most solves that ran at once.
A solve within another's callback shares its environment, and one that is denied a token waits.
"""

import atexit
import logging
import math
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import gurobipy

from shuc.numerics.backends.gurobi_parameters import secure_defaults
from shuc.numerics.solver_interface import LicenceError

log = logging.getLogger(__name__)


class Environment:
    """Owns its models, so that the garbage collector frees none while another thread solves."""

    def __init__(self) -> None:
        try:
            self._env = gurobipy.Env(params={"OutputFlag": 0})
        except gurobipy.GurobiError as error:
            raise LicenceError(f"Gurobi cannot start: {error}. Use --solver highs") from error
        try:
            secure_defaults(self._env)
        except BaseException:
            self._env.dispose()
            raise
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


class _Lender:
    """`_most` is how many tokens the licence has turned out to give."""

    def __init__(self) -> None:
        self._idle: list[Environment] = []
        self._lent = 0
        self._most = math.inf
        self._returned = threading.Condition()

    def lend(self, preferred: Environment | None) -> Environment:
        with self._returned:
            while not self._idle:
                if self._lent < self._most:
                    self._start_another()
                else:
                    self._returned.wait()
            self._lent += 1
            return self._idle.pop(self._idle.index(preferred) if preferred in self._idle else -1)

    def _start_another(self) -> None:
        try:
            self._idle.append(Environment())
        except LicenceError as error:
            if not self._lent:
                raise
            self._most = self._lent
            log.warning(
                "warning: Gurobi gives no more licence tokens than %d, so threads take turns: %s",
                self._lent,
                error.__cause__,
            )

    def take_back(self, environment: Environment) -> None:
        with self._returned:
            self._lent -= 1
            self._idle.append(environment)
            self._returned.notify_all()

    def dispose_idle(self) -> None:
        with self._returned:
            self._most = math.inf
            while self._idle:
                self._idle.pop().dispose()


_lender = _Lender()
_this_thread = threading.local()


@contextmanager
def borrowed(preferred: Environment | None = None) -> Iterator[Environment]:
    if held := getattr(_this_thread, "environment", None):
        held.sweep()
        yield held
        return
    environment = _this_thread.environment = _lender.lend(preferred)
    try:
        environment.sweep()
        yield environment
    finally:
        _this_thread.environment = None
        _lender.take_back(environment)


@atexit.register
def dispose_idle() -> None:
    """Gives their tokens back. A solver whose model goes with them builds it again if asked."""
    _lender.dispose_idle()


@contextmanager
def scratch_model() -> Iterator[gurobipy.Model]:
    with borrowed() as environment:
        key = object()
        try:
            yield environment.new_model(key)
        finally:
            environment.abandon(key)
