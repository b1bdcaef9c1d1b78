"""What reports and figures show of turbine groups and reservoirs."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.report import Block, ByItem, Fleet, Levels, Listing, Shading, Style, prices
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline
from shuc.base.tolerances import ABSOLUTE_TOLERANCE

FIRST_STAGE = {
    "hydro": {"on": "group_on", "power_mw": "group_power", "flow_m3s": "group_flow"},
    "reservoir": {"spill_m3s": "spill", "volume_hm3": "volume"},
    "waterway": {"on": "waterway_on", "flow_m3s": "waterway_flow"},
}
_LEAST_COLOURED_HM3 = 0.001  # so that rounding does not colour a lake that stays on its target
_LEAST_COLOURED_M = 0.001


def hydro_fleet(instance: Instance, schedule: Schedule) -> Fleet:
    system = instance.system
    plants = system.plants
    groups = system.groups
    on = schedule.group_on.clip(max=1)
    supply = system.group_labels(), groups.p_max, schedule.group_power, on
    stored = plants.name, schedule.volume, plants.volume_initial
    levels = Levels("Reservoirs", "volume (hm³)", *stored)
    # Where a start is free, the state before the horizon is seldom given.
    was_on = (groups.initial_on > 0) | ((groups.startup_cost == 0) & (schedule.group_on[0] > 0))
    return Fleet("Hydro", "turbine groups", "#56B4E9", "#56B4E9", *supply, was_on, levels)


def water_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    plants = instance.system.plants
    if not len(plants):
        return []
    meaning = "The saving from more water"
    values = prices("Water values", meaning, "per hm³", "Plant", plants.name, schedule.water_value)
    has_targets = (plants.volume_target > plants.volume_min).any()
    mark, level = (
        ("Target", plants.volume_target) if has_targets else ("Initial", plants.volume_initial)
    )
    distance = abs(schedule.volume - level).max(axis=0, initial=_LEAST_COLOURED_HM3)
    origin = "final target" if has_targets else "initial volume"
    colour_note = f"Colour is the distance from the {origin}, against that reservoir's largest."
    volumes = ByItem(
        "Volumes",
        "At each period's end, those that move most first.",
        "hm³",
        Style.FINE,
        "Plant",
        plants.name,
        schedule.volume,
        abs(schedule.volume - plants.volume_initial).max(axis=0),
        Shading(level, distance, ("Below", mark, "Above"), colour_note),
        {mark: level},
        plants.volume_initial,
    )
    blocks = [values, _targets(instance, schedule, timeline), volumes, *_levels(instance, schedule)]
    if (schedule.spill > ABSOLUTE_TOLERANCE).any():
        note = "Water released past the turbines, the largest first."
        spill = schedule.spill, instance.tree.probability @ schedule.spill
        blocks.append(ByItem("Spill", note, "m³/s", Style.POWER, "Plant", plants.name, *spill))
    wanted = np.atleast_2d(instance.on_nodes(plants).outflow_min).max(axis=0)
    if wanted.any():
        outflow = schedule.spill.copy()
        kept = wanted > 0
        np.add.at(outflow.T, instance.system.groups.plant, schedule.group_flow.T)
        outflow = outflow[:, kept]
        least = wanted[kept]
        note = "Of the plants that have a least outflow, those nearest to it first."
        shown = plants.name[kept], outflow, -(outflow / least).min(axis=0)
        blocks.append(
            ByItem("Outflow", note, "m³/s", Style.POWER, "Plant", *shown, levels={"Least": least})
        )
    return blocks


def _levels(instance: Instance, schedule: Schedule) -> list[Block]:
    plants = instance.system.plants
    table = instance.system.levels
    if not len(known := np.unique(table.plant)):
        return []
    level = table.at(schedule.volume)[:, known]
    volumes = np.array([plants.volume_initial, plants.volume_min, plants.volume_max])
    initial, least, most = table.at(volumes)[:, known]
    distance = abs(level - initial).max(axis=0, initial=_LEAST_COLOURED_M)
    shown = (
        plants.name[known],
        level,
        distance,
        Shading(initial, distance, ("Below", "Initial", "Above")),
    )
    note = "At each period's end, those that move most first."
    marks = {"Minimum": least, "Maximum": most}
    return [ByItem("Levels", note, "m", Style.FINE, "Plant", *shown, marks, initial)]


def _targets(instance: Instance, schedule: Schedule, timeline: Timeline) -> Listing:
    plants = instance.system.plants
    rows = []
    scenarios = []
    on_nodes = instance.on_nodes(plants)
    figures = schedule.volume, on_nodes.volume_target, on_nodes.volume_min, on_nodes.volume_max
    at_leaves = np.array(np.broadcast_arrays(*figures))[:, timeline.paths[:, -1]]
    for scenario, (final, target, *limits) in enumerate(at_leaves.swapaxes(0, 1)):
        above = final - target
        table = np.column_stack([plants.volume_initial, final, target, above, *limits])
        # Those that end on their target are the usual case, so they come last.
        rounded = above.round(6)
        for plant in np.lexsort((-abs(rounded), rounded >= 0)):
            rows.append([plants.name[plant], *table[plant]])
            scenarios.append(scenario)
    headings = ("Initial", "Final", "Target", "Final less target", "Minimum", "Maximum")
    columns = [("Reservoir", Style.TEXT), *((f"{each} (hm³)", Style.FINE) for each in headings)]
    note = "Those that end short come first, then those with most to spare."
    return Listing("Reservoirs against targets", note, columns, rows, scenarios=scenarios)
