"""A result file that follows a running solve, from which a killed one carries on."""

import json
import logging
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from shuc.assets.instance import Instance
from shuc.base.cpu import cpu_seconds
from shuc.base.errors import InputError, os_errors_named
from shuc.base.files import Location, local_path, real_path
from shuc.formats.netcdf.files import (
    kind_of,
    read_attributes,
    read_dataset,
    starts_as_netcdf,
    write_dataset,
)
from shuc.formats.netcdf.results import result_to_dataset
from shuc.formats.netcdf.seal import Seal, seal_of
from shuc.formats.outputs import NETCDF, Output, Outputs
from shuc.formats.sources import load_result
from shuc.result import Result
from shuc.settings import WHERE

log = logging.getLogger(__name__)

SECONDS_AFTER_PROGRESS = 2.0
SECONDS_WITHOUT_PROGRESS = 10.0
LARGEST_SHARE_OF_TIME = 0.02
# A retry may be given more of these, and what was found before still holds.
_BUDGETS = ("time_limit", "threads", *WHERE)


def checkpoint_output(location: Location, outputs: Outputs, result: Output | None) -> Output | None:
    """None if the file there is no result of shuc's: it stays, and the solve does without."""
    path = local_path(location)
    # A finished solve's checkpoint is its result, so those two may share a file.
    if not (result and result.form == ".nc" and real_path(result.path) == real_path(path)):
        outputs.reserve(path, NETCDF.form_of(path))
    with os_errors_named(path):
        if not _has_content(path) or _may_be_result(path):
            return Output(path, ".nc")
    log.warning(
        "%s: checkpoint ignored: it is no result of shuc's, so it is left as it is, and this solve "
        "saves no progress",
        path,
    )
    return None


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _may_be_result(path: Path) -> bool:
    try:
        return kind_of(read_attributes(path)) == "result"
    except InputError:
        return starts_as_netcdf(path) or seal_of(path) is Seal.BROKEN


class Checkpoint:
    """`note` may be called from any thread, and one thread saves."""

    def __init__(self, output: Output, instance: Instance, origin: dict[str, str]) -> None:
        self._output = output
        self._instance = instance
        self._origin = origin
        self._latest: tuple[Result, float, float] | None = None
        self._saved: Result | None = None
        self._saved_at = time.monotonic() - SECONDS_AFTER_PROGRESS / 2
        self._save_seconds = 0.0
        self._warned = False

    def load(self) -> Result | None:
        path = self._output.path
        if not path.exists():
            return None
        found = self._usable_result(path)
        if isinstance(found, str):
            log.warning("%s: checkpoint ignored: %s", path, found)
            return None
        log.info("%s: resuming after %.1f s", path, found.summary.seconds)
        # Its time counts from here, though the next progress may be long in coming.
        self.note(replace(found, summary=replace(found.summary, resumed=True)))
        return found

    def _usable_result(self, path: Path) -> Result | str:
        """Or why there is none."""
        try:
            dataset = read_dataset(path)
            result = load_result(dataset)[1]
            theirs = _key(dataset.attrs)
            is_as_saved = seal_of(path) is Seal.WHOLE
        except (ValueError, OSError):
            return "it is damaged"
        if other := [part for part, value in _key(self._origin).items() if theirs[part] != value]:
            return f"it is from other {', '.join(other)}"
        if is_as_saved:
            return result
        # A schedule is checked again, but a bound has to be taken on trust.
        log.warning("%s: it was edited, and its bound cannot be checked, so it is dropped", path)
        unproved = replace(result.summary, lower_bound=None, gap=None, dual_ceiling=None)
        return Result(unproved, [], result.schedule)

    def note(self, result: Result) -> None:
        self._latest = (result, time.monotonic(), cpu_seconds())

    def save_if_due(self) -> None:
        if self._latest is None:
            return
        progressed = self._latest[0] is not self._saved
        pause = SECONDS_AFTER_PROGRESS if progressed else SECONDS_WITHOUT_PROGRESS
        if time.monotonic() - self._saved_at >= max(
            pause, self._save_seconds / LARGEST_SHARE_OF_TIME
        ):
            self.save_latest()

    def save_latest(self) -> None:
        """Save the last result noted, with the time spent up to now."""
        if self._latest is None:
            return
        self._saved, wall, cpu = self._latest
        summary = replace(
            self._saved.summary,
            status="interrupted",
            seconds=self._saved.summary.seconds + time.monotonic() - wall,
            cpu_seconds=self._saved.summary.cpu_seconds + cpu_seconds() - cpu,
        )
        self.save(replace(self._saved, summary=summary))

    def save(self, result: Result) -> None:
        """A checkpoint that cannot be written is no reason to lose the solve."""
        began = time.thread_time()
        try:
            dataset = result_to_dataset(self._instance, result).assign_attrs(self._origin)
            self._output.write(partial(write_dataset, dataset))
        except InputError as error:
            if not self._warned:
                log.warning("%s; the solve goes on without a new checkpoint", error)
            self._warned = True
        self._saved_at = time.monotonic()
        self._save_seconds = time.thread_time() - began


def _key(attributes: dict[Any, Any]) -> dict[str, Any]:
    settings = json.loads(str(attributes.get("settings", "{}")))
    if not isinstance(settings, dict):
        raise ValueError("the settings have no names")
    return {
        "data": str(attributes.get("input_digest")),
        "settings": {name: value for name, value in settings.items() if name not in _BUDGETS},
        "code": str(attributes.get("code_digest")),
    }
