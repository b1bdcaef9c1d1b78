"""Runs a solve on a thread of its own, so that this one can take signals and save checkpoints."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import xarray as xr

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.formats.netcdf.results import result_to_dataset
from shuc.formats.outputs import Output
from shuc.jobs.checkpoint import Checkpoint
from shuc.jobs.provenance import provenance
from shuc.result import Effort, Observer, Result, Step
from shuc.settings import Settings

_POLL_SECONDS = 0.1


class _Relay(Observer):
    def __init__(self, observer: Observer, checkpoint: Checkpoint) -> None:
        self._observer = observer
        self._checkpoint = checkpoint

    def started(self, size: dict[str, str]) -> None:
        self._observer.started(size)

    def stepped(self, step: Step, result: Callable[[], Result]) -> None:
        self._checkpoint.note(result())
        self._observer.stepped(step, result)

    def ended(self, efforts: list[Effort]) -> None:
        self._observer.ended(efforts)


def supervised_solve(
    instance: Instance,
    settings: Settings,
    observer: Observer,
    stop: threading.Event,
    saved_to: Output | None = None,
    plan: Schedule | None = None,
) -> xr.Dataset:
    """The result with its provenance. A failure or KeyboardInterrupt still saves the checkpoint."""
    from shuc.jobs.launch import solve_instance  # loads the solvers
    from shuc.numerics.backend import release_solvers

    origin = provenance(instance, settings)
    checkpoint = Checkpoint(saved_to, instance, origin) if saved_to else None
    resume = checkpoint.load() if checkpoint else None
    observer = _Relay(observer, checkpoint) if checkpoint else observer
    with ThreadPoolExecutor(1, "solve") as pool:
        solving = pool.submit(solve_instance, instance, settings, observer, stop, resume, plan=plan)
        pool.submit(release_solvers)  # after the solve, however it ends
        try:
            while wait([solving], _POLL_SECONDS).not_done:
                if checkpoint:
                    checkpoint.save_if_due()
            result = solving.result()
        except BaseException:
            if not solving.done():  # a failure must not end other solves that share the event
                stop.set()
            if checkpoint:
                checkpoint.save_latest()
            raise
    if checkpoint:
        checkpoint.save(result)
    return result_to_dataset(instance, result).assign_attrs(origin)
