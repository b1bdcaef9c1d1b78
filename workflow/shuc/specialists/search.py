"""The search for schedules: thermal commitment first, then hydro, then either again."""

import itertools
import math

import numpy as np

from shuc.base.arrays import Bools, Floats
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified
from shuc.bounds.switches import WHOLE, Switches
from shuc.bounds.tightening import Tightening
from shuc.model.problem import Formulation
from shuc.schedules.incumbent import Incumbent
from shuc.schedules.moves import Moves
from shuc.specialists.hydro_rounding import Guide
from shuc.specialists.hydro_search import GroupSearch
from shuc.specialists.thermal_commitments import UnitCommitments

_NEAREST, _GENEROUS = 0.4, 0.02
"""A unit is rounded on above these shares. Generous rounding leaves hardly any load unserved."""
_PLANNING_SHARE, _VALUING_SHARE = 0.4, 0.8
"""Of the time left, so that even a last move gets as far as its dispatch."""
_UNIT_PATIENCE, _GROUP_PATIENCE = 3, 15
"""Moves that gain nothing before their claim has halved. One of groups is far the quicker."""


class ScheduleSearch:
    """Threads may step both kinds of move at once. The first move of units finds a schedule."""

    def __init__(
        self, relaxed: Convexified[Formulation], bounds: Tightening, incumbent: Incumbent
    ) -> None:
        self._relaxed = relaxed
        self._bounds = bounds
        self._incumbent = incumbent
        self._problem = relaxed.problem
        self._switches = Switches(relaxed.problem.model)
        self._units = UnitCommitments(relaxed, bounds.root)
        self._groups: GroupSearch | None = None
        self._steps = itertools.count()
        self._offered: set[bytes] = set()
        self.unit_moves = Moves(
            self._move_units, self._units.value, lambda: self._parts()[0], _UNIT_PATIENCE
        )
        self.group_moves = Moves(
            self._move_groups, self._groups_cost, lambda: self._parts()[1], _GROUP_PATIENCE
        )

    def _groups_cost(self) -> float:
        return self._groups.cost if self._groups else math.inf

    def _parts(self) -> tuple[float, float]:
        """How much of the gap thermal and hydro commitment could each close, as a claim on time."""
        value = self._units.value()
        cost = self._groups_cost()
        if math.inf in (cost, value):
            return 2.0, 1.0 if cost == math.inf else 0.25
        parts = np.maximum([value - self._bounds.bound, cost - value], 0)
        return tuple(np.sqrt(2 * parts / max(parts.sum(), 1e-9)))

    def _move_groups(self, rng: np.random.Generator, _: Clock) -> bool:
        if self._groups is None:
            return False
        self._groups.try_one(rng)
        return True

    def _move_units(self, rng: np.random.Generator, clock: Clock) -> bool:
        """Start from the best commitment, or from where the search for bounds now is."""
        units = self._units
        step = next(self._steps)
        found = self._bounds.shares()
        if step and found is not None and self._offer_if_whole(found):
            return True
        on = self._problem.model.variables["thermal_on"]
        shares = units.root_shares if found is None else self._switches.point(found)[on]
        start = units.rounded(shares, rng.uniform(0.1, 0.6) if step > 1 else _NEAREST)
        if step == 0 and (schedule := self._incumbent.schedule) is not None:
            self._judge(schedule.thermal_on > 0, rng, clock)
            if self._groups:
                self._groups.dispatch(self._problem.commitment_of(schedule))
        elif step == 0:
            self._round_at_once(units.rounded(shares, _GENEROUS), rng)
        elif abs(shares - start).sum() <= WHOLE * start.size and not units.knows(start):
            self._judge(start, rng, clock)
        else:
            if (best := units.best) and rng.random() < 0.5:
                start = best.on
            self._judge(
                units.replanned(start, shares, rng, clock.share(_PLANNING_SHARE)), rng, clock
            )
        return True

    def _offer_if_whole(self, shares: Floats) -> bool:
        """Where the search for bounds has come down to one commitment, it needs no rounding."""
        values = shares.round()
        if (abs(shares - values) > WHOLE).any() or values.tobytes() in self._offered:
            return False
        self._offered.add(values.tobytes())
        self._incumbent.offer(self._switches.point(values), "branching")
        return True

    def _judge(self, on: Bools, rng: np.random.Generator, clock: Clock) -> None:
        """Round the groups at once under a commitment that proves the best."""
        if best := self._units.judge(on, self._bounds.region, clock.share(_VALUING_SHARE)):
            guide = Guide(best.point, self._relaxed.prices(best.mixture)["water_balance"])
            groups = GroupSearch(self._problem, self._incumbent, guide, self._units.loading)
            groups.try_one(rng)
            if self._units.best and best.on is self._units.best.on:
                self._groups = groups

    def _round_at_once(self, on: Bools, rng: np.random.Generator) -> None:
        """A schedule with no solve but its dispatch. The root stands in as the guide."""
        x = self._problem.model.variables
        units = self._problem.instance.system.thermal
        point = self._units.root_point.copy()
        prices = self._relaxed.prices(self._bounds.root)
        point[x["thermal_on"]] = on
        point[x["thermal_power"]] = on * point[x["thermal_power"]].clip(units.p_min)
        groups = GroupSearch(
            self._problem,
            self._incumbent,
            Guide(point, prices["water_balance"]),
            self._units.loading,
        )
        groups.try_one(rng)
        self._groups = self._groups or groups
