"""The rules of how thermal units come on and go off: modes, notice and trajectories."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Bools, Floats
from shuc.verify.verdict import Violation, an_hour_earlier, by_owner, flagged

_ROUNDING_HOURS = 1e-7


class Events(NamedTuple):
    """By (node, unit). A start or a stop is a whole station's. The others are transitions."""

    starts: Bools
    stops: Bools
    switches_in: Bools
    modes_on: Floats


def events_of(instance: Instance, schedule: Schedule) -> Events:
    units = instance.system.thermal
    on = np.vstack([schedule.thermal_on == 1, units.initial_hours > 0])
    modes_on = on.astype(float)
    if (is_named := units.station != "").any():
        names, station = np.unique(units.station[is_named], return_inverse=True)
        modes_on[:, is_named] = by_owner(modes_on[:, is_named], station, len(names))[:, station]
    was_on, ran = (an_hour_earlier(instance, each[:-1], each[-1]) for each in (on, modes_on > 0))
    on, modes_on = on[:-1], modes_on[:-1]
    return Events(on & ~ran, was_on & (modes_on == 0), on & ~was_on & ran, modes_on)


def transitions_taken(instance: Instance, schedule: Schedule) -> Bools:
    """Shape (node, transition)."""
    system = instance.system
    on = schedule.thermal_on == 1
    was_on = an_hour_earlier(instance, on, system.thermal.initial_hours > 0)
    return was_on[:, system.transitions.from_unit] & on[:, system.transitions.to_unit]


def event_violations(instance: Instance, schedule: Schedule, events: Events) -> Iterator[Violation]:
    system = instance.system
    names = system.thermal.name
    on = schedule.thermal_on == 1
    yield from flagged("one_mode", names, on & (events.modes_on > 1), events.modes_on - 1)
    taken = transitions_taken(instance, schedule).astype(float)
    is_unlisted = events.switches_in & (
        by_owner(taken, system.transitions.to_unit, len(names)) == 0
    )
    yield from flagged("transition", names, is_unlisted, is_unlisted.astype(float))
    is_unordered = _unordered(instance, events.starts)
    yield from flagged("notice", names, is_unordered, is_unordered.astype(float))


def _edges(instance: Instance) -> Floats:
    """In real hours."""
    return (
        np.append(0, instance.tree.ticks[instance.tree.paths()[0]].cumsum()) * instance.tick_hours()
    )


def _unordered(instance: Instance, starts: Bools) -> Bools:
    """Where a start comes with no order, fails to come, or has foreseen its scenario."""
    system = instance.system
    steps, orders = system.trajectories, system.ordered_starts
    lead = system.thermal.notice * instance.tick_hours()
    np.maximum.at(lead, steps.unit[steps.event == "start"], steps.step[steps.event == "start"])
    wrong = np.zeros(starts.shape, dtype=bool)
    paths = instance.tree.paths()
    edges = _edges(instance)
    for unit in np.union1d(np.flatnonzero(lead), orders.unit):
        times = instance.tick_hours() * orders.hours_ahead[orders.unit == unit] - _ROUNDING_HOURS
        is_due = np.isin(np.arange(paths.shape[1]), np.searchsorted(edges, times))
        ordered_at = edges[:-1] - lead[unit] + _ROUNDING_HOURS
        is_closed = (ordered_at < instance.orders_closed * instance.tick_hours()) & (lead[unit] > 0)
        own = starts[paths, unit]
        source = paths[:, (np.searchsorted(edges, ordered_at) - 1).clip(0)]
        # One figure for each order: whether any scenario that follows it has the start.
        _, order = np.unique(source * len(edges) + np.arange(len(is_due)), return_inverse=True)
        is_given = np.bincount(order.ravel(), own.ravel())[order.reshape(own.shape)] > 0
        wrong[paths[own != (is_due | (is_given & ~is_closed))], unit] = True
    return wrong


def trajectory_output(instance: Instance, events: Events) -> Floats:
    """Each (node, unit)'s, from its starts and stops."""
    system = instance.system
    steps, orders = system.trajectories, system.ordered_starts
    units = system.thermal
    output = np.zeros(events.starts.shape)
    paths = instance.tree.paths()
    edges = _edges(instance)
    for unit in np.unique(steps.unit):
        rise, fall = ((steps.unit == unit) & (steps.event == each) for each in ("start", "stop"))
        later = instance.tick_hours() * orders.hours_ahead[orders.unit == unit]
        later = np.maximum(later[later > edges[-2] + _ROUNDING_HOURS], edges[-1])
        earlier = (
            instance.tick_hours() * units.initial_hours[[unit]][units.initial_stopping[[unit]]]
        )
        for path in paths:
            started = np.append(edges[:-1][events.starts[path, unit]], later) - rise.sum()
            stopped = np.append(edges[:-1][events.stops[path, unit]], earlier)
            energy = np.zeros(len(path))
            for begins, own in ((started, rise), (stopped, fall)):
                ends = begins[:, None, None] + steps.step[own, None]
                overlap = np.minimum(ends, edges[1:]) - np.maximum(ends - 1, edges[:-1])
                energy += steps.power[own] @ overlap.clip(0).sum(axis=0)
            output[path, unit] = energy / np.diff(edges)
    return output
