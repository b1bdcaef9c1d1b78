"""What reports show of the lines and links."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.report import Block, ByItem, Fleet, Listing, Shading, Style
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline
from shuc.base.arrays import Floats
from shuc.base.tolerances import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE

FIRST_STAGE = {"link": {"power_mw": "link_flow"}}
_GREY = "#7F7F7F"
_FULL = 1 - 1e-4
_WHEN_FULL = (
    ("Limit (MW)", Style.POWER),
    ("Hours at the limit", Style.POWER),
    ("First", Style.TEXT),
    ("Last", Style.TEXT),
)


def line_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    lines = instance.system.lines
    flow = schedule.line_flow
    if not len(lines):
        return []
    low, high = _flow_range(instance)
    loading = (abs(flow) / np.where(flow > 0, high, -low).clip(ABSOLUTE_TOLERANCE)).max(axis=0)
    low, high = low.min(axis=0), high.max(axis=0)
    reach = np.maximum(high, -low)
    flows = ByItem(
        "Line flows",
        "Positive from the line's first bus to its second. The most loaded first.",
        "MW",
        Style.POWER,
        "Line",
        lines.name,
        flow,
        loading,
        Shading(np.zeros(len(lines)), reach, ("Reverse limit", "Idle", "Limit")),
        {"Limit": high, "Reverse limit": low},
    )
    blocks = [_congestion(instance, schedule, timeline), *_outages(instance, flow, timeline), flows]
    if (schedule.line_overload > ABSOLUTE_TOLERANCE).any():
        soft = instance.on_nodes(lines).soft()
        overload = schedule.line_overload[:, soft]
        shown = lines.name[soft], overload, instance.tree.probability @ overload
        note = "How far each line is over a limit, the largest first."
        blocks.append(ByItem("Overloads", note, "MW", Style.POWER, "Line", *shown))
    return blocks


def _flow_range(instance: Instance) -> Floats:
    """Shape (2, node, line)."""
    system = instance.system
    limits = instance.on_nodes(system.lines).flow_range(system.base_mva)
    return np.array(
        [np.broadcast_to(each, (len(instance.tree), len(system.lines))) for each in limits]
    )


def link_fleet(instance: Instance, schedule: Schedule) -> Fleet:
    links = instance.system.links
    size = np.maximum(links.max, -links.min)
    return Fleet("Link", "links", _GREY, _GREY, links.name, size, schedule.link_flow)


def link_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    links = instance.system.links
    flow = schedule.link_flow
    if not len(links):
        return []
    note = "What is sent, positive from the link's first bus to its second. The busiest first."
    span = np.maximum(links.max, -links.min)
    shading = Shading(np.zeros(len(links)), span, ("Full, in reverse", "Idle", "Full"))
    use = instance.tree.probability @ abs(flow)
    levels = {"Most": links.max, "Least": links.min}
    return [
        ByItem(
            "Link flows", note, "MW", Style.POWER, "Link", links.name, flow, use, shading, levels
        )
    ]


def _outages(instance: Instance, flow: Floats, timeline: Timeline) -> list[Block]:
    from shuc.assets.grid.line_outages import line_outages  # too slow to import for every command

    if (outages := line_outages(instance)) is None:
        return []
    names = instance.system.lines.name
    hours = timeline.hour_names()
    loading, lost = outages.worst(flow, _FULL)
    rows, scenarios = [], []
    for scenario, path in enumerate(timeline.paths):
        found = []
        cause = np.where(loading[path] > _FULL, lost[path], -1)
        for line in np.flatnonzero((cause >= 0).any(axis=0)):
            for other in np.setdiff1d(cause[:, line], -1):
                when = np.flatnonzero(cause[:, line] == other)
                pair = [names[line], names[other], outages.limit[path[when[0]], line]]
                length = float(timeline.lengths[when].sum())
                found.append([*pair, length, hours[when[0]], hours[when[-1]]])
        rows += sorted(found, key=lambda row: -row[3])
        scenarios += [scenario] * len(found)
    columns = [("Line", Style.TEXT), ("After the loss of", Style.TEXT), *_WHEN_FULL]
    note = "Lines that would be at their emergency limits. The longest first."
    return [Listing("Outages that bind", note, columns, rows, "No outage fills a line.", scenarios)]


def _congestion(instance: Instance, schedule: Schedule, timeline: Timeline) -> Listing:
    lines = instance.system.lines
    buses = instance.system.buses.name
    hours = timeline.hour_names()
    low, high = _flow_range(instance)
    directions = ((1, high, lines.from_bus, lines.to_bus), (-1, -low, lines.to_bus, lines.from_bus))
    rows, scenarios = [], []
    for scenario, path in enumerate(timeline.paths):
        found = []
        for sign, limit, source, sink in directions:
            nearly_full = limit * (1 - RELATIVE_TOLERANCE * np.sign(limit)) - ABSOLUTE_TOLERANCE
            full = sign * schedule.line_flow[path] >= nearly_full[path]
            for line in np.flatnonzero(full.any(axis=0)):
                when = np.flatnonzero(full[:, line])
                ends = [lines.name[line], buses[source[line]], buses[sink[line]]]
                length = float(timeline.lengths[when].sum())
                found.append(
                    [*ends, limit[path[when[0]], line], length, hours[when[0]], hours[when[-1]]]
                )
        rows += sorted(found, key=lambda row: -row[4])
        scenarios += [scenario] * len(found)
    columns = [
        *((name, Style.TEXT) for name in ("Line", "Flowing from", "Flowing to")),
        *_WHEN_FULL,
    ]
    note = "Those that are full for longest come first."
    return Listing("Lines at their limits", note, columns, rows, "No line is full.", scenarios)
