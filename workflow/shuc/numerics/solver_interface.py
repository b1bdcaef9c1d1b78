"""What every solver offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from typing import Literal

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.errors import InputError

Method = Literal["dual", "interior"]
"""For an LP, or a MILP's root."""

Option = bool | int | float | str
Options = dict[str, Option]


class LicenceError(InputError):
    """The solver may not run in this process, though it might in another."""


class Outcome(Enum):
    OPTIMAL = "optimal"
    STOPPED = "stopped"
    INFEASIBLE = "infeasible"


@dataclass(frozen=True)
class Solution:
    """`bound` is always a valid lower bound, and `point`, if there is one, is feasible.

    A row's dual is the rise in cost for a unit rise in its binding limit.
    """

    outcome: Outcome
    bound: float = -math.inf
    objective: float = math.inf
    point: Floats | None = None
    duals: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Search:
    """How far a MILP is searched. It stops when either gap is reached."""

    relative_gap: float = 1e-6
    absolute_gap: float = 1e-6
    start: Floats | None = None
    """It may lack the last columns."""
    is_mostly_proof: bool = False
    """The start is likely the best, so heuristics would be wasted."""
    on_point: Callable[[Floats], None] | None = None
    on_bound: Callable[[float], None] | None = None


class Solver(ABC):
    """One loaded programme. It keeps its basis from one solve to the next.

    A solve that is `STOPPED` may have time left: the solver may have given up.
    """

    @abstractmethod
    def solve(
        self, clock: Clock, method: Method = "dual", search: Search | None = None
    ) -> Solution: ...

    @abstractmethod
    def set_costs(self, columns: Ints, costs: Floats) -> None: ...

    @abstractmethod
    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...
