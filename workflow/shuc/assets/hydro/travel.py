"""Water on its way down a river or a waterway, in hours of 1 m³/s.

A period's outflow is steady. After its travel time, it arrives in the periods that it overlaps.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shuc.assets.hydro.columns import HydroInput
from shuc.assets.hydro.history import History
from shuc.base.arrays import Floats, Ints
from shuc.structure.tree import Tree
from shuc.tables.periods import Timing


def deliveries(tree: Tree, travel: Ints) -> Iterator[tuple[Ints, Floats]]:
    """The parts of what each (node, route) delivers: the node that released one, and for
    how many hours. Those are 0 where there is no such part within the horizon.
    """
    edges = tree.edges()
    period = np.arange(len(edges) - 1)[:, None]
    begin = (edges[:-1, None] - travel).clip(0)
    end = (edges[1:, None] - travel).clip(0)
    first = np.searchsorted(edges, begin, side="right") - 1
    parts = (np.searchsorted(edges, end) - first).max(initial=0)
    for part in range(parts):
        source = np.minimum(first + part, period)
        overlap = np.minimum(end, edges[source + 1]) - np.maximum(begin, edges[source])
        hours = np.where(source == first + part, overlap.clip(0), 0)
        lags, place = np.unique(period - source, return_inverse=True)
        place = place.reshape(source.shape)[tree.hour - 1]
        yield (
            np.take_along_axis(tree.earlier(lags), place, axis=1),
            tree.tick * hours[tree.hour - 1],
        )


class Routes(NamedTuple):
    """The rivers below the plants, or the waterways. Each leads to a plant, or to NO_PLANT."""

    destination: Ints
    travel: Ints
    history: History

    def by_destination(self, water: Floats, plants: int) -> Floats:
        """From (…, route) to (…, plant)."""
        total = np.zeros((*water.shape[:-1], plants + 1))
        np.add.at(total.T, self.destination, water.T)
        return total[..., :-1]

    def delivered(self, tree: Tree, flow: Floats | None = None) -> Floats:
        """At each (node, route): from before the horizon, and from any such `flow` within it."""
        ago = self.travel - tree.edges()[:, None]
        water = tree.tick * self.history.between(ago[1:], ago[:-1])[tree.hour - 1]
        for released_at, hours in deliveries(tree, self.travel) if flow is not None else ():
            water += hours * np.take_along_axis(np.asarray(flow), released_at, axis=0)
        return water

    def under_way(self, tree: Tree) -> tuple[Floats, Floats]:
        """What has not arrived as the horizon ends: the hours of each (period, route)'s flow, and
        each route's water from before the horizon.
        """
        edges = tree.edges()[:, None]
        ticks = np.diff(np.maximum(edges, edges[-1] - self.travel), axis=0)
        earlier = self.history.between(0 * self.travel, self.travel - edges[-1])
        return tree.tick * ticks, tree.tick * earlier


def routes_of(system: HydroInput, timing: Timing) -> tuple[Routes, Routes]:
    """Its rivers, and its waterways."""
    plants = system.plants
    waterways = system.waterways
    released = system.past_outflows.history(plants.initial_outflow, timing)
    diverted = system.past_flows.history(waterways.initial_flow, timing)
    return (
        Routes(plants.downstream, plants.travel, released),
        Routes(waterways.to_plant, waterways.travel, diverted),
    )


def arrivals(
    routes: tuple[Routes, Routes],
    tree: Tree,
    inflow: Floats,
    flows: tuple[Floats | None, Floats | None] = (None, None),
) -> Floats:
    """What reaches each (node, plant): its inflow, and what left others before the horizon.

    The routes' `flows` within the horizon count too, where they are given.
    """
    total = tree.duration[:, None] * inflow
    for own, flow in zip(routes, flows, strict=True):
        total += own.by_destination(own.delivered(tree, flow), inflow.shape[1])
    return total
