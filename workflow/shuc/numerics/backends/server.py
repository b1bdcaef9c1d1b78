"""The process that solves for its parent. Messages are pickles on standard input and output."""

import math
import os
import pickle
import queue
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import IO

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.numerics.backends.highs import Highs
from shuc.numerics.backends.in_subprocess import Order
from shuc.numerics.backends.processes import Message
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Solution

_CPU_REPORT_SECONDS = 0.1


class _Server:
    def __init__(self) -> None:
        self.outbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._solver: Highs | None = None
        self._bound = -math.inf

    def listen(self, pipe: IO[bytes]) -> None:
        solving = ThreadPoolExecutor(1)
        stop = threading.Event()
        self.outbox.put(("ready", None))
        while True:
            kind, content = pickle.load(pipe)
            if kind == "stop":
                stop.set()
            else:
                job, deadline = content
                stop = threading.Event()
                solving.submit(self._answer, job, Clock(deadline, (stop,)))

    def speak(self, pipe: IO[bytes]) -> None:
        """The CPU time goes out often, since a killed process cannot report it."""
        try:
            while True:
                try:
                    message = self.outbox.get(timeout=_CPU_REPORT_SECONDS)
                except queue.Empty:
                    message = None
                pickle.dump((time.process_time(), message), pipe, pickle.HIGHEST_PROTOCOL)
                pipe.flush()
        finally:
            os._exit(1)

    def _answer(self, job: Message, clock: Clock) -> None:
        kind, order = job
        try:
            found = (self._by_highs if kind == "highs" else self._by_barrier)(order, clock)
            self.outbox.put(("answer", found))
        except Exception as error:
            self.outbox.put(("error", error))

    def _by_barrier(self, order: tuple[Program, float], clock: Clock) -> Solution | None:
        from shuc.numerics.interior_point.barrier import solve_interior  # loads numba

        self._solver = None
        return solve_interior(*order, clock)

    def _by_highs(self, order: Order, clock: Clock) -> Solution:
        if order.model is not None:
            self._solver = None  # Free the last model first.
            self._solver = Highs(*order.model)
        assert self._solver is not None
        if order.edits is not None:
            cost, lower, upper = order.edits
            self._solver.set_costs(np.arange(len(cost)), cost)
            self._solver.set_bounds(np.arange(len(cost)), lower, upper)
        self._bound = -math.inf
        search = replace(order.search, on_point=self._on_point, on_bound=self._on_bound)
        return self._solver.solve(clock, order.method, search)

    def _on_point(self, point: Floats) -> None:
        self.outbox.put(("point", point))

    def _on_bound(self, bound: float) -> None:
        if bound != self._bound:
            self._bound = bound
            self.outbox.put(("bound", bound))


def main() -> None:
    # A scheduler signals every process of a job. The parent then asks for the best so far.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    server = _Server()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # HiGHS's log must not mix with the answers.
    threading.Thread(target=server.speak, args=(answers,)).start()
    try:
        server.listen(sys.stdin.buffer)
    finally:  # The parent is gone, so nothing waits for the solve.
        os._exit(1)


if __name__ == "__main__":
    main()
