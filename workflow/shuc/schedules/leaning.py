"""Makes a blurred solution nearly whole, by ever larger costs against its fractions.

Prices follow at each step, so that other items make up for those that have gone one way. The
largest lean first, and the small ones fill in after them.
"""

import math
from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.bounds.switches import Switches
from shuc.numerics.bundle.sharpening import Sharpening
from shuc.structure.blocks import commitment_sizes, pick, put
from shuc.structure.problem import Problem

_BLUR = 0.005
"""Of each stage. With less blur, prices would be slower to follow."""
_STRONGEST_PUSH = 2.5
"""A fraction that withstands so many usual prices is needed, and from then on leans only up."""
_TOWARD_ON, _TOWARD_OFF = 0.1, 0.03
"""In usual prices. A change of plan more often needs one more item than one less."""
_PIVOTS = 0.25, 0.5
"""Shares above one drawn from here lean on. Too little costs far more than too much."""
_FRACTION = 0.02
"""Less is only the blur."""


@dataclass(frozen=True)
class _Pace:
    """The first push is in usual prices, and each stage has so many `steps`."""

    first_push: float
    growth: float
    steps: int
    rounds_upward: int


_AFRESH = _Pace(0.003, 1.4, 25, 8)
"""A quicker growth would tip many items at once."""
_FROM_A_PLAN = _Pace(0.02, 2.0, 15, 1)
"""Few items are left in doubt."""


def leant(
    problem: Problem,
    start: Sharpening,
    rng: np.random.Generator,
    clock: Clock,
    plan: Floats | None = None,
) -> Sharpening:
    """A copy of `start`, whose bound means nothing. It first leans toward any `plan`, a point."""
    climb = start.fork()
    switches = Switches(problem.model)
    columns = switches.item_columns
    sizes = commitment_sizes(switches.sizes)
    hourly = problem.usual_price * (problem.tree.probability * problem.tree.duration)[:, None]
    pivot = rng.uniform(*_PIVOTS)
    costs = np.zeros(columns.shape)
    pace = _AFRESH if plan is None else _FROM_A_PLAN
    if plan is not None:
        costs += hourly * sizes * np.where(pick(plan, columns) > 0, -_TOWARD_ON, _TOWARD_OFF)
        put(climb.dual.bias, columns, costs)
        climb.stage(_BLUR, _AFRESH.steps, clock)
    pushes = None
    both_ways = round(math.log(_STRONGEST_PUSH / pace.first_push, pace.growth))
    for round_ in range(both_ways + pace.rounds_upward):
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
        push = pace.first_push * pace.growth ** min(round_, both_ways)
        away = pivot - part if round_ < both_ways else -0.5
        costs += 2 * push * pushes * is_fraction * away
        put(climb.dual.bias, columns, costs)
        climb.stage(_BLUR, pace.steps, clock)
    return climb
