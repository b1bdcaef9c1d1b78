"""Thermal units, each priced by its exact dynamic programme."""

from copy import copy
from itertools import pairwise

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.columns import Thermal
from shuc.assets.thermal.costs import fuel_cuts, startup_costs
from shuc.assets.thermal.oracle_kernel import COLD, INITIAL_HOURS, MIN_UP, SLACK_MW, schedule_units
from shuc.assets.thermal.reserve import reserve_of
from shuc.assets.thermal.rows import ROUNDING_MW
from shuc.base.arrays import Bools, Floats, Ints
from shuc.numerics.bundle.problem import (
    NO_COMPONENT,
    Answer,
    Columns,
    Oracle,
    Request,
    Ties,
    dense_points,
    no_columns,
)
from shuc.numerics.program import Program
from shuc.structure.blocks import ABSENT, pick
from shuc.structure.families import Indices
from shuc.structure.tree import NO_NODE

_SAME_OUTPUT_MW = 1e-5
"""Pieces join if their outputs agree this well, which is within the check's tolerance."""
_CROWD = 3
"""With so many times more units than nodes, schedules go to the master whole."""
_NODE_WORK = 200
"""What a node takes besides its states, in steps of one state."""
_BATCH_WORK = 100_000_000
"""In those steps: about half a second, after which the clock is read."""
_MIXER = 0x1E3779B97F4A7C15
"""Large and odd, so that the states of different places hardly ever share a hash."""
_BY_NODE_AND_UNIT = (
    *("_on", "_power", "_reserve", "_cost", "_barred_on", "_barred_off"),
    *("_start", "_stop", "_reported_start", "_reported_stop"),
)
_BY_UNIT = ("_limits", "_times", "_fuel", "_start_cost")


