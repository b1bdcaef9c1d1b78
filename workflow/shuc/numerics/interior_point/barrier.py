"""A primal-dual interior point method, for LPs with the sparsity of a scenario tree.

Their Newton matrices factorise with little fill, in time linear in the nodes, which neither of
HiGHS's methods can use. PIQP can, but it holds the GIL and cannot be stopped. This is Mehrotra's
predictor-corrector, with Gondzio's centring, on the regularised augmented system.
"""

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.numerics.interior_point.barrier_kernel import (
    Bounds,
    Move,
    bound_errors,
    bound_moves,
    newton_side,
    recentre,
)
from shuc.numerics.interior_point.ldl import Factors, TooDense
from shuc.numerics.interior_point.standard_form import StandardForm, standardise
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Outcome, Solution

_MOST_STEPS, _MOST_STALLED_STEPS = 400, 30
"""Guards against a path that never ends. HiGHS then takes over."""
_LEAST_WEIGHT, _MILD_WEIGHT = 1e-3, 0.05
"""Shares of the largest weight. Lighter bounds are raised, and mild spreads are ignored."""
_PRIMAL_REGULARISATION, _DUAL_REGULARISATION = 1e-10, 1e-7
"""They let the factors do without pivoting, and stay under the tolerance on rows."""
_MOST_DAMPING, _MOST_TILT = 1e4, 1e4
"""How far they may grow before they spoil that."""
_CALM_STEPS = 3
"""The accurate steps in a row after which the damping shrinks."""
_FEASIBLE, _STALLED_FEASIBLE = 1e-6, 1e-4
"""The usual tolerance of LP solvers, and what a stalled master may still be used at."""
_EXACT_GAP = 1e-6
"""From this gap down, the point itself must be feasible."""


@np.errstate(all="ignore")
def solve_interior(program: Program, gap: float, clock: Clock) -> Solution | None:
    """A point within a relative `gap` of the optimum. None if the method fails or has no time.

    An infeasible programme is one such failure. The bound is safe whatever the accuracy.
    """
    free = np.flatnonzero(program.lower < program.upper)
    rows = np.flatnonzero(np.isfinite(program.row_lower) | np.isfinite(program.row_upper))
    origin = np.where(np.isfinite(program.lower), program.lower, np.minimum(program.upper, 0))
    if (program.lower > program.upper).any() or min(len(free), len(rows)) == 0:
        return None
    form = standardise(program.part(np.arange(len(origin)), rows), free, origin)
    if clock.expired():
        return None
    try:
        found = _Path(form).follow(float(program.cost @ origin), gap, clock)
    except TooDense:
        return None
    if found is None:
        return None
    origin[free] += (found[0] * form.column_unit)[: len(free)]
    point = origin.clip(program.lower, program.upper)
    duals = np.zeros(len(program.row_lower))
    duals[rows] = found[1] * form.cost_unit / form.row_unit
    objective = float(program.cost @ point)
    bound = program.dual_bound(duals)
    if not (np.isfinite(objective) and np.isfinite(duals).all() and bound < np.inf):
        return None  # Something overflowed.
    return Solution(Outcome.OPTIMAL, bound, objective, point, duals)


