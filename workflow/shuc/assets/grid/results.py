"""What reports show of the lines."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.report import Block, ByItem, Listing, Shading, Style
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline
from shuc.base.tolerances import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE


def line_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    lines, flow = instance.system.lines, schedule.line_flow
    if not len(lines):
        return []
    loading = (abs(flow) / np.maximum(lines.limit, ABSOLUTE_TOLERANCE)).max(axis=0)
    flows = ByItem(
        "Line flows",
        "Positive from the line's first bus to its second. The most loaded first.",
        "MW",
        Style.POWER,
        "Line",
        lines.name,
        flow,
        loading,
        Shading(np.zeros(len(lines)), lines.limit, ("Reverse limit", "Idle", "Limit")),
        {"Limit": lines.limit, "Reverse limit": -lines.limit},
    )
    return [_congestion(instance, schedule, timeline), flows]


def _congestion(instance: Instance, schedule: Schedule, timeline: Timeline) -> Listing:
    lines, buses, hours = instance.system.lines, instance.system.buses.name, timeline.hour_names()
    nearly_full = lines.limit * (1 - RELATIVE_TOLERANCE) - ABSOLUTE_TOLERANCE
    directions = ((1, lines.from_bus, lines.to_bus), (-1, lines.to_bus, lines.from_bus))
    rows, scenarios = [], []
    for scenario, path in enumerate(timeline.paths):
        found = []
        for sign, source, sink in directions:
            full = sign * schedule.line_flow[path] >= nearly_full
            for line in np.flatnonzero(full.any(axis=0)):
                when = np.flatnonzero(full[:, line])
                ends = [lines.name[line], buses[source[line]], buses[sink[line]]]
                found.append([*ends, lines.limit[line], len(when), hours[when[0]], hours[when[-1]]])
        rows += sorted(found, key=lambda row: -row[4])
        scenarios += [scenario] * len(found)
    columns = [
        *((name, Style.TEXT) for name in ("Line", "Flowing from", "Flowing to")),
        ("Limit (MW)", Style.POWER),
        ("Hours at the limit", Style.COUNT),
        ("First", Style.TEXT),
        ("Last", Style.TEXT),
    ]
    note = "Those that are full for longest come first."
    return Listing("Lines at their limits", note, columns, rows, "No line is full.", scenarios)
