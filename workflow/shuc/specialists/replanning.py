"""Local search on the thermal commitment: take a few units out, and plan each again.

Against the estimated cost of all the rest, one unit's best plan over the whole tree is its dynamic
programme. So a move can shift, swap or drop whole runs of hours, and takes milliseconds.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shuc.assets.instance import Instance
from shuc.assets.thermal.hour_kernel import OFF as OFF_PRICE
from shuc.assets.thermal.hour_kernel import ON, START
from shuc.assets.thermal.oracle_kernel import SLACK_MW, schedule_units
from shuc.assets.thermal.orders import lead_ticks, order_leaders, order_periods
from shuc.assets.thermal.piecewise_kernel import P_MAX, SHUTDOWN, STARTUP
from shuc.assets.thermal.rows import stakes
from shuc.assets.thermal.stations import has_transitions, is_mode
from shuc.assets.thermal.tables import unit_tables
from shuc.base.arrays import Bools, Floats, Ints, in_kernel_order, totals
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified
from shuc.bounds.switches import WHOLE
from shuc.model.problem import Formulation
from shuc.specialists.estimate import Estimate
from shuc.specialists.estimate_kernel import (
    OFF,
    NodePrograms,
    ramped_costs,
    reachable_outputs,
    response_costs,
)
from shuc.structure.tree import Tree

_STAGES = 13
"""A miss doubles in price at each, and so can reach some 4,000 times its first."""
_MOVES_A_STAGE = 24
"""Few, as the estimate is rough: time is better spent on valuing more of its results."""
_MOVES_A_UNIT = 4
"""Among a few units, more would only repeat each other."""
_FIRST_MISS = 2.0
"""In usual prices. At its true price, unserved load would wall the search in from the start."""
_LENIENT_MISSES = (1.5, 6.0)
"""While units are out, a low price keeps the first one back from covering for all."""
_MOST_OUT = 4
"""Enough for one large unit to give way to several small ones."""
_HEAT = 0.1
"""A move may lose about this share of what an hour of the largest unit costs."""
_OVERRIDING = 1e3
"""In stakes: a wish then outweighs every start-up cost."""
_LEAST_STAKE = 1e-9
"""A unit that costs nothing must still follow a wish."""


@dataclass(frozen=True)
class _Plan:
    caps: Floats
    startups: Floats
    costs: Floats

    def total(self) -> float:
        return float(self.costs.sum())


class _Sharing:
    """The tree in which the nodes that share a commitment are one. `mean` takes rates there."""

    def __init__(self, tree: Tree, leaders: Ints) -> None:
        self.tree, self.place = tree.merged(leaders)
        self.leaders = np.unique(leaders)
        within = tree.probability * tree.duration / self.tree.probability[self.place]
        self.mean = sparse.csr_array((within, (self.place, np.arange(len(within)))))


def _sharings(instance: Instance) -> list[_Sharing]:
    """By unit. One that needs notice keeps to one plan until its orders know the scenario."""
    _, first, kind = np.unique(lead_ticks(instance), return_index=True, return_inverse=True)
    periods = order_periods(instance)[:, first].T
    found = [_Sharing(instance.tree, order_leaders(instance, each)) for each in periods]
    return [found[each] for each in kind]


def _own_scenarios(sharing: _Sharing) -> Ints:
    """Each node's scenario, from 1. It is 0 at a shared node, and throughout a lone scenario."""
    paths = sharing.tree.paths()
    scenario = np.zeros(len(sharing.tree), dtype=np.int64)
    if len(paths) > 1:
        scenario[paths] = np.arange(1, len(paths) + 1)[:, None]
        scenario[np.bincount(paths.ravel()) > 1] = 0
    return scenario[sharing.place]


def _estimated_tables(instance: Instance, usual_price: float) -> tuple[Floats, Ints, Floats]:
    """A start pays for its stop too, less what both trajectories give. Any entry or exit of a mode
    may be a transition.
    """
    units = instance.system.thermal
    steps = instance.system.trajectories
    given = totals(steps.unit, steps.power, len(units)) / instance.time_scale
    extra = units.shutdown_cost - usual_price * given
    limits, times, start_cost = unit_tables(instance)
    for limit, is_free in zip((STARTUP, SHUTDOWN), has_transitions(instance.system), strict=True):
        limits[is_free, :, limit] = limits[is_free, :, P_MAX]
    return limits, times, (start_cost + extra[:, None, None]).clip(0)


