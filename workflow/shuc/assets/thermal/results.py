"""What reports and figures show of thermal units."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.report import Block, ByItem, Fleet, Listing, Style
from shuc.assets.system import Schedule
from shuc.assets.thermal.stations import is_mode, starts_and_stops
from shuc.assets.timeline import Timeline
from shuc.base.arrays import Bools

FIRST_STAGE = {"thermal": {"on": "thermal_on", "power_mw": "thermal_power"}}


def thermal_fleet(instance: Instance, schedule: Schedule) -> Fleet:
    units = instance.system.thermal
    supply = units.name, units.p_max, schedule.thermal_power, schedule.thermal_on
    return Fleet("Thermal", "thermal units", "#B07A3C", "#8C510A", *supply, units.initial_hours > 0)


def station_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    """The runs of each mode, and the output of units that are on their way up or down."""
    units = instance.system.thermal
    on = schedule.thermal_on == 1
    blocks: list[Block] = []
    if is_mode(instance.system).any():
        blocks.append(_runs_of_modes(instance, on, timeline))
    if len(instance.system.trajectories):
        own = np.unique(instance.system.trajectories.unit)
        power = (~on * schedule.thermal_power)[:, own]
        note = "What units give while they are off, before a start and after a stop."
        shown = units.name[own], power, instance.tree.probability @ power
        blocks.append(ByItem("Output on trajectories", note, "MW", Style.POWER, "Unit", *shown))
    return blocks


def _runs_of_modes(instance: Instance, on: Bools, timeline: Timeline) -> Listing:
    units = instance.system.thermal
    starts = starts_and_stops(instance, on)[0]
    was_on = instance.tree.before(on, units.initial_hours > 0)
    hours = timeline.hour_names()
    modes = np.flatnonzero(is_mode(instance.system))
    rows, scenarios = [], []
    for scenario, path in enumerate(timeline.paths):
        runs = []
        for mode in modes:
            edges = np.flatnonzero(np.diff(on[path, mode], prepend=False, append=False))
            runs += [(units.station[mode], first, end, mode) for first, end in edges.reshape(-1, 2)]
        for station, first, end, mode in sorted(runs):
            how = "A start" if starts[path[first], mode] else "A transition"
            how = "On already" if was_on[path[first], mode] else how
            rows.append([station, units.name[mode], how, hours[first], hours[end - 1]])
            scenarios.append(scenario)
    columns = [(name, Style.TEXT) for name in ("Station", "Mode", "Entered by", "First", "Last")]
    note = "Each run of a mode, in the order of time."
    return Listing("Modes of stations", note, columns, rows, "No station runs.", scenarios)
