"""UD3's convexified problem, solved again and again under other limits and extra costs."""

import math
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.base.workers import Recipe, recipe
from shuc.bounds.cuts import PricedRows, Separator
from shuc.numerics.bundle.lagrangian import Lagrangian
from shuc.numerics.bundle.method import Bundle
from shuc.numerics.bundle.problem import Columns
from shuc.structure.blocks import ABSENT, Prices
from shuc.structure.decomposition import decompose
from shuc.structure.problem import Problem
from shuc.structure.split import Split

_MOST_ITERATIONS = 30
"""Of one solve. A subproblem that needs more is better divided, or solved again later."""

AnyProblem = TypeVar("AnyProblem", bound=Problem, covariant=True)
"""A specialist gets back the kind of problem that it gave."""


@dataclass(frozen=True)
class ExtraRows:
    """Relaxed rows beyond the model's. A row with the same name keeps its multiplier."""

    names: Ints
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    weights: Floats


@dataclass(frozen=True)
class Region:
    """Bounds on the model's variables, and a cost on them beyond the model's own."""

    lower: Floats
    upper: Floats
    extra_cost: Floats
    rows: ExtraRows | None = None

    def fixed(self, columns: Ints, values: Floats | Ints | Bools) -> "Region":
        return self.within(columns, values, values)

    def within(self, columns: Ints, low: ArrayLike, high: ArrayLike) -> "Region":
        """Limits outside the bounds leave them crossed, and the region empty."""
        exists = columns != ABSENT
        own = columns[exists]
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[own] = np.maximum(lower[own], np.broadcast_to(low, columns.shape)[exists])
        upper[own] = np.minimum(upper[own], np.broadcast_to(high, columns.shape)[exists])
        return replace(self, lower=lower, upper=upper)


@dataclass(frozen=True)
class _Changes:
    """A region as it is sent: `values` holds only the entries at these `places`, by array."""

    places: dict[str, Ints]
    values: Region

    @staticmethod
    def between(whole: Region, region: Region) -> "_Changes":
        places: dict[str, Any] = {
            name: np.flatnonzero(getattr(region, name) != getattr(whole, name)).astype(np.int32)
            for name in ("lower", "upper", "extra_cost")
        }
        values = {name: getattr(region, name)[at] for name, at in places.items()}
        return _Changes(places, replace(region, **values))

    def applied(self, whole: Region) -> Region:
        arrays = {name: getattr(whole, name).copy() for name in self.places}
        for name, at in self.places.items():
            arrays[name][at] = getattr(self.values, name)
        return replace(self.values, **arrays)


@dataclass(frozen=True)
class Mixture:
    """A convex combination of each component's points, and all that the next solve starts from.

    `bound` holds for the whole region, extra costs included. `point` is None if the solve ended
    before its first master: out of time, or past its cutoff. Solving on could add `master_gap`.
    Its `cuts` may hold only within that region, and pass to each solve that starts from it.
    """

    bound: float
    point: Floats | None
    multipliers: Floats
    line_keys: Ints
    columns: tuple[Columns, ...] = ()
    easy: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    extra_multipliers: dict[int, float] = field(default_factory=dict)
    master_gap: float = math.inf
    cuts: PricedRows | None = None

    def solution(self) -> Floats:
        if self.point is None:
            raise ValueError("the mixture has no point")
        return self.point


