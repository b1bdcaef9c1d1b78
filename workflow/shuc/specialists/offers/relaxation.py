"""UD3's problem with the units' offers in the place of their programmes.

Shared commitment is then held, and has no multipliers. A ramp gets one once a solution breaks it.
"""

from dataclasses import dataclass, replace

import numpy as np

from shuc.assets.thermal.family import UNITS
from shuc.assets.thermal.station_rows import SWITCHES
from shuc.base.arrays import Bools, Ints
from shuc.bounds.convexified import Convexified
from shuc.model.problem import Formulation
from shuc.numerics.bundle.problem import Oracle
from shuc.numerics.bundle.sharpening import Sharpening
from shuc.numerics.program import Program
from shuc.specialists.offers.oracle import ANSWERED, Offers
from shuc.specialists.start import merit_order_prices
from shuc.structure.blocks import Prices, commitment_sizes, present
from shuc.structure.decomposition import decompose
from shuc.structure.families import Family, Indices
from shuc.structure.lazy_rows import ListedLimits

_LOOSENED = ("ramp_up", "ramp_down", "startup_limit", "shutdown_limit")
"""The rows that an offer may break. It keeps all but ramps, unless figures or durations vary."""
_LEAST_LEVEL = 0.1
"""Of the usual price, where the units that run cost nothing."""


@dataclass(frozen=True)
class _Offering:
    """A `Special` whose least cost is only a lower bound on that of the rows that it holds."""

    problem: Formulation
    holds: tuple[str, ...]

    exposes = (*ANSWERED, *SWITCHES)
    scope = "all units"

    def serves(self, program: Program, variables: Indices) -> Bools:
        return np.ones(variables["thermal_on"].shape[1], dtype=bool)

    def oracle(
        self, program: Program, variables: Indices, components: Ints, is_touched: Bools
    ) -> Oracle:
        problem = self.problem
        return Offers(problem.instance, program, variables, components, problem.usual_price)


def offered(problem: Formulation) -> Convexified[Formulation]:
    """Only a `Sharpening` can solve it, as offers give a master no columns."""
    model = problem.model
    problem = replace(problem, usual_price=_price_level(problem))
    shared = model.decisions["thermal_on"].shared
    sharing = (shared.rows.name,) if shared else ()

    def offering(family: Family) -> Family:
        if family.name != UNITS or family.special is None:
            return family
        return replace(family, special=_Offering(problem, (*family.special.holds, *sharing)))

    alone = replace(problem, backend=problem.backend.alone())
    split = decompose(alone, families=[*map(offering, model.families)])
    is_answered = np.zeros(len(model.program.cost), dtype=bool)
    served = split.served[UNITS]
    is_answered[present(*(model.variables[name][:, served] for name in _Offering.exposes))] = True
    rows = model.row_indices(*_LOOSENED)
    listed = rows[(abs(model.program.matrix) @ ~is_answered)[rows] == 0]
    return Convexified(problem, replace(split, lines=ListedLimits(problem.lines, model, listed)))


def _price_level(problem: Formulation) -> float:
    """Blur counts in this. Most of a fleet may be far dearer than the units that run."""
    mean = merit_order_prices(problem.instance)["power_balance"].sum()
    mean /= problem.tree.probability @ problem.tree.duration
    return float(np.clip(mean, _LEAST_LEVEL * problem.usual_price, problem.usual_price))


def sharpening(relaxed: Convexified[Formulation], prices: Prices) -> Sharpening:
    problem = relaxed.problem
    tree = problem.tree
    largest = problem.instance.system.thermal.p_max.max()
    demand = np.maximum(abs(problem.instance.load).sum(axis=1), commitment_sizes(largest))
    scale = problem.usual_price * (tree.probability * tree.duration) @ demand
    start = relaxed.start_at(prices)
    return Sharpening(relaxed.with_lines(start), start.multipliers, float(scale))


def first_prices(problem: Formulation) -> Prices:
    risk = problem.model.risk
    of_risk = risk.multipliers(problem.tree.probability) if risk else {}
    return merit_order_prices(problem.instance) | of_risk
