"""Linux's control groups, on which containers, systemd and Slurm set their limits."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def group_folders(controller: str) -> Iterator[Path]:
    """Those of this process's group and of all above it, in either version of control groups."""
    lines = []
    with suppress(OSError):
        lines = _OWN_GROUPS.read_text().splitlines()
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if controller in controllers.split(","):
            root = _GROUPS / controller
        elif not controllers:
            root = _GROUPS
        else:
            continue
        own = PurePosixPath(group.lstrip("/"))
        for folder in (own, *own.parents):
            yield root / folder
