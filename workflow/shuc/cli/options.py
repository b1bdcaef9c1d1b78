"""The arguments and options that several commands take."""

import json
import os
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from shuc.base.errors import InputError
from shuc.base.strategy_names import strategy_names

ResultFile = Annotated[Path, Argument(metavar="RESULT.nc", help="A file that `solve` wrote.")]
Strategy = Annotated[
    str | None, Option(metavar="NAME", help=f"{', '.join(strategy_names())}. Default: auto.")
]
Gap = Annotated[float | None, Option(help="(UB - LB) / LB at which to stop. Default: 5e-3.")]
Threads = Annotated[int | None, Option(metavar="N", help="Default: every core.")]
Solver = Annotated[
    str | None, Option(metavar="auto|highs|gurobi", help="auto takes Gurobi if fully licensed.")
]
SolverOptions = Annotated[
    list[str] | None, Option(metavar="NAME=VALUE", help="Passed to the solver. Repeatable.")
]
Workers = Annotated[int | None, Option(metavar="N", help="Start N worker processes.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Use the workers of a running Dask cluster.")
]
Slurm = Annotated[
    list[str] | None,
    Option(metavar="NAME=VALUE", help="Ask Slurm for the workers, with this option. Repeatable."),
]
Inflows = Annotated[int | None, Option(metavar="N", help="Use the first N inflow realizations.")]
Loads = Annotated[int | None, Option(metavar="N", help="Use the first N load realizations.")]
Volume = Annotated[
    str | None, Option(metavar="low|medium|high", help="Initial volumes. Default: medium.")
]
Hours = Annotated[
    tuple[float, float] | None, Option(metavar="FIRST SECOND", help="Hours to keep of each stage.")
]
Reduce = Annotated[
    int | None, Option(metavar="N", help="Keep N scenarios, by fast forward selection.")
]
Changes = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME:COLUMN[@FIRST-LAST]=VALUE|KEY=VALUE",
        help="Change a figure, or a key of case.yaml, for this run alone. Repeatable.",
    ),
]
Start = Annotated[str | None, Option(metavar="TIME", help="Take dated series from this time.")]
End = Annotated[str | None, Option(metavar="TIME", help="Take them until this time.")]
Coarsen = Annotated[
    list[str] | None,
    Option(metavar="HOUR:MINUTES", help="After that hour, merge periods to so long. Repeatable."),
]
AsJson = Annotated[bool, Option("--json", help="Print the outcome as JSON.")]
_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA")


def given(**choices: Any) -> dict[str, Any]:
    return {name: value for name, value in choices.items() if value is not None}


def limit_threads(threads: int | None) -> None:
    """Libraries size their thread pools as they are imported, so this comes first."""
    if threads is not None and threads > 0:
        os.environ.update({f"{name}_NUM_THREADS": str(threads) for name in _THREAD_VARIABLES})


def solver_options(texts: list[str] | None) -> dict[str, Any]:
    return dict(_named_value("--solver-option", text) for text in texts or [])


def slurm_options(texts: list[str] | None) -> dict[str, Any]:
    return dict(_named_value("--slurm", text) for text in texts or [])


def _named_value(flag: str, text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise InputError(f"{flag} is {text!r}: write NAME=VALUE")
    try:
        read = json.loads(value)
    except ValueError:
        return name, value
    # An account such as 2024.10 is no number.
    return name, value if isinstance(read, float) and str(read) != value else read
