"""Commits the hydro groups, once the thermal units are committed.

Fixing a rounded group can leave load unserved, at a ruinous price. So each choice is only a pull:
an extra cost on doing otherwise. Where the convexified solution resists, the choice is revised.
"""

import numpy as np

from shuc.assets.system import System
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import Clock
from shuc.decomposition.split import usual_price
from shuc.recovery.convexified import Blend, Convexified
from shuc.recovery.curves import efficient_power, group_curves
from shuc.recovery.plant import plan_plant
from shuc.solvers.program import Program

UNDECIDED = -1
_PULL = 0.05
"""The first pull, as a share of what a group's hour is worth."""
_GROWTH, _FIRMNESS = 3, 10
_CLEARLY_ON, _CLEARLY_OFF = 0.95, 0.02
_BATCH_SIZE, _MOST_BATCHES, _MOST_REPAIRS, _MOST_PLANS = 25, 12, 20, 3
_TOLERANCE, _ITERATIONS = 1e-3, 10
_NOISE = 1e-6
"""A central solution strays from every bound, by about this share of the cost."""
_PRICE_TAKER_SHARE = 0.1


def runs_for_free(system: System) -> Bools:
    """The groups that lose nothing by being on all the time."""
    groups, planes = system.groups, system.planes
    binds = np.minimum.reduce([planes.constant, planes.volume, planes.outflow, planes.spill]) < 0
    has_minimum = (groups.flow_min > 0) | (groups.p_min > 0)
    return ~has_minimum & (np.bincount(planes.group, binds, len(groups)) == 0)


class GroupRounding:
    """`choices` holds 0, 1 or UNDECIDED for each (node, group)."""

    def __init__(
        self,
        problem: Convexified,
        bounds: Program,
        guide: Blend,
        choices: Ints,
        rng: np.random.Generator,
    ) -> None:
        self._problem, self._bounds, self._guide, self._rng = problem, bounds, guide, rng
        self._instance, self._model = problem.split.instance, problem.split.model
        system, probability = self._instance.system, self._instance.tree.probability[:, None]
        self._switches, self._point = self._model.variables["group_on"], guide.point
        self._efficient = efficient_power(*group_curves(system, self._model, guide.point))
        self._choices = np.where((choices == UNDECIDED) & (self._duty() > _CLEARLY_ON), 1, choices)

        groups, reserve_price = system.groups, guide.prices["reserve"]
        worth = usual_price(self._instance) * probability * self._efficient
        # Unequal pulls put a shortage on a few groups, not a little of it on all.
        spread = rng.uniform(0.7, 1.3, choices.shape)
        self._gentle = _PULL * (worth + reserve_price * groups.p_max) * spread
        self._strength, self._strikes = self._gentle.copy(), np.zeros(choices.shape, dtype=np.int64)
        # A group whose water is worth more than its power is dear to turn on for a slight need.
        water = guide.water_price[:, groups.plant] * groups.flow_max
        earnings = (guide.prices["power_balance"] - reserve_price) * groups.p_max
        self._patience = 2 * (water > 1.3 * earnings)
        capacity = np.bincount(groups.plant, groups.p_max, len(system.plants))
        takes_prices = capacity < _PRICE_TAKER_SHARE * self._instance.load.sum(axis=1).mean()
        self._plans_left = _MOST_PLANS * takes_prices

    def decide(self, clock: Clock) -> Ints:
        """Round a batch of hours at a time, then repair until nothing resists a firm pull."""
        hour, is_firm = self._instance.tree.hour, False
        self._solve(clock)
        is_open = self._choices == UNDECIDED
        count = np.count_nonzero(is_open & (self._duty() > _CLEARLY_OFF)) // _BATCH_SIZE
        batches = np.array_split(
            np.unique(hour[is_open.any(axis=1)]), np.clip(count, 2, _MOST_BATCHES)
        )
        waiting = [np.flatnonzero(np.isin(hour, hours)) for hours in batches if len(hours)]
        for _ in range(len(waiting) + _MOST_REPAIRS):
            if clock.expired():
                break
            if not self._revise(clock) and not waiting:
                if is_firm:
                    break
                # A need too slight to show against a gentle pull can still be dear to ignore.
                self._strength, is_firm = self._strength * _FIRMNESS, True
            if waiting:
                self._round(waiting.pop(0))
            self._solve(clock)
        return np.where(self._choices == UNDECIDED, self._duty() > _CLEARLY_OFF, self._choices)

    def _duty(self) -> Floats:
        """A group that makes its efficient power on average could as well run all the hour."""
        share = self._model.values("group_power", self._point) / self._efficient
        return np.maximum(share, self._point[self._switches]).clip(0, 1)

    def _solve(self, clock: Clock) -> None:
        extra, on, off = np.zeros(len(self._point)), self._choices == 1, self._choices == 0
        extra[self._switches] = self._strength * off - self._strength * on
        pull = extra, self._strength[on].sum()
        blend = self._problem.solve(self._bounds, _TOLERANCE, _ITERATIONS, clock, pull=pull)
        self._point = blend.point if blend else self._point

    def _round(self, nodes: Ints) -> None:
        """Carry each rounding error on to the next hour, so that a group keeps its duty."""
        duty, parent, choices = self._duty(), self._instance.tree.parent, self._choices
        owed = np.zeros((len(parent) + 1, duty.shape[1]))
        for node in nodes:
            due = owed[parent[node]] + duty[node]
            rounded = (duty[node] > _CLEARLY_ON) | ((duty[node] > _CLEARLY_OFF) & (due >= 0.5))
            choices[node] = np.where(choices[node] == UNDECIDED, rounded, choices[node])
            owed[node] = due - choices[node]

    def _revise(self, clock: Clock) -> bool:
        """Pull harder where the solution resists, and give way at each node's worst. Any?"""
        choices = self._choices
        resistance = abs(self._point[self._switches] - choices) * (choices != UNDECIDED)
        is_felt = resistance * self._strength > _NOISE * max(abs(self._guide.bound), 1.0)
        resistance *= (is_felt & (resistance > 1e-4)) | (resistance > 0.2)
        if not resistance.any():
            return False
        resistance[:, self._plan_plants((resistance * choices > 0).any(axis=0), clock)] = 0.0
        self._strikes += resistance > 0
        is_needed = (self._strikes > self._patience) | (resistance > 0.75)
        lacks_water = self._rng.random(choices.shape) < 2 * resistance + 0.2 * (self._strikes > 1)
        worst = (resistance > 0) & (resistance == resistance.max(axis=1, keepdims=True))
        reverse = worst & np.where(choices == 0, is_needed, lacks_water)
        choices[reverse], self._strikes[reverse] = 1 - choices[reverse], 0
        self._strength[resistance > 0] *= _GROWTH
        return True

    def _plan_plants(self, cannot_run: Bools, clock: Clock) -> Bools:
        """Plan afresh the small plants of these groups. Return the groups that were planned."""
        system, planned = self._instance.system, np.zeros(len(cannot_run), dtype=bool)
        for plant in system.plants.upstream_first():
            own = system.groups.plant == plant
            if self._plans_left[plant] and cannot_run[own].any():
                self._plans_left[plant] -= 1
                found = plan_plant(
                    self._problem, self._bounds, self._guide, self._point, plant, clock
                )
                if found is not None:
                    self._point, planned = found, planned | own
        self._choices[:, planned] = self._point[self._switches[:, planned]].round()
        self._strength[:, planned], self._strikes[:, planned] = (
            _FIRMNESS * self._gentle[:, planned],
            0,
        )
        return planned
