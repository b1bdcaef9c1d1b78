"""Thermal units: when they are on, and what they may give."""

import math

from second_opinion.reserves import add_awards, add_offline_awards
from second_opinion.stations import add_stations
from second_opinion.switch import Switch, minimum_times
from second_opinion.tables import is_yes, number
from second_opinion.thermal_costs import pay_for_fuel, pay_for_output, pay_for_start, pay_for_stop
from second_opinion.trajectories import add_trajectories, give_notice


def add_units(model):
    for fuel in model.case.table("fuels"):
        for node in model.case.nodes:
            model.record(fuel, node, use=0.0, co2=0.0)
    units = [_Unit(model, row) for row in model.case.table("thermal")]
    add_stations(model, units)
    for unit in units:
        for node in model.case.nodes:
            unit.hold(node)
            unit.dispatch(node)
            unit.limit_moves(node)
            pay_for_output(model, unit.row, node, unit.on[node], unit.power[node])
            pay_for_fuel(model, unit.row, node, unit.on[node], unit.power[node])
            pay_for_start(model, unit, node)
            pay_for_stop(model, unit, node)
        unit.share_commitment()
        give_notice(model, unit)
        add_trajectories(model, unit)


class _Unit(Switch):
    def __init__(self, model, row):
        initial_hours = number(row, "initial_hours")
        self.min_up_h, self.min_down_h = minimum_times(row)
        super().__init__(model, int(initial_hours > 0), self.min_up_h, self.min_down_h)
        self.model = model
        self.case = model.case
        self.row = row
        self.initial_hours = self.case.clock.rounded(abs(initial_hours), least_periods=1)
        self.power = {None: number(row, "initial_power_mw")}
        """Without its trajectories."""
        self.reserve = {None: number(row, "initial_reserve_mw", 0)}
        self.transition_in = dict.fromkeys(self.case.nodes, 0.0)
        self.transition_out = dict.fromkeys(self.case.nodes, 0.0)

    def own_start(self, node):
        """A start that is no transition."""
        return self.start[node] - self.transition_in[node]

    def own_stop(self, node):
        return self.stop[node] - self.transition_out[node]

    def times_on(self, node, hours):
        """0 if it was off for so long before the node, and else at least 1."""
        clock = self.case.clock
        begins = node.span.begins
        earlier = [each for each in node.path[:-1] if clock.is_less(begins - each.span.ends, hours)]
        off_before_horizon = 0 if self.on[None] else self.initial_hours
        was_on_before_horizon = clock.is_less(begins + off_before_horizon, hours)
        return sum(self.on[each] for each in earlier) + int(was_on_before_horizon)

    def hold(self, node):
        model = self.model
        on = self.on[node]
        initial_minimum = self.min_up_h if self.on[None] else self.min_down_h
        if self.case.clock.is_less(self.initial_hours + node.span.begins, initial_minimum):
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
        rise = node.hours * self.case.figure(self.row, "ramp_up_mw_h", node, math.inf)
        fall = node.hours * self.case.figure(self.row, "ramp_down_mw_h", node, math.inf)
        at_start = self._limit("startup_limit_mw", node) * self.own_start(node)
        at_start += self._most(node) * self.transition_in[node]
        at_stop = self._limit("shutdown_limit_mw", parent) * self.own_stop(node)
        at_stop += self._most(parent) * self.transition_out[node]
        model.at_most(self._reach(node), self._most(node) * stays_on + at_start)
        model.at_most(self._reach(parent), self._most(parent) * stays_on + at_stop)
        if rise < math.inf:
            model.at_most(self._reach(node) - self.power[parent], rise * stays_on + at_start)
        if fall < math.inf:
            model.at_most(self.power[parent] - self.power[node], fall * stays_on + at_stop)

    def share_commitment(self):
        shared = self.case.clock.periods_within(self.case.setting("shared_commitment_hours", 0))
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
