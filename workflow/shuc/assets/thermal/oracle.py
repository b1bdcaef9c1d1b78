"""Thermal units, each priced by its exact dynamic programme."""

from copy import copy
from itertools import pairwise

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.reserves.slots import OFFLINE, ONLINE
from shuc.assets.thermal.awards import best_awards, unit_offers
from shuc.assets.thermal.columns import Thermal
from shuc.assets.thermal.costs import fuel_cuts
from shuc.assets.thermal.held import ROUNDING_MW
from shuc.assets.thermal.limits import units_on_nodes, widest_range
from shuc.assets.thermal.oracle_kernel import COLD, INITIAL_HOURS, MIN_UP, SLACK_MW, schedule_units
from shuc.assets.thermal.reserve import reserve_of
from shuc.assets.thermal.station_rows import SWITCHES
from shuc.assets.thermal.stations import entries_and_exits
from shuc.assets.thermal.tables import durations, unit_tables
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
    *("_events", "_reported", "_barred_events", "_stop_cost"),
    *("_award", "_offline_award", "_offline"),
)
_BY_UNIT = ("_limits", "_times", "_fuel", "_start_cost", "_award_width", "_award_price")


class ThermalOracle(Oracle):
    """A schedule goes to the master node by node, each tied to its parent by the unit's state.

    The master can then join one schedule's morning to another's evening, or to another's
    scenarios, and needs far fewer schedules than it would of whole ones. Where units far outnumber
    the nodes, their mixtures are rich enough, and whole schedules keep the master small.
    """

    def __init__(self, instance: Instance, program: Program, x: Indices) -> None:
        system = instance.system
        units = units_on_nodes(instance)
        self._tree = instance.tree
        self._units = units
        self.components = len(units)
        self._on = x["thermal_on"]
        self._power = x["thermal_power"]
        self._reserve = x["thermal_reserve"]
        self._cost = x["thermal_cost"]
        self._events = np.dstack([x[name] for name in ("start", "stop", *SWITCHES)])
        self._barred_events = np.where(pick(program.upper, self._events) < 0.5, np.inf, 0.0)
        self._stop_cost = np.atleast_2d(units.shutdown_cost)
        self._reported = np.full((*self._on.shape, 0), ABSENT)
        is_plain = not (self._barred_events[..., :2].any() or self._stop_cost.any())
        self._has_events = not is_plain or len(system.transitions) > 0
        self._award = x[ONLINE]
        self._offline_award = x[OFFLINE]
        self._offline = pick(program.upper, self._offline_award)
        self._award_width, self._award_price, _ = unit_offers(system)
        self._width = len(program.cost)
        self._follows_ramps = system.reserve_follows_ramps
        # Under risk, a unit's cost is a variable, whose price adds to its node's weight.
        self._weight = self._tree.probability
        if (self._cost != ABSENT).any():
            self._weight = program.cost[self._cost[:, 0]]

        self._leaders = instance.commitment_leaders()
        self._limits, self._times, self._start_cost = unit_tables(instance)
        constant, slope, until = fuel_cuts(system, units)
        # Shape (unit, node, cut, 3), where one node stands for all if no cost varies.
        hours = durations(self._tree)[..., None]
        pieces = np.stack(np.broadcast_arrays(until, hours * constant, hours * slope), axis=3)
        self._fuel = np.ascontiguousarray(pieces.swapaxes(0, 1))
        self._bar(program.lower, program.upper)

    def with_events(self, is_touched: Bools) -> "ThermalOracle":
        """A copy that prices and reports those events that a relaxed row touches."""
        other = copy(self)
        if (is_reported := is_touched[self._events] & (self._events != ABSENT)).any():
            other._reported = np.where(is_reported, self._events, ABSENT)
            other._has_events = True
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
        other._units = Thermal(
            **{name: each[..., units] for name, each in vars(self._units).items()}
        )
        other.components = len(other._units)
        return other

    def _bar(self, lower: Floats, upper: Floats) -> None:
        self._barred_on = np.where(upper[self._on] < 0.5, np.inf, 0.0)
        self._barred_off = np.where(lower[self._on] > 0.5, np.inf, 0.0)

    def schedules(self, prices: Floats) -> tuple[Floats, Ints, Floats, Bools]:
        """Each unit's least priced cost, and by (node, unit): signed hours in state, output, and
        whether it got there by a transition.
        """
        offline_gains = self._gains(prices, self._offline_award).clip(0) * self._offline
        of_off = self._barred_off - offline_gains.sum(axis=2)
        parts = (
            prices[self._on] + self._barred_on,
            prices[self._power],
            of_off,
            self._reward(prices),
        )
        least, hours, power, switches = schedule_units(
            self._tree.parent,
            self._weights(prices),
            np.ascontiguousarray(np.transpose([*parts, *self._event_prices(prices)], (2, 1, 0))),
            self._limits,
            self._times,
            self._fuel,
            self._start_cost,
            np.ascontiguousarray(self._gains(prices, self._award).swapaxes(0, 1)),
            self._award_width,
        )
        within = np.minimum(np.maximum(power.T, self._units.p_min), self._units.p_max)
        return least, hours.T, np.where(hours.T > 0, within, 0.0), switches.T

    def _weights(self, prices: Floats) -> Floats:
        return self._weight + pick(prices, self._cost[:, :1]).sum(axis=1)

    def _reward(self, prices: Floats) -> Floats:
        return -pick(prices, self._reserve).clip(max=0) * self._units.provides_reserve

    def _gains(self, prices: Floats, awards: Ints) -> Floats:
        if awards.size == 0:
            return np.zeros(awards.shape)
        hours = self._weights(prices) * self._tree.duration
        return -pick(prices, awards) - hours[:, None, None] * self._award_price

    def _event_prices(self, prices: Floats) -> Floats:
        """Shape (event, node, unit)."""
        if not self._has_events:
            return np.zeros((1, *self._on.shape))
        own = np.moveaxis(pick(prices, self._events) + self._barred_events, 2, 0)
        own[1] += self._weights(prices)[:, None] * self._stop_cost
        return own

    def state_costs(self, prices: Floats) -> tuple[Floats, Floats]:
        """Of each (node, unit) being on at its best output, whatever its ramps, and being off."""
        units = self._units
        cuts = self._fuel.swapaxes(0, 1)
        least, most = units.p_min[..., None], units.p_max[..., None]
        corners = np.dstack([0 * cuts[..., :1, 0], cuts[..., :-1, 0], np.inf + cuts[..., :1, 0]])
        corners = corners.clip(least, most)
        fuel = (cuts[..., None, :, 1] + cuts[..., None, :, 2] * corners[..., None]).max(axis=3)
        costs = self._weights(prices)[:, None, None] * fuel + prices[self._power, None] * corners
        costs -= self._reward(prices)[..., None] * (most - corners)
        return costs.min(axis=2) + prices[self._on] + self._barred_on, self._barred_off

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
        found: list[tuple[Floats, Ints, Floats, Bools]] = []
        for batch in self._batches():
            if found and request.clock.expired():
                return Answer(-np.inf, np.inf, no_columns(self._width))
            found.append(self.of_units(batch).schedules(request.prices))
        least, hours, power, switches = (np.hstack(part) for part in zip(*found, strict=True))
        on = hours > 0
        changes = entries_and_exits(self._tree, on, self._units.initial_hours > 0)
        events = [each & how for how in (~switches, switches) for each in changes]
        reserve = np.zeros(power.shape)
        if self._follows_ramps:
            is_wanted = request.prices[self._reserve] <= 0
            reserve = is_wanted * reserve_of(self._units, self._tree, 1.0, on, power, *events[:2])
        awards, reserve = self._awards(request.prices, on, power, reserve)
        columns = self._columns(hours, power, reserve, awards, events)
        return Answer(least.sum(), least.sum(), columns)

    def _awards(
        self, prices: Floats, on: Bools, power: Floats, reserve: Floats
    ) -> tuple[Floats, Floats]:
        """Those while on, then those while off, and the part of the `reserve` that they leave."""
        if self._award.size == 0:
            return np.zeros(self._award.shape), reserve
        rooms = on * (self._units.p_max - power), on * (power - self._units.p_min)
        gains = self._gains(prices, self._award)
        awards, reserve = best_awards(
            gains, self._award_width, rooms, reserve, self._reward(prices)
        )
        while_off = ~on[..., None] * (self._gains(prices, self._offline_award) > 0) * self._offline
        return np.dstack([awards, while_off]), reserve

    def _batches(self) -> list[slice]:
        """The units, in runs that each take a moment. Most fleets are one."""
        work = len(self._tree) * (_NODE_WORK + self._times[:, MIN_UP] + self._times[:, COLD])
        firsts = np.unique(work.cumsum() // _BATCH_WORK, return_index=True)[1]
        return [slice(*ends) for ends in pairwise([*firsts, len(work)])]

    def _columns(
        self, hours: Ints, power: Floats, reserve: Floats, awards: Floats, events: list[Bools]
    ) -> Columns:
        """A piece is column `node × units + unit`. The first node's count towards convexity."""
        units = np.arange(self.components)
        on = hours > 0
        cuts = self._fuel.swapaxes(0, 1)
        fuel = (cuts[..., 1] + cuts[..., 2] * power[..., None]).max(axis=2)
        before = self._tree.before(hours, self._times[:, INITIAL_HOURS])
        hours_off = np.clip(-before, 0, self._start_cost.shape[2] - 1)
        row = np.arange(len(on)).clip(max=self._start_cost.shape[1] - 1)[:, None]
        hourly = on * fuel + events[0] * self._start_cost[units, row, hours_off]
        hourly += events[1] * self._stop_cost
        hourly += durations(self._tree) * (awards * np.tile(self._award_price, 2)).sum(axis=2)
        costs = self._weight[:, None] * hourly
        variables = np.dstack(
            [self._on, self._power, self._reserve, self._cost, self._award, self._offline_award]
        )
        values = np.dstack([on, power, reserve, hourly, awards])
        if self._reported.size:
            variables = np.dstack([variables, self._reported])
            values = np.dstack([values, *events])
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
        least, most = widest_range(table)
        slowest = (durations(self._tree) * np.minimum(table.ramp_up, table.ramp_down)).min(axis=0)
        has_ramps = slowest < most - least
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
