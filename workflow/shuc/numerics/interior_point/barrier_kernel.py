"""The interior point method's passes over the bounds, compiled."""

from typing import NamedTuple

import numpy as np

from shuc.base.arrays import Floats, Places
from shuc.base.compiling import kernel

_TO_BOUNDARY = 0.995
"""The usual share of the way: a step that reached a bound could not leave it."""


class Bounds(NamedTuple):
    """Each says sign·x[column] − limit = room + error, with room > 0 and a multiplier push > 0."""

    column: Places
    sign: Floats
    limit: Floats
    room: Floats
    push: Floats
    error: Floats


class Move(NamedTuple):
    """A direction, and the shares of it that the primal and the dual side can take."""

    x_and_y: Floats
    room: Floats
    push: Floats
    primal: float
    dual: float


@kernel
def bound_errors(
    bounds: Bounds, x: Floats, unit: Floats, cost_error: Floats
) -> tuple[Floats, float]:
    """Fill `error`, and take the pushes from `cost_error`.

    Return each column's Σ push / room, and the largest error in the columns' own units.
    """
    column, sign, limit, room, push, error = bounds
    stiffness, largest = np.zeros(len(x)), 0.0
    for b in range(len(column)):
        error[b] = sign[b] * x[column[b]] - limit[b] - room[b]
        largest = max(largest, abs(error[b]) * unit[column[b]])
        cost_error[column[b]] -= sign[b] * push[b]
        stiffness[column[b]] += push[b] / room[b]
    return stiffness, largest


@kernel
def newton_side(bounds: Bounds, target: Floats, cost_error: Floats, row_error: Floats) -> Floats:
    """The right-hand side of the step to room × push = target."""
    column, sign, _, room, push, error = bounds
    side = np.concatenate((cost_error, row_error))
    for b in range(len(column)):
        side[column[b]] -= sign[b] * ((target[b] - push[b] * error[b]) / room[b] - push[b])
    return side


@kernel
def bound_moves(bounds: Bounds, target: Floats, x_and_y: Floats) -> Move:
    """The rest of Newton's step to room × push = target, and how far it stays inside."""
    column, sign, _, room, push, error = bounds
    d_room, d_push = np.empty(len(room)), np.empty(len(room))
    for b in range(len(column)):
        d_room[b] = sign[b] * x_and_y[column[b]] + error[b]
    for b in range(len(column)):
        d_push[b] = (target[b] - push[b] * d_room[b]) / room[b] - push[b]
    return Move(x_and_y, d_room, d_push, _length(room, d_room), _length(push, d_push))


@kernel
def _length(values: Floats, change: Floats) -> float:
    fastest = _TO_BOUNDARY
    for b in range(len(values)):
        if -change[b] > fastest * values[b]:
            fastest = -change[b] / values[b]
    return _TO_BOUNDARY / fastest


@kernel
def recentre(bounds: Bounds, move: Move, centre: Floats, target: Floats) -> None:
    """Correct `target`, so that a longer move would keep each product near the centre."""
    primal, dual = min(1.2 * move.primal + 0.2, 1.0), min(1.2 * move.dual + 0.2, 1.0)
    room, push = bounds.room, bounds.push
    for b in range(len(target)):
        product = (room[b] + primal * move.room[b]) * (push[b] + dual * move.push[b])
        target[b] += max(
            min(max(product, centre[b] / 10), centre[b] * 10) - product, -10 * centre[b]
        )