class Replanner:
    """Use it on one thread. `shares`, of a convexified solution, suggest where to look.

    The modes of stations stay as they are.
    """

    def __init__(
        self,
        relaxed: Convexified[Formulation],
        estimate: Estimate,
        shares: Floats,
        rng: np.random.Generator,
    ) -> None:
        instance = relaxed.problem.instance
        on = relaxed.problem.model.variables["thermal_on"]
        self._tree = instance.tree
        self._tables = _estimated_tables(instance, relaxed.problem.usual_price)
        self._is_movable = ~is_mode(instance.system)
        self._estimate = estimate
        self._shares = shares
        self._rng = rng
        self._usual = relaxed.problem.usual_price
        self._deficit_cost = relaxed.problem.scarcity_price
        self._stakes = stakes(instance) + _LEAST_STAKE
        self._allowed = np.dstack([relaxed.whole.upper[on] > 0.5, relaxed.whole.lower[on] < 0.5])
        self._lenient = [estimate.programs(m * self._usual) for m in _LENIENT_MISSES]
        self._programs = self._strict = estimate.programs(self._deficit_cost)
        self._sharings = _sharings(instance)
        limits, times, start_cost = self._tables

        def own(table: Floats, unit: int) -> Floats:
            return table[[unit]][:, self._sharings[unit].leaders if table.shape[1] > 1 else [0]]

        self._own_tables = [
            in_kernel_order(own(limits, unit), times[[unit]], own(start_cost, unit))
            for unit in range(on.shape[1])
        ]
        self._scenario = _own_scenarios(min(self._sharings, key=lambda each: len(each.tree)))

    def search(self, on: Bools, clock: Clock) -> Bools:
        """Anneal in stages. After each, a miss gets twice as dear at the nodes that have one."""
        differences = (abs(self._shares - on) > WHOLE).mean(axis=0)
        attention = np.sqrt(differences) + (differences.mean() + WHOLE) / 4
        attention *= self._is_movable
        if not attention.any():
            return on
        miss = np.full(len(self._tree), _FIRST_MISS * self._usual)
        for left in range(_STAGES, 0, -1):
            is_last = left == 1 or clock.expired()
            self._programs = (
                self._strict
                if is_last
                else self._estimate.programs(miss.clip(max=self._deficit_cost))
            )
            plan = self._anneal(self._plan(on), attention / attention.sum(), clock.share(1 / left))
            on = plan.caps != OFF
            if is_last:
                break
            strict = self._hourly(self._strict, plan.caps)
            miss[strict > self._hourly(self._programs, plan.caps) + self._usual] *= 2
        return on

    def _anneal(self, plan: _Plan, odds: Floats, clock: Clock) -> _Plan:
        best = plan
        rng = self._rng
        for cooling in np.linspace(1, 0, min(_MOVES_A_STAGE, _MOVES_A_UNIT * len(odds))):
            size = min(int(rng.integers(2, _MOST_OUT + 1)), int(np.count_nonzero(odds)))
            trial = self._move(plan, rng.choice(len(odds), size, replace=False, p=odds))
            allowance = _HEAT * self._stakes.max() * cooling * rng.exponential()
            if trial.total() < plan.total() + allowance:
                plan = trial
                best = min(best, trial, key=_Plan.total)
            if clock.expired():
                break
        return best

    def _move(self, plan: _Plan, units: Ints) -> _Plan:
        if not self._scenario.any() or self._rng.random() < 0.5:
            return self._replanned(plan, units, self._window())
        # With the shared nodes held, each scenario can keep or drop the change.
        is_free = (self._scenario > 0) & (self._window() | (self._rng.random() < 0.5))
        trial = self._replanned(plan, units, is_free)
        gains = np.bincount(self._scenario, plan.costs - trial.costs)[self._scenario] > 0
        if gains[self._scenario > 0].all() or not gains.any():
            return trial
        return self._plan(np.where(gains[:, None], trial.caps, plan.caps) != OFF)

    def _window(self) -> Bools:
        hour = self._tree.hour
        centre = self._rng.uniform(0, hour.max())
        return abs(hour - centre) <= self._rng.uniform(0.2, 1) * hour.max()

    def _replanned(self, plan: _Plan, units: Ints, is_free: Bools) -> _Plan:
        """Put the units back one by one, the first perhaps on a whim, and then plan each again."""
        caps = plan.caps.copy()
        startups = plan.startups.copy()
        was_on = plan.caps != OFF
        caps[np.ix_(is_free, units)] = OFF
        lenient = self._lenient[self._rng.integers(len(self._lenient))]
        for step, unit in enumerate([*units, *units[:-1]]):
            allowed = self._allowed[:, unit] & (
                is_free[:, None] | (was_on[:, [unit]] == [True, False])
            )
            if step == 0 and self._rng.random() < 0.8:
                on = self._following(unit, self._whim(was_on, units), allowed)
            else:
                programs = lenient if step < len(units) - 1 else self._programs
                on = self._best_response(programs, caps, unit, allowed)
            caps[:, [unit]], startups[:, [unit]] = self._reach(on[:, None], np.array([unit]))
        return self._costed(caps, startups)

    def _whim(self, was_on: Bools, units: Ints) -> Floats:
        """The first unit's shares, or its own or the last one's hours, shifted, grown or shrunk."""
        rng = self._rng
        parent = self._tree.parent
        parent = np.where(parent < 0, np.arange(len(parent)), parent)
        if rng.random() < 0.25:
            return self._shares[:, units[0]] - rng.random()
        is_own = rng.random() < 0.6
        wish = was_on[:, units[0 if is_own else -1]]
        is_later = rng.random() < 0.5
        change = rng.integers(3)
        shifts = rng.geometric(0.67)
        # Its own hours must change. Another unit's may be taken as they are.
        for _ in range(shifts if is_own else shifts - 1):
            shifted = wish[parent] if is_later else wish.copy()
            if not is_later:
                shifted[parent] = wish
            wish = (shifted, wish | shifted, wish & shifted)[change]
        return wish.astype(np.float64) - rng.uniform(0.3, 0.7)

    def _following(self, unit: int, wish: Floats, allowed: Bools) -> Bools:
        sharing = self._sharings[unit]
        pieces = np.zeros((1, len(sharing.tree), 1, 3))
        pieces[0, :, 0, 0] = self._estimate.corners[unit, -1] + SLACK_MW
        pieces[0, :, 0, 1] = -_OVERRIDING * self._stakes[unit] * (sharing.mean @ wish)
        return self._cheapest(unit, pieces, allowed)

    def _best_response(
        self, programs: NodePrograms, caps: Floats, unit: int, allowed: Bools
    ) -> Bools:
        costs = response_costs(programs, caps, unit)
        corners = programs.corners[unit]
        costs = costs[:, 1:] - costs[:, :1]
        mean = self._sharings[unit].mean
        least = mean @ costs.min(axis=1)
        costs = mean @ costs
        # Where only commitment is shared, each scenario still picks its own output.
        costs += (least - costs.min(axis=1))[:, None]
        slopes = (costs[:, 1:] - costs[:, :-1]) / np.maximum(corners[1:] - corners[:-1], 1e-3)
        pieces = np.empty((1, *slopes.shape, 3))
        pieces[..., 0] = corners[1:] + SLACK_MW
        pieces[..., 2] = slopes
        pieces[..., 1] = costs[:, :-1] - slopes * corners[:-1]
        return self._cheapest(unit, pieces, allowed)

    def _cheapest(self, unit: int, pieces: Floats, allowed: Bools) -> Bools:
        sharing = self._sharings[unit]
        tree = sharing.tree
        prices = np.zeros((1, len(tree), START + 1))
        prices[0][:, [ON, OFF_PRICE]] = np.where(allowed[sharing.leaders], 0.0, np.inf)
        limits, times, start_cost = self._own_tables[unit]
        no_awards = np.zeros((1, len(tree), 0)), np.zeros((1, 0))
        hours = schedule_units(
            tree.parent, tree.probability, prices, limits, times, pieces, start_cost, *no_awards
        )[1]
        return hours[0, sharing.place] > 0

    def _plan(self, on: Bools) -> _Plan:
        return self._costed(*self._reach(on, np.arange(on.shape[1])))

    def _reach(self, on: Bools, units: Ints) -> tuple[Floats, Floats]:
        tables = in_kernel_order(*(table[units] for table in self._tables))
        caps, startups = reachable_outputs(self._tree.parent, on.T.copy(), *tables)
        return caps.T.copy(), startups.T

    def _costed(self, caps: Floats, startups: Floats) -> _Plan:
        running = self._tree.duration * self._hourly(self._programs, caps)
        return _Plan(caps, startups, self._tree.probability * (running + startups.sum(axis=1)))

    def _hourly(self, programs: NodePrograms, caps: Floats) -> Floats:
        return ramped_costs(programs, caps, self._tree.parent, self._tables[0])
