"""The state in which a schedule leaves the reservoirs, the turbines, the rivers and the canals."""

from typing import Any, TypeVar

import numpy as np

from shuc.assets.hydro.columns import NO_PLANT, Groups
from shuc.assets.hydro.history import History, Past, PastFlows, PastOutflows, PastSwitches
from shuc.assets.hydro.travel import Routes, routes_of
from shuc.assets.instance import Instance
from shuc.assets.kind import State
from shuc.assets.scenarios import selected
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Ints
from shuc.tables.columns import Items, outside
from shuc.tables.names import NameIndex
from shuc.tables.periods import Timing

Table = TypeVar("Table", bound=Past)
_PAST = {"past_outflows": ("plant", PastOutflows), "past_flows": ("waterway", PastFlows)}
"""In the order of the routes."""


def plants_after(instance: Instance, schedule: Schedule, path: Ints) -> State:
    system = instance.system
    plants = system.plants
    on_nodes = instance.on_nodes(plants)
    volume = schedule.volume.clip(on_nodes.volume_min, on_nodes.volume_max)[path[-1]]
    is_outside = outside(volume, plants.volume_min, plants.volume_max)
    state: State = {
        # The initial flows are the same, and another case then need not give them.
        "plants": {
            "volume_initial": volume,
            "initial_outflow": plants.initial_outflow,
            "initial_outside": is_outside,
        },
        "groups": {"initial_on": schedule.group_on[path[-1]]},
        "past_switches": vars(_binding(_switches(instance, schedule, path), system.groups)),
        "waterways": {
            "initial_on": schedule.waterway_on[path[-1]] == 1,
            "initial_flow": system.waterways.initial_flow,
        },
    }
    parts = _PAST.items(), routes_of(system, system.timing), _histories(instance, schedule, path)
    for (name, (_, record)), routes, history in zip(*parts, strict=True):
        past = _in_transit(record, history, system.timing, system.timing, _spans(routes))
        state[name] = vars(past)
    return state


def water_into(
    case: System, instance: Instance, schedule: Schedule, path: Ints
) -> dict[str, Items]:
    """The flows for as long as the case's own rivers and waterways take, and in its periods."""
    system = instance.system
    tables: dict[str, Items] = {"past_switches": _switches_into(case, instance, schedule, path)}
    parts = _PAST.items(), routes_of(case, case.timing), _histories(instance, schedule, path)
    for (name, (dimension, record)), routes, history in zip(*parts, strict=True):
        places = NameIndex(dimension, case.labels(dimension)).places(system.labels(dimension))
        # The extra last entry is what an item that the case lacks, -1, indexes.
        spans = np.append(_spans(routes), 0)[places]
        past = _in_transit(record, history, system.timing, case.timing, spans)
        owner, *given = vars(past).values()
        own = list(vars(getattr(case, name)).values())
        is_own = ~np.isin(own[0], places)
        pairs = zip(own, (places[owner], *given), strict=True)
        tables[name] = record.of(*(np.append(one[is_own], other) for one, other in pairs))
    return tables


def _switches(instance: Instance, schedule: Schedule, path: Ints) -> PastSwitches:
    """All that are known as `path` ends."""
    old = instance.system.past_switches
    edges = instance.tree.edges()
    rise = np.diff(schedule.group_on[path], axis=0, prepend=instance.system.groups.initial_on[None])
    period, group = np.nonzero(rise)
    return PastSwitches(
        group=np.append(old.group, group),
        hours_before=np.append(old.hours_before, -edges[period]) + edges[len(path)],
        started=np.append(old.started, rise[period, group]),
    )


def _binding(switches: PastSwitches, groups: Groups) -> PastSwitches:
    least = np.where(
        switches.started > 0, *(each[switches.group] for each in (groups.min_up, groups.min_down))
    )
    return selected(switches, {switches.DIMENSION: np.flatnonzero(switches.hours_before < least)})


def _switches_into(
    case: System, instance: Instance, schedule: Schedule, path: Ints
) -> PastSwitches:
    """Their ages are rounded down, so that no minimum time is cut short."""
    system = instance.system
    own = case.past_switches
    given = _switches(instance, schedule, path)
    places = NameIndex("group", case.group_labels()).places(system.group_labels())
    is_own = ~np.isin(own.group, places)
    is_given = places[given.group] >= 0
    ages = (given.hours_before * system.timing.tick_seconds // case.timing.tick_seconds).clip(1)
    joined = PastSwitches(
        group=np.append(own.group[is_own], places[given.group][is_given]),
        hours_before=np.append(own.hours_before[is_own], ages[is_given]),
        started=np.append(own.started[is_own], given.started[is_given]),
    )
    return _binding(joined, case.groups)


def _spans(routes: Routes) -> Ints:
    """For how long each one's water has yet to reach a plant."""
    return np.where(routes.destination == NO_PLANT, 0, routes.travel)


def _histories(instance: Instance, schedule: Schedule, path: Ints) -> list[History]:
    """Of the rivers and of the waterways, as `path` ends."""
    system = instance.system
    outflow = schedule.spill[path]
    np.add.at(outflow.T, system.groups.plant, schedule.group_flow[path].T)
    ticks = instance.tree.ticks[path][::-1]
    found = []
    flows = outflow, schedule.waterway_flow[path]
    for routes, flow in zip(routes_of(system, system.timing), flows, strict=True):
        old = routes.history
        owner, ago = np.indices((flow.shape[1], len(path))).reshape(2, -1)
        new = owner, ticks.cumsum()[ago], ticks[ago], flow[::-1].clip(0)[ago, owner]
        shifted = old.owner, old.before + ticks.sum(), old.length, old.flow
        joined: Any = map(np.concatenate, zip(new, shifted, strict=True))
        found.append(History._make([*joined, old.usual]))
    return found


def _in_transit(
    record: type[Table], history: History, own: Timing, wanted: Timing, spans: Ints
) -> Table:
    """The last `spans` of a history. Those and the table count the `wanted` ticks."""
    seconds = history._replace(
        before=history.before * own.tick_seconds, length=history.length * own.tick_seconds
    )
    if wanted.lengths:
        kept = seconds.before - seconds.length < spans[seconds.owner]
        columns: Any = seconds.owner, seconds.before, seconds.flow, seconds.length
        return record.of(*(each[kept] for each in columns))
    step = wanted.tick_seconds
    ago = np.arange(spans.max(initial=0))[:, None] + 0 * spans
    means = seconds.between(step * ago, step * (ago + 1)) / step
    owner, lag = np.nonzero((ago < spans).T)
    return record.of(owner, lag + 1, means[lag, owner], 0 * lag)
