"""Starts local workers, asks Slurm for some, or joins a cluster that is running."""

import asyncio
import logging
import threading
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
from distributed import Client, LocalCluster, Security

from shuc.base.clock import Clock
from shuc.base.errors import InputError
from shuc.jobs.workers import tasks
from shuc.jobs.workers.keys import Keys, folder_with_new_keys
from shuc.jobs.workers.local import LOOPBACK, NO_PAGES, QUIET, local_worker
from shuc.jobs.workers.pool import Pool
from shuc.jobs.workers.slurm import on_slurm
from shuc.settings import Settings

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 5.0
_ANSWER_SECONDS = 10.0
_COMPILE_SECONDS = 180.0
_LEAVE_SECONDS = 1.0
_START_SECONDS = 60.0
_LOUD = "distributed", "distributed.client", "tornado.application"
_CONFIG = QUIET | {
    "distributed.admin.large-graph-warning-threshold": "1 TB",
    "distributed.scheduler.http.routes": [],
    # Whatever the site says: workers are idle for as long as the root takes.
    "distributed.scheduler.idle-timeout": None,
}


@contextmanager
def connected(
    settings: Settings, stop: threading.Event, waits: bool, seconds: float
) -> Iterator[Pool]:
    with ExitStack() as stack:
        # Dask tells of every lost connection with a traceback. What a user needs is said here.
        for logger in map(logging.getLogger, _LOUD):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        stack.enter_context(dask.config.set(_CONFIG))
        if settings.scheduler:
            client = stack.enter_context(_client(settings.scheduler))
            _require_this_version(client, settings.scheduler, Clock(stops=(stop,)))
            stack.callback(_ask, client, lambda: client.run(tasks.tidy), _LEAVE_SECONDS)
        else:
            cluster = stack.enter_context(
                on_slurm(settings.slurm, settings.workers, seconds)
                if settings.slurm
                else _on_this_machine(settings.workers)
            )
            client = stack.enter_context(_client(cluster.scheduler_address, cluster.security))
            if waits and not settings.slurm:
                with suppress(TimeoutError):
                    client.wait_for_workers(settings.workers, _START_SECONDS)
        pool = Pool(client, settings.workers, settings.threads)
        stack.callback(pool.close)
        yield pool
        used = pool.usage.values()
        log.info(
            "workers did %d tasks in %.1f s, and %.1f MB went to and fro",
            sum(each.tasks for each in used),
            sum(each.seconds for each in used),
            sum(each.bytes_sent + each.bytes_received for each in used) / 1e6,
        )


@contextmanager
def _on_this_machine(count: int) -> Iterator[LocalCluster]:
    """The solve does not wait for its workers, but it does compile the kernels for them."""
    tasks.load_kernels()
    with ExitStack() as stack:
        folder = stack.enter_context(folder_with_new_keys())
        stack.enter_context(dask.config.set({"temporary-directory": str(folder)}))
        cluster = LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            protocol="tls://",
            security=Keys(folder),
            silence_logs=False,
            scheduler_kwargs=NO_PAGES,
        )
        stack.enter_context(cluster).scheduler.http_server.stop()
        try:
            for _ in range(count):
                stack.enter_context(local_worker(cluster.scheduler_address, str(folder)))
        except OSError as error:
            raise InputError(
                f"{count} workers cannot be started: {error.strerror}. Ask for fewer"
            ) from None
        yield cluster


@contextmanager
def _client(address: str, security: Security | None = None) -> Iterator[Client]:
    try:
        client = Client(
            address, timeout=_CONNECT_SECONDS, security=security, set_as_default=False, name="shuc"
        )
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f"the scheduler at {address} cannot be reached: {error.__cause__ or error}. Check "
            "that it runs there, and that Dask's TLS settings here are those of the cluster"
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(_LEAVE_SECONDS)


def _require_this_version(client: Client, address: str, clock: Clock) -> None:
    """A worker that does not answer now, or joins later, is checked by each task that it gets."""

    async def versions() -> dict[str, Any]:
        names = list(await client.nthreads())
        asked = [client.run_on_scheduler(tasks.version), *map(of_worker, names)]
        answers = (asyncio.wait_for(each, _ANSWER_SECONDS / 2) for each in asked)
        found = await asyncio.gather(*answers, return_exceptions=True)
        return dict(zip([address, *names], found, strict=True))

    async def of_worker(name: str) -> str:
        return (await client.run(tasks.version, workers=[name]))[name]

    found = _ask(client, versions, _ANSWER_SECONDS) or {address: TimeoutError()}
    if isinstance(found[address], OSError):
        raise InputError(f"the scheduler at {address} does not answer")
    others = [
        f"the {'scheduler' if name == address else 'worker'} at {name} has "
        + (theirs if isinstance(theirs, str) else f"no shuc, or another version ({theirs})")
        for name, theirs in found.items()
        if theirs != tasks.VERSION and not isinstance(theirs, OSError)
    ]
    if others:
        more = f", and {len(others) - 1} more differ too" if len(others) > 1 else ""
        raise InputError(
            f"{others[-1]}{more}. This is {tasks.VERSION}: install the same version on all of them"
        )
    if len(found) == 1:
        log.warning("warning: %s has no workers: the work is done here until some join", address)
    if ready := [name for name in list(found)[1:] if found[name] == tasks.VERSION]:
        _ask(client, lambda: client.run(tasks.prepare, workers=ready), _COMPILE_SECONDS, clock)


def _ask(
    client: Client,
    question: Callable[[], Awaitable[Any]],
    seconds: float,
    clock: Clock | None = None,
) -> Any:
    """None if it fails, or takes too long. Dask's own calls would wait for a dead machine."""

    async def answer() -> Any:
        with suppress(Exception):
            return await question()

    if client.status != "running":
        return None
    asking = asyncio.run_coroutine_threadsafe(answer(), client.loop.asyncio_loop)  # type: ignore[union-attr]
    clock = (clock or Clock()).within(seconds)
    while wait([asking], 0.05).not_done and not clock.expired():
        pass
    return None if asking.cancel() else asking.result()
