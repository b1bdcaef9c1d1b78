"""All that a general method is given: a model, a back end, a judge, and itself on other trees."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import Clock
from shuc.numerics.backend import Backend
from shuc.structure.blocks import Prices
from shuc.structure.lazy_rows import LazyLimits
from shuc.structure.model import Model
from shuc.structure.tree import Tree


@dataclass(frozen=True)
class Judgement:
    """Of a schedule that has passed the check. `mean` is its `cost` without what risk adds."""

    cost: float
    mean: float
    is_in_tail: Bools
    """By scenario: whether it is among the dearest, which CVaR counts."""


@dataclass(frozen=True)
class Problem(ABC):
    """`model` has neither line flows nor cuts. Models that do number its variables alike.

    `clock` is for whatever else is set up from it. A copy that is sent to a worker has none.
    A schedule is the problem's own: a method keeps it, and never looks inside.
    """

    model: Model
    lines: LazyLimits
    backend: Backend
    clock: Clock
    usual_price: float
    """The size to expect of a multiplier. It only shapes boxes and heuristics."""
    scarcity_price: float
    """What a heuristic pays for a MWh that is missing: finite, even where none may be."""

    @property
    def tree(self) -> Tree:
        return self.model.tree

    def cost_ceiling(self) -> float:
        """More than any schedule can cost. A bound above it proves that there is none."""
        program = self.model.program
        paid = np.flatnonzero(program.cost)
        extreme = np.where(program.cost > 0, program.upper, program.lower)[paid]
        return 1.01 * float(abs(program.cost[paid] * extreme).sum()) + 1.0

    @abstractmethod
    def with_cuts(self) -> Model:
        """For a MILP solver that takes the `lines` as they are needed."""

    @abstractmethod
    def whole_model(self) -> Model:
        """For a MILP solver: with cuts, and with no lazy rows."""

    @abstractmethod
    def chains(self, whole: bool) -> Model:
        """On `tree.unfolded()`, where no decision is shared. It may be `whole`, as above."""

    @abstractmethod
    def scenario(self, path: Ints) -> Self:
        """Along one of `tree.paths()`, and free of every row across scenarios."""

    @abstractmethod
    def reweighted(self, weights: Floats) -> Self:
        """Of expected cost, with these weights as the nodes' probabilities. It is free of the
        rows that those would change, so it has all of this one's schedules.
        """

    @abstractmethod
    def with_risk_weight(self, weight: float) -> Self: ...

    @abstractmethod
    def schedule_at(self, point: Floats, prices: Prices) -> Any:
        """`prices` are the duals at the point's commitment, weighted by probability."""

    @abstractmethod
    def commitment_of(self, schedule: Any) -> Floats:
        """A point that holds its decisions, and nothing else."""

    @abstractmethod
    def judge(self, schedule: Any, clock: Clock) -> Judgement | None:
        """By a second account of every rule. None if the schedule breaks one."""