class Convexified(Generic[AnyProblem]):
    """It keeps no state between solves, so threads can share it, and workers build their own."""

    def __init__(self, problem: AnyProblem, split: Split | None = None) -> None:
        self.problem = problem
        program = problem.model.program
        # A whole solve goes to a worker, so its oracles send nothing on.
        self.split = split or decompose(replace(problem, backend=problem.backend.alone()))
        self.whole = Region(program.lower, program.upper, np.zeros(len(program.cost)))
        problem.clock.check()
        self._dual = self.split.lagrangian()
        self._dearest = problem.cost_ceiling()

    def __reduce__(self) -> Recipe:
        return recipe(Convexified, self.problem)

    def start_at(self, prices: Prices) -> Mixture:
        dual = copy(self._dual)
        multipliers = self.split.to_vector(dual, prices)
        return Mixture(-math.inf, None, multipliers, dual.lazy_keys)

    def prices(self, mixture: Mixture) -> Prices:
        return self.split.to_prices(self.with_lines(mixture), mixture.multipliers)

    def variable_prices(self, mixture: Mixture) -> Floats:
        """What the relaxed rows add to the cost of each variable."""
        prices = self.with_lines(mixture).prices(mixture.multipliers)
        return prices - cuts.multipliers @ cuts.matrix if (cuts := mixture.cuts) else prices

    def with_more_cuts(self, region: Region, solved: Mixture, least: float) -> Mixture | None:
        """A start for the next solve. None unless the new cuts promise to add at `least` that."""
        if solved.point is None:
            return None
        dual = self.with_lines(solved)
        coupling = dual.coupling
        nodes = np.append(self._relaxed_nodes, self.problem.lines.nodes(dual.lazy_keys))
        limits = coupling.row_lower, coupling.row_upper
        rows = PricedRows(coupling.matrix, *limits, dual.weights, nodes, solved.multipliers)
        kept = [solved.cuts.binding()] if solved.cuts else []
        rows = PricedRows.joined([rows.binding(), *kept])
        new, worth = self._separator.separate(rows, solved.point, region.lower, region.upper)
        return replace(solved, cuts=PricedRows.joined(kept + new)) if worth > least else None

    @cached_property
    def _separator(self) -> Separator:
        return Separator(self.problem.model)

    @cached_property
    def _relaxed_nodes(self) -> Ints:
        return self.problem.model.row_nodes()[self.split.relaxed]

    def with_lines(self, mixture: Mixture) -> Lagrangian:
        dual = copy(self._dual)
        dual.add_lazy(mixture.line_keys)
        return dual

    def bundle(self, region: Region, start: Mixture) -> Bundle:
        """The method within `region`, with the columns of `start` that keep to it."""
        dual = self._dual.restricted(region.lower, region.upper)
        multipliers = start.multipliers
        if rows := region.rows:
            extra = [start.extra_multipliers.get(name, 0.0) for name in rows.names.tolist()]
            multipliers = np.insert(multipliers, len(dual.weights), extra)
            dual.add_rows(rows.matrix, rows.lower, rows.upper, rows.weights)
        if cuts := start.cuts:
            multipliers = np.insert(multipliers, len(dual.weights), cuts.multipliers)
            dual.add_rows(cuts.matrix, cuts.lower, cuts.upper, cuts.weights)
        dual.add_lazy(start.line_keys)
        dual.bias = region.extra_cost
        # The bias reaches only the oracles' variables, and this only the easy ones.
        cost = dual.coupling.cost + region.extra_cost
        dual.coupling = replace(dual.coupling, cost=cost)
        bundle = Bundle(dual, self.problem.backend, keeps_wide=True)
        bundle.multipliers = multipliers
        for columns in start.columns:
            bundle.master.add(columns)
        bundle.master.add_easy(start.easy)
        bundle.master.keep_within(region.lower, region.upper)
        return bundle

    def value_at(self, region: Region, mixture: Mixture) -> float:
        """The Lagrangian within `region`, at just these multipliers."""
        bundle = self.bundle(region, replace(mixture, columns=()))
        return bundle.sample(bundle.multipliers, self.problem.clock).bound

    def solve(
        self,
        region: Region,
        start: Mixture,
        accuracy: float,
        clock: Clock,
        cutoff: float = math.inf,
        rival: float = math.inf,
    ) -> Mixture:
        """Climb until the master promises less than `accuracy`, or the bound passes `cutoff`.

        The further the bound lies above `rival`, the less its accuracy matters.
        """
        workers = self.problem.backend.workers
        if workers is None:
            return self.solve_here(region, start, accuracy, clock, cutoff, rival)
        changes = _Changes.between(self.whole, region)
        bare = replace(start, point=None)
        task = partial(_subproblem, self, changes, bare, accuracy, cutoff, rival)
        return workers.run(task, clock) or replace(bare, bound=-math.inf, master_gap=math.inf)

    def solve_here(
        self,
        region: Region,
        start: Mixture,
        accuracy: float,
        clock: Clock,
        cutoff: float = math.inf,
        rival: float = math.inf,
    ) -> Mixture:
        if (region.lower > region.upper).any():
            return replace(start, bound=math.inf, point=None)
        paid = np.flatnonzero(region.extra_cost)
        extent = np.maximum(region.upper[paid], -region.lower[paid])
        dearest = self._dearest + float(abs(region.extra_cost[paid]) @ extent)
        cutoff = min(cutoff, dearest)
        bundle = self.bundle(region, start)
        bundle.sample(bundle.multipliers, clock)
        if not start.columns:
            bundle.sample_around(clock)
        bundle.expect_little()
        if bundle.bound < cutoff:
            tolerance = accuracy / scale_of(bundle.bound)
            for _ in islice(bundle.climb(tolerance, clock, prove=False), _MOST_ITERATIONS):
                is_clear_of_rival = bundle.promised - bundle.bound < (bundle.bound - rival) / 2
                if bundle.bound >= cutoff or is_clear_of_rival:
                    break
        found = self.mixture(bundle, region, start.cuts)
        return replace(found, bound=math.inf, point=None) if found.bound >= dearest else found

    def mixture(self, bundle: Bundle, region: Region, cuts: PricedRows | None = None) -> Mixture:
        names = region.rows.names.tolist() if region.rows else []
        signed = bundle.dual.signed(bundle.multipliers)
        extra = len(self._dual.weights) + np.arange(len(names) + (len(cuts.lower) if cuts else 0))
        of_region, of_cuts = np.split(signed[extra], [len(names)])
        return Mixture(
            bundle.bound,
            bundle.point,
            np.delete(signed, extra),
            bundle.dual.lazy_keys,
            (bundle.master.useful(),),
            bundle.master.easy,
            dict(zip(names, of_region, strict=True)),
            bundle.promised - bundle.bound,
            cuts and replace(cuts, multipliers=of_cuts),
        )


def _subproblem(
    relaxed: Convexified,
    changes: _Changes,
    start: Mixture,
    accuracy: float,
    cutoff: float,
    rival: float,
    clock: Clock,
) -> Mixture:
    return relaxed.solve_here(changes.applied(relaxed.whole), start, accuracy, clock, cutoff, rival)
