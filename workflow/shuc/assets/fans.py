"""A tree whose scenarios share their first periods and no others, taken a few at a time."""

import math
from dataclasses import dataclass

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.reduction import river_output
from shuc.assets.system import Schedule, on_nodes, stacked
from shuc.base.arrays import Floats, Ints, totals
from shuc.structure.tree import two_stage_tree


@dataclass(frozen=True)
class Fan:
    instance: Instance
    paths: Ints
    shared: int
    probability: Floats

    @staticmethod
    def of(instance: Instance) -> "Fan | None":
        paths = instance.tree.paths()
        shared = instance.tree.shared_periods()
        if len(np.unique(paths[:, shared:])) < paths[:, shared:].size:
            return None
        return Fan(instance, paths, shared, instance.tree.probability[paths[:, -1]])

    def part(self, scenarios: Ints, weights: Floats) -> Instance:
        later = self.paths[scenarios, self.shared :]
        tree = two_stage_tree(self.shared, later.shape[1], weights / weights.sum())
        nodes = np.append(self.paths[0, : self.shared], later)
        return self.instance.on_tree(
            tree.timed_as(self.instance.tree), lambda values: values[nodes]
        )

    def merged(self, groups: list[Ints]) -> Instance:
        """A scenario for each group, with the mean of its members' data."""
        chances = np.array([self.probability[each].sum() for each in groups])
        later = self.paths[:, self.shared :]
        tree = two_stage_tree(self.shared, later.shape[1], chances)

        def by_node(values: Floats) -> Floats:
            parts = [values[self.paths[0, : self.shared]]]
            for members in groups:
                own = values[later[members]]
                with np.errstate(invalid="ignore"):
                    mean = np.average(own, axis=0, weights=self.probability[members])
                parts.append(np.where((own == own[0]).all(axis=0), own[0], mean))
            return np.concatenate(parts)

        return self.instance.on_tree(tree.timed_as(self.instance.tree), by_node)

    def bundles(self, size: int) -> list[Ints]:
        """All the scenarios, dealt out so that each bundle has scarce ones and plentiful ones."""
        order = np.argsort(self._needs(), kind="stable")
        count = math.ceil(len(order) / size)
        return [order[first::count] for first in range(count)]

    def typical(self, count: int) -> Ints:
        """Those in the middle of so many equally likely ranges of need."""
        order = np.argsort(self._needs(), kind="stable")
        middles = (np.arange(count) + 0.5) / count
        return np.unique(order[np.searchsorted(self.probability[order].cumsum(), middles)])

    def neediest(self) -> Ints:
        return np.argsort(self._needs())[-1:]

    def reduced(self, kept: Ints) -> Instance:
        """Each other scenario's probability goes to the kept one that is nearest in need."""
        needs = self._needs()
        nearest = abs(needs[:, None] - needs[kept]).argmin(axis=1)
        nearest[kept] = np.arange(len(kept))
        return self.part(kept, totals(nearest, self.probability))

    def joined(self, schedules: list[Schedule]) -> Schedule:
        """From one for each scenario, all with the same first stage."""
        place = np.unique(self.paths, return_index=True)[1]
        return on_nodes(stacked(schedules), place)

    def _needs(self) -> Floats:
        """Each scenario's load, less what its weather gives, in MW over all its periods."""
        instance = self.instance
        water = instance.inflow @ river_output(instance.system)
        net = instance.net_load() - water
        return (instance.tree.duration * net)[self.paths].sum(axis=1)
