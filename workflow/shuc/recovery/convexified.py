"""UD3's convexified problem, solved again and again under other bounds and extra costs."""

import math
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.bundle.method import Bundle
from shuc.decomposition.by_unit import split_by_plant_and_node
from shuc.model.linear import Prices
from shuc.run.state import Run
from shuc.solvers.program import Program

_USUAL_RISE = 0.05


@dataclass(frozen=True)
class Blend:
    """A convex combination of schedules. `bound` is the Lagrangian's, extra costs included."""

    bound: float
    point: Floats
    prices: Prices
    water_price: Floats


class Convexified:
    """Columns and multipliers carry over from one solve to the next. Use it on one thread."""

    def __init__(self, run: Run, prices: Prices) -> None:
        self.split = split_by_plant_and_node(run.instance, run.model, run.backend)
        self.backend = run.backend
        self.bundle = Bundle(self.split.lagrangian(), run.backend)
        self.start_from(prices)

    @property
    def line_keys(self) -> Ints:
        return self.bundle.dual.lazy_keys

    def start_from(self, prices: Prices) -> None:
        self.bundle.multipliers = self.split.to_vector(self.bundle.dual, prices)

    def solve(
        self,
        bounds: Program,
        tolerance: float,
        iterations: int,
        clock: Clock,
        cutoff: float = math.inf,
        pull: tuple[Floats, float] | None = None,
    ) -> Blend | None:
        """`pull` is an extra cost on each variable, and a constant. None if time ran out."""
        bundle, dual = self.bundle, self.bundle.dual
        dual.bias, constant = pull or (np.zeros(len(bounds.cost)), 0.0)
        dual.coupling = replace(dual.coupling, offset=constant)
        bundle.restrict(bounds.lower, bounds.upper, tolerance if pull else _USUAL_RISE, clock)
        for _ in islice(bundle.climb(tolerance, clock, prove=False), iterations):
            if bundle.bound > cutoff:
                break
        return self.blend()

    def blend(self) -> Blend | None:
        bundle = self.bundle
        if bundle.point is None:
            return None
        water_price = bundle.dual.prices(bundle.multipliers)[self.split.model.variables["outflow"]]
        prices = self.split.to_prices(bundle.dual, bundle.multipliers)
        return Blend(bundle.bound, bundle.point, prices, water_price)
