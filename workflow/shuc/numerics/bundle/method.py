"""The disaggregated bundle method with a box stabiliser."""

import math
from collections.abc import Iterator

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap, scale_of
from shuc.numerics.backend import Backend
from shuc.numerics.bundle.lagrangian import Evaluation, Lagrangian
from shuc.numerics.bundle.master import Master, MasterSolution

_FIRST_RADIUS = 0.3
"""Of the box, as a share of each multiplier's size: about how wrong a start may be."""
_NEAR_RADIUS = 0.1
"""The same, around the solution of a like problem."""
_NEAR_PROMISE = 0.01
"""What a start from a like problem is expected to lack. It sets the first master's gap."""
_STEP_LENGTHS = (1.0, 0.5, 0.2)
"""A quick oracle costs less than a master, and a full step often overshoots."""
_SCATTER_SIZES = (0.2, 0.1, 0.05)
"""Shares of the box. Columns from all sides keep the first masters from its corners."""
_LOOSEST_GAP = 0.05
"""A looser master would say nothing of what is left to gain."""
_GAP_SHARE = 0.2
"""A master's error is this share of what the last one promised, so it cannot hide a gain."""
_PROOF_WIDENING = 1e3
"""Of the box, for a ceiling: its slacks are then dear enough to vanish."""
_PROOF_SHARE = 0.02
"""Of the tolerance: that master's gap, so that its errors are well within it."""
_LEAST_MISS = 1e-6
"""Its weights may miss a convex combination by a solver's tolerance, however small the gap."""
_AT_THE_EDGE = 0.8
"""A central solution never quite touches the box, so this share of it counts as touching."""
_WIDER_WHEN_STUCK, _WIDER_ON_A_GAIN, _LONGER_ON_A_GAIN = 4, 2, 1.5
"""The box grows fastest where it alone holds the master's promise down."""
_SENSIBLE_PROMISE = 3e-3
"""A slow oracle's few columns foresee the dual only so far. A wider step is mostly wasted."""
_WIDEST, _WIDEST_SPREAD = 1e4, 1e3
"""Limits on the box, and on its rows' ratio, that keep the master well scaled."""
_QUICK_ROUNDS = 60
"""Of quick answers before an exact one. Only that gives a bound, so it cannot wait for ever."""
_STALLED_ROUNDS = 12
"""So many with no gain and no new column: only the box still changes, so the method ends."""
_NEAR_ROUNDS = 2
"""Among thousands of rows, a few always touch the box. If it grows so often and the master still
promises little, they hold nothing back."""
_CYCLING_ROUNDS = 10
"""So many null steps in a row suggest that dropped columns are being found again."""


