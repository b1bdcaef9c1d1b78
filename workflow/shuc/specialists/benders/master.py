"""The commitment alone, and each hour's expected cost of dispatch as far as cuts know it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np
from scipy import sparse

from shuc.assets.grid.rows import ISLANDS
from shuc.assets.kinds import kinds_of
from shuc.assets.thermal.family import THERMAL_VARIABLES
from shuc.assets.thermal.rows import add_commitment_alone
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap, scale_of
from shuc.bounds.switches import WHOLE
from shuc.model.problem import Formulation
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Outcome, Search, Solution
from shuc.specialists.benders.cuts import RAMPS, Cuts, Cutter
from shuc.structure.blocks import Prices, present
from shuc.structure.builder import Builder

_MOST_ROUNDS = 50
"""Of cuts on the LP. One that needs more is tailing off, and a whole commitment teaches more."""
_REMEMBERED = 3
"""A unit that so many LPs in a row commit alike is likely to stay so."""
_PRICED = (*THERMAL_VARIABLES, "renewable_power", "deficit", "surplus", "reserve_shortfall")
"""The blocks that the cuts account for."""
_NEGLIGIBLE = 0.1
"""The share of the accuracy that all hours together may lack without a cut."""


def why_no_cuts(problem: Formulation) -> str | None:
    """The cuts may drop any row. They must price each variable that could lower the cost."""
    model = problem.model
    system = problem.instance.system
    if len(model.tree.leaves) == 1:
        return "there is one scenario"
    if len(system.thermal) == 0 or system.shared_commitment_hours < system.hours:
        return "the scenarios do not share one commitment throughout"
    if model.risk:
        return "its cuts know no risk"
    if len(system.lines):
        return "its cuts know no lines"
    if problem.instance.varied or not model.tree.has_unit_durations():
        return "its cuts know no varied figures or unequal periods"
    for kind in (each for each in kinds_of(problem.instance) if each in system.added_kinds):
        supply = kind.supply(problem.instance)
        if lent := sorted({*supply.reserve, *(name for name, *_ in supply.power)} & {*_PRICED}):
            return f"its cuts do not know what the kind {kind.name} supplies by {', '.join(lent)}"
    program = model.program
    is_joint = np.zeros(len(program.cost), dtype=bool)
    is_joint[program.matrix[model.row_indices(*model.joint, ISLANDS)].indices] = True
    may_gain = (program.cost < 0) & (program.upper > 0)
    may_gain |= (program.cost > 0) & (program.lower < 0)
    matters = may_gain | (is_joint & ((program.lower != 0) | (program.upper != 0)))
    matters[model.columns(*_PRICED)] = False
    if others := model.blocks_of(np.flatnonzero(matters)):
        return f"its cuts do not price {', '.join(others)}"
    return None


class CommitmentMaster:
    """Its size does not grow with the scenarios, and its bounds hold for the whole problem."""

    def __init__(self, problem: Formulation) -> None:
        chain = problem.instance.mean_scenario()
        builder = Builder(chain.tree, problem.clock)
        add_commitment_alone(builder, chain)
        self._costs = builder.add_variables("dispatch", (len(chain.tree),), -np.inf, np.inf, 1.0)
        model = builder.model()
        self._problem = problem
        self._program = model.program
        self._on = model.variables["thermal_on"]
        self._cutter = Cutter(problem, model)
        self._core = np.zeros(len(model.program.cost))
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
        model = self._problem.model
        hour = self._problem.instance.tree.hour
        whole = np.zeros(len(model.program.cost))
        whole[model.variables["thermal_on"]] = point[self._on].round()[hour - 1]
        return whole

    def ramps_in_force(self, whole: Floats) -> Ints:
        """The rows of the ramps between two hours on, which a dispatch must price for the cuts."""
        model = self._problem.model
        instance = self._problem.instance
        on = model.values("thermal_on", whole) > 0.5
        stays_on = on & instance.tree.before(on, instance.system.thermal.initial_hours > 0)
        return present(*(model.rows[name][stays_on] for name in RAMPS))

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
        rows = cuts.hours @ costs - cuts.slopes
        self._program = self._program.with_rows(rows, cuts.constant, cuts.constant + math.inf)
