"""Maximises the dual of an LP whose rows have one more term, which is smooth and known by value.

The LP's bounds get a barrier, which leaves a smooth function of the multipliers alone. Its
curvature is exact in the LP's part, and learnt by L-BFGS in the other. Points are tracked apart
from the multipliers, as by Chan, Golub and Mulet (1999), which lets steps be long near a bound.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.numerics.interior_point.ldl import Factors

Smooth = Callable[[Floats], tuple[float, Floats]]
"""A concave function of the first rows' multipliers: its value, and its gradient."""

_PAIRS = 8
"""Twice as many saved no steps."""
_WATCHED = 6
"""Steps gain unevenly, so that fewer would end a climb by chance."""
_FADING = 0.9
"""Each row's own curvature is a mean over about ten steps."""
_MOST_SPREAD = 100.0
"""It is kept within this factor of its guess."""
_REGULARISATION = 1e-10
"""A share of each row's diagonal. It lets the factors do without pivoting."""
_ENOUGH_GAIN = 1e-4
"""Armijo's share of the slope."""
_SHORTEST_STEP = 1e-9
"""The length at which a direction is given up."""
_TO_BOUNDARY = 0.99
"""Of its room, the most that a variable gives up in a step."""
_SOFTER_START = 10.0
"""The point starts under so much more barrier, as the last climb's is unknown."""
_ROUNDING = 1e-12
"""A share of the value. A step that bends it less teaches nothing."""
_TINY = 1e-200
"""Keeps a divisor from being zero."""


@dataclass(frozen=True)
class Boxes:
    """Minimise cost·x, with matrix·x = rhs and 0 ≤ x ≤ width, under barriers of these `weights`."""

    cost: Floats
    width: Floats
    weights: Floats
    matrix: sparse.csr_array
    rhs: Floats


class Curvature:
    """The diagonal of the smooth term's Hessian, as far as the steps so far show it."""

    def __init__(self) -> None:
        self._guess = self.diagonal = np.zeros(0)
        self._squares = np.zeros((2, 0))

    def expect(self, guess: Floats) -> None:
        """Rows may have joined at the end. Those that the term does not touch have a guess of 0."""
        known = self._guess > 0
        ratio = np.median(self.diagonal[known] / self._guess[known]) if known.any() else 1.0
        self.diagonal = np.append(self.diagonal, ratio * guess[len(self._guess) :])
        self._squares = np.pad(self._squares, ((0, 0), (0, len(guess) - len(self._guess))))
        self._guess = guess

    def learn(self, step: Floats, fall: Floats) -> None:
        """The gradient has fallen by so much along this step."""
        bend = step @ fall
        self._squares = _FADING * self._squares + np.square([fall, step]) / bend
        touched = self._guess > 0
        falls, steps = self._squares[:, touched]
        ratios = np.sqrt(falls / (steps + _TINY)) / self._guess[touched]
        if not ratios.any():
            return
        ratios /= np.median(ratios[ratios > 0])
        shape = self._guess[touched] * ratios.clip(1 / _MOST_SPREAD, _MOST_SPREAD)
        self.diagonal[touched] = shape * (fall[touched] ** 2 / shape).sum() / bend


class _Rooms(NamedTuple):
    """How far each variable lies from its two bounds."""

    below: Floats
    above: Floats


class _Pair(NamedTuple):
    step: Floats
    on_columns: Floats
    fall: Floats


