"""The rows of each node's dispatch on its own: balance, reserve, and a few lines."""

from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.model.problem import Problem

_LINES_A_NODE = 5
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
    watched = np.argsort(-loading, axis=1)[:, :_LINES_A_NODE]
    factors, load = problem.lines.bus_factors[watched], instance.load.sum(axis=1)
    ample = 2 * float(load.max() + system.thermal.p_max.sum() + system.groups.p_max.sum())
    centre = np.einsum("nlb,nb->nl", factors, instance.load)
    limit = system.lines.limit[watched].clip(max=ample)
    least = np.column_stack([load, reserve, centre - limit])
    most = np.column_stack([load, np.full(nodes, ample), centre + limit])
    effects = np.hstack([np.tile([output, spare], (nodes, 1, 1)), factors[..., bus] * output])
    identity = np.tile(np.eye(least.shape[1]), (nodes, 1, 1))
    return NodeRows(np.dstack([-effects, identity, -identity, identity]), least, most, ample)
