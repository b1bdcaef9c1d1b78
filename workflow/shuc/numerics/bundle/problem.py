"""A Lagrangian dual, as the bundle method sees it.

The primal is: minimise Σ components' costs + easy costs, where each component picks a point of
its own set, easy variables keep to their bounds, and the coupling rows hold. The dual relaxes the
coupling rows. All points are vectors over one list of variables.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.numerics.bundle.shares import Shares
from shuc.numerics.program import Program

NO_COMPONENT = -1


@dataclass(frozen=True)
class Ties:
    """Entries of extra master rows, named by keys, that each sum to zero.

    An oracle may cut a point into pieces, so that the master can join pieces of different
    points. Ties let two pieces follow one another only where the result is a point of its set.
    """

    column: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    key: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    sign: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Columns:
    """Points with their own costs. A row of `points` stores all of its variables, zeros too."""

    points: sparse.csr_array
    costs: Floats
    components: Ints
    ties: Ties = field(default_factory=Ties)


@dataclass(frozen=True)
class Answer:
    """`bound` ≤ the least priced cost of all of an oracle's components ≤ `value`."""

    bound: float
    value: float
    columns: Columns


@dataclass(frozen=True)
class Request:
    """`prices` add to a point's own cost. Unless `exact`, a quick answer with no bound will do."""

    prices: Floats
    clock: Clock
    exact: bool = True
    accuracy: float = 0.0


class Oracle(ABC):
    components: int = 1
    is_slow: bool = False

    @abstractmethod
    def solve(self, request: Request) -> Answer: ...

    def restricted(self, lower: Floats, upper: Floats) -> "Oracle":
        """A copy that keeps to these bounds on the variables. Only searches need it."""
        raise NotImplementedError

    def for_another_thread(self) -> "Oracle":
        """Itself, unless it keeps something from one answer to the next."""
        return self


class LazyRows(Protocol):
    """Coupling rows, named by keys, that are left out until a solution breaks them."""

    def violated(self, point: Floats) -> Ints: ...

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats, Floats]: ...

    def weights(self, keys: Ints) -> Floats: ...


@dataclass(frozen=True)
class DualProblem:
    """`coupling` holds the relaxed rows, and the easy variables' costs and finite bounds.

    It fixes the oracles' variables at 0. `weights` are the usual sizes of the multipliers, and
    `variable_weights` those of the prices that they put on the variables.
    """

    coupling: Program
    weights: Floats
    variable_weights: Floats
    oracles: list[Oracle]
    lazy: LazyRows | None = None
    shares: Shares | None = None


def no_columns(width: int) -> Columns:
    return Columns(sparse.csr_array((0, width)), np.zeros(0), np.zeros(0, dtype=np.int64))


def dense_points(variables: Ints, values: Floats, width: int) -> sparse.csr_array:
    """Points from two (point, entry) arrays. Negative variables are left out."""
    variables = np.broadcast_to(variables, values.shape)
    used = variables >= 0
    starts = np.concatenate([[0], np.cumsum(used.sum(axis=1))])
    return sparse.csr_array((values[used], variables[used], starts), shape=(len(values), width))


def join_columns(parts: list[Columns]) -> Columns:
    offsets = np.cumsum([0, *(len(part.costs) for part in parts)])[:-1]
    ties = Ties(
        np.concatenate([part.ties.column + at for part, at in zip(parts, offsets, strict=True)]),
        np.concatenate([part.ties.key for part in parts]),
        np.concatenate([part.ties.sign for part in parts]),
    )
    return Columns(
        sparse.vstack([part.points for part in parts], format="csr"),
        np.concatenate([part.costs for part in parts]),
        np.concatenate([part.components for part in parts]),
        ties,
    )


def select_columns(columns: Columns, chosen: Ints) -> Columns:
    position = np.full(len(columns.costs), -1)
    position[chosen] = np.arange(len(chosen))
    owner = position[columns.ties.column]
    ties = Ties(owner[owner >= 0], columns.ties.key[owner >= 0], columns.ties.sign[owner >= 0])
    return Columns(columns.points[chosen], columns.costs[chosen], columns.components[chosen], ties)
