"""A result file that follows a running solve, from which a killed one carries on."""

import json
import logging
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from shuc.assets.instance import Instance
from shuc.base.cpu import cpu_seconds
from shuc.base.errors import InputError
from shuc.formats.netcdf.files import read_dataset, write_dataset
from shuc.formats.netcdf.results import result_to_dataset
from shuc.formats.sources import load_result
from shuc.result import Result
from shuc.settings import WHERE

log = logging.getLogger(__name__)

SECONDS_AFTER_PROGRESS = 2.0
SECONDS_WITHOUT_PROGRESS = 10.0
LARGEST_SHARE_OF_TIME = 0.02
# A retry may be given more of these, and what was found before still holds.
_BUDGETS = ("time_limit", "threads", *WHERE)


class Checkpoint:
    """`note` may be called from any thread. HDF5 is not thread-safe, so one thread saves."""

    def __init__(self, path: Path, instance: Instance, origin: dict[str, str]) -> None:
        self._path, self._instance, self._origin = path, instance, origin
        self._latest: tuple[Result, float, float] | None = None
        self._saved: Result | None = None
        self._saved_at = time.monotonic() - SECONDS_AFTER_PROGRESS / 2
        self._save_seconds = 0.0
        self._warned = False

    def load(self) -> Result | None:
        if not self._path.exists():
            return None
        try:
            dataset = read_dataset(self._path)
            result = load_result(dataset)[1]
        except InputError:
            log.warning("%s: checkpoint ignored: it is damaged, or no checkpoint", self._path)
            return None
        theirs = _key(dataset.attrs)
        other = [part for part, value in _key(self._origin).items() if theirs[part] != value]
        if other:
            log.warning("%s: checkpoint ignored: it is from other %s", self._path, ", ".join(other))
            return None
        log.info("%s: resuming after %.1f s", self._path, result.summary.seconds)
        # Its time counts from here, though the next progress may be long in coming.
        self.note(replace(result, summary=replace(result.summary, resumed=True)))
        return result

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
            write_dataset(dataset, self._path)
        except InputError as error:
            if not self._warned:
                log.warning("%s; the solve goes on without a new checkpoint", error)
            self._warned = True
        self._saved_at, self._save_seconds = time.monotonic(), time.thread_time() - began


def _key(attributes: dict[Any, Any]) -> dict[str, Any]:
    settings = json.loads(attributes.get("settings", "{}"))
    return {
        "data": attributes.get("input_digest"),
        "settings": {name: value for name, value in settings.items() if name not in _BUDGETS},
        "code": attributes.get("code_digest"),
    }
