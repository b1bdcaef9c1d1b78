"""The CPU time of this process, and of those that solve for it."""

import threading
import time

_lock = threading.Lock()
_elsewhere = 0.0


def cpu_seconds() -> float:
    return time.process_time() + _elsewhere


def add_cpu_seconds(seconds: float) -> None:
    """Count time that another process spent."""
    global _elsewhere
    with _lock:
        _elsewhere += seconds
