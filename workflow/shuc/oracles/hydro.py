"""Hydro plants, each at each node on its own, priced at the vertices of their polytopes."""

from dataclasses import dataclass

import numpy as np

from shuc.assets.system import System
from shuc.base.arrays import Floats, Ints
from shuc.bundle.problem import Answer, Columns, Oracle, Request, dense_points, join_columns
from shuc.model.builder import Model
from shuc.model.hydro import GROUP_VARIABLES, storage_planes
from shuc.oracles import hydro_kernel as layout

MOST_GROUPS = 8
"""A plant with more groups has too many on/off patterns to try them all."""
_PATTERNS_KEPT = 2


@dataclass
class _Plant:
    variables: Ints
    outflow: Ints
    releases: Floats
    least_when_on: Floats
    planes: Floats
    plane_group: Ints


class HydroOracle(Oracle):
    """Component `position × nodes + node` is the plant at that position of `plants`."""

    def __init__(self, system: System, model: Model, plants: Ints) -> None:
        self._plants = [_describe(system, model, plant) for plant in plants]
        self._nodes, self._width = len(model.variables["storage"]), len(model.program.cost)
        self.components = self._nodes * len(plants)
        self.restrict(model.program.lower, model.program.upper)

    def restrict(self, lower: Floats, upper: Floats) -> None:
        """Keep to these bounds on commitment, storage and spill from now on."""
        self._limits = [
            (np.maximum(lower[plant.variables], plant.least_when_on), upper[plant.variables])
            for plant in self._plants
        ]

    def _vertices(self, position: int, prices: Floats, keep: int) -> tuple[Floats, Floats, Floats]:
        plant = self._plants[position]
        cost = prices[plant.variables] + prices[plant.outflow, None] * plant.releases
        limits = self._limits[position]
        return layout.best_vertices(cost, *limits, plant.planes, plant.plane_group, keep)

    def cheapest(self, prices: Floats) -> tuple[Floats, Floats, Floats]:
        """Each (node, plant)'s least priced cost, its power there, and its share of groups on."""
        costs, power, on = np.zeros((3, self._nodes, len(self._plants)))
        for position in range(len(self._plants)):
            costs[:, position], _, vertices = self._vertices(position, prices, 1)
            groups = vertices[:, 0, layout.FIRST_GROUP :].reshape(self._nodes, -1, layout.PER_GROUP)
            power[:, position] = groups[..., layout.POWER].sum(axis=1)
            on[:, position] = groups[..., layout.ON].sum(axis=1) / max(groups.shape[1], 1)
        return costs, power, on

    def solve(self, request: Request) -> Answer:
        bound, value, parts = 0.0, 0.0, []
        for position, plant in enumerate(self._plants):
            bounds, values, vertices = self._vertices(position, request.prices, _PATTERNS_KEPT)
            bound, value = bound + bounds.sum(), value + values[:, 0].sum()
            node, rank = np.nonzero(np.isfinite(values))
            found = vertices[node, rank]
            points = dense_points(
                np.column_stack([plant.variables, plant.outflow])[node],
                np.column_stack([found, found @ plant.releases]),
                self._width,
            )
            parts.append(Columns(points, np.zeros(len(node)), position * self._nodes + node))
        return Answer(bound, value, join_columns(parts))


def _describe(system: System, model: Model, plant: int) -> _Plant:
    x, groups = model.variables, np.flatnonzero(system.groups.plant == plant)
    of_groups = np.dstack([x[name][:, groups] for name in GROUP_VARIABLES])
    own = x["storage"][:, plant], x["spill"][:, plant]
    variables = np.column_stack([*own, of_groups.reshape(len(of_groups), -1)])
    first = layout.FIRST_GROUP + layout.PER_GROUP * np.arange(len(groups))
    flow, power = first + layout.FLOW, first + layout.POWER
    releases, least = np.zeros(variables.shape[1]), np.full(variables.shape[1], -np.inf)
    releases[layout.SPILL] = releases[flow] = 1.0
    least[flow], least[power] = system.groups.flow_min[groups], system.groups.p_min[groups]

    mine = np.flatnonzero(np.isin(system.planes.group, groups))
    group, row = np.searchsorted(groups, system.planes.group[mine]), np.arange(len(mine))
    constant, slope = storage_planes(system)
    planes = np.column_stack([-system.planes.outflow[mine, None] * releases, constant[mine]])
    planes[:, layout.STORAGE] = -slope[mine]
    planes[:, layout.SPILL] -= system.planes.spill[mine]
    planes[row, flow[group]] -= system.planes.flow[mine]
    planes[row, power[group]] = 1.0
    return _Plant(variables, x["outflow"][:, plant], releases, least, planes, group)
