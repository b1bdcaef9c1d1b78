"""The memory of this process and its solvers' processes together."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil


@contextmanager
def sampled_bytes(pause: float) -> Iterator[list[int]]:
    """A list that grows while the block runs. Its first entry is from before.

    A child's own account of its peak will not do: it starts at what its parent then had.
    """
    process = psutil.Process()
    ended = threading.Event()
    sizes = [_resident_bytes(process)]

    def watch() -> None:
        while not ended.wait(pause):
            sizes.append(_resident_bytes(process))

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield sizes
    finally:
        ended.set()


def _resident_bytes(process: psutil.Process) -> int:
    total = 0
    for each in (process, *process.children()):
        with suppress(psutil.NoSuchProcess):
            total += each.memory_info().rss
    return total
