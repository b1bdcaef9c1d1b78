"""The volumes and outflows that each reservoir can reach within the horizon."""

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, NO_PLANT, Groups, HydroInput, Plants
from shuc.assets.hydro.travel import arrivals, deliveries, routes_of
from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats
from shuc.structure.tree import Tree
from shuc.tables.periods import HOUR, Timing


def plants_and_groups(instance: Instance) -> tuple[Plants, Groups]:
    """A figure of theirs that varies has a node axis before the item's."""
    return instance.on_nodes(instance.system.plants), instance.on_nodes(instance.system.groups)


def turbine_flows(plants: Plants, groups: Groups) -> Floats:
    """The most that all of each plant's groups can take."""
    total = np.zeros((*groups.flow_max.shape[:-1], len(plants)))
    np.add.at(total.T, groups.plant, groups.flow_max.T)
    return total


def outflow_limits(plants: Plants, groups: Groups) -> Floats:
    """Each plant's largest outflow: every turbine and the spillway."""
    return plants.spill_max + turbine_flows(plants, groups)


def _limits_in_service(instance: Instance) -> Floats:
    """The same for each (node, plant), without the groups that are out."""
    system = instance.system
    plants, groups = plants_and_groups(instance)
    limits = outflow_limits(plants, groups) + np.zeros(instance.inflow.shape)
    is_out = system.outages.cover(system.group_labels(), instance.tree.hour)
    for group in np.flatnonzero(is_out.any(axis=0)):
        limits[:, groups.plant[group]] -= is_out[:, group] * groups.flow_max[..., group]
    return np.maximum(limits, plants.spill_max)


def open_waterways(instance: Instance) -> Bools:
    """Where each (node, waterway) may be on. A maximum under the minimum holds it off."""
    waterways = instance.on_nodes(instance.system.waterways)
    is_barred = instance.holds(instance.system.waterways) == 0
    return (waterways.flow_min <= waterways.flow_max) & ~is_barred


def waterway_limits(instance: Instance) -> Floats:
    """The most that each (node, waterway) can take."""
    return open_waterways(instance) * instance.on_nodes(instance.system.waterways).flow_max


def diverted(system: HydroInput, flow: Floats) -> Floats:
    """What these (node, waterway) flows take from each (node, plant)."""
    return flow @ (system.waterways.from_plant[:, None] == np.arange(len(system.plants)))


def reachable_volumes(instance: Instance) -> tuple[Floats, Floats]:
    """The lowest and highest volume of each (node, plant) in any schedule, in hm³.

    Highest: nothing leaves here, and everything that can comes. Lowest: the reverse.
    A range that is empty shows a reservoir that must overflow or run dry.
    """
    system = instance.system
    plants = instance.on_nodes(system.plants)
    limits = _limits_in_service(instance), waterway_limits(instance)
    return volume_reach(system, system.timing, plants, instance.tree, instance.inflow, limits)


def volume_reach(
    system: HydroInput,
    timing: Timing,
    plants: Plants,
    tree: Tree,
    inflow: Floats,
    limits: tuple[Floats, Floats],
) -> tuple[Floats, Floats]:
    """Within the volumes of `plants`. `limits` are the largest outflows and flows of waterways."""
    released, moved = (np.broadcast_to(each, (len(tree), each.shape[-1])) for each in limits)
    volume_min, volume_max = (
        np.broadcast_to(each, inflow.shape) for each in (plants.volume_min, plants.volume_max)
    )
    routes = routes_of(system, timing)
    per_period = HM3_PER_M3S_HOUR * timing.minutes / HOUR
    leaving = tree.duration[:, None] * (released + diverted(system, moved))
    least_gain = per_period * (arrivals(routes, tree, inflow) - leaving)
    most_gain = per_period * arrivals(routes, tree, inflow, (released, moved))
    # The extra last row is what the root's parent, -1, indexes.
    low = np.tile(plants.volume_initial, (len(tree) + 1, 1))
    high = low.copy()
    for nodes in tree.levels():
        low[nodes] = np.maximum(low[tree.parent[nodes]] + least_gain[nodes], volume_min[nodes])
        high[nodes] = np.minimum(high[tree.parent[nodes]] + most_gain[nodes], volume_max[nodes])
    return low[:-1], high[:-1]


def reachable_outflows(instance: Instance) -> Floats:
    """The most that each (node, plant) can release: all that it holds, and all that can arrive.

    It shows where a plant that holds little never has the water for its least flow.
    """
    plants = instance.system.plants
    tree = instance.tree
    low, high = reachable_volumes(instance)
    held = (tree.before(high, plants.volume_initial) - low) / HM3_PER_M3S_HOUR
    routes = routes_of(instance.system, instance.system.timing)
    water = held + arrivals(routes, tree, instance.inflow, (None, waterway_limits(instance)))
    most = _limits_in_service(instance)
    parts = list(deliveries(tree, plants.travel))
    for plant in plants.upstream_first():
        most[:, plant] = (water[:, plant] / tree.duration).clip(0, most[:, plant])
        if (below := plants.downstream[plant]) != NO_PLANT:
            for released_at, hours in parts:
                water[:, below] += hours[:, plant] * most[released_at[:, plant], plant]
    return most
