"""Climbs a dual in which one oracle gives no columns, but a blurred value that has a gradient.

A stage maximises that value together with the master of the other oracles' columns, within a box.
Each next one has less blur. Bounds come from the sharp oracles alone, so they owe the blur nothing.
"""

import math
from abc import abstractmethod
from copy import deepcopy
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import Clock
from shuc.numerics.backend import Backend
from shuc.numerics.bundle.ascent import Ascent, Curvature
from shuc.numerics.bundle.boxes import as_boxes, with_convexity
from shuc.numerics.bundle.lagrangian import Lagrangian
from shuc.numerics.bundle.master import Master
from shuc.numerics.bundle.merging import EasyKinds
from shuc.numerics.bundle.problem import Oracle
from shuc.numerics.interior_point.ldl import TooDense
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Outcome, Solution

_BARRIER = 0.1
"""Times the scale and the blur to the power 1.5, it loses about as much as the blur does."""
_ACCURACY = 1e-3
"""Times the scale and the blur. The next stage would undo any finer steps."""
_FIRST_RADIUS, _OPEN_RADIUS, _WIDEST = 0.5, 100.0, 1e4
"""In a multiplier's own size. Where power is short, its price must be free to leap."""
_WIDER, _NARROWER = 4.0, 1.5
"""A box that holds a multiplier back grows fast, and the others shrink."""
_LEAST_RADIUS = 4.0
"""In blurs. No box shrinks further."""
_AT_THE_EDGE = 0.8
"""A barrier never lets a multiplier touch its box, so this share of it counts as touching."""
_NEAR = 0.02
"""A share of the scale, or of a price. The barriers alone add some tenths of a percent."""
_SAME_MISS = 1e-3
"""Blur alone changes a miss by more."""
_MOST_LEAPS = 10
"""A row that nothing can meet must not leap for ever."""
_POLISHED = 1e-4
"""An LP to this gap keeps its rows about as well as the check asks."""


class BlurredOracle(Oracle):
    """Its sharp answer is a bound, with no column. `variables` may be negative, for none.

    `extent` is the largest size of each, and `give` a guess of its move for a unit of price.
    """

    components = 0
    variables: Ints
    extent: Floats
    give: Floats

    @abstractmethod
    def blurred(self, prices: Floats, blur: float) -> tuple[float, Floats]:
        """At these prices on its `variables`: a concave value under the least, and its gradient."""


