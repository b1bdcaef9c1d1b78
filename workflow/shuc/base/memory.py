"""How much memory this process may have, and who says so."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import psutil

from shuc.base.control_groups import group_folders
from shuc.base.limits import MIB


@dataclass(frozen=True)
class Allowance:
    """In bytes. `used` is this process's own part: others may yet give theirs back."""

    source: str
    size: int
    used: int
    counts_children: bool = True


def allowances() -> Iterator[Allowance]:
    process = psutil.Process()
    own = process.memory_info()
    machine = psutil.virtual_memory().total + psutil.swap_memory().total
    yield Allowance("the machine has", machine, own.rss)
    for size in _group_limits():
        yield Allowance("its container or control group allows", size, own.rss)
    if size := _slurm_grant():
        yield Allowance("Slurm has granted", size, own.rss)
    if hasattr(process, "rlimit"):  # Other systems do not enforce these.
        for kind, flag, used in (
            (psutil.RLIMIT_AS, "-v", own.vms),
            (psutil.RLIMIT_DATA, "-d", own.data),
        ):
            if (size := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield Allowance(f"ulimit {flag} allows", size, used, counts_children=False)


def _group_limits() -> Iterator[int]:
    for folder in group_folders("memory"):
        for name in ("memory.limit_in_bytes", "memory.max"):  # In version 1, and in version 2.
            with suppress(OSError, ValueError):  # A group with no limit says "max".
                yield int((folder / name).read_text())


def _slurm_grant() -> int:
    """0 outside a job, and where a job has asked for the whole node."""

    def figure(name: str) -> int:
        text = os.environ.get(f"SLURM_{name}", "")
        return int(text) if text.isdecimal() else 0

    return MIB * (figure("MEM_PER_NODE") or figure("MEM_PER_CPU") * figure("CPUS_ON_NODE"))
