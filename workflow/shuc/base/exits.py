"""How a command's process ends: exit statuses, signals and a clean standard output."""

import atexit
import gc
import logging
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from shuc.base.dask_import import dask_hidden
from shuc.base.errors import MEMORY_ADVICE, InfeasibleError, InputError, SolverError

CHECK_FAILED, BAD_INPUT, INFEASIBLE, FAILED, SIGNALLED = 1, 2, 3, 4, 128
_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# Schedulers and shells may deliver one request twice: to the process, and to its group.
_ECHO_SECONDS = 2.0


def run_command(command: Callable[[], object]) -> None:
    """Turn each failure into a message and an exit status. Only a bug shows a traceback."""
    collect_seldom()
    atexit.register(gc.freeze)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("shuc").setLevel(logging.INFO)
    for number in _SIGNALS:
        signal.signal(number, _unwind)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with dask_hidden():
            command()
    except InputError as error:
        _fail(BAD_INPUT, *(f"error: {fault}" for fault in error.faults))
    except InfeasibleError as error:
        _fail(INFEASIBLE, f"infeasible: {error}")
    except SolverError as error:
        _fail(FAILED, f"solver failed: {error}")
    except MemoryError:
        _fail(FAILED, f"out of memory: {MEMORY_ADVICE}")
    except Exception:
        _fail(FAILED, traceback.format_exc())


def collect_seldom() -> None:
    """A study starts hundreds of processes, and each imports much that is never garbage."""
    gc.set_threshold(100_000)


def _fail(status: int, *messages: str) -> None:
    with suppress(OSError):
        print(*messages, sep="\n", file=sys.stderr)
    sys.exit(status)


def _unwind(number: int, frame: FrameType | None) -> None:
    """Leave by an exception, so that half-written files are removed."""
    sys.exit(SIGNALLED + number)


class GentleStop:
    """From now on a signal asks the solve to stop. A later Ctrl-C quits at once."""

    def __init__(self) -> None:
        self.event = threading.Event()
        self.exit_status = 0
        self._asked_at = 0.0
        for number in _SIGNALS:
            signal.signal(number, self._handle)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if not self.exit_status:
            self.exit_status, self._asked_at = SIGNALLED + number, time.monotonic()
            self.event.set()
            with suppress(OSError):
                os.write(2, b"stopping with the best result so far; Ctrl-C again quits without\n")
        elif number == signal.SIGINT and time.monotonic() - self._asked_at > _ECHO_SECONDS:
            os._exit(SIGNALLED + number)


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Solvers print banners from C, which only redirecting the descriptor catches."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        with suppress(OSError):
            sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)
