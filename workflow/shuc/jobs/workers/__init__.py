"""A solve's work on other processes and machines. Dask is imported only if they are asked for."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from shuc.base.dask_import import reveal_dask
from shuc.base.workers import Workers
from shuc.settings import AUTO_TIME_LIMIT, Settings


@contextmanager
def open_workers(
    settings: Settings, stop: threading.Event | None = None, waits: bool = False, in_turn: int = 1
) -> Iterator[Workers | None]:
    """Those that the settings ask for, if any. Whatever is started here is stopped at the end.

    If it `waits` for local workers, no long task starts here on the cores that are theirs.
    They are needed for at most `in_turn` solves, one after another.
    """
    if not settings.has_workers():
        yield None
        return
    reveal_dask()
    from shuc.jobs.workers.clusters import connected

    usual_limit = AUTO_TIME_LIMIT if settings.strategy == "auto" else math.inf
    seconds = in_turn * (settings.time_limit or usual_limit)
    with connected(settings, stop or threading.Event(), waits, seconds) as workers:
        yield workers
