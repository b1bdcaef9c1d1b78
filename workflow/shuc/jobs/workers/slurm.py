"""Asks Slurm for workers. A user's options override the site's, and the site's override shuc's."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from signal import signal as set_handler
from typing import Any
from unittest import mock

import dask
from distributed import Security, SpecCluster
from distributed.core import Status
from pydantic import BaseModel, ConfigDict, Field, InstanceOf

from shuc.base.errors import InputError
from shuc.base.written_yaml import as_written
from shuc.jobs.workers.keys import KeysForJobs, folder_with_new_keys
from shuc.jobs.workers.local import NO_PAGES, PAGES_ADDRESS
from shuc.jobs.workers.walltime import walltime_for
from shuc.settings import parse_choices

log = logging.getLogger(__name__)

_TLS = "tls://"
_importing = threading.Lock()


class _Options(BaseModel):
    """Those of `SLURMCluster` that shuc looks at, or that may have come as another type."""

    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=True)

    cores: int | None = Field(default=None, ge=1)
    processes: int | None = Field(default=None, ge=1)
    job_cpu: int | None = None
    nanny: bool = True
    job_name: str = "shuc-worker"
    account: str | None = None
    queue: str | None = None
    walltime: str | None = None
    protocol: str | None = None
    security: InstanceOf[Security] | bool | None = None
    shared_temp_directory: Path = Path()
    scheduler_options: dict[str, Any] = {}
    worker_extra_args: list[Any] = []
    extra: list[Any] = []
    """The former name of `worker_extra_args`."""


@contextmanager
def on_slurm(given: dict[str, Any], workers: int, seconds: float) -> Iterator[SpecCluster]:
    """Jobs for work of at most so many `seconds`."""
    cluster_class = _imported_cluster_class()
    options = _with_the_sites(given)
    options.walltime = walltime_for(seconds, options.walltime)
    _close_pages(options)
    with ExitStack() as stack:
        _secure(options, stack)
        arguments = {name: value for name, value in options if name != "extra"}
        try:
            cluster = stack.enter_context(cluster_class(silence_logs=False, **arguments))
            cluster.scheduler.http_server.stop()
            cluster.sync(_submit, cluster, workers)
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"slurm: no workers could be asked for: {error}") from None
        yield cluster


def _imported_cluster_class() -> Any:
    """The import takes over Ctrl-C, and fails for that on any thread but the main one."""
    importer = threading.current_thread()

    def unless_importing(*handling: Any) -> Any:
        return None if threading.current_thread() is importer else set_handler(*handling)

    try:
        with _importing, mock.patch("signal.signal", unless_importing):
            from dask_jobqueue import SLURMCluster
    except ImportError:
        raise InputError("slurm needs dask-jobqueue: install shuc[cluster]") from None
    return SLURMCluster


def _with_the_sites(given: dict[str, Any]) -> _Options:
    given = {_keyword(name): value for name, value in given.items() if value is not None}
    site = _site_options(given.get("config_name", "slurm"))
    if "cores" in given:
        site.pop("processes", None)  # They divide the site's cores.
    try:
        options = parse_choices(_Options, site | given)
    except InputError as error:
        raise InputError(*(f"slurm: {fault}" for fault in error.faults)) from None
    options.cores = options.cores or options.processes or 1
    options.processes = options.processes or options.cores
    if options.processes > options.cores:
        raise InputError(
            f"slurm: {options.processes} processes cannot share {options.cores} cores: "
            "give at least a core for each"
        )
    listening = site.get("scheduler_options", {}) | options.scheduler_options
    options.scheduler_options = {_keyword(name): value for name, value in listening.items()}
    return options


def _site_options(section: str) -> dict[str, Any]:
    """What Dask's config says of `_Options`, where dask-jobqueue would take it from there."""
    place = f"jobqueue.{section}"
    files = [file for file, _ in dask.config.collect_yaml(dask.config.paths, return_paths=True)]
    loaded = {"jobqueue": {section: dask.config.get(place, {})}}
    defaults = dask.config.get(place, {}, dask.config.merge(*dask.config.defaults))
    stated = dask.config.get(place, {}, dask.config.collect())
    site = {
        "job_name" if name == "name" else _keyword(name): value
        for name, value in as_written(loaded, files)["jobqueue"][section].items()
        if value is not None and (name in stated or value != defaults.get(name))
    }
    read = _Options.model_fields.keys() - {"nanny", "protocol", "security"}
    return {name: value for name, value in site.items() if name in read}


def _keyword(name: str) -> str:
    """Dask's config files have hyphens where its arguments have underscores."""
    return str(name).replace("-", "_")


def _close_pages(options: _Options) -> None:
    """Dask's status pages have no TLS, and by default listen on every interface."""
    flags = options.worker_extra_args or options.extra
    if any("dashboard" in str(each) for each in (*flags, *options.scheduler_options)):
        log.warning("warning: slurm: Dask's status pages are kept closed, as they have no TLS")
    options.worker_extra_args = [*flags, "--dashboard-address", PAGES_ADDRESS, "--no-dashboard"]
    options.scheduler_options |= NO_PAGES


def _secure(options: _Options, stack: ExitStack) -> None:
    """New keys, which the `stack` removes, unless the user gives others or asks for no TLS."""
    is_plain = not (options.protocol or _TLS).startswith("tls")
    if is_plain and options.security:
        raise InputError(f"slurm: security needs TLS, but protocol is {options.protocol!r}")
    if is_plain or options.security is False:
        log.warning(
            "warning: slurm: with no TLS, whoever can reach the cluster can run code as you"
        )
        options.security = None
        return
    if not isinstance(options.security, Security):
        shared = Path(os.path.expandvars(options.shared_temp_directory)).expanduser()
        try:
            options.security = KeysForJobs(stack.enter_context(folder_with_new_keys(shared)))
        except OSError as error:
            raise InputError(
                f"slurm: the cluster's keys cannot be written in {shared.absolute()}: "
                f"{error.strerror}. Set shared_temp_directory to a folder that the nodes share"
            ) from None
    options.protocol = _TLS
    options.scheduler_options |= {"protocol": _TLS, "security": options.security}


async def _submit(cluster: Any, count: int) -> None:
    """`scale` alone would submit the jobs later, and keep a refusal to itself."""
    cluster.scale(count)
    try:
        await cluster
    except Exception:
        # Dask would fail to close a cluster that holds a job which was never submitted.
        for job in cluster.workers.values():
            job.status = Status.failed if job.job_id is None else job.status
        raise
