"""A worker on this machine: `python -m shuc.jobs.workers.local SCHEDULER FOLDER`.

It ends when its standard input does, so it cannot outlive the solve, however that ends. Dask's own
local workers would run a Python user's script again as they start, and take the solve's Ctrl-C.
"""

import asyncio
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shuc.base.exits import collect_seldom
from shuc.base.workers import KEY_FILE

LOOPBACK = "127.0.0.1"
PAGES_ADDRESS = f"{LOOPBACK}:0"
NO_PAGES = {"dashboard": False, "dashboard_address": PAGES_ADDRESS}
QUIET: dict[str, object] = {
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.worker.profile.enabled": False,
}
"""Dask watches itself many times a second, on the cores that the tasks need."""
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


@contextmanager
def local_worker(scheduler: str, folder: str) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, scheduler, folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Ctrl-C is for the solve, which then writes its best so far.
    ) as process:
        try:
            yield process
        finally:
            process.kill()


async def _serve(scheduler: str, folder: str) -> None:
    import dask
    from distributed import Worker

    from shuc.jobs.workers.keys import Keys
    from shuc.jobs.workers.tasks import load_kernels

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    dask.config.set(QUIET | {"distributed.worker.http.routes": []})
    load_kernels()
    async with Worker(
        scheduler,
        nthreads=1,
        host=LOOPBACK,
        dashboard_address=PAGES_ADDRESS,
        security=Keys(Path(folder)),
        memory_limit=0,
        local_directory=folder,
    ) as worker:
        worker.http_server.stop()
        await worker.finished()


def _end_with_input(folder: str) -> None:
    os.read(0, 1)
    with suppress(OSError):  # A solve that was killed has left its keys.
        Path(folder, KEY_FILE).unlink()
    os._exit(0)


if __name__ == "__main__":
    collect_seldom()
    threading.Thread(target=_end_with_input, args=sys.argv[2:], daemon=True).start()
    asyncio.run(_serve(*sys.argv[1:]))