class Sharpening:
    """`scale` is the size of the costs that multipliers move. Use it on one thread at a time.

    `bound` is the best so far, which was found at the multipliers `best`. `point` is the last
    stage's solution, which only nearly meets the relaxed rows.
    """

    def __init__(self, dual: Lagrangian, multipliers: Floats, scale: float) -> None:
        self.dual = dual
        self.master = Master(dual)
        self.multipliers = self.best = multipliers
        self.bound = -math.inf
        self.point: Floats | None = None
        self.is_settled = self.has_new_rows = False
        blurred = (each for each in dual.problem.oracles if isinstance(each, BlurredOracle))
        self._oracle = next(blurred, None)
        self._scale = scale
        self._curvature = Curvature()
        self._radii = np.zeros(0)
        self._answer = np.zeros(0)
        self._misses = np.zeros(0)
        self._promised = math.inf

    def within(self, lower: Floats, upper: Floats) -> "Sharpening":
        """A copy that keeps to these bounds on the variables."""
        other = self._copy(self.dual.restricted(lower, upper))
        other.master.keep_within(lower, upper)
        return other

    def is_near(self) -> bool:
        """Whether the last master saw little more to gain, with all the columns that it lacks."""
        return self._promised - self.bound < _NEAR * self._scale

    def fork(self) -> "Sharpening":
        """A copy that another thread may take on, under a bias of its own."""
        return self._copy(self.dual.for_another_thread())

    def _copy(self, dual: Lagrangian) -> "Sharpening":
        other = Sharpening(dual, self.multipliers, self._scale)
        other.dual.bias = self.dual.bias.copy()
        other.master.add(self.master.pool)
        other.master.add_easy(self.master.easy)
        other.point = self.point
        other.bound = self.bound
        other.best = self.best
        other._curvature = deepcopy(self._curvature)
        other._radii = self._radii.copy()
        return other

    def sample(self, multipliers: Floats, clock: Clock) -> float:
        found = self.dual.evaluate(multipliers, clock)
        self.master.add(found.columns)
        self.master.add_easy(found.wanted_easy)
        if found.bound > self.bound:
            self.bound = found.bound
            self.best = found.multipliers
        return found.bound

    def stage(self, blur: float, most_steps: int, clock: Clock) -> bool:
        """False if it found no point. It `is_settled` if neither its steps nor its box ran out."""
        dual = self.dual
        if self.point is None:
            # Without its deficit, say, nothing would stop a price short of the wide box.
            easy = np.flatnonzero(dual.coupling.lower < dual.coupling.upper)
            self.master.add_easy(easy[EasyKinds(dual.coupling, easy).widest()])
        if self.point is None or not self.master.covers_all():
            self.sample(self.multipliers, clock)
        oracle = self._oracle
        if oracle is None or math.isinf(self.bound) or not self.master.covers_all():
            return False
        centre = self.multipliers = dual.signed(self.multipliers)
        self._radii = np.append(self._radii, np.full(len(centre) - len(self._radii), _FIRST_RADIUS))
        self._sample_around(centre, blur, clock)
        self._radii = self._radii.clip(_OPEN_RADIUS * ~self._needs_a_box(oracle))
        half = self._radii * (dual.weights + abs(centre))
        climb = partial(self._climb, oracle, blur, most_steps, clock)
        if (found := self.master.solve(centre - half, centre + half, climb)) is None:
            return False
        variables = oracle.variables
        found.point[variables[variables >= 0]] = self._answer[variables >= 0]
        self.point = found.point
        self._promised = found.value
        self.multipliers = found.multipliers
        is_held_back = abs(found.multipliers - centre) > _AT_THE_EDGE * half
        self.is_settled &= not is_held_back.any()
        self._radii *= np.where(is_held_back, _WIDER, 1 / _NARROWER)
        self._radii = self._radii.clip(_LEAST_RADIUS * blur, _WIDEST)
        self._leap(found.point, self.sample(self.multipliers, clock), blur, clock)
        self.master.prune()
        dual.add_violated(self.point)
        self.has_new_rows = len(dual.weights) > len(centre)
        return True

    def _leap(self, point: Floats, bound: float, blur: float, clock: Clock) -> None:
        """Double the multipliers of the rows that are missed as before, for as long as that gains.

        Nothing gives way to those, so the dual is straight, and L-BFGS only creeps along it.
        """
        coupling = self.dual.coupling
        activity = coupling.matrix @ point
        misses = activity.clip(coupling.row_lower, coupling.row_upper) - activity
        earlier = np.pad(self._misses, (0, len(misses) - len(self._misses)))
        self._misses = misses
        is_stuck = abs(misses - earlier) < _SAME_MISS * abs(misses)
        step = is_stuck * np.sign(misses) * (self.dual.weights + abs(self.multipliers))
        for _ in range(_MOST_LEAPS):
            promised = float(misses @ step)
            if promised <= _ACCURACY * blur * self._scale or clock.expired():
                return
            reached = self.sample(self.multipliers + step, clock)
            if reached - bound < promised / 2:
                return
            bound = reached
            self.multipliers = self.multipliers + step
            self.is_settled = False
            step *= 2

    def polished(self, backend: Backend, clock: Clock) -> Floats | None:
        """The last point, with the columns mixed anew by an LP. A stage mixes them only roughly.

        The rows of the blurred oracle may still be missed, at about their prices. Others hold.
        """
        if self.point is None or self._oracle is None or self.dual.components == 0:
            return self.point
        own = self._oracle.variables[self._oracle.variables >= 0]
        answer = np.zeros(len(self.point))
        answer[own] = self.point[own]
        matrix = self.dual.coupling.matrix
        centre = self.dual.signed(self.multipliers)
        is_its_row = np.diff(_on_columns(matrix, own).indptr) > 0
        half = np.where(is_its_row, _NEAR, _OPEN_RADIUS) * (self.dual.weights + abs(centre))

        def solve_lp(program: Program) -> Solution:
            taken = np.pad(matrix @ answer, (0, len(program.row_lower) - len(centre)))
            lower, upper = np.array([program.row_lower, program.row_upper]) - taken
            rest = replace(program, row_lower=lower, row_upper=upper)
            # Without the blurred oracle's costs it may be near 0, and a relative gap out of reach.
            return backend.solve_lp(rest.with_constant(self._scale), _POLISHED, clock)

        found = self.master.solve(centre - half, centre + half, solve_lp)
        return self.point if found is None else found.point + answer

    def _needs_a_box(self, oracle: BlurredOracle) -> Bools:
        """The rows that the master knows only by columns, which hold just where they were found."""
        sizes = abs(self.dual.coupling.matrix)
        is_in_columns, is_blurred = np.zeros((2, sizes.shape[1] + 1))
        is_in_columns[self.master.pool.points.indices] = 1
        is_blurred[oracle.variables] = 1
        return (sizes @ is_in_columns[:-1] > 0) & (sizes @ is_blurred[:-1] == 0)

    def _sample_around(self, centre: Floats, blur: float, clock: Clock) -> None:
        """Columns from both sides of the centre keep the master from the corners of its box."""
        if self.dual.components and not self.dual.is_slow:
            rng = np.random.default_rng(len(self.master.weights))
            step = blur * (self.dual.weights + abs(centre)) * rng.uniform(-1, 1, len(centre))
            for side in (step, -step):
                self.sample(centre + side, clock)

    def _climb(
        self, oracle: BlurredOracle, blur: float, most_steps: int, clock: Clock, program: Program
    ) -> Solution:
        """In the place of the master's LP solver."""
        effects = _on_columns(self.dual.coupling.matrix, oracle.variables)
        self._curvature.expect(effects.power(2) @ oracle.give)
        bias = np.append(self.dual.bias, 0.0)[oracle.variables]

        def smooth(multipliers: Floats) -> tuple[float, Floats]:
            value, self._answer = oracle.blurred(bias - multipliers @ effects, blur)
            return value, -(effects @ self._answer)

        reach = abs(effects) @ oracle.extent
        boxes, free = as_boxes(program, reach, _BARRIER * blur**1.5 * self._scale)
        try:
            ascent = Ascent(boxes, smooth, self._curvature, with_convexity(boxes, self.multipliers))
        except TooDense:
            return Solution(Outcome.STOPPED)
        self.is_settled = ascent.climb(_ACCURACY * blur * self._scale, most_steps, clock)
        point = program.lower.copy()
        point[free] += ascent.point[: len(free)]
        value = ascent.value + float(program.cost @ program.lower)
        return Solution(Outcome.OPTIMAL, -math.inf, value, point, ascent.multipliers)


def _on_columns(matrix: sparse.csr_array, variables: Ints) -> sparse.csr_array:
    """A negative variable gives an empty column."""
    place = np.full(matrix.shape[1] + 1, -1)
    place[variables] = np.arange(len(variables))
    columns = place[matrix.indices]
    starts = np.append(0, np.cumsum(columns >= 0))[matrix.indptr]
    entries = matrix.data[columns >= 0], columns[columns >= 0], starts
    return sparse.csr_array(entries, shape=(matrix.shape[0], len(variables)))