class ThermalOracle(Oracle):
    """A schedule goes to the master node by node, each tied to its parent by the unit's state.

    The master can then join one schedule's morning to another's evening, or to another's
    scenarios, and needs far fewer schedules than it would of whole ones. Where units far outnumber
    the nodes, their mixtures are rich enough, and whole schedules keep the master small.
    """

    def __init__(self, instance: Instance, program: Program, x: Indices) -> None:
        system = instance.system
        units = system.thermal
        self._tree = instance.tree
        self._units = units
        self.components = len(units)
        self._on = x["thermal_on"]
        self._power = x["thermal_power"]
        self._reserve = x["thermal_reserve"]
        self._cost = x["thermal_cost"]
        self._start = x["start"]
        self._stop = x["stop"]
        self._reported_start = self._reported_stop = np.full(self._on.shape, ABSENT)
        self._has_events = False
        self._width = len(program.cost)
        self._follows_ramps = system.reserve_follows_ramps
        # Under risk, a unit's cost is a variable, whose price adds to its node's weight.
        self._weight = self._tree.probability
        if (self._cost != ABSENT).any():
            self._weight = program.cost[self._cost[:, 0]]

        self._leaders = instance.commitment_leaders()
        self._limits, self._times, self._start_cost = unit_tables(instance)
        constant, slope, until = fuel_cuts(system, instance.on_nodes(units))
        until[:, -1] = units.p_max + SLACK_MW
        # Shape (unit, node, cut, 3), where one node stands for all if no cost varies.
        pieces = np.stack(np.broadcast_arrays(until[None], constant, slope), axis=3)
        self._fuel = np.ascontiguousarray(pieces.swapaxes(0, 1))
        self._bar(program.lower, program.upper)

    def with_events(self, is_touched: Bools) -> "ThermalOracle":
        """A copy that prices and reports those starts and stops that a relaxed row touches."""
        other = copy(self)
        other._reported_start = np.where(is_touched[self._start], self._start, ABSENT)
        other._reported_stop = np.where(is_touched[self._stop], self._stop, ABSENT)
        other._has_events = bool(is_touched[self._start].any() or is_touched[self._stop].any())
        return other

    def restricted(self, lower: Floats, upper: Floats) -> "ThermalOracle":
        """Only the bounds on commitment count."""
        other = copy(self)
        other._bar(lower, upper)
        return other

    def of_units(self, units: slice | Ints) -> "ThermalOracle":
        """A copy that has these alone."""
        other = copy(self)
        for name in _BY_NODE_AND_UNIT:
            setattr(other, name, getattr(self, name)[:, units])
        for name in _BY_UNIT:
            setattr(other, name, getattr(self, name)[units])
        other._units = Thermal(**{name: each[units] for name, each in vars(self._units).items()})
        other.components = len(other._units)
        return other

    def _bar(self, lower: Floats, upper: Floats) -> None:
        self._barred_on = np.where(upper[self._on] < 0.5, np.inf, 0.0)
        self._barred_off = np.where(lower[self._on] > 0.5, np.inf, 0.0)

    def schedules(self, prices: Floats) -> tuple[Floats, Ints, Floats]:
        """Each unit's least priced cost, and (node, unit) signed hours in state and output."""
        reward = -pick(prices, self._reserve).clip(max=0) * self._units.provides_reserve
        of_on, of_start, constant = self._commitment_prices(prices)
        parts = of_on + self._barred_on, prices[self._power], self._barred_off, reward, of_start
        least, hours, power = schedule_units(
            self._tree.parent,
            self._weight + pick(prices, self._cost[:, :1]).sum(axis=1),
            np.ascontiguousarray(np.transpose(parts, (2, 1, 0))),
            self._limits,
            self._times,
            self._fuel,
            self._start_cost,
        )
        return least + constant, hours.T, np.minimum(power.T, self._units.p_max)

    def _commitment_prices(self, prices: Floats) -> tuple[Floats, Floats, Floats | float]:
        """Of being on, of a start, and each unit's constant: stop = start − on + parent's on."""
        of_on = prices[self._on]
        if not self._has_events:
            return of_on, np.zeros(of_on.shape), 0.0
        parent = self._tree.parent
        is_root = parent == NO_NODE
        of_stop = prices[self._stop]
        of_on -= of_stop
        np.add.at(of_on, parent[~is_root], of_stop[~is_root])
        constant = of_stop[is_root].sum(axis=0) * (self._units.initial_hours > 0)
        return of_on, prices[self._start] + of_stop, constant

    def commitment(self, prices: Floats) -> Bools:
        """The best at these prices, but alike in the scenarios that must share it."""
        on = self.schedules(prices)[1] > 0
        leaders = self._leaders
        if (on == on[leaders]).all():
            return on
        # Any scenario can follow the first one's commitment in the hours that share it.
        is_shared = (np.bincount(leaders)[leaders] > 1)[:, None]
        other = copy(self)
        other._barred_on = np.where(is_shared & ~on[leaders], np.inf, self._barred_on)
        other._barred_off = np.where(is_shared & on[leaders], np.inf, self._barred_off)
        return other.schedules(prices)[1] > 0

    def solve(self, request: Request) -> Answer:
        found: list[tuple[Floats, Ints, Floats]] = []
        for batch in self._batches():
            if found and request.clock.expired():
                return Answer(-np.inf, np.inf, no_columns(self._width))
            found.append(self.of_units(batch).schedules(request.prices))
        least, hours, power = (np.hstack(part) for part in zip(*found, strict=True))
        reserve = np.zeros(power.shape)
        if self._follows_ramps:
            is_wanted = request.prices[self._reserve] <= 0
            reserve = is_wanted * reserve_of(self._units, self._tree, 1.0, hours > 0, power)
        return Answer(least.sum(), least.sum(), self._columns(hours, power, reserve))

    def _batches(self) -> list[slice]:
        """The units, in runs that each take a moment. Most fleets are one."""
        work = len(self._tree) * (_NODE_WORK + self._times[:, MIN_UP] + self._times[:, COLD])
        firsts = np.unique(work.cumsum() // _BATCH_WORK, return_index=True)[1]
        return [slice(*ends) for ends in pairwise([*firsts, len(work)])]

    def _columns(self, hours: Ints, power: Floats, reserve: Floats) -> Columns:
        """A piece is column `node × units + unit`. The first node's count towards convexity."""
        units = np.arange(self.components)
        on = hours > 0
        cuts = self._fuel.swapaxes(0, 1)
        fuel = (cuts[..., 1] + cuts[..., 2] * power[..., None]).max(axis=2)
        before = self._tree.before(hours, self._times[:, INITIAL_HOURS])
        hours_off = np.clip(-before, 0, self._start_cost.shape[1] - 1)
        hourly = on * (fuel + (before < 0) * self._start_cost[units, hours_off])
        costs = self._weight[:, None] * hourly
        variables = np.dstack([self._on, self._power, self._reserve, self._cost])
        values = np.dstack([on, power, reserve, hourly])
        if self._has_events:
            variables = np.dstack([variables, self._reported_start, self._reported_stop])
            values = np.dstack([values, on & (before < 0), ~on & (before > 0)])
        if len(units) >= _CROWD * len(on):
            whole = np.hstack(list(variables)), np.hstack(list(values))
            return Columns(dense_points(*whole, self._width), costs.sum(axis=0), units)
        pieces = variables.reshape(on.size, -1), values.reshape(on.size, -1)
        points = dense_points(*pieces, self._width)
        components = np.pad(units, (0, on.size - len(units)), constant_values=NO_COMPONENT)
        return Columns(points, costs.ravel(), components, self._ties(hours, power, reserve))

    def _ties(self, hours: Ints, power: Floats, reserve: Floats) -> Ties:
        nodes = np.arange(1, len(hours))
        units = np.arange(self.components)
        before = self._tree.parent[nodes]
        # Without ramps, all that the future needs of the output is whether a stop is allowed.
        table = self._units
        may_stop = power + reserve <= table.shutdown_limit + ROUNDING_MW + SLACK_MW
        has_ramps = np.minimum(table.ramp_up, table.ramp_down) < table.p_max - table.p_min
        output = 2 * has_ramps * (power / _SAME_OUTPUT_MW).round() + may_stop
        # Further roots are tied to the first, whatever its state.
        goes_on = (before >= 0)[:, None]
        before = before.clip(0)
        # A hash of the state is the same in every copy of the oracle, so their pieces fit.
        place = goes_on * hours[before] * hours.size + nodes[:, None] * len(units) + units
        keys = (place * _MIXER + goes_on * output[before].astype(np.int64)).ravel()
        columns = np.concatenate([before, nodes])[:, None] * len(units) + units
        signs = np.repeat([1.0, -1.0], len(keys))
        return Ties(columns.ravel(), np.tile(keys, 2), signs)


def unit_tables(instance: Instance) -> tuple[Floats, Ints, Floats]:
    """The units' limits, times and (unit, hours off) start-up costs, as the kernels take them."""
    units = instance.system.thermal
    span = units.p_max + 1 - units.p_min
    ramps = np.minimum(units.ramp_up, span), np.minimum(units.ramp_down, span)
    ends = units.startup_limit + SLACK_MW, units.shutdown_limit + ROUNDING_MW
    limits = units.p_min, units.p_max + SLACK_MW, *ramps, *ends, units.initial_power
    return np.column_stack(limits), *counted_times(instance)


def counted_times(instance: Instance, uncovered: Floats | None = None) -> tuple[Ints, Floats]:
    """A unit has a state for each hour that it counts, so it skips those that it cannot meet.

    They lie between the longest run that can begin within the horizon, and its initial one.
    """
    system = instance.system
    units = system.thermal
    beyond = int(instance.tree.hour.max()) + 1
    initial = units.initial_hours.clip(-beyond, beyond)
    skipped_on = (units.initial_hours - initial).clip(0)
    skipped_off = (initial - units.initial_hours).clip(0)

    def counted(hours: Ints, skipped: Ints) -> Ints:
        return np.minimum(hours, (hours - skipped).clip(beyond, 2 * beyond))

    min_up = counted(units.min_up, skipped_on)
    min_down = counted(units.min_down, skipped_off)
    longest = max(system.startup_steps.hours_off.max(initial=0), min_down.max(initial=1))
    counts = np.arange(min(longest, 2 * beyond) + 1)[:, None]
    hours_off = counts + (counts >= beyond) * skipped_off
    start_cost = startup_costs(system, hours_off, uncovered).T.copy()
    cold = np.maximum((start_cost != start_cost[:, -1:]).sum(axis=1), min_down)
    return np.column_stack([min_up, min_down, cold, initial]), start_cost
