"""Commitments that the units can follow, at given prices.

A unit's own programme does not know the other modes of its station, nor that a start is ordered
before the scenario is known. Such machines are planned by a programme over their modes.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.costs import cold_start_costs
from shuc.assets.thermal.held import cannot_stop_yet
from shuc.assets.thermal.modes_kernel import ALL_OFF, ModeCosts, Modes, plan_modes
from shuc.assets.thermal.oracle import ThermalOracle
from shuc.assets.thermal.orders import lead_ticks, order_leaders, order_periods
from shuc.assets.thermal.stations import is_mode
from shuc.assets.thermal.tables import least_nodes
from shuc.base.arrays import Bools, Floats, Ints, in_kernel_order
from shuc.numerics.program import Program
from shuc.structure.families import Indices
from shuc.structure.tree import NO_NODE, Tree


@dataclass(frozen=True)
class _Machine:
    """A station, or a unit that needs notice. `start` and `stop` are (node, mode) costs.

    Its modes' `orders` give each node's leader among those that share an order.
    """

    units: Ints
    start_columns: Ints
    start: Floats
    stop: Floats
    switch: Floats
    orders: Ints


class Planner:
    def __init__(self, instance: Instance, program: Program, x: Indices) -> None:
        self._instance = instance
        self._oracle = ThermalOracle(instance, program, x)
        self._units = np.arange(len(instance.system.thermal))
        self._machines = _machines(instance, program, x)

    def restricted(self, lower: Floats, upper: Floats) -> "Planner":
        other = copy(self)
        other._oracle = self._oracle.restricted(lower, upper)
        return other

    def of_units(self, units: Ints) -> "Planner":
        """They are in rising order, and have all of a station or none."""
        other = copy(self)
        other._oracle = self._oracle.of_units(units)
        other._units = units
        other._machines = [each for each in self._machines if each.units[0] in units]
        return other

    def commitment(self, prices: Floats) -> Bools:
        """About the best at these prices, and alike in the scenarios that must share it."""
        on = self._oracle.commitment(prices)
        shared = self._instance.commitment_leaders()
        for machine in self._machines:
            own = np.searchsorted(self._units, machine.units)
            if len(own) > 1:
                on[:, own] = self._planned(machine, own, prices, shared)
            if self._foresees(machine, on[:, own]):
                widest = machine.orders[:, (machine.orders != shared[:, None]).sum(axis=0).argmax()]
                on[:, own] = self._planned(machine, own, prices, widest)
        return on

    def _foresees(self, machine: _Machine, on: Bools) -> bool:
        was_on = self._instance.system.thermal.initial_hours[machine.units] > 0
        starts = on & ~self._instance.tree.before(on, was_on).any(axis=1, keepdims=True)
        return bool((starts != np.take_along_axis(starts, machine.orders, axis=0)).any())

    def _planned(self, machine: _Machine, own: Ints, prices: Floats, leaders: Ints) -> Bools:
        """On the tree in which each node is one with its leader."""
        tree = self._instance.tree
        units = self._instance.system.thermal
        merged, place = tree.merged(leaders)
        if_on, if_off = self._oracle.of_units(own).state_costs(prices)
        if len(own) > 1:
            if_on -= _price_of_one_mode(tree, prices[machine.start_columns])[:, None]
        is_held = np.isinf(if_off)
        if_on[is_held.sum(axis=1, keepdims=True) > is_held] = np.inf

        def summed(costs: Floats) -> Floats:
            total = np.zeros((len(merged), *costs.shape[1:]))
            np.add.at(total, place, costs)
            return total

        by_place = map(summed, (if_on, if_off.sum(axis=1), machine.start, machine.stop))
        costs = ModeCosts(*in_kernel_order(*by_place, merged.probability, machine.switch))
        times = (
            least_nodes(merged, each[machine.units]) for each in (units.min_up, units.min_down)
        )
        initial = np.append(np.flatnonzero(units.initial_hours[machine.units] > 0), ALL_OFF)[0]
        parent, up, down = in_kernel_order(merged.parent, *times)
        modes = Modes(parent, up, down, int(initial))
        return plan_modes(modes, costs)[place, None] == np.arange(len(own))


def _price_of_one_mode(tree: Tree, of_starts: Floats) -> Floats:
    """What being on pays at each node for keeping the station from a start at the next.

    That price stands for a rule which this programme keeps itself.
    """
    price = np.zeros(len(tree))
    has_parent = tree.parent != NO_NODE
    np.add.at(price, tree.parent[has_parent], of_starts.min(axis=1).clip(0)[has_parent])
    return price


def _machines(instance: Instance, program: Program, x: Indices) -> list[_Machine]:
    system = instance.system
    station = system.thermal.stations()
    if not len(chosen := np.unique(station[is_mode(system) | (lead_ticks(instance) > 0)])):
        return []
    units = instance.on_nodes(system.thermal)
    reach = instance.tree.probability[:, None]
    start = reach * cold_start_costs(system, units.startup_cost)
    start[program.upper[x["start"]] < 0.5] = np.inf
    stop = np.where(cannot_stop_yet(instance), np.inf, reach * units.shutdown_cost)
    ordered_in = order_periods(instance)
    transitions = system.transitions
    machines = []
    for each in chosen:
        modes = np.flatnonzero(station == each)
        is_own = station[transitions.from_unit] == each
        ends = np.searchsorted(modes, [transitions.from_unit[is_own], transitions.to_unit[is_own]])
        switch = np.full((len(modes), len(modes)), np.inf)
        switch[tuple(ends)] = transitions.cost[is_own]
        orders = np.column_stack([order_leaders(instance, ordered_in[:, mode]) for mode in modes])
        own = x["start"][:, modes], start[:, modes], stop[:, modes]
        machines.append(_Machine(modes, *own, switch, orders))
    return machines
