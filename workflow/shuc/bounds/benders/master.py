"""The commitment alone, and each hour's expected cost of dispatch as far as cuts know it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np
from scipy import sparse

from shuc.assets.instance import Instance
from shuc.assets.thermal.rows import add_commitment_alone
from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap, scale_of
from shuc.bounds.benders.cuts import Cuts, Cutter
from shuc.bounds.switches import WHOLE
from shuc.model.problem import Problem
from shuc.model.risk import is_risk_averse
from shuc.numerics.builder import Builder, Prices
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Outcome, Search, Solution

_MOST_ROUNDS, _REMEMBERED = 50, 3
_NEGLIGIBLE = 0.1
"""The share of the accuracy that all hours together may lack without a cut."""


def has_one_commitment(instance: Instance) -> bool:
    """Whether all scenarios share it, and nothing but the units' ramps ties hours or places."""
    system = instance.system
    ties = system.plants, system.storage, system.lines, system.links
    is_shared = len(instance.tree.leaves) > 1 and system.shared_commitment_hours >= system.hours
    return is_shared and not (any(map(len, ties)) or is_risk_averse(instance))


class CommitmentMaster:
    """Its size does not grow with the scenarios, and its bounds hold for the whole problem."""

    def __init__(self, problem: Problem) -> None:
        chain, builder = problem.instance.mean_scenario(), Builder(problem.clock)
        add_commitment_alone(builder, chain)
        self._costs = builder.add_variables("dispatch", (len(chain.tree),), -np.inf, np.inf, 1.0)
        model, self._problem = builder.model(), problem
        self._program, self._on = model.program, model.variables["thermal_on"]
        self._cutter, self._core = Cutter(problem, model), np.zeros(len(model.program.cost))
        self._relaxed: list[Solution] = []
        for is_on in (0.0, 1.0):
            self._core[self._on] = is_on
            self._add(self._cutter.of_each_hour(self._core))

    def relax(self, tolerance: float, clock: Clock) -> Iterator[float]:
        """Yield the LP's bound after each round of cuts, until it is within `tolerance`."""
        for _ in range(_MOST_ROUNDS):
            found = self._problem.backend.load(self._program.relaxed()).solve(clock)
            yield found.bound
            accuracy = tolerance * scale_of(found.bound)
            if found.point is None:
                return
            self._relaxed = [*self._relaxed, found][-_REMEMBERED:]
            if self.cut_hours(found.point, accuracy) <= accuracy:
                return
            # Cuts from a point further in are deeper than those from the vertex itself.
            self._core = (self._core + found.point) / 2
            self._cut(self._cutter.of_each_hour(self._core), found.point, accuracy)

    def commit(self, gap: float, threads: int, clock: Clock) -> Solution:
        """A whole commitment within `gap` of the master's best, if there is time to find one.

        The first MILPs hold most units as the LP has them, and so are small, but prove nothing.
        """
        best = Solution(Outcome.STOPPED)
        bound = self._relaxed[-1].bound if self._relaxed else -math.inf
        for program in (*self._restrictions(), self._program):
            solver = self._problem.backend.load(program, threads)
            found = solver.solve(clock, "dual", Search(gap, start=best.point))
            bound = max(bound, found.bound) if program is self._program else bound
            best = found if found.objective < best.objective else best
            if clock.expired() or relative_gap(bound, best.objective) <= 2 * gap:
                break
        return replace(best, bound=bound)

    def _restrictions(self) -> Iterator[Program]:
        """With the units held that are whole in the last LP, and then alike in the last few."""
        plans = np.array([each.point[self._on] for each in self._relaxed if each.point is not None])
        for recent in (plans[-1:], plans)[: len(plans)]:
            plan = plans[-1].round()
            is_held = (abs(recent - plan) < WHOLE).all(axis=(0, 1))
            yield self._program.fixed(self._on[:, is_held], plan[:, is_held])

    def on_the_tree(self, point: Floats) -> Floats:
        """A point of the whole model, with this one's commitment."""
        model, hour = self._problem.model, self._problem.instance.tree.hour
        whole = np.zeros(len(model.program.cost))
        whole[model.variables["thermal_on"]] = point[self._on].round()[hour - 1]
        return whole

    def cut_hours(self, point: Floats, accuracy: float) -> float:
        """Cut the point off where an hour costs more than it says. Return what all hours lack."""
        return self._cut(self._cutter.of_each_hour(point), point, accuracy)

    def cut_by_dispatch(
        self, point: Floats, prices: Prices, accuracy: float, clock: Clock
    ) -> float:
        """The same from the duals of the point's dispatch, which knows all ramps."""
        cuts = takewhile(lambda _: not clock.expired(), self._cutter.of_tied_hours(point, prices))
        return max((self._cut(each, point, accuracy) for each in cuts), default=0.0)

    def _cut(self, cuts: Cuts, point: Floats, accuracy: float) -> float:
        lack = cuts.values(point) - cuts.hours @ point[self._costs]
        broken = np.flatnonzero(lack > _NEGLIGIBLE * accuracy / len(self._costs))
        self._add(Cuts(cuts.hours[broken], cuts.constant[broken], cuts.slopes[broken]))
        return float(lack[broken].sum())

    def _add(self, cuts: Cuts) -> None:
        costs = sparse.eye_array(len(self._program.cost), format="csr")[self._costs]
        rows, none = cuts.hours @ costs - cuts.slopes, cuts.constant + math.inf
        self._program = self._program.with_rows(rows, cuts.constant, none)
