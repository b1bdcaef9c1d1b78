"""The rows of each node's dispatch on its own: balance, reserve, a few islands and a few lines."""

from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.model.problem import Problem

_LINES_A_NODE = _MOST_ISLANDS = 5
_LINE_MISS = 3.0
"""It takes several MW of unserved load to relieve a line by one."""


@dataclass(frozen=True)
class NodeRows:
    """(node, row, column). After the given columns come misses of each row, then its total."""

    matrix: Floats
    least: Floats
    most: Floats
    ample: float

    def basis(self) -> Ints:
        nodes, rows, width = self.matrix.shape
        return np.tile(np.arange(width - rows, width), (nodes, 1))

    def costs(self, given: Floats, miss: Floats | float) -> Floats:
        nodes, rows = self.least.shape
        # Equal costs would make the simplex cycle.
        noise = 1e-9 * np.min(miss) * np.random.default_rng(0).random(given.shape[1] + 2 * rows)
        costs = (
            np.hstack(
                [
                    given,
                    np.reshape(miss, (-1, 1))
                    * np.tile(np.where(np.arange(rows) < 2, 1.0, _LINE_MISS), (nodes, 2)),
                ]
            )
            + noise
        )
        return np.hstack([costs, np.zeros((nodes, rows))])

    def bounds(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        missed = np.zeros((len(lower), 2 * self.least.shape[1]))
        return np.hstack([lower, missed, self.least]), np.hstack(
            [upper, missed + self.ample, self.most]
        )

    def tableau(self, costs: Floats) -> Floats:
        return np.hstack([self.matrix, costs[:, None]])


def node_rows(
    problem: Problem, output: Floats, spare: Floats, bus: Ints, reserve: Floats, loading: Floats
) -> NodeRows:
    """For columns that give this much power and reserve at a bus, and the most loaded lines."""
    instance, system, nodes = problem.instance, problem.instance.system, len(reserve)
    load = instance.load.sum(axis=1)
    capacity = system.thermal.p_max.sum() + system.groups.p_max.sum()
    ample = 2 * float(abs(instance.load).sum(axis=1).max() + capacity)
    factors, low, high = _network_rows(problem, loading, ample)
    least = np.column_stack([load, reserve, low])
    most = np.column_stack([load, np.full(nodes, ample), high])
    effects = np.hstack([np.tile([output, spare], (nodes, 1, 1)), factors[..., bus] * output])
    identity = np.tile(np.eye(least.shape[1]), (nodes, 1, 1))
    return NodeRows(np.dstack([-effects, identity, -identity, identity]), least, most, ample)


def _network_rows(problem: Problem, loading: Floats, ample: float) -> tuple[Floats, Floats, Floats]:
    """(node, row, bus) factors of what is fed in, and each row's finite limits."""
    lines, load = problem.lines, problem.instance.load
    (nodes, buses), island = load.shape, lines.network.island
    watched = np.argsort(-loading, axis=1)[:, :_LINES_A_NODE]
    keys = lines.keys((np.arange(nodes)[:, None] * loading.shape[1] + watched).ravel())
    factors, *limits = lines.at_buses(keys, np.arange(buses))
    low, high = np.clip(limits, -2 * ample, 2 * ample).reshape(2, *watched.shape)
    largest = 1 + np.argsort(-np.bincount(island, abs(load).max(axis=0))[1:])[:_MOST_ISLANDS]
    members = island == largest[:, None]
    factors = np.hstack([factors.reshape(*watched.shape, buses), np.tile(members, (nodes, 1, 1))])
    return factors, np.hstack([low, load @ members.T]), np.hstack([high, load @ members.T])
