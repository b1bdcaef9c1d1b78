"""Water on its way down a river, in hours of 1 m³/s.

A period's outflow is steady. After its travel time, it arrives in the periods that it overlaps.
"""

from collections.abc import Iterator

import numpy as np

from shuc.assets.hydro.columns import NO_PLANT, HydroInput
from shuc.base.arrays import Floats, Ints
from shuc.structure.tree import Tree


def deliveries(tree: Tree, travel: Ints) -> Iterator[tuple[Ints, Ints]]:
    """The parts of what each (node, plant) delivers below: the node that released one, and for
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
        yield np.take_along_axis(tree.earlier(lags), place, axis=1), hours[tree.hour - 1]


def arrivals(
    system: HydroInput, tree: Tree, inflow: Floats, outflow: Floats | None = None
) -> Floats:
    """What reaches each (node, plant): its inflow, and what was released above before the horizon.

    If each (node, plant)'s `outflow` within the horizon is given, that counts too.
    """
    plants = system.plants
    edges = tree.edges()
    hours_before = plants.travel - np.arange(edges[-1])[:, None]
    hourly = np.where(hours_before > 0, system.earlier_outflow(hours_before), 0.0)
    delivered = np.add.reduceat(hourly, edges[:-1])[tree.hour - 1]
    if outflow is not None:
        for released_at, hours in deliveries(tree, plants.travel):
            delivered += hours * np.take_along_axis(outflow, released_at, axis=0)
    total = tree.duration[:, None] * inflow
    upstream = np.flatnonzero(plants.downstream != NO_PLANT)
    np.add.at(total.T, plants.downstream[upstream], delivered.T[upstream])
    return total
