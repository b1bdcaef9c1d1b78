"""Makes a blurred solution nearly whole, by ever larger costs against its fractions.

Prices follow at each step, so that other items make up for those that have gone one way. The
largest lean first, and the small ones fill in after them.
"""

import numpy as np

from shuc.base.clock import Clock
from shuc.bounds.switches import Switches
from shuc.numerics.bundle.sharpening import Sharpening
from shuc.structure.blocks import commitment_sizes, pick, put
from shuc.structure.problem import Problem

_BLUR, _STEPS = 0.005, 25
"""Of each stage. With less blur, prices would be slower to follow."""
_FIRST_PUSH, _GROWTH = 0.003, 1.4
"""In usual prices. A quicker growth would tip many items at once."""
_ROUNDS_BOTH_WAYS, _MOST_ROUNDS = 20, 28
"""A fraction that withstands twice the usual price is needed, and from then on leans only up."""
_PIVOTS = 0.25, 0.5
"""Shares above one drawn from here lean on. Too little costs far more than too much."""
_FRACTION = 0.02
"""Less is only the blur."""


def leant(
    problem: Problem, start: Sharpening, rng: np.random.Generator, clock: Clock
) -> Sharpening:
    """A copy of `start`, whose bound means nothing."""
    climb = start.fork()
    switches = Switches(problem.model)
    columns = switches.item_columns
    sizes = commitment_sizes(switches.sizes)
    hourly = problem.usual_price * (problem.tree.probability * problem.tree.duration)[:, None]
    pivot = rng.uniform(*_PIVOTS)
    costs = np.zeros(columns.shape)
    pushes = None
    for round_ in range(_MOST_ROUNDS):
        if climb.point is None or clock.expired():
            break
        part = pick(climb.point, columns) % 1
        is_fraction = (part > _FRACTION) & (part < 1 - _FRACTION)
        is_at_rest = pushes is None or (climb.is_settled and not climb.has_new_rows)
        if is_at_rest and not is_fraction.any():
            break
        if pushes is None:
            largest = sizes[is_fraction.any(axis=0)].max()
            # Unlike pushes part twins, which would else keep equal shares.
            pushes = hourly * sizes**2 / largest * rng.lognormal(0, 0.2, len(sizes))
        push = _FIRST_PUSH * _GROWTH ** min(round_, _ROUNDS_BOTH_WAYS)
        away = pivot - part if round_ < _ROUNDS_BOTH_WAYS else -0.5
        costs += 2 * push * pushes * is_fraction * away
        put(climb.dual.bias, columns, costs)
        climb.stage(_BLUR, _STEPS, clock)
    return climb
