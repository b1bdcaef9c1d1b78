"""What a command costs before its work begins."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import shuc
from benchmarks.cases import ROOT
from benchmarks.measure import header, row, timed
from benchmarks.sizes import sized

_HEAVY = ("numpy", "xarray", "highspy", "gurobipy", "numba", "matplotlib")
_SOLVE = "solve instance.nc --solver highs --threads 1 --bound-only --output out.nc --strategy"
_COMMANDS = {
    "`--help`": "--help",
    "`convert`": "convert case --output system.nc",
    "`tree`": "tree system.nc --output instance.nc",
    "`solve`, relaxation": f"{_SOLVE} relaxation",
    "`solve`, UD3, first time": f"{_SOLVE} ud3",
    "`solve`, UD3, again": f"{_SOLVE} ud3",
}
# A child's peak memory starts at its parent's, so a small parent stands between.
_PEAK_OF_CHILD = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def startup(_: list[str]) -> None:
    """Whole commands on short-B, from a copy of shuc in which numba cannot write."""
    header("Command", "s", "MB", "Kernels compiled", "Imports")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(ROOT / "tests" / "cases" / "short-B", folder / "case")
        _install_unwritable(folder / "shuc")
        # The solves compile every kernel, however small the case.
        for title, arguments in list(_COMMANDS.items())[: sized(None, 2)]:
            before = _cached_kernels(folder)
            (output, memory), seconds = timed(_run, arguments, folder)
            modules = {line.split("|")[-1].strip() for line in output.splitlines()}
            imports = ", ".join(module for module in _HEAVY if module in modules) or "none"
            row(title, f"{seconds:.1f}", f"{memory:.0f}", _cached_kernels(folder) - before, imports)


def _cached_kernels(folder: Path) -> int:
    return len(list((folder / "cache").rglob("*.nbc")))


def _install_unwritable(target: Path) -> None:
    """A file in the place of each cache folder stops even root, whom permissions do not."""
    shutil.copytree(
        Path(shuc.__file__).parent, target, ignore=shutil.ignore_patterns("__pycache__")
    )
    for package in target.rglob("__init__.py"):
        package.with_name("__pycache__").touch()


def _run(arguments: str, folder: Path) -> tuple[str, float]:
    """Everything that the command prints, and its peak memory in MB."""
    command = [sys.executable, "-X", "importtime", "-m", "shuc", *arguments.split()]
    environment = os.environ | {"XDG_CACHE_HOME": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, "-c", _PEAK_OF_CHILD, *command],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout + done.stderr, int(done.stdout.split()[-1]) / 1024
