"""The rows of each node's dispatch on its own: balance, reserve, a few islands and a few lines."""

from dataclasses import dataclass

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.tolerances import ABSOLUTE_TOLERANCE
from shuc.model import supplies
from shuc.model.problem import Formulation

_FEWEST_LINES, _MOST_LINES, _MOST_ISLANDS = 5, 16, 5
"""Each is a row of a dense tableau at every node, and the dispatch has the rest."""
_FULL = 0.98
"""Nodes watch as many lines as have been so full at any one. A plan breaks those it cannot see."""
_LINE_MISS = 3.0
"""It takes several MW of unserved load to relieve a line by one."""
_DISPATCHED = ("thermal_power", "group_power", "renewable_power")
_TRADED = ("trade_bought", "trade_sold")
"""Any other supplier keeps to a guide: a store cannot be dispatched one node at a time."""


@dataclass(frozen=True)
class FreeColumns:
    """Those that need no commitment. All but `bus` are shaped (node, column)."""

    bus: Ints
    cost: Floats
    least: Floats
    most: Floats


@dataclass(frozen=True)
class NodeRows:
    """(node, row, column). After the given columns come the `free` ones, each row's excess, its
    lack, and its total. A lack of reserve costs at most `reserve_price`.
    """

    matrix: Floats
    least: Floats
    most: Floats
    ample: float
    free: FreeColumns
    reserve_price: float

    def basis(self) -> Ints:
        nodes, rows, width = self.matrix.shape
        return np.tile(np.arange(width - rows, width), (nodes, 1))

    def costs(self, given: Floats, miss: Floats | float) -> Floats:
        nodes, rows = self.least.shape
        weights = np.tile(np.where(np.arange(rows) < 2, 1.0, _LINE_MISS), (nodes, 2))
        misses = np.reshape(miss, (-1, 1)) * weights
        misses[:, rows + 1] = misses[:, rows + 1].clip(max=self.reserve_price)
        costs = np.hstack([given, self.free.cost, misses])
        # Equal costs would make the simplex cycle.
        noise = 1e-9 * np.min(miss) * np.random.default_rng(0).random(costs.shape[1])
        return np.hstack([costs + noise, np.zeros((nodes, rows))])

    def bounds(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        missed = np.zeros((len(lower), 2 * self.least.shape[1]))
        return (
            np.hstack([lower, self.free.least, missed, self.least]),
            np.hstack([upper, self.free.most, missed + self.ample, self.most]),
        )

    def tableau(self, costs: Floats) -> Floats:
        return np.hstack([self.matrix, costs[:, None]])


def node_rows(
    problem: Formulation,
    guide: Floats,
    output: Floats,
    spare: Floats,
    bus: Ints,
    reserve: Floats,
    loading: Floats,
) -> NodeRows:
    """For columns that give this much power and reserve at a bus, and the most loaded lines."""
    instance = problem.instance
    system = problem.instance.system
    nodes = len(reserve)
    held = _held_power(problem, guide)
    free = _free_columns(problem, guide)
    output = np.append(output, np.ones(len(free.bus)))
    spare = np.pad(spare, (0, len(free.bus)))
    bus = np.append(bus, free.bus)
    load = (instance.load - held).sum(axis=1)
    traded = (abs(instance.load) + abs(held)).sum(axis=1) + instance.available.sum(axis=1)
    trades = instance.on_nodes(system.trades)
    traded += np.maximum(trades.max, -trades.min).sum(axis=-1)
    capacity = system.thermal.p_max.sum() + system.groups.p_max.sum()
    ample = 2 * float(max(traded.max() + capacity, reserve.max()))
    factors, low, high = _network_rows(problem, guide, loading, ample)
    taken_up = np.einsum("nrb,nb->nr", factors, held)
    least = np.column_stack([load, reserve, low - taken_up])
    most = np.column_stack([load, np.full(nodes, ample), high - taken_up])
    effects = np.hstack([np.tile([output, spare], (nodes, 1, 1)), factors[..., bus] * output])
    identity = np.tile(np.eye(least.shape[1]), (nodes, 1, 1))
    matrix = np.dstack([-effects, identity, -identity, identity])
    return NodeRows(matrix, least, most, ample, free, system.reserve_shortfall_cost)


def _held_power(problem: Formulation, guide: Floats) -> Floats:
    """What the suppliers that keep to the guide put in at each (node, bus)."""
    power = np.zeros(problem.instance.load.shape)
    for supply in supplies(problem.instance):
        for name, bus, share in supply.power:
            if name not in _DISPATCHED:
                is_held = ~_free_trades(problem.instance) if name in _TRADED else True
                np.add.at(power.T, bus, (is_held * share * problem.model.values(name, guide)).T)
    return power


def _free_trades(instance: Instance) -> Bools:
    """Those that no bid, rule or offer of reserve ties to anything else."""
    system = instance.system
    trades = system.trades
    is_in_a_rule = system.rule_terms.name_any(trades.name)
    offers_reserve = np.isin(trades.name, system.reserve_offers.item)
    return ~(trades.bid | is_in_a_rule | offers_reserve)


def _free_columns(problem: Formulation, guide: Floats) -> FreeColumns:
    """Renewables, summed where alike. Then surplus, at the guide's buses or else at the first.

    Then what free trades buy, and what they sell.
    """
    instance = problem.instance
    model = problem.model
    system = problem.instance.system
    costs = np.atleast_2d(instance.on_nodes(system.renewables).cost).mean(axis=0)
    kinds = np.column_stack([system.renewables.bus, costs])
    kinds, kind = np.unique(kinds, axis=0, return_inverse=True)
    summed = kind.reshape(-1, 1) == np.arange(len(kinds))
    wasted = model.values("surplus", guide).max(axis=0)
    wastes = (wasted > ABSOLUTE_TOLERANCE) | (np.arange(len(wasted)) == wasted.argmax())
    buses = np.flatnonzero(wastes & (system.surplus_cost < np.inf))
    # Surplus is an output below zero.
    most_surplus = model.values("surplus", model.program.upper)[:, buses]
    trades = instance.on_nodes(system.trades)
    free = _free_trades(instance)
    low, high, price, fee = (
        np.broadcast_to(each, (len(instance.tree), len(trades)))[:, free]
        for each in (trades.min, trades.max, trades.price, trades.fee)
    )
    steady = np.append(kinds[:, 1], np.full(len(buses), -system.surplus_cost))
    return FreeColumns(
        np.concatenate([kinds[:, 0].astype(np.int64), buses, np.tile(trades.bus[free], 2)]),
        np.hstack([np.tile(steady, (len(low), 1)), price + fee, price - fee]),
        np.hstack([instance.must_take @ summed, -most_surplus, low.clip(0), low.clip(max=0)]),
        np.hstack([instance.available @ summed, 0 * most_surplus, high.clip(0), high.clip(max=0)]),
    )


def _network_rows(
    problem: Formulation, guide: Floats, loading: Floats, ample: float
) -> tuple[Floats, Floats, Floats]:
    """(node, row, bus) factors of what is fed in, and each row's finite limits."""
    lines = problem.lines
    load = problem.instance.load
    nodes, buses = load.shape
    island = lines.network.island
    count = np.clip((loading > _FULL).sum(axis=1).max(), _FEWEST_LINES, _MOST_LINES)
    watched = np.argsort(-loading, axis=1)[:, :count]
    keys = lines.keys((np.arange(nodes)[:, None] * loading.shape[1] + watched).ravel())
    factors, *limits = lines.at_buses(keys, np.arange(buses))
    widened = np.clip(limits + lines.widening(keys, guide), -2 * ample, 2 * ample)
    low, high = widened.reshape(2, *watched.shape)
    largest = 1 + np.argsort(-np.bincount(island, abs(load).max(axis=0))[1:])[:_MOST_ISLANDS]
    members = island == largest[:, None]
    factors = np.hstack([factors.reshape(*watched.shape, buses), np.tile(members, (nodes, 1, 1))])
    return factors, np.hstack([low, load @ members.T]), np.hstack([high, load @ members.T])
