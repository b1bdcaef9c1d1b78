"""Processes that solve for this one. Each serves one solver at a time, and is then reused."""

import os
import pickle
import queue
import subprocess
import sys
import threading
import weakref
from collections import deque
from contextlib import suppress
from typing import IO, Any, cast

from shuc.base.clock import Clock
from shuc.base.cpu import add_cpu_seconds
from shuc.base.errors import MEMORY_ADVICE, SolverError

Message = tuple[str, Any]
"""A kind and its content."""

_POLL_SECONDS = 0.05
# It takes no lock, since the garbage collector may give a process back at any point.
_idle: deque["Process"] = deque()


class Process:
    """It ends when it is killed, when nothing refers to it, or when this process ends."""

    def __init__(self) -> None:
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "shuc.numerics.backends.server"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # The work is sparse, so BLAS's threads would only slow the start.
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent, which asks for the best so far.
        )
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._is_ready = False
        self.kill = weakref.finalize(self, self._child.kill)
        threading.Thread(target=_listen, args=(self._child, self._inbox), daemon=True).start()

    def is_alive(self) -> bool:
        """False in a forked copy of the parent too, which must not share the pipes."""
        return self.kill.alive and self._child.poll() is None

    def starts_within(self, clock: Clock) -> bool:
        while not (self._is_ready or clock.expired()):
            self._is_ready = self.receive(clock) is not None
        return self._is_ready

    def send(self, kind: str, content: Any = None) -> None:
        pipe = cast(IO[bytes], self._child.stdin)
        with suppress(OSError, ValueError):  # It has ended, which `receive` will tell.
            pickle.dump((kind, content), pipe, pickle.HIGHEST_PROTOCOL)
            pipe.flush()

    def receive(self, clock: Clock) -> Message | None:
        """None if nothing comes in a moment. An end before the clock's is an error."""
        try:
            kind, content = self._inbox.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        if kind != "ended":
            return kind, content
        if clock.expired():
            return None
        raise SolverError(
            f"the solver's process ended with status {content}. If memory ran out, {MEMORY_ADVICE}"
        )


def _listen(child: subprocess.Popen[bytes], inbox: queue.SimpleQueue[Message]) -> None:
    counted = 0.0
    try:
        with suppress(EOFError, OSError, pickle.UnpicklingError), child:
            while True:
                spent, message = pickle.load(cast(IO[bytes], child.stdout))
                add_cpu_seconds(spent - counted)
                counted = spent
                if message is not None:
                    inbox.put(message)
    finally:
        inbox.put(("ended", child.returncode))


def borrow() -> Process:
    with suppress(IndexError):
        while True:
            if (process := _idle.pop()).is_alive():
                return process
    return Process()


def give_back(process: Process) -> None:
    _idle.append(process)


def end_idle() -> None:
    with suppress(IndexError):
        while True:
            _idle.pop().kill()
