"""The dual function: one vector of multipliers in, one bound and new columns out."""

import time
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.threads import side_by_side
from shuc.numerics.bundle.problem import (
    NO_COMPONENT,
    Answer,
    Columns,
    DualProblem,
    Request,
    Ties,
    join_columns,
)

_FEASIBLE = 1e-5
"""A ceiling's point may miss a row by so much, which is within the check's tolerance."""
_ROUNDING = 1e-13
"""Of a multiplier times its row's limit. A row's terms may be some hundred times that limit."""


@dataclass(frozen=True)
class Evaluation:
    """`bound` ≤ the dual function at `multipliers` ≤ `value`."""

    multipliers: Floats
    bound: float
    value: float
    columns: Columns
    wanted_easy: Ints


class Lagrangian:
    """Lazy rows join at the end, where a shorter vector of multipliers counts as zero."""

    def __init__(self, problem: DualProblem, threads: int = 1) -> None:
        self.problem = problem
        self._threads = threads
        self.coupling = problem.coupling
        self.weights = problem.weights
        self.lazy_keys = np.zeros(0, dtype=np.int64)
        self._first_component = np.cumsum([0, *(oracle.components for oracle in problem.oracles)])
        self.components = int(self._first_component[-1])
        self.is_slow = any(oracle.is_slow for oracle in problem.oracles)
        self.oracle_seconds = 0.0
        self._usual_seconds = np.zeros((2, len(problem.oracles)))
        self.bias = np.zeros(len(self.coupling.cost))
        """An extra cost on the oracles' variables, which their columns' own costs leave out."""

    def restricted(self, lower: Floats, upper: Floats) -> "Lagrangian":
        """A copy whose oracles keep to these bounds on the variables."""
        other = copy(self)
        oracles = [oracle.restricted(lower, upper) for oracle in self.problem.oracles]
        other.problem = replace(self.problem, oracles=oracles)
        other.oracle_seconds = 0.0
        return other

    def for_another_thread(self) -> "Lagrangian":
        other = copy(self)
        oracles = [oracle.for_another_thread() for oracle in self.problem.oracles]
        other.problem = replace(self.problem, oracles=oracles)
        return other

    def add_rows(
        self, matrix: sparse.csr_array, lower: Floats, upper: Floats, weights: Floats
    ) -> None:
        self.coupling = self.coupling.with_rows(matrix, lower, upper)
        self.weights = np.append(self.weights, weights)

    def add_lazy(self, keys: Ints) -> None:
        """Include these lazy rows, in this order."""
        keys = keys[~np.isin(keys, self.lazy_keys)]
        if len(keys) and self.problem.lazy:
            self.add_rows(*self.problem.lazy.rows(keys), self.problem.lazy.weights(keys))
            self.lazy_keys = np.append(self.lazy_keys, keys)

    def add_violated(self, point: Floats) -> None:
        if self.problem.lazy:
            self.add_lazy(self.problem.lazy.violated(point))

    def holds(self, point: Floats) -> bool:
        return bool(self.coupling.excess(point).max(initial=0) <= _FEASIBLE)

    def signed(self, multipliers: Floats) -> Floats:
        """The multipliers at full length, with any of the wrong sign set to zero."""
        missing = len(self.weights) - len(multipliers)
        shares = self.problem.shares
        multipliers = self.coupling.signed(np.pad(multipliers, (0, missing)))
        if shares:
            multipliers[shares.rows] = shares.nearest(multipliers[shares.rows])
        return multipliers

    def prices(self, multipliers: Floats) -> Floats:
        return -(self.signed(multipliers) @ self.coupling.matrix)

    def evaluate(
        self, multipliers: Floats, clock: Clock, exact: bool = True, accuracy: float = 0.0
    ) -> Evaluation:
        """Every term comes from this one vector: an older answer is never reused."""
        prices = self.prices(multipliers)
        multipliers = self.signed(multipliers)
        constant = self.coupling.dual_bound(multipliers)
        answers = self._ask(Request(prices + self.bias, clock, exact, accuracy))
        return Evaluation(
            multipliers,
            float(constant + sum(answer.bound for answer in answers) - self._noise(multipliers)),
            float(constant + sum(answer.value for answer in answers)),
            self.gather([answer.columns for answer in answers]),
            np.flatnonzero((self.coupling.cost + prices < 0) & (self.coupling.upper > 0)),
        )

    def _noise(self, multipliers: Floats) -> float:
        """Where the dual is flat, multipliers can drift until its terms cancel to mere rounding."""
        limits = np.where(multipliers > 0, self.coupling.row_lower, self.coupling.row_upper)
        sizes = 1 + abs(np.where(multipliers == 0, 0.0, limits))
        return _ROUNDING * float(abs(multipliers) @ sizes)

    def gather(self, by_oracle: list[Columns]) -> Columns:
        """Join one set of columns from each oracle, numbering components and ties apart."""
        parts = []
        for index, part in enumerate(by_oracle):
            shifted = part.components + self._first_component[index]
            ties = Ties(part.ties.column, part.ties.key * len(by_oracle) + index, part.ties.sign)
            components = np.where(part.components == NO_COMPONENT, NO_COMPONENT, shifted)
            parts.append(replace(part, components=components, ties=ties))
        return join_columns(parts)

    def _ask(self, request: Request) -> list[Answer]:
        began = time.monotonic()
        oracles = self.problem.oracles
        slow = [index for index, oracle in enumerate(oracles) if oracle.is_slow]
        workers = min(self._threads, len(slow))
        usual = self._usual_seconds[int(request.exact)]
        # Longest first, so that threads end together. Alone, last: it gets what the others leave.
        slow.sort(key=usual.__getitem__, reverse=workers > 1)

        def ask(index: int) -> Answer:
            # A bound needs every oracle, so none may take the time of those still to come.
            waves = -(-(len(slow) - slow.index(index)) // workers)
            asked = time.monotonic()
            clock = request.clock.share(1 / waves)
            accuracy = request.accuracy / len(slow)
            answer = oracles[index].solve(replace(request, clock=clock, accuracy=accuracy))
            usual[index] = (usual[index] + time.monotonic() - asked) / 2
            return answer

        quick = (index for index, oracle in enumerate(oracles) if not oracle.is_slow)
        answers = {index: oracles[index].solve(request) for index in quick}
        answers.update(zip(slow, side_by_side(ask, slow, workers), strict=True))
        self.oracle_seconds += time.monotonic() - began
        return [answers[index] for index in range(len(oracles))]