class Bundle:
    """The centre is the best point so far, and its bound is the method's lower bound.

    The ceiling is the cost of a convexified solution that meets every coupling row. No value of
    the dual is higher, so the two together prove the tolerance.

    With slow oracles it takes short steps, unless it `keeps_wide`. Only a wide box makes the
    master's promise a fair guess of what is left to gain.
    """

    def __init__(self, dual: Lagrangian, backend: Backend, keeps_wide: bool = False) -> None:
        self.dual = dual
        self.master = Master(dual)
        self._backend = backend
        self.radius = _FIRST_RADIUS
        self.multipliers = np.zeros(0)
        self.bound = -math.inf
        self.ceiling = math.inf
        self._is_cautious = dual.is_slow and not keeps_wide
        self.point: Floats | None = None
        self.promised = math.inf
        self._widths = np.ones(0)
        self._promise = math.inf
        self._columns_found = 0
        self._trusted_promise = _SENSIBLE_PROMISE

    def expect_little(self) -> None:
        """The centre comes from a problem much like this one, so no master should be loose."""
        self._promise = _NEAR_PROMISE

    def expect_to_be_near(self) -> None:
        """The centre is another method's solution of this same problem."""
        self.radius = min(self.radius, _NEAR_RADIUS)
        self._widths[:] = 1.0
        self._promise = min(self._promise, _NEAR_PROMISE)

    def gap(self) -> float:
        return relative_gap(self.bound, self.ceiling)

    def can_climb(self) -> bool:
        """An oracle that was cut short may have given no bound."""
        return math.isfinite(self.bound) and self.master.covers_all()

    def sample(
        self, multipliers: Floats, clock: Clock, exact: bool = True, accuracy: float = 0.0
    ) -> Evaluation:
        """Evaluate the dual and keep its columns. A better bound makes a serious step."""
        found = self.dual.evaluate(multipliers, clock, exact, accuracy)
        self._columns_found += self.master.add(found.columns)
        self.master.add_easy(found.wanted_easy)
        if found.bound > self.bound or len(self.multipliers) == 0:
            self.multipliers = found.multipliers
            self.bound = found.bound
        return found

    def move_to(self, multipliers: Floats, clock: Clock) -> None:
        """Another method has found these. If they are better, the box closes in on them."""
        before = self.bound
        if self.sample(multipliers, clock).bound > before:
            self.expect_to_be_near()
            self.sample_around(clock)

    def sample_around(self, clock: Clock) -> None:
        """Sample on all sides of the centre, where that is quicker than the masters it saves."""
        if self.dual.is_slow:
            return
        centre = self.dual.signed(self.multipliers)
        rng = np.random.default_rng(0)
        for size in _SCATTER_SIZES:
            step = size * self._half_widths() * rng.uniform(-1, 1, len(centre))
            if clock.expired():
                return
            for side in (step, -step):
                self.sample(centre + side, clock)

    def climb(self, tolerance: float, clock: Clock, prove: bool = True) -> Iterator[float]:
        """Yield each iteration's bound, until the tolerance is reached or progress ends.

        Unless it is to `prove` the tolerance, it stops once the master promises no more than that.
        """
        idle_rounds = 0
        near_rounds = 0
        null_steps = 0
        least_seconds = clock.remaining() / 4
        while (
            self.gap() > tolerance and math.isfinite(self.bound) and idle_rounds < _STALLED_ROUNDS
        ):
            before = self.bound
            columns = self._columns_found
            solution = self._candidate(tolerance, clock, prove)
            if solution is None or self.gap() <= tolerance:
                return
            on_box = self._on_box(solution)
            own_clock = clock.within(max(clock.remaining() / 2, least_seconds))
            bound = self._try(solution, on_box, tolerance, own_clock)
            is_near = relative_gap(self.bound, solution.value) < tolerance
            if is_near:
                self._widths[on_box] *= _WIDER_WHEN_STUCK
                if prove:
                    self._prove(tolerance, clock)
            self.master.prune()
            null_steps = 0 if relative_gap(before, self.bound) > 1e-9 else null_steps + 1
            if null_steps and null_steps % _CYCLING_ROUNDS == 0:
                self.master.make_room()
            idle_rounds = 0 if self._columns_found > columns or not null_steps else idle_rounds + 1
            yield bound
            near_rounds = near_rounds + 1 if is_near else 0
            if is_near and not prove and (len(on_box) == 0 or near_rounds == _NEAR_ROUNDS):
                return

    def _candidate(self, tolerance: float, clock: Clock, prove: bool) -> MasterSolution | None:
        """The master's best point in the box, once slow oracles' quick answers stop helping."""
        for _ in range(_QUICK_ROUNDS):
            # Far from the optimum a loose solve is quicker, and its central multipliers are better.
            gap = min(max(self._promise, tolerance) * _GAP_SHARE, _LOOSEST_GAP)
            if self._is_cautious:
                gap /= 10
            solution = self._solve_master(self._half_widths(), gap, clock)
            if solution is None:
                break
            self._promise = relative_gap(self.bound, solution.value)
            if not self._is_cautious:
                break
            # Slow oracles allow too few null steps to find the box's size by trial.
            sensible = min(max(self._trusted_promise, 3 * tolerance), self.gap())
            if self._promise > 2 * sensible:
                self._shrink(min(self._promise / sensible, 10))
                continue
            quick = self.sample(solution.multipliers, clock, exact=False)
            if relative_gap(quick.value, solution.value) > max(self._promise, tolerance) / 10:
                continue
            if self._promise >= tolerance:
                break
            on_box = self._on_box(solution)
            if prove:
                self._prove(tolerance, clock)
            if self.gap() <= tolerance or len(on_box) == 0:
                break
            self._widths[on_box] *= _WIDER_WHEN_STUCK
        return solution

    def _on_box(self, solution: MasterSolution) -> Ints:
        step = self.dual.signed(solution.multipliers) - self.dual.signed(self.multipliers)
        return np.flatnonzero(abs(step) > _AT_THE_EDGE * self._half_widths())

    def _try(self, solution: MasterSolution, on_box: Ints, tolerance: float, clock: Clock) -> float:
        """Evaluate the candidate, and fit the box to how well the master foresaw its value."""
        centre = self.dual.signed(self.multipliers)
        before = self.bound
        step = self.dual.signed(solution.multipliers) - centre
        promised = solution.value - before
        scale = scale_of(before)
        accuracy = max(tolerance * scale / 4, min(promised / 10, scale / 100))
        # Quick oracles are cheaper than the master, so they also try shorter steps.
        lengths = _STEP_LENGTHS[:1] if self.dual.is_slow else _STEP_LENGTHS
        trials = [
            self.sample(centre + length * step, clock, accuracy=accuracy) for length in lengths
        ]
        gained = trials[0].value - before
        if gained > 0 and len(on_box):
            self._widths[on_box] *= _WIDER_ON_A_GAIN
            self.radius *= _LONGER_ON_A_GAIN
        elif gained < -promised and self._is_cautious:
            # With quick oracles a poor step means too few columns, not too wide a box.
            self._shrink(np.clip(-gained / max(promised, 1e-9), 1.5, 4))
        self._trusted_promise = max(_SENSIBLE_PROMISE, 2 * gained / scale)
        return max(trial.bound for trial in trials)

    def _shrink(self, factor: float) -> None:
        """Rows that never bind must not be squeezed shut by those that keep growing."""
        self.radius /= factor
        self._widths = self._widths.clip(min=self._widths.max(initial=0) / _WIDEST_SPREAD)

    def _prove(self, tolerance: float, clock: Clock) -> None:
        """Lower the ceiling by a master whose box is so wide that its slacks can vanish."""
        half = _PROOF_WIDENING * np.maximum(self._half_widths(), _FIRST_RADIUS * self._sizes())
        gap = _PROOF_SHARE * tolerance
        solution = self._solve_master(half, gap, clock)
        if solution and solution.miss <= max(gap, _LEAST_MISS) and self.dual.holds(solution.point):
            self.ceiling = min(self.ceiling, solution.cost)

    def _solve_master(self, half: Floats, gap: float, clock: Clock) -> MasterSolution | None:
        centre = self.dual.signed(self.multipliers)
        solve_lp = self._backend.solve_lp
        solution = self.master.solve(
            centre - half, centre + half, lambda lp: solve_lp(lp, gap, clock)
        )
        if solution is not None:
            self.point = solution.point
            self.promised = solution.value
            self.dual.add_violated(solution.point)
        return solution

    def _half_widths(self) -> Floats:
        sizes = self._sizes()
        # A lazy row starts as narrow as the narrowest.
        least = self._widths.min() if len(self._widths) else 1.0
        self._widths = np.append(self._widths, np.full(len(sizes) - len(self._widths), least))
        self.radius = min(self.radius, _WIDEST)
        self._widths = self._widths.clip(max=_WIDEST)
        return self.radius * self._widths * sizes

    def _sizes(self) -> Floats:
        return self.dual.weights + abs(self.dual.signed(self.multipliers))
