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
from contextlib import contextmanager, redirect_stdout, suppress
from types import FrameType

from shuc.base.dask_import import dask_hidden
from shuc.base.errors import MEMORY_ADVICE, InfeasibleError, InputError, SolverError
from shuc.base.streams import guarded_streams

CHECK_FAILED, BAD_INPUT, INFEASIBLE, FAILED, SIGNALLED = 1, 2, 3, 4, 128
_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# Schedulers and shells may deliver one request twice: to the process, and to its group.
_ECHO_SECONDS = 2.0


def run_command(command: Callable[[], object]) -> None:
    """Turn each failure into a message and an exit status. Only a bug shows a traceback."""
    collect_seldom()
    atexit.register(gc.freeze)
    for number in _SIGNALS:
        signal.signal(number, _unwind)
    with guarded_streams() as output:
        logging.basicConfig(format="%(message)s")
        logging.getLogger("shuc").setLevel(logging.INFO)
        status = _status_of(command)
        if output.failure:
            cause = output.failure.strerror or output.failure
            _say(f"error: standard output cannot be written: {cause}")
            status = status or BAD_INPUT
    sys.exit(status)


def _status_of(command: Callable[[], object]) -> int | str | None:
    try:
        with dask_hidden():
            command()
    except SystemExit as ending:
        return ending.code
    except InputError as error:
        _say(*(f"error: {fault}" for fault in error.faults))
        return BAD_INPUT
    except InfeasibleError as error:
        _say(f"infeasible: {error}")
        return INFEASIBLE
    except SolverError as error:
        _say(f"solver failed: {error}")
    except MemoryError:
        _say(f"out of memory: {MEMORY_ADVICE}")
    except Exception:
        _say(traceback.format_exc())
    else:
        return 0
    return FAILED


def collect_seldom() -> None:
    """A study starts hundreds of processes, and each imports much that is never garbage."""
    gc.set_threshold(100_000)


def _say(*messages: str) -> None:
    print(*messages, sep="\n", file=sys.stderr)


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
            self._asked_at = time.monotonic()
            self.exit_status = SIGNALLED + number
            self.event.set()
            with suppress(OSError):
                os.write(2, b"stopping with the best result so far; Ctrl-C again quits without\n")
        elif number == signal.SIGINT and time.monotonic() - self._asked_at > _ECHO_SECONDS:
            os._exit(SIGNALLED + number)


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Solvers print banners from C, which only redirecting the descriptor catches."""
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
