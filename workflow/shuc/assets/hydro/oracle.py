"""Hydro plants, each at each node on its own, priced at the vertices of their polytopes."""

from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shuc.assets.hydro import oracle_kernel as layout
from shuc.assets.hydro.plane_rows import GROUP_VARIABLES, stock_planes
from shuc.assets.hydro.sets import TurbineSets, turbine_sets
from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats, Ints
from shuc.numerics.bundle.problem import Answer, Columns, Oracle, Request
from shuc.numerics.program import Program
from shuc.structure.families import Indices

_PATTERNS_KEPT = 2
"""The second best is often the other one that a mixture needs."""


@dataclass
class _Plant:
    variables: Ints
    outflow: Ints
    releases: Floats
    least_when_on: Floats
    planes: Floats
    plane_group: Ints
    patterns: Bools


class HydroOracle(Oracle):
    """Component `position × nodes + node` is the plant at that position of `plants`."""

    def __init__(self, instance: Instance, program: Program, x: Indices, plants: Ints) -> None:
        sets = turbine_sets(instance)
        planes = stock_planes(sets.instance)
        self._plants = [_describe(sets, x, plant, *planes) for plant in plants]
        self._nodes = len(x["water_stock"])
        self._cost = program.cost
        self.components = self._nodes * len(plants)
        self._limit(program.lower, program.upper)

    def restricted(self, lower: Floats, upper: Floats) -> "HydroOracle":
        other = copy(self)
        other._limit(lower, upper)
        return other

    def _limit(self, lower: Floats, upper: Floats) -> None:
        self._limits = [
            (
                np.maximum(lower[plant.variables], plant.least_when_on),
                upper[plant.variables],
                upper[plant.outflow],
            )
            for plant in self._plants
        ]

    def _vertices(self, position: int, prices: Floats, keep: int) -> tuple[Floats, Floats, Floats]:
        plant = self._plants[position]
        of_outflow = self._cost[plant.outflow] + prices[plant.outflow]
        cost = self._cost[plant.variables] + prices[plant.variables]
        cost += of_outflow[:, None] * plant.releases
        limits = self._limits[position]
        return layout.best_vertices(
            cost, *limits, plant.planes, plant.plane_group, plant.patterns, keep
        )

    def cheapest(self, prices: Floats) -> tuple[Floats, Floats]:
        """Each (node, plant)'s least priced cost, and its power there."""
        costs, power = np.zeros((2, self._nodes, len(self._plants)))
        of_groups = slice(layout.FIRST_GROUP + layout.POWER, None, layout.PER_GROUP)
        for position in range(len(self._plants)):
            costs[:, position], _, vertices = self._vertices(position, prices, 1)
            power[:, position] = vertices[:, 0, of_groups].sum(axis=1)
        return costs, power

    def solve(self, request: Request) -> Answer:
        bound = value = 0.0
        parts = []
        for position, plant in enumerate(self._plants):
            bounds, values, vertices = self._vertices(position, request.prices, _PATTERNS_KEPT)
            bound += bounds.sum()
            value += values[:, 0].sum()
            node, rank = np.nonzero(np.isfinite(values))
            found = vertices[node, rank]
            entries = np.column_stack([found, found @ plant.releases])
            variables = np.column_stack([plant.variables, plant.outflow])[node]
            sizes = np.full(len(node), entries.shape[1])
            parts.append((entries.ravel(), variables.ravel(), sizes, position * self._nodes + node))
        entries, variables, sizes, components = map(np.concatenate, zip(*parts, strict=True))
        starts = np.append(0, sizes.cumsum())
        points = sparse.csr_array((entries, variables, starts), (len(sizes), len(self._cost)))
        return Answer(bound, value, Columns(points, points @ self._cost, components))


def _describe(sets: TurbineSets, x: Indices, plant: int, constant: Floats, slope: Floats) -> _Plant:
    instance = sets.instance
    system = instance.system
    groups = np.flatnonzero(system.groups.plant == plant)
    of_groups = np.dstack([x[name][:, groups] for name in GROUP_VARIABLES])
    own = x["water_stock"][:, plant], x["spill"][:, plant]
    variables = np.column_stack([*own, of_groups.reshape(len(of_groups), -1)])
    first = layout.FIRST_GROUP + layout.PER_GROUP * np.arange(len(groups))
    flow = first + layout.FLOW
    power = first + layout.POWER
    releases = np.zeros(variables.shape[1])
    releases[layout.SPILL] = releases[flow] = 1.0
    limits = instance.on_nodes(system.groups)
    least = np.full(variables.shape, -np.inf)
    least[:, flow] = limits.flow_min[..., groups]
    least[:, power] = limits.p_min[..., groups]

    mine = np.flatnonzero(np.isin(system.planes.group, groups))
    group = np.searchsorted(groups, system.planes.group[mine])
    row = np.arange(len(mine))
    planes = np.column_stack([-system.planes.outflow[mine, None] * releases, constant[mine]])
    planes[:, layout.STOCK] = -slope[mine]
    planes[:, layout.SPILL] -= system.planes.spill[mine]
    planes[row, flow[group]] -= system.planes.flow[mine]
    planes[row, power[group]] = 1.0
    patterns = sets.patterns(np.unique(sets.owner[groups]))
    return _Plant(variables, x["outflow"][:, plant], releases, least, planes, group, patterns)
