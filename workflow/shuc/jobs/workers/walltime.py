"""How long the jobs that hold a solve's workers should last. One that ends is not replaced."""

import logging
import math
import re

from shuc.base.errors import InputError

log = logging.getLogger(__name__)

_LEAST_MINUTES = 30
"""dask-jobqueue's own default."""
_OVERRUN = 1.1
"""A solve's time limit leaves out its last dispatch."""
_START_MINUTES = 5
"""For the compiling of kernels on a new node."""
_TIME = re.compile(r"(?:(\d+)-)?(\d+(?::\d+){0,2})")


def walltime_for(seconds: float, given: str | None) -> str:
    """What to ask of Slurm for work of at most so many seconds. A `given` time is kept."""
    needed = _OVERRUN * seconds / 60 + _START_MINUTES
    minutes = max(round(needed), _LEAST_MINUTES) if math.isfinite(needed) else _LEAST_MINUTES
    walltime = f"{minutes // 60:02}:{minutes % 60:02}:00" if given is None else given
    granted = _minutes(walltime)
    if granted < seconds / 60:
        work = f"may take {seconds / 60:.4g}" if math.isfinite(seconds) else "has no time limit"
        log.warning(
            "warning: slurm: with a walltime of %s, the workers end after %.4g minutes. "
            "The work %s, and would go on without them",
            walltime,
            granted,
            work,
        )
    return walltime


def _minutes(walltime: str) -> float:
    """As sbatch reads it: M, M:S, H:M:S, D-H, D-H:M or D-H:M:S. Zero is no limit."""
    if walltime.lower() in ("infinite", "unlimited", "-1"):
        return math.inf
    if not (written := _TIME.fullmatch(walltime)):
        raise InputError(
            f"slurm: walltime is {walltime!r}: write minutes, or a time such as 12:00:00 or 2-00:00"
        )
    days, clock = written.groups()
    parts = [int(part) for part in clock.split(":")]
    if days is None and len(parts) < 3:
        parts.insert(0, 0)
    minutes = sum(part * size for part, size in zip(parts, (60, 1, 1 / 60), strict=False))
    return 1440 * int(days or 0) + minutes or math.inf
