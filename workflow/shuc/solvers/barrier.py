"""A primal-dual interior point method, for LPs with the sparsity of a scenario tree.

Their Newton matrices factorise with little fill, in time linear in the nodes, which neither of
HiGHS's methods can use. PIQP can, but it holds the GIL and cannot be stopped. This is Mehrotra's
predictor-corrector, with Gondzio's centring, on the regularised augmented system.
"""

from dataclasses import dataclass

import numpy as np
import qdldl
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.solvers.interface import Outcome, Solution
from shuc.solvers.program import Program

_MOST_STEPS = 150
_TO_BOUNDARY = 0.995
_SCALING_PASSES = 4
_CENTRING_PASSES = 2
_PRIMAL_REGULARISATION, _DUAL_REGULARISATION = 1e-10, 1e-7
_MOST_DAMPING = 1e4
_FEASIBLE, _STALLED_FEASIBLE = 1e-6, 1e-4


@dataclass(frozen=True)
class _Standard:
    """Minimise cost·x with matrix·x = rhs, x[floored] ≥ 0 and x[capped] ≤ cap, all scaled."""

    matrix: sparse.csr_array
    rhs: Floats
    cost: Floats
    floored: Ints
    capped: Ints
    cap: Floats
    row_unit: Floats
    column_unit: Floats
    cost_unit: float


def solve_interior(program: Program, gap: float, clock: Clock) -> Solution | None:
    """A point within a relative `gap` of the optimum. None if the method fails or has no time.

    An infeasible programme is one such failure. The bound is safe whatever the accuracy.
    """
    free = np.flatnonzero(program.lower < program.upper)
    rows = np.flatnonzero(np.isfinite(program.row_lower) | np.isfinite(program.row_upper))
    origin = np.where(np.isfinite(program.lower), program.lower, np.minimum(program.upper, 0))
    if (program.lower > program.upper).any() or min(len(free), len(rows)) == 0:
        return None
    form = _standardise(program.part(np.arange(len(origin)), rows), free, origin)
    with np.errstate(all="ignore"):
        found = _Path(form).follow(program.offset + float(program.cost @ origin), gap, clock)
    if found is None:
        return None
    origin[free] += (found[0] * form.column_unit)[: len(free)]
    point, duals = origin.clip(program.lower, program.upper), np.zeros(len(program.row_lower))
    duals[rows] = found[1] * form.cost_unit / form.row_unit
    objective = float(program.cost @ point + program.offset)
    return Solution(Outcome.OPTIMAL, program.dual_bound(duals), objective, point, duals)


def _standardise(program: Program, free: Ints, origin: Floats) -> _Standard:
    ranged = np.flatnonzero(program.row_lower < program.row_upper)
    has_floor = np.isfinite(program.row_lower)
    rhs = np.where(has_floor, program.row_lower, program.row_upper) - program.matrix @ origin
    entries = np.where(has_floor[ranged], -1.0, 1.0), (ranged, np.arange(len(ranged)))
    slacks = sparse.csr_array(entries, shape=(len(rhs), len(ranged)))
    matrix = sparse.hstack([program.matrix[:, free], slacks], format="csr")
    cost = np.pad(program.cost[free], (0, len(ranged)))
    cap = np.append((program.upper - origin)[free], (program.row_upper - program.row_lower)[ranged])
    floored = np.flatnonzero(np.isfinite(np.pad(program.lower[free], (0, len(ranged)))))

    # Ruiz's equilibration, then units in which the right-hand side and the cost are near 1.
    rows, columns = np.arange(len(rhs)).repeat(np.diff(matrix.indptr)), matrix.indices
    row_scale, column_scale = np.ones(len(rhs)), np.ones(len(cost))
    for _ in range(_SCALING_PASSES):
        sizes = abs(matrix.data) * row_scale[rows] * column_scale[columns]
        for scale, owner in ((row_scale, rows), (column_scale, columns)):
            largest = np.zeros(len(scale))
            np.maximum.at(largest, owner, sizes)
            scale /= np.sqrt(np.where(largest > 0, largest, 1.0))
    matrix.data = matrix.data * row_scale[rows] * column_scale[columns]
    size, price = _typical(rhs * row_scale), _typical(cost * column_scale)
    row_unit, column_unit, capped = size / row_scale, size * column_scale, np.isfinite(cap)
    return _Standard(
        matrix,
        rhs / row_unit,
        cost * column_scale / price,
        floored,
        np.flatnonzero(capped),
        (cap / column_unit)[capped],
        row_unit,
        column_unit,
        size * price,
    )


def _typical(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2))) or 1.0


