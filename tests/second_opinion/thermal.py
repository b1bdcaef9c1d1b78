"""Thermal units: when they are on, and what they may give."""

import math

from second_opinion.reserves import add_awards, add_offline_awards
from second_opinion.tables import is_yes, number
from second_opinion.thermal_costs import pay_for_fuel, pay_for_output, pay_for_start


def add_units(model):
    for fuel in model.case.table("fuels"):
        for node in model.case.nodes:
            model.record(fuel, node, use=0.0, co2=0.0)
    for row in model.case.table("thermal"):
        unit = _Unit(model, row)
        for node in model.case.nodes:
            unit.commit(node)
            unit.dispatch(node)
            unit.limit_moves(node)
            pay_for_output(model, row, node, unit.on[node], unit.power[node])
            pay_for_fuel(model, row, node, unit.on[node], unit.power[node])
            pay_for_start(model, unit, node)
        unit.share_commitment()


class _Unit:
    """Its variables are kept by node, and the initial state under None, a root's parent."""

    def __init__(self, model, row):
        self.model = model
        self.case = model.case
        self.row = row
        self.min_up = max(self.case.periods_up(number(row, "min_up_h")), 1)
        self.min_down = max(self.case.periods_up(number(row, "min_down_h")), 1)
        initial_hours = number(row, "initial_hours")
        self.initial_periods = max(self.case.nearest_periods(abs(initial_hours)), 1)
        self.on = {None: int(initial_hours > 0)}
        self.power = {None: number(row, "initial_power_mw")}
        self.reserve = {None: number(row, "initial_reserve_mw", 0)}
        self.start = {}
        self.stop = {}

    def was_on(self, node, periods_ago):
        periods_before_horizon = periods_ago - node.period + 1
        if periods_before_horizon > self.initial_periods:
            return 1 - self.on[None]
        return self.on[node.before(periods_ago)]

    def commit(self, node):
        model = self.model
        on = self.on[node] = model.binary()
        start = self.start[node] = model.binary()
        stop = self.stop[node] = model.binary()
        model.equal(on - self.on[node.parent], start - stop)
        model.at_most(sum(self.start[each] for each in node.path[-self.min_up :]), on)
        model.at_most(sum(self.stop[each] for each in node.path[-self.min_down :]), 1 - on)

        initial_minimum = self.min_up if self.on[None] else self.min_down
        if self.initial_periods + node.period <= initial_minimum:
            model.equal(on, self.on[None])
        if is_yes(self.row, "must_run"):
            model.equal(on, 1)
        for state in self.case.held_states(self.row, node):
            model.equal(on, state)

    def dispatch(self, node):
        model = self.model
        on = self.on[node]
        least = self.case.figure(self.row, "p_min_mw", node)
        most = self.case.figure(self.row, "p_max_mw", node)
        most_reserve = most if is_yes(self.row, "provides_reserve") else 0
        power = self.power[node] = model.variable(0, most)
        reserve = self.reserve[node] = model.variable(0, most_reserve)
        # No room is negative, so these are the limits of its output too.
        add_awards(model, self.row, node, most * on - power - reserve, power - least * on)
        if least <= most and 0 not in self.case.held_states(self.row, node):
            add_offline_awards(model, self.row, node, on)
        model.inject(self.row, node, power)
        model.spinning_reserve[node] += reserve
        model.record(self.row, node, power=power, on=on)

    def limit_moves(self, node):
        model = self.model
        parent = node.parent
        stays_on = self.on[node] - self.start[node]
        rise = self.case.hours * self.case.figure(self.row, "ramp_up_mw_h", node, math.inf)
        fall = self.case.hours * self.case.figure(self.row, "ramp_down_mw_h", node, math.inf)
        at_start = self._limit("startup_limit_mw", node) * self.start[node]
        at_stop = self._limit("shutdown_limit_mw", parent) * self.stop[node]
        model.at_most(self._reach(node), self._most(node) * stays_on + at_start)
        model.at_most(self._reach(parent), self._most(parent) * stays_on + at_stop)
        if rise < math.inf:
            model.at_most(self._reach(node) - self.power[parent], rise * stays_on + at_start)
        if fall < math.inf:
            model.at_most(self.power[parent] - self.power[node], fall * stays_on + at_stop)

    def share_commitment(self):
        shared = self.case.nearest_periods(self.case.setting("shared_commitment_hours", 0))
        for node in self.case.nodes:
            if node.period <= shared:
                first = self.case.nodes_of(node.period)[0]
                self.model.equal(self.on[node], self.on[first])

    def _reach(self, node):
        if self.case.settings.get("reserve_follows_ramps"):
            return self.power[node] + self.reserve[node]
        return self.power[node]

    def _most(self, node):
        return self.case.figure(self.row, "p_max_mw", node) if node else self._reach(None)

    def _limit(self, column, node):
        stated = self.case.figure(self.row, column, node, 0)
        return max(stated, self.case.figure(self.row, "p_min_mw", node))