class _Path:
    """The iterate: x, the duals y, and each bound's room and multiplier."""

    def __init__(self, form: StandardForm) -> None:
        self._form = form
        rows, self._width = form.matrix.shape
        self._transposed = sparse.csr_array(form.matrix.T)
        self._damping = 1.0
        self._calm_steps = 0
        self._tilt = 1.0
        self._factors = Factors(form.matrix, self._transposed)
        self._factorise(np.ones(self._width))
        self._x = self._factors.solve(np.append(np.zeros(self._width), form.rhs))[: self._width]
        self._y = self._factors.solve(np.append(form.cost, np.zeros(rows)))[self._width :]

        column = np.append(form.floored, form.capped).astype(np.uint32)
        sign = np.repeat([1.0, -1.0], [len(form.floored), len(form.capped)])
        limit = np.append(np.zeros(len(form.floored)), -form.cap)
        # On a path that weighs all bounds alike, a hundred scenarios take twice the steps.
        # Ten or so take fewer.
        self._weights = form.weights[column].clip(min=_LEAST_WEIGHT * form.weights.max())
        if self._weights.min(initial=np.inf) > _MILD_WEIGHT * form.weights.max():
            self._weights[:] = 1.0
        self._weights /= self._weights.mean()
        room = _inside(sign * self._x[column] - limit, 1.0)
        push = _inside(sign * (form.cost - self._transposed @ self._y)[column], self._weights)
        self._bounds = Bounds(column, sign, limit, room, push, np.empty(len(room)))

    def follow(self, offset: float, gap: float, clock: Clock) -> tuple[Floats, Floats] | None:
        form = self._form
        bounds = self._bounds
        stalled_steps = 0
        for _ in range(_MOST_STEPS):
            self._row_error = form.rhs - form.matrix @ self._x
            self._cost_error = form.cost - self._transposed @ self._y
            stiffness, outside = bound_errors(bounds, self._x, form.column_unit, self._cost_error)
            primal = float(form.cost @ self._x)
            dual = float(form.rhs @ self._y + bounds.limit @ bounds.push)
            slackness = float(bounds.room @ bounds.push)
            distance = max(abs(primal - dual), slackness) * form.cost_unit
            if not np.isfinite(distance) or clock.expired():
                return None
            allowed = gap * scale_of(primal * form.cost_unit + offset)
            # Regularisation can hold rows with large terms short of the tightest tolerance.
            is_stalled = slackness * form.cost_unit <= allowed / 1000
            leeway = _leeway(gap, is_stalled)
            rows_hold = max(abs(self._row_error * form.row_unit).max(), outside) <= leeway
            if (
                distance <= allowed
                and rows_hold
                and abs(self._cost_error).max() <= max(_FEASIBLE, gap / 100)
                and (gap > _EXACT_GAP or self._miss_within_bounds() <= leeway)
            ):
                return self._x, self._y
            if is_stalled:
                stalled_steps += 1
            if slackness == 0 or stalled_steps > _MOST_STALLED_STEPS:
                return None  # Rows that only just conflict stay unmet.
            drift = abs(float(self._x @ self._cost_error)) * form.cost_unit
            costs_lag = rows_hold and drift > max(allowed, slackness * form.cost_unit)
            self._ease(is_stalled, costs_lag)
            self._step(stiffness, slackness)
        return None

    def _ease(self, is_stalled: bool, costs_lag: bool) -> None:
        """Damping falls while steps are accurate. In a stall it tilts from rows to columns.

        It tilts back where the costs lag, as when a few huge ones have set the scale for all.
        The factors need only the product of the two regularisations to stay as large.
        """
        if self._calm_steps >= _CALM_STEPS:
            self._damping = max(self._damping / 10, 1.0)
            self._calm_steps = 0
        if costs_lag:
            self._tilt = max(self._tilt / 10, 1 / _MOST_TILT)
        elif is_stalled:
            self._tilt = min(self._tilt * 10, _MOST_TILT)

    def _miss_within_bounds(self) -> float:
        """A large coefficient magnifies the step from just outside a bound onto it."""
        form = self._form
        x = self._x.copy()
        x[form.floored] = x[form.floored].clip(min=0)
        x[form.capped] = x[form.capped].clip(max=form.cap)
        return float(abs((form.rhs - form.matrix @ x) * form.row_unit).max())

    def _step(self, stiffness: Floats, slackness: float) -> None:
        room, push = self._bounds.room, self._bounds.push
        move = self._predict(stiffness)
        reached = float((room + move.primal * move.room) @ (push + move.dual * move.push))
        centre = reached * reached / slackness / len(room) * self._weights
        trust = 1.0 if min(move.primal, move.dual) > 0.1 else move.primal * move.dual
        target = centre - trust * move.room * move.push
        move = self._direction(target)
        if min(move.primal, move.dual) <= 0.9:
            recentre(self._bounds, move, centre, target)
            centred = self._direction(target)
            if centred.primal + centred.dual >= move.primal + move.dual + 0.01:
                move = centred
        self._x += move.primal * move.x_and_y[: self._width]
        self._y += move.dual * move.x_and_y[self._width :]
        room += move.primal * move.room
        push += move.dual * move.push

    def _predict(self, stiffness: Floats) -> Move:
        """The factors have no pivoting. Where rounding spoils them, regularise more."""
        while True:
            self._factorise(stiffness)
            move = self._direction(np.zeros(len(self._bounds.room)))
            d_x, d_y = move.x_and_y[: self._width], move.x_and_y[self._width :]
            met = self._form.matrix @ d_x + self._on_rows() * d_y
            error = abs(met - self._row_error).max()
            if error <= max(abs(self._row_error).max() / 10, 1e-9) or self._damping > _MOST_DAMPING:
                self._calm_steps += 1
                return move
            self._damping *= 10
            self._calm_steps = 0

    def _factorise(self, stiffness: Floats) -> None:
        on_columns = -stiffness - _PRIMAL_REGULARISATION * self._damping * self._tilt
        self._factors.update(on_columns, self._on_rows())

    def _on_rows(self) -> float:
        return _DUAL_REGULARISATION * self._damping / self._tilt

    def _direction(self, target: Floats) -> Move:
        """Newton's step to room × push = target."""
        side = newton_side(self._bounds, target, self._cost_error, self._row_error)
        return bound_moves(self._bounds, target, self._factors.solve(side))


def _leeway(gap: float, is_stalled: bool) -> float:
    """By how much a row or a bound may be missed."""
    if gap > _STALLED_FEASIBLE:
        return gap
    return _STALLED_FEASIBLE if is_stalled and gap > _EXACT_GAP else _FEASIBLE


def _inside(values: Floats, weights: Floats | float) -> Floats:
    return np.maximum(values, 0) + (0.3 * abs(values).mean() + 1e-6) * weights