class _Path:
    """The iterate: x, the duals y, each bound's `room`, and each bound's multiplier `push`."""

    def __init__(self, form: _Standard) -> None:
        self._form, (rows, self._width) = form, form.matrix.shape
        self._transposed = sparse.csr_array(form.matrix.T)
        # `sides` @ x − `limits` is the room that x leaves at each of its bounds.
        identity = sparse.eye_array(self._width, format="csr")
        self._sides = sparse.vstack([identity[form.floored], -identity[form.capped]], format="csr")
        self._gather = sparse.csr_array(self._sides.T)
        self._gather_sizes = abs(self._gather)
        self._limits = np.concatenate([np.zeros(len(form.floored)), -form.cap])
        corner = _DUAL_REGULARISATION * sparse.eye_array(rows)
        blocks = [[-identity, self._transposed], [None, corner]]
        self._newton = sparse.csc_matrix(sparse.block_array(blocks, format="csc"))
        self._corner, self._damping = self._newton.indptr[self._width + 1 :] - 1, 1.0
        self._factors = qdldl.Solver(self._newton, upper=True)

        self._x = self._solve(np.zeros(self._width), form.rhs)[0]
        self._y = self._solve(form.cost, np.zeros(rows))[1]
        self._room = _inside(self._sides @ self._x - self._limits)
        self._push = _inside(self._sides @ (form.cost - self._transposed @ self._y))

    def follow(self, offset: float, gap: float, clock: Clock) -> tuple[Floats, Floats] | None:
        form = self._form
        for _ in range(_MOST_STEPS):
            self._row_error = form.rhs - form.matrix @ self._x
            self._room_error = self._sides @ self._x - self._limits - self._room
            self._cost_error = form.cost - self._transposed @ self._y - self._gather @ self._push
            primal = float(form.cost @ self._x)
            dual = float(form.rhs @ self._y + self._limits @ self._push)
            distance = max(abs(primal - dual), float(self._room @ self._push)) * form.cost_unit
            if not np.isfinite(distance) or clock.expired():
                return None
            infeasibility = max(
                abs(self._row_error * form.row_unit).max(),
                ((self._gather_sizes @ abs(self._room_error)) * form.column_unit).max(),
            )
            allowed = gap * max(abs(primal * form.cost_unit + offset), 1.0)
            # Regularisation can hold rows with large terms short of the tightest tolerance.
            is_stalled = self._room @ self._push * form.cost_unit <= allowed / 1000
            leeway = _STALLED_FEASIBLE if is_stalled else _FEASIBLE
            if (
                distance <= allowed
                and infeasibility <= max(leeway, gap * (gap > 1e-4))
                and abs(self._cost_error).max() <= max(_FEASIBLE, gap / 100)
            ):
                return self._x, self._y
            self._step()
        return None

    def _step(self) -> None:
        room, push = self._room, self._push
        self._stiffness = push / room
        diagonal = self._gather_sizes @ self._stiffness
        while True:
            self._newton.data[: self._width] = -diagonal - _PRIMAL_REGULARISATION * self._damping
            self._newton.data[self._corner] = _DUAL_REGULARISATION * self._damping
            self._factors.update(self._newton, upper=True)
            (d_x, d_y, d_room, d_push), primal, dual = self._direction(np.zeros(len(room)))
            # The factors have no pivoting. Where rounding spoils them, regularise more.
            met = self._form.matrix @ d_x + _DUAL_REGULARISATION * self._damping * d_y
            error = abs(met - self._row_error).max()
            if error <= max(abs(self._row_error).max() / 10, 1e-9) or self._damping > _MOST_DAMPING:
                break
            self._damping *= 10
        reached = (room + primal * d_room) @ (push + dual * d_push)
        centre = reached**2 / (room @ push) / len(room)
        target = centre - d_room * d_push * (1.0 if min(primal, dual) > 0.1 else primal * dual)
        move, primal, dual = self._direction(target)
        for _ in range(_CENTRING_PASSES):
            if min(primal, dual) > 0.9:
                break
            further = min(1.2 * primal + 0.2, 1.0), min(1.2 * dual + 0.2, 1.0)
            products = (room + further[0] * move[2]) * (push + further[1] * move[3])
            target += np.maximum(products.clip(centre / 10, centre * 10) - products, -10 * centre)
            centred = self._direction(target)
            if centred[1] + centred[2] < primal + dual + 0.01:
                break
            move, primal, dual = centred
        self._x, self._room = self._x + primal * move[0], room + primal * move[2]
        self._y, self._push = self._y + dual * move[1], push + dual * move[3]

    def _direction(self, target: Floats) -> tuple[tuple[Floats, ...], float, float]:
        """Newton's step to room × push = target, and how much of it each side can take."""
        wanted = target / self._room - self._push
        pull = self._gather @ (wanted - self._stiffness * self._room_error)
        d_x, d_y = self._solve(self._cost_error - pull, self._row_error)
        d_room = self._sides @ d_x + self._room_error
        d_push = wanted - self._stiffness * d_room
        return (d_x, d_y, d_room, d_push), _length(self._room, d_room), _length(self._push, d_push)

    def _solve(self, top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
        both = self._factors.solve(np.concatenate([top, bottom]))
        return both[: self._width], both[self._width :]


def _inside(values: Floats) -> Floats:
    return np.maximum(values, 0) + 0.3 * abs(values).mean() + 1e-6


def _length(values: Floats, change: Floats) -> float:
    return _TO_BOUNDARY / max(-(change / values).min(), _TO_BOUNDARY)
