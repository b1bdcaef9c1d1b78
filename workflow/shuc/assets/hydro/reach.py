"""The volumes and outflows that each reservoir can reach within the horizon."""

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, NO_PLANT, HydroInput, Plants
from shuc.assets.instance import Instance
from shuc.assets.tree import Tree
from shuc.base.arrays import Floats


def outflow_limits(system: HydroInput) -> Floats:
    """Each plant's largest outflow: every turbine and the spillway."""
    groups, plants = system.groups, system.plants
    return plants.spill_max + np.bincount(groups.plant, groups.flow_max, len(plants))


def arrivals(plants: Plants, tree: Tree, inflow: Floats, outflow: Floats | float = 0.0) -> Floats:
    """Water that reaches each (node, plant), in m³/s, when plants steadily release `outflow`."""
    upstream = np.flatnonzero(plants.downstream != NO_PLANT)
    released = np.where(tree.hour[:, None] <= plants.travel, plants.initial_outflow, outflow)
    total = inflow.copy()
    np.add.at(total.T, plants.downstream[upstream], released.T[upstream])
    return total


def reachable_volumes(instance: Instance) -> tuple[Floats, Floats]:
    """The lowest and highest volume of each (node, plant) in any schedule, in hm³.

    Highest: nothing released here, and everything upstream. Lowest: the reverse.
    A range that is empty shows a reservoir that must overflow or run dry.
    """
    return volume_reach(instance.system, instance.tree, instance.inflow)


def volume_reach(system: HydroInput, tree: Tree, inflow: Floats) -> tuple[Floats, Floats]:
    plants, most = system.plants, outflow_limits(system)
    least_gain = HM3_PER_M3S_HOUR * (arrivals(plants, tree, inflow) - most)
    most_gain = HM3_PER_M3S_HOUR * arrivals(plants, tree, inflow, most)
    # The extra last row is what the root's parent, -1, indexes.
    low = np.tile(plants.volume_initial, (len(tree) + 1, 1))
    high = low.copy()
    for nodes in tree.levels():
        low[nodes] = np.maximum(low[tree.parent[nodes]] + least_gain[nodes], plants.volume_min)
        high[nodes] = np.minimum(high[tree.parent[nodes]] + most_gain[nodes], plants.volume_max)
    return low[:-1], high[:-1]


def reachable_outflows(instance: Instance) -> Floats:
    """The most that each (node, plant) can release: all that it holds, and all that can arrive.

    It shows where a plant with little storage never has the water for its least flow.
    """
    plants, tree, (low, high) = instance.system.plants, instance.tree, reachable_volumes(instance)
    held = (np.vstack([high, plants.volume_initial])[tree.parent] - low) / HM3_PER_M3S_HOUR
    most, limits = held + arrivals(plants, tree, instance.inflow), outflow_limits(instance.system)
    travel = np.minimum(plants.travel, tree.hour.max())
    released_at = tree.ancestors(travel.max(initial=0))
    for plant in plants.upstream_first():
        most[:, plant] = most[:, plant].clip(0, limits[plant])
        if plants.downstream[plant] != NO_PLANT:
            arriving = np.append(most[:, plant], 0.0)[released_at[:, travel[plant]]]
            most[:, plants.downstream[plant]] += arriving
    return most
