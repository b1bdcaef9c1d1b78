"""What follows the answer: how the system runs, hour by hour, in each scenario."""

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.data.instance import Instance
from shuc.data.schedule import Schedule
from shuc.reporting.answer.assets import Fleet
from shuc.reporting.answer.blocks import (
    Block,
    ByItem,
    Curve,
    Listing,
    Section,
    Shading,
    Style,
    Totals,
)
from shuc.reporting.timeline import Timeline
from shuc.verify.schedule import reserve_held
from shuc.verify.verdict import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE

_INK, _BLUE, _RED = "#1c2530", "#0072B2", "#D0021B"
_AT_THIS_COMMITMENT = "with every unit on or off as scheduled"
_LEAST_COLOURED_HM3 = 0.001  # so that rounding does not colour a lake that stays on its target
_NO_DUALS = "The solve ended before it could work them out."


def operation(
    instance: Instance, schedule: Schedule, timeline: Timeline, fleets: list[Fleet]
) -> list[Section]:
    """A section is left out where the system has nothing of its kind."""
    sections = [
        Section("Output", _output(instance, schedule, fleets)),
        Section("Prices", _prices(instance, schedule)),
        Section("Water", _water(instance, schedule, timeline)),
        Section("Reserve", _reserve(instance, schedule)),
        Section("Lines", _lines(instance, schedule, timeline)),
    ]
    return [section for section in sections if section.blocks]


def demand(instance: Instance) -> Section:
    """All that can be said of operation without a schedule."""
    curves = [_load(instance), Curve("Reserve needed", instance.reserve, _BLUE)]
    return Section("Load", [Totals("Load and reserve", "What a schedule must meet.", "MW", curves)])


def _load(instance: Instance) -> Curve:
    return Curve("Load", instance.load.sum(axis=1), _INK)


def _largest_first(sizes: Floats) -> Ints:
    return np.argsort(-sizes, kind="stable")


def _output(instance: Instance, schedule: Schedule, fleets: list[Fleet]) -> list[Block]:
    curves = [Curve(each.kind, each.power.sum(axis=1), each.colour, True) for each in fleets]
    curves += [Curve("Unserved", schedule.deficit.sum(axis=1), _RED, True), _load(instance)]
    blocks: list[Block] = [Totals("Supply and load", "Over the whole system.", "MW", curves)]
    for fleet in fleets:
        blocks.append(
            ByItem(
                f"{fleet.kind} output",
                "Each unit's output, the largest producers first.",
                "MW",
                Style.POWER,
                fleet.names,
                fleet.power,
                _largest_first(instance.tree.probability @ abs(fleet.power)),
                Shading(np.zeros(len(fleet.names)), fleet.capacity, ("None", "Full")),
                {"Capacity": fleet.capacity},
            )
        )
    if (schedule.deficit > ABSOLUTE_TOLERANCE).any():
        order = _largest_first(instance.tree.probability @ schedule.deficit)
        names, note = instance.system.buses.name, "At each bus, the largest first."
        blocks.append(
            ByItem("Unserved load", note, "MW", Style.FINE, names, schedule.deficit, order)
        )
    return blocks


def _prices(instance: Instance, schedule: Schedule) -> list[Block]:
    if not np.isfinite(schedule.price).all():
        return [Listing("Prices", "", [], [], _NO_DUALS)]
    note = f"The cost of more load at each bus, {_AT_THIS_COMMITMENT}. The dearest first."
    names, order = instance.system.buses.name, _largest_first(schedule.price.max(axis=0))
    return [ByItem("Prices", note, "per MWh", Style.MONEY, names, schedule.price, order)]


def _water(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    plants = instance.system.plants
    if not len(plants):
        return []
    values: Block = Listing("Water values", "", [], [], _NO_DUALS)
    if np.isfinite(schedule.water_value).all():
        note = f"The saving from more water, {_AT_THIS_COMMITMENT}. The dearest first."
        worth, order = schedule.water_value, _largest_first(schedule.water_value.max(axis=0))
        values = ByItem("Water values", note, "per hm³", Style.MONEY, plants.name, worth, order)
    distance = abs(schedule.volume - plants.volume_target).max(axis=0, initial=_LEAST_COLOURED_HM3)
    colour_note = "Colour is the distance from the final target, against that reservoir's largest."
    volumes = ByItem(
        "Volumes",
        "At each hour's end, those that move most first.",
        "hm³",
        Style.FINE,
        plants.name,
        schedule.volume,
        _largest_first(abs(schedule.volume - plants.volume_initial).max(axis=0)),
        Shading(plants.volume_target, distance, ("Below", "Target", "Above"), colour_note),
        {"Target": plants.volume_target},
    )
    blocks = [values, _targets(instance, schedule, timeline), volumes]
    if (schedule.spill > ABSOLUTE_TOLERANCE).any():
        order = _largest_first(instance.tree.probability @ schedule.spill)
        note = "Water released past the turbines, the largest first."
        blocks.append(
            ByItem("Spill", note, "m³/s", Style.POWER, plants.name, schedule.spill, order)
        )
    return blocks


def _targets(instance: Instance, schedule: Schedule, timeline: Timeline) -> Listing:
    plants, rows, scenarios = instance.system.plants, [], []
    for scenario, final in enumerate(schedule.volume[timeline.paths[:, -1]]):
        above = final - plants.volume_target
        limits = (plants.volume_min, plants.volume_max)
        table = np.column_stack(
            [plants.volume_initial, final, plants.volume_target, above, *limits]
        )
        # Those that end on their target are the usual case, so they come last.
        rounded = above.round(6)
        for plant in np.lexsort((-abs(rounded), rounded >= 0)):
            rows.append([plants.name[plant], *table[plant]])
            scenarios.append(scenario)
    headings = ("Initial", "Final", "Target", "Final less target", "Minimum", "Maximum")
    columns = [("Reservoir", Style.TEXT), *((f"{each} (hm³)", Style.FINE) for each in headings)]
    note = "Those that end short come first, then those with most to spare."
    return Listing("Reservoirs against targets", note, columns, rows, scenarios=scenarios)


def _reserve(instance: Instance, schedule: Schedule) -> list[Block]:
    curves = [
        Curve("Held", reserve_held(instance, schedule), "#8FCFB8", True),
        Curve("Needed", instance.reserve, _INK),
    ]
    return [Totals("Reserve", "Spare capacity that is on, and counts as reserve.", "MW", curves)]


def _lines(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    lines, flow = instance.system.lines, schedule.line_flow
    if not len(lines):
        return []
    loading = (abs(flow) / np.maximum(lines.limit, ABSOLUTE_TOLERANCE)).max(axis=0)
    flows = ByItem(
        "Line flows",
        "Positive from the line's first bus to its second. The most loaded first.",
        "MW",
        Style.POWER,
        lines.name,
        flow,
        _largest_first(loading),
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
