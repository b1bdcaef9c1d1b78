"""A solve's progress on standard error: a plain table, and in a terminal a live line under it."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from shuc.base.gaps import relative_gap
from shuc.reporting.console import money, percent
from shuc.result import Effort, Observer, Result, Step

_ROW = "{:>6} {:<12} {:>8} {:>16} {:>16} {:>16} {:>9}"
_HEADINGS = ("step", "phase", "seconds", "lower bound", "dual ceiling", "upper bound", "gap")
_EFFORT = "{:<13} {:>8} {:>16} {:>16} {:>9}"
_EFFORT_HEADINGS = ("method", "seconds", "bound gain", "cost gain", "schedules")
_STEPS_ALWAYS_SHOWN = 30
_SECONDS_BETWEEN_ROWS = 0.5
_SECONDS_BETWEEN_TICKS = 0.25
_USUAL_COLUMNS = 80


@contextmanager
def shown_progress() -> Iterator[Observer]:
    if not (sys.stderr and sys.stderr.isatty()) or os.environ.get("TERM") == "dumb":
        yield ProgressTable()
        return
    live = LiveProgress()
    try:
        yield live
    finally:
        live.close()


class ProgressTable(Observer):
    """Shows the first steps, each new phase and each new schedule, and else two rows a second."""

    def __init__(self) -> None:
        self._steps = 0
        self._shown: Step | None = None

    def started(self, size: dict[str, str]) -> None:
        width = max(map(len, size), default=0)
        self._show("".join(f"{label:<{width}}  {value}\n" for label, value in size.items()))

    def stepped(self, step: Step, result: Callable[[], Result]) -> None:
        self._steps += 1
        shown = self._shown
        if shown is None:
            self._show(_ROW.format(*_HEADINGS))
        elif (
            self._steps > _STEPS_ALWAYS_SHOWN
            and step.seconds - shown.seconds < _SECONDS_BETWEEN_ROWS
            and (step.phase, money(step.upper_bound)) == (shown.phase, money(shown.upper_bound))
        ):
            return
        self._shown = step
        bounds = map(money, (step.lower_bound, step.dual_ceiling, step.upper_bound))
        gap = percent(relative_gap(step.lower_bound, step.upper_bound))
        self._show(_ROW.format(self._steps, step.phase[:12], f"{step.seconds:.1f}", *bounds, gap))

    def ended(self, efforts: list[Effort]) -> None:
        if efforts:
            self._show("\n".join(["", _EFFORT.format(*_EFFORT_HEADINGS), *map(_line, efforts)]))

    def _show(self, text: str) -> None:
        _write(text + "\n")


class LiveProgress(ProgressTable):
    """The line's clock runs between steps too, so that a long step does not look like a hang.

    It uses no escape codes, so a process that is killed leaves the terminal as it found it.
    """

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._latest: Step | None = None
        self._clock_zero = time.monotonic()
        self._drawn_width = 0

    def started(self, size: dict[str, str]) -> None:
        super().started(size)
        self._clock_zero = time.monotonic()
        threading.Thread(target=self._tick, name="progress", daemon=True).start()

    def stepped(self, step: Step, result: Callable[[], Result]) -> None:
        with self._lock:
            self._latest = step
            self._clock_zero = time.monotonic() - step.seconds
            super().stepped(step, result)

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            self._draw("")

    def _show(self, text: str) -> None:
        with self._lock:
            self._draw("")
            super()._show(text)
            self._draw_status()

    def _tick(self) -> None:
        while not self._closed.wait(_SECONDS_BETWEEN_TICKS):
            with self._lock:
                self._draw_status()

    def _draw_status(self) -> None:
        if self._closed.is_set():
            return
        minutes, seconds = divmod(int(time.monotonic() - self._clock_zero), 60)
        lower = upper = gap = None
        if self._latest:
            lower, upper = self._latest.lower_bound, self._latest.upper_bound
            gap = relative_gap(lower, upper)
        self._draw(
            f"time {minutes}:{seconds:02}  bound {money(lower)}  "
            f"best cost {money(upper)}  gap {percent(gap)}"
        )

    def _draw(self, line: str) -> None:
        # A line that wrapped could not be written over.
        line = line[: _columns() - 1]
        _write(f"\r{line:<{self._drawn_width}}\r")
        self._drawn_width = len(line)


def _line(effort: Effort) -> str:
    if effort.declined:
        return f"{effort.name:<13} declined: {effort.declined}"
    gains = money(effort.bound_gain), money(effort.cost_gain)
    return _EFFORT.format(effort.name, f"{effort.seconds:.1f}", *gains, effort.schedules)


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_COLUMNS
    except OSError:
        return _USUAL_COLUMNS


def _write(text: str) -> None:
    with suppress(OSError):  # a closed terminal or a full log must not end the solve
        print(text, end="", file=sys.stderr, flush=True)
