"""Standard output and error that a full disk or a closed pipe cannot turn into a crash."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO

_STANDARD_DESCRIPTORS = 3


class GuardedStream(io.TextIOBase):
    """It never raises. `failure` is why text was lost that somebody was waiting for.

    Such text goes to `spare`. Once a pipe's reader has left, nobody is waiting.
    """

    def __init__(self, stream: TextIO | None, spare: "GuardedStream | None" = None) -> None:
        self._stream = stream or io.StringIO()
        self._spare = spare
        self.failure: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            self._give_up(error)
        if self.failure and self._spare:
            self._spare.write(text)
        return len(text)

    def _give_up(self, error: OSError) -> None:
        if not isinstance(error, BrokenPipeError):
            self.failure = error
        # Python flushes what is left as it exits, and would then end with status 120.
        with suppress(OSError), open(os.devnull, "wb") as sink:  # noqa: PTH123
            os.dup2(sink.fileno(), self._stream.fileno())

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream.isatty()


@contextmanager
def guarded_streams() -> Iterator[GuardedStream]:
    """Yields standard output."""
    # A descriptor that the shell closed would go to the next file opened, with a solver's log.
    while (lowest_free := os.open(os.devnull, os.O_RDWR)) < _STANDARD_DESCRIPTORS:
        os.set_inheritable(lowest_free, True)
    os.close(lowest_free)
    errors = GuardedStream(sys.stderr)
    output = GuardedStream(sys.stdout, spare=errors)
    with redirect_stdout(output), redirect_stderr(errors):
        yield output
