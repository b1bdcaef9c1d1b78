"""The rules of turbine groups and reservoirs."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.base.tolerances import RELATIVE_TOLERANCE, WATER_TOLERANCE
from shuc.verify.verdict import Violation, an_hour_earlier, at_most, by_owner, flagged

HM3_PER_FLOW_HOUR = 3600 / 1e6


def hydro_violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    system = instance.system
    plants, groups, planes = system.plants, system.groups, system.planes
    labels, on = system.group_labels(), schedule.group_on == 1
    flow, power, spill = schedule.group_flow, schedule.group_power, schedule.spill
    outflow = by_owner(flow, groups.plant, len(plants)) + spill
    yield from _water(instance, schedule.volume, outflow)
    yield from at_most("spill_range", plants.name, spill, plants.spill_max)
    yield from at_most("spill_range", plants.name, np.zeros(len(plants)), spill)
    yield from at_most("flow_min", labels, groups.flow_min * on, flow)
    yield from at_most("flow_max", labels, flow, groups.flow_max * on)
    yield from at_most("power_min", labels, groups.p_min * on, power)
    yield from at_most("power_max", labels, power, groups.p_max * on)
    plant = groups.plant[planes.group]
    height = (
        planes.constant
        + planes.volume * schedule.volume[:, plant]
        + planes.flow * flow[:, planes.group]
        + planes.outflow * outflow[:, plant]
        + planes.spill * spill[:, plant]
    )
    lowest = np.full(power.shape, np.inf)
    np.minimum.at(lowest.T, planes.group, height.T)
    yield from at_most("production_plane", labels, power, lowest, on)


def _water(instance: Instance, volume: Floats, outflow: Floats) -> Iterator[Violation]:
    plants = instance.system.plants
    gain = instance.inflow - outflow
    earlier = instance.tree.ancestors(min(int(plants.travel.max(initial=0)), len(instance.tree)))
    released = np.vstack([outflow, plants.initial_outflow])
    for plant in np.flatnonzero(plants.downstream >= 0):
        lag = min(plants.travel[plant], earlier.shape[1] - 1)
        gain[:, plants.downstream[plant]] += released[earlier[:, lag], plant]
    change = volume - an_hour_earlier(instance, volume, plants.volume_initial)
    # Relative to the hour's change, not to the volume: a big lake must not hide a leak.
    tolerance = WATER_TOLERANCE + RELATIVE_TOLERANCE * abs(change)
    leak = abs(change - HM3_PER_FLOW_HOUR * gain)
    yield from flagged("water_balance", plants.name, leak > tolerance, leak)
    outside = np.maximum(plants.volume_min - volume, volume - plants.volume_max)
    yield from flagged("volume_range", plants.name, outside > tolerance, outside)
