"""The volumes and outflows that each reservoir can reach within the horizon."""

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, NO_PLANT, HydroInput
from shuc.assets.instance import Instance
from shuc.base.arrays import Floats
from shuc.structure.tree import Tree


def outflow_limits(system: HydroInput) -> Floats:
    """Each plant's largest outflow: every turbine and the spillway."""
    groups, plants = system.groups, system.plants
    return plants.spill_max + np.bincount(groups.plant, groups.flow_max, len(plants))


def _hourly_limits(instance: Instance) -> Floats:
    """The same for each (hour, plant), without the groups that are out."""
    system, hours = instance.system, np.arange(instance.tree.hour.max()) + 1
    limits = np.tile(outflow_limits(system).astype(float), (len(hours), 1))
    lost = system.outages.cover(system.group_labels(), hours) * system.groups.flow_max
    np.subtract.at(limits.T, system.groups.plant, lost.T)
    return np.maximum(limits, system.plants.spill_max)


def arrivals(
    system: HydroInput, tree: Tree, inflow: Floats, outflow: Floats | float = 0.0
) -> Floats:
    """Water that reaches each (node, plant), in m³/s.

    `outflow` is what each (node, plant) released a travel time earlier, if within the horizon.
    """
    plants = system.plants
    upstream = np.flatnonzero(plants.downstream != NO_PLANT)
    hours_before = plants.travel + 1 - tree.hour[:, None]
    released = np.where(hours_before > 0, system.earlier_outflow(hours_before), outflow)
    total = inflow.copy()
    np.add.at(total.T, plants.downstream[upstream], released.T[upstream])
    return total


def reachable_volumes(instance: Instance) -> tuple[Floats, Floats]:
    """The lowest and highest volume of each (node, plant) in any schedule, in hm³.

    Highest: nothing released here, and everything upstream. Lowest: the reverse.
    A range that is empty shows a reservoir that must overflow or run dry.
    """
    return volume_reach(instance.system, instance.tree, instance.inflow, _hourly_limits(instance))


def volume_reach(
    system: HydroInput, tree: Tree, inflow: Floats, limits: Floats, period_hours: float = 1.0
) -> tuple[Floats, Floats]:
    """`limits` are the largest outflows, of each plant or each (hour, plant)."""
    plants = system.plants
    limits = np.broadcast_to(limits, (tree.hour.max(), len(plants)))
    most = limits[tree.hour - 1]
    sent = np.take_along_axis(limits, (tree.hour[:, None] - 1 - plants.travel).clip(0), axis=0)
    per_period = HM3_PER_M3S_HOUR * period_hours
    least_gain = per_period * (arrivals(system, tree, inflow) - most)
    most_gain = per_period * arrivals(system, tree, inflow, sent)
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
    held = (tree.before(high, plants.volume_initial) - low) / HM3_PER_M3S_HOUR
    most = held + arrivals(instance.system, tree, instance.inflow)
    limits = _hourly_limits(instance)[tree.hour - 1]
    released_at = tree.earlier(plants.travel)
    for plant in plants.upstream_first():
        most[:, plant] = most[:, plant].clip(0, limits[:, plant])
        if plants.downstream[plant] != NO_PLANT:
            arriving = np.append(most[:, plant], 0.0)[released_at[:, plant]]
            most[:, plants.downstream[plant]] += arriving
    return most
