"""The rules of turbine groups: ranges, planes, zones and minimum times.

A schedule says how many of a group's turbines run above each zone, and with what. That parts the
group into sets. If the mean turbine of each set keeps the rules, its turbines all can.
"""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats, Ints
from shuc.verify.verdict import Violation, an_hour_earlier, at_most, flagged


def counts(instance: Instance) -> Ints:
    """Of the turbines that each group commits apart."""
    groups = instance.system.groups
    return np.where(groups.by_turbine, groups.units, 1)


def _sets(instance: Instance, schedule: Schedule) -> tuple[Ints, Floats]:
    """Each one's group, and its (count, power and flow, node, set)."""
    zones = instance.system.zones
    whole = np.array([schedule.group_on, schedule.group_power, schedule.group_flow], dtype=float)
    above = np.array([schedule.zone_on, schedule.zone_power, schedule.zone_flow], dtype=float)
    parted = np.flatnonzero(counts(instance)[zones.group] > 1)
    group = np.append(np.arange(whole.shape[2]), zones.group[parted])
    order = np.lexsort((np.append(np.full(whole.shape[2], -np.inf), zones.high[parted]), group))
    group = group[order]
    figures = np.dstack([whole, above[..., parted]])[..., order]
    has_next = np.flatnonzero(np.diff(group) == 0)
    figures[..., has_next] -= figures[..., has_next + 1]
    return group, figures


def violations(instance: Instance, schedule: Schedule, outflow: Floats) -> Iterator[Violation]:
    system = instance.system
    groups = instance.on_nodes(system.groups)
    planes = system.planes
    zones = system.zones
    group, (on, power, flow) = _sets(instance, schedule)
    labels = system.group_labels()[group]
    share = on / counts(instance)[group]
    yield from flagged("forbidden_zone", labels, on < 0, -on)
    yield from at_most("flow_min", labels, groups.flow_min[..., group] * on, flow)
    yield from at_most("flow_max", labels, flow, groups.flow_max[..., group] * share)
    yield from at_most("power_min", labels, groups.p_min[..., group] * on, power)
    yield from at_most("power_max", labels, power, groups.p_max[..., group] * share)

    plant = groups.plant[planes.group]
    level = (
        planes.constant
        + planes.volume * schedule.volume[:, plant]
        + planes.outflow * outflow[:, plant]
        + planes.spill * schedule.spill[:, plant]
    )
    own, plane = np.nonzero(group[:, None] == planes.group)
    height = share[:, own] * level[:, plane] + planes.flow[plane] * flow[:, own]
    lowest = np.full(power.shape, np.inf)
    np.minimum.at(lowest.T, own, height.T)
    yield from at_most("production_plane", labels, power, lowest, on > 0)

    own, zone = np.nonzero(group[:, None] == zones.group)
    low, high = on[:, own] * zones.low[zone], on[:, own] * zones.high[zone]
    made = power[:, own]
    is_nearer_low = made - low < high - made
    yield from at_most("forbidden_zone", labels[own], made, low, is_nearer_low & (on[:, own] > 0))
    yield from at_most("forbidden_zone", labels[own], high, made, ~is_nearer_low & (on[:, own] > 0))
    yield from _least_times(instance, schedule)


def _least_times(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    """The turbines that started, or stopped, less than that time ago must all still be so."""
    groups = instance.system.groups
    tree = instance.tree
    if not (groups.min_up.any() or groups.min_down.any()):
        return
    paths = tree.paths()
    begins = tree.ticks[paths[0]].cumsum() - tree.ticks[paths[0]]
    on = schedule.group_on
    rise = on - an_hour_earlier(instance, on, groups.initial_on)
    past = instance.system.past_switches
    for name, least, sign, there in (
        ("min_up", groups.min_up, 1, on),
        ("min_down", groups.min_down, -1, counts(instance) - on),
    ):
        so_far = np.pad((sign * rise).clip(0)[paths].cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
        first = np.searchsorted(begins, begins[:, None] - least, side="right")
        recent = np.zeros(on.shape)
        recent[paths] = so_far[:, 1:] - np.take_along_axis(so_far, first[None], axis=1)
        for group, before, started in zip(past.group, past.hours_before, past.started, strict=True):
            is_bound = begins[tree.hour - 1] + before < least[group]
            recent[is_bound, group] += max(sign * started, 0)
        yield from flagged(name, instance.system.group_labels(), recent > there, recent - there)
