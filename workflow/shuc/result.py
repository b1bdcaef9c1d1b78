"""What a solve found, and how it tells of its progress."""

from collections.abc import Callable
from dataclasses import dataclass, field

from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.tables.columns import column


@dataclass(frozen=True)
class Summary:
    """The fields of `--json`. A bound or gap that is not known is None."""

    strategy: str
    formulation: str
    easy: bool
    solver: str
    status: str
    lower_bound: float | None
    upper_bound: float | None
    gap: float | None
    seconds: float
    cpu_seconds: float
    oracle_seconds: float
    iterations: int
    dual_variables: int
    resumed: bool
    dual_ceiling: float | None = None
    first_schedule_seconds: float | None = None


@dataclass(frozen=True)
class Step:
    """One row of the history. A value that is not known is NaN."""

    phase: str = column("the part of the algorithm that took the step")
    seconds: float = column("wall time since the solve began", "s")
    bound: float = column("the step's own lower bound", "currency")
    lower_bound: float = column("best lower bound so far", "currency")
    dual_ceiling: float = column("least upper bound on the Lagrangian dual so far", "currency")
    upper_bound: float = column("cost of the best checked schedule so far", "currency")


@dataclass(frozen=True)
class Effort:
    """What one method spent and gained. A first bound or a first schedule is no gain in money."""

    name: str = column("the method")
    seconds: float = column("time in its steps, summed over threads", "s")
    bound_gain: float = column("by how much it raised the lower bound", "currency")
    cost_gain: float = column("by how much it lowered the best schedule's cost", "currency")
    schedules: int = column("how many schedules it found that were the best so far")
    declined: str = column("why it did not run; empty if it did")


INDEX = "index"
"""The units of what only says where the multipliers of a listed family belong."""


@dataclass(frozen=True)
class Multipliers:
    """The multipliers of one relaxed family, with the dimensions that they run along."""

    dims: tuple[str, ...]
    values: Floats
    units: str


@dataclass(frozen=True)
class Result:
    summary: Summary
    history: list[Step]
    schedule: Schedule | None = None
    multipliers: dict[str, Multipliers] = field(default_factory=dict)
    efforts: list[Effort] = field(default_factory=list)


class Observer:
    """Is told of a solve's progress, from any thread, but never from two at once."""

    def started(self, size: dict[str, str]) -> None:
        """The model is built. `size` holds labelled counts and coefficient ranges."""

    def stepped(self, step: Step, result: Callable[[], Result]) -> None:
        """The history has a new row. `result()` is all that has been found so far."""

    def ended(self, efforts: list[Effort]) -> None:
        """The solve is over. There are no `efforts` if it used none of `auto`'s methods."""
