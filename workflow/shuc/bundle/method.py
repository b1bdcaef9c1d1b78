"""The disaggregated bundle method with a box stabiliser."""

import math,os,time
from collections.abc import Iterator

import numpy as np

from shuc.arrays import Bools, Floats
from shuc.bundle.lagrangian import Evaluation, Lagrangian
from shuc.bundle.master import Master, MasterSolution
from shuc.clock import Clock
from shuc.gaps import relative_gap
from shuc.solvers import Backend

E=lambda k,v: eval(os.environ.get(k,repr(v)))
_FIRST_RADIUS = E("RAD",0.3)
_STEP_LENGTHS = E("STEPS",(1.0,0.5,0.2))
_LOOSEST_GAP = E("LG",0.05)
_GAP_SHARE = E("SH",0.2)
_PROOF_WIDENING = 1e3
_QUICK_ROUNDS = 30
_STALLED_ROUNDS = 12


class Bundle:
    """The centre is the best point so far, and its bound is the method's lower bound.

    The ceiling is the cost of a convexified solution that meets every coupling row. No value of
    the dual is higher, so the two together prove the tolerance.
    """

    def __init__(self, dual: Lagrangian, backend: Backend) -> None:
        self.dual, self.master, self.radius = dual, Master(dual, backend), _FIRST_RADIUS
        self.multipliers, self.bound, self.ceiling = np.zeros(0), -math.inf, math.inf
        self.point: Floats | None = None
        self._widths, self._promise, self._columns_found = np.ones(0), math.inf, 0

    def gap(self) -> float:
        return relative_gap(self.bound, self.ceiling)

    def sample(
        self, multipliers: Floats, clock: Clock, exact: bool = True, accuracy: float = 0.0
    ) -> Evaluation:
        """Evaluate the dual and keep its columns. A better bound makes a serious step."""
        found = self.dual.evaluate(multipliers, clock, exact, accuracy)
        self._columns_found += self.master.add(found.columns)
        self.master.add_easy(found.wanted_easy)
        if found.bound > self.bound or len(self.multipliers) == 0:
            self.multipliers, self.bound = found.multipliers, found.bound
        return found

    def restrict(self, lower: Floats, upper: Floats, rise: float, clock: Clock) -> None:
        """Go on from the same centre under other bounds, which may lift the dual by about `rise`."""
        for oracle in self.dual.problem.oracles:
            oracle.restrict(lower, upper)
        self.master.keep_within(lower, upper)
        self.bound, self.ceiling, self.radius = -math.inf, math.inf, _FIRST_RADIUS
        self._widths, self._promise, self.point = np.ones(0), rise, None
        self.sample(self.multipliers, clock)

    def climb(self, tolerance: float, clock: Clock, prove: bool = True) -> Iterator[float]:
        """Yield each iteration's bound, until the tolerance is reached or progress ends."""
        idle_rounds = 0
        while self.gap() > tolerance and math.isfinite(self.bound) and idle_rounds < _STALLED_ROUNDS:
            before, columns = self.bound, self._columns_found
            solution = self._candidate(tolerance, clock)
            if solution is None or self.gap() <= tolerance:
                return
            bound, on_box = self._try(solution, tolerance, clock)
            if relative_gap(self.bound, solution.value) < tolerance:
                if not prove and not on_box.any():
                    yield bound
                    return
                self._widths[on_box] *= 4
                if prove:
                    self._prove(tolerance, clock)
            self.master.prune()
            moved = self._columns_found > columns or relative_gap(before, self.bound) > 1e-9
            idle_rounds = 0 if moved else idle_rounds + 1
            if os.environ.get("V"): print(f"t={time.process_time():.2f} or={self.dual.oracle_seconds:.2f} lb={self.bound:.0f} m={solution.value:.0f} ceil={self.ceiling:.0f} rad={self.radius:.3g} box={on_box.sum()} lazy={len(self.dual.lazy_keys)}")
            yield bound

    def _candidate(self, tolerance: float, clock: Clock) -> MasterSolution | None:
        """The master's best point in the box, once quick answers no longer change it much."""
        for _ in range(_QUICK_ROUNDS):
            # Far from the optimum a loose solve is quicker, and its central multipliers are better.
            gap = min(max(self._promise, tolerance) * _GAP_SHARE, _LOOSEST_GAP)
            solution = self._solve_master(1.0, gap, clock)
            if solution is None:
                break
            self._promise = relative_gap(self.bound, solution.value)
            if not self.dual.is_slow:
                break
            if self._promise < tolerance:
                self._prove(tolerance, clock)
                break
            quick = self.sample(solution.multipliers, clock, exact=False)
            if solution.value - quick.value <= 0.1 * (solution.value - self.bound):
                break
        return solution

    def _try(self, solution: MasterSolution, tolerance: float, clock: Clock) -> tuple[float, Bools]:
        """Evaluate the candidate, and fit the box to how well the master foresaw its value."""
        centre, before, scale = self.dual.signed(self.multipliers), self.bound, max(abs(self.bound), 1)
        step, promised = self.dual.signed(solution.multipliers) - centre, solution.value - before
        on_box = abs(step) > 0.8 * self._half_widths()
        accuracy = max(tolerance * scale / 4, min(promised / 10, scale / 100))
        # Quick oracles are cheaper than the master, so they also try a shorter step.
        lengths = _STEP_LENGTHS[:1] if self.dual.is_slow else _STEP_LENGTHS
        trials = [
            self.sample(centre + length * step, clock.share(0.5), accuracy=accuracy)
            for length in lengths
        ]
        kept = (trials[0].value - before) / max(promised, 1e-9 * scale)
        if kept > E("GOOD",0.0):
            self._widths[on_box] *= E("WID",2)
            self.radius *= E("GROW",1.5) if on_box.any() else 1.0
        elif kept < -1 and self.dual.is_slow:
            self.radius /= 1.5
        return max(trial.bound for trial in trials), on_box

    def _prove(self, tolerance: float, clock: Clock) -> None:
        """Lower the ceiling by a master whose box is so wide that its slacks can vanish."""
        solution = self._solve_master(_PROOF_WIDENING, tolerance / 50, clock)
        if solution is not None and self.dual.holds(solution.point):
            self.ceiling = min(self.ceiling, solution.cost)

    def _solve_master(self, widening: float, gap: float, clock: Clock) -> MasterSolution | None:
        centre, half = self.dual.signed(self.multipliers), widening * self._half_widths()
        solution = self.master.solve(centre - half, centre + half, gap, clock)
        if solution is not None:
            self.point = solution.point
            self.dual.add_violated(solution.point)
        return solution

    def _half_widths(self) -> Floats:
        centre = self.dual.signed(self.multipliers)
        self._widths = np.pad(self._widths, (0, len(centre) - len(self._widths)), constant_values=1)
        return self.radius * self._widths * (self.dual.weights + abs(centre))
