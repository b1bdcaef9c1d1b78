"""From a relaxed solution to schedules: the units are rounded, and then the groups around them."""

import math
from dataclasses import replace

import numpy as np

from shuc.assets.thermal.limits import units_on_nodes
from shuc.assets.thermal.planner import Planner
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.bounds.convexified import Convexified, Mixture
from shuc.model.problem import Formulation
from shuc.schedules.incumbent import Incumbent
from shuc.specialists.hydro_rounding import Guide
from shuc.specialists.hydro_search import GroupSearch
from shuc.specialists.hydro_twins import with_twins_stacked
from shuc.structure.blocks import present
from shuc.structure.problem import Problem

_GENEROUS = 0.02
"""With units on above this share, hardly any load goes unserved."""
_TRACE_MW = 1e-4
"""The checker passes a balance that is missed by less."""
_OVERRIDING = 1e3
"""Times the whole cost. A wish then outweighs all else."""


class Groups:
    """Keeps the search of the groups under the best commitment of the units so far."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self.search: GroupSearch | None = None

    def cost(self) -> float:
        return self.search.cost if self.search else math.inf

    def move(self, rng: np.random.Generator, _: Clock) -> bool:
        if search := self.search:
            search.catch_up()
            search.try_one(rng)
        return search is not None

    def around(
        self, relaxed: Convexified[Formulation], guide: Mixture, loading: Floats
    ) -> GroupSearch:
        """The guide's units are whole."""
        point = with_twins_stacked(relaxed.problem, guide.solution())
        own = Guide(point, relaxed.prices(guide)["water_balance"])
        return GroupSearch(relaxed.problem, self._incumbent, own, loading)

    def round_at_once(
        self, relaxed: Convexified[Formulation], guide: Mixture, rng: np.random.Generator
    ) -> None:
        """A schedule with no solve but its dispatch."""
        self._round(relaxed, guide, present(), rng)
        if self._incumbent.schedule is not None or (missing := self._incumbent.point) is None:
            return
        if len(nodes := _with_too_much_power(self._incumbent.problem, missing)):
            self._round(relaxed, guide, nodes, rng)

    def _round(
        self,
        relaxed: Convexified[Formulation],
        guide: Mixture,
        sparing: Ints,
        rng: np.random.Generator,
    ) -> None:
        """At the `sparing` nodes, a unit that gives less than its least output is off."""
        problem = relaxed.problem
        x = problem.model.variables
        units = units_on_nodes(problem.instance)
        point = guide.solution().copy()
        loading = problem.lines.loading(point)
        wishes = point[x["thermal_on"]] - _GENEROUS
        is_lifted = point[x["thermal_power"]] < units.p_min - _TRACE_MW
        wishes[sparing] -= is_lifted[sparing]
        on = followed(problem, wishes, scale_of(guide.bound))
        point[x["thermal_on"]] = on
        point[x["thermal_power"]] = on * point[x["thermal_power"]].clip(units.p_min)
        search = self.around(relaxed, replace(guide, point=point), loading)
        search.try_one(rng)
        if search.cost <= self.cost():
            self.search = search


def _with_too_much_power(problem: Problem, point: Floats) -> Ints:
    """The nodes at which a line or the load cannot take the units' least outputs."""
    model, lines = problem.model, problem.lines
    rows = model.row_indices(*(name for name in model.joint if name in model.rows))
    excess = model.program.matrix[rows] @ point - model.program.row_upper[rows]
    in_surplus = model.row_nodes()[rows[excess > _TRACE_MW]]
    return np.union1d(in_surplus, lines.nodes(lines.violated(point)))


def followed(problem: Formulation, wishes: Floats, whole_cost: float) -> Bools:
    """The feasible commitment that is best on where the (node, unit) `wishes` are above 0."""
    model = problem.model
    prices = np.zeros(len(model.program.cost))
    weights = _OVERRIDING * whole_cost * problem.tree.probability[:, None]
    prices[model.variables["thermal_on"]] = -weights * wishes
    return Planner(problem.instance, model.program, model.variables).commitment(prices)
