"""Calls a function soon after a clock's stop is set, at next to no cost for work that is short."""

import threading
import time
from collections.abc import Callable

from shuc.base.clock import Clock

_POLL_SECONDS = 0.1
_lock = threading.Lock()
_armed: set["Alarm"] = set()
_watcher: threading.Thread | None = None


class Alarm:
    """Inside `with`, another thread calls `ring` for as long as the clock has expired."""

    def __init__(self, clock: Clock, ring: Callable[[], None]) -> None:
        self.clock = clock
        self.ring = ring

    def __enter__(self) -> None:
        global _watcher
        with _lock:
            _armed.add(self)
            if _watcher is None or not _watcher.is_alive():
                _watcher = threading.Thread(target=_watch, name="alarms", daemon=True)
                _watcher.start()

    def __exit__(self, *_: object) -> None:
        with _lock:
            _armed.remove(self)


def _watch() -> None:
    global _watcher
    while True:
        time.sleep(_POLL_SECONDS)
        with _lock:
            if not _armed:
                _watcher = None
                return
            for alarm in _armed:
                if alarm.clock.expired():
                    alarm.ring()