class Ascent:
    """One climb, from these `multipliers`. `smooth` was last called at the present ones."""

    def __init__(
        self, boxes: Boxes, smooth: Smooth, curvature: Curvature, multipliers: Floats
    ) -> None:
        self._boxes = boxes
        self._smooth = smooth
        self._curvature = curvature
        self._transposed = sparse.csr_array(boxes.matrix.T)
        self._squared = boxes.matrix.power(2)
        self._factors = Factors(boxes.matrix, self._transposed)
        self._pairs = deque[_Pair](maxlen=_PAIRS)
        self.multipliers = multipliers
        self._reduced = boxes.cost - self._transposed @ multipliers
        self._value, self._gradient = self._smooth_part(multipliers)
        self._boxed, self._centre = self._boxed_part(self._reduced)
        self._rooms = _centred(self._reduced, boxes.width, _SOFTER_START * boxes.weights)

    @property
    def point(self) -> Floats:
        return self._rooms.below

    @property
    def value(self) -> float:
        return self._value + self._boxed

    def climb(self, accuracy: float, most_steps: int, clock: Clock) -> bool:
        """True once the last few steps have together gained less than `accuracy`."""
        values = [self.value]
        for _ in range(most_steps):
            slope = self._step()
            values.append(self.value)
            is_flat = len(values) > _WATCHED and values[-1] - values[-1 - _WATCHED] < accuracy
            if slope < accuracy / _WATCHED and (is_flat or slope == 0):
                return True
            if clock.expired():
                break
        return False

    def _step(self) -> float:
        """Return the slope along the whole direction."""
        boxes = self._boxes
        centre = self._centre
        rooms = self._rooms
        gradient = self._gradient - boxes.matrix @ centre.below
        stiffness = 1 / (centre.below * rooms.below) + 1 / (centre.above * rooms.above)
        give = 1 / (boxes.weights * stiffness)
        direction = self._direction(gradient, give)
        on_columns = self._transposed @ direction
        slope = float(gradient @ direction)
        # Of the two rooms, the smaller is known to more digits.
        lag = np.where(self._reduced > 0, centre.below - rooms.below, rooms.above - centre.above)
        move = (lag + give * on_columns).clip(
            -_TO_BOUNDARY * rooms.below, _TO_BOUNDARY * rooms.above
        )
        if not (slope > 0 and np.isfinite(move).all()):
            self._pairs.clear()
            return 0.0
        self._rooms = _Rooms(rooms.below + move, rooms.above - move)
        self._advance(direction, on_columns, slope, max(slope - give @ on_columns**2, 0.0))
        return slope

    def _direction(self, gradient: Floats, give: Floats) -> Floats:
        """The two loops of L-BFGS, about the factors of all the curvature that is known."""
        matrix = self._boxes.matrix
        on_rows = _REGULARISATION * (self._squared @ give) + _TINY
        on_rows[: len(self._curvature.diagonal)] += self._curvature.diagonal
        self._factors.update(-1 / give, on_rows)
        side = gradient.copy()
        passed = []
        for pair in reversed(self._pairs):
            fall = pair.fall + matrix @ (give * pair.on_columns)
            bend = pair.step @ fall
            along = pair.step @ side / bend
            side -= along * fall
            passed.append((pair.step, fall / bend, along))
        direction = self._factors.solve(np.append(0 * give, side))[len(give) :]
        for step, fall, along in reversed(passed):
            direction += step * (along - fall @ direction)
        return direction

    def _advance(self, direction: Floats, on_columns: Floats, slope: float, bend: float) -> None:
        """The smooth term is dear, so a length must first gain with its parabola in its place."""
        rise = float(self._gradient @ direction)
        length = 1.0
        while length > _SHORTEST_STEP:
            reduced = self._reduced - length * on_columns
            boxed, centre = self._boxed_part(reduced)
            enough = self._boxed + _ENOUGH_GAIN * length * slope
            if boxed + length * (rise - length * bend / 2) <= enough:
                length /= 2
                continue
            step = length * direction
            value, gradient = self._smooth_part(self.multipliers + step)
            if boxed + value - self._value > enough:
                self._remember(_Pair(step, length * on_columns, self._gradient - gradient))
                self.multipliers = self.multipliers + step
                self._reduced = reduced
                self._boxed = boxed
                self._centre = centre
                self._value = value
                self._gradient = gradient
                return
            lack = length * slope - (boxed + value - self.value)
            length *= min(max(length * slope / (2 * lack), 0.1), 0.5)
            bend = 0.0
        self._pairs.clear()
        self._smooth_part(self.multipliers)

    def _remember(self, pair: _Pair) -> None:
        if pair.step @ pair.fall > _ROUNDING * abs(self._value):
            self._pairs.append(pair)
            rows = len(self._curvature.diagonal)
            self._curvature.learn(pair.step[:rows], pair.fall[:rows])

    def _smooth_part(self, multipliers: Floats) -> tuple[float, Floats]:
        rhs = self._boxes.rhs
        value, gradient = self._smooth(multipliers[: len(self._curvature.diagonal)])
        padded = np.pad(gradient, (0, len(rhs) - len(gradient)))
        return value + float(rhs @ multipliers), rhs + padded

    def _boxed_part(self, reduced: Floats) -> tuple[float, _Rooms]:
        boxes = self._boxes
        centre = _centred(reduced, boxes.width, boxes.weights)
        barrier = np.log(4 * (centre.below / boxes.width) * (centre.above / boxes.width))
        return float(reduced @ centre.below - boxes.weights @ barrier), centre


def _centred(reduced: Floats, width: Floats, weights: Floats) -> _Rooms:
    """Where each variable's cost and its two barriers are least."""
    pull = abs(reduced) * width / (2 * weights)
    near = width / (1 + pull + np.sqrt(1 + pull * pull))
    far = width - near
    return _Rooms(np.where(reduced > 0, near, far), np.where(reduced > 0, far, near))
