"""Plans one plant's hours on and off exactly, as if it took the system's prices.

A small reservoir whose inflow is under the least flow has to fill and run by turns. Rounding does
not find such cycles, but a MILP of that plant alone soon does.
"""

from dataclasses import replace

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.decomposition.by_unit import ALL_COUPLING, hydro_variables
from shuc.model.builder import present
from shuc.model.hydro import WATER_ROWS
from shuc.recovery.convexified import Blend, Convexified
from shuc.solvers.interface import Search
from shuc.solvers.program import Program

_SECONDS = 1.5
_GAP = 1e-4


def plan_plant(
    problem: Convexified, bounds: Program, guide: Blend, point: Floats, plant: int, clock: Clock
) -> Floats | None:
    """`point` with the plant's best schedule at the guide's prices, given what arrives in it."""
    split, dual, model = problem.split, problem.bundle.dual, problem.split.model
    columns = present(hydro_variables(split.instance, model, np.array([plant]), "shortfall"))
    is_other = np.arange(len(split.instance.system.plants)) != plant
    prices = guide.prices | {name: guide.prices[name] * is_other for name in WATER_ROWS}
    cost = bounds.cost + dual.prices(split.to_vector(dual, prices))
    own_water = present(*(model.rows[name][:, plant] for name in WATER_ROWS))
    priced = np.setdiff1d(model.row_indices(*ALL_COUPLING), own_water)
    program = replace(bounds.without_limits(priced), cost=cost).around(point, columns)
    search = Search(0.0, _GAP * abs(guide.bound))
    found = problem.backend.load(program).solve(clock.within(_SECONDS), search=search).point
    if found is None:
        return None
    point = point.copy()
    point[columns] = found
    return point
