"""Stochastic hydrothermal unit commitment. What is exported here is the public API."""

import importlib
import os
from typing import TYPE_CHECKING, Any

from shuc.base.errors import InfeasibleError, InputError, SolverError

if TYPE_CHECKING:
    from shuc.api import (
        check,
        compare,
        convert,
        diff,
        export,
        init,
        plot,
        report,
        solve,
        template,
        tree,
    )
    from shuc.planning.api import evaluate, roll, scenarios

# HDF5's locks fail on some cluster file systems, and no file here has two writers. HDF5 reads this
# as it loads, so it is set here, where every job and Snakemake's own process pass first.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

__all__ = [
    "InfeasibleError",
    "InputError",
    "SolverError",
    "check",
    "compare",
    "convert",
    "diff",
    "evaluate",
    "export",
    "init",
    "plot",
    "report",
    "roll",
    "scenarios",
    "solve",
    "template",
    "tree",
]


def __getattr__(name: str) -> Any:
    """Imports the API on first use, so that `shuc --help` loads no numerical library."""
    if name not in __all__:
        raise AttributeError(f"module 'shuc' has no attribute {name!r}")
    module = "shuc.planning.api" if name in ("evaluate", "roll", "scenarios") else "shuc.api"
    return getattr(importlib.import_module(module), name)


def __dir__() -> list[str]:
    return __all__
