"""What reports and figures show of single turbines, of waterways, and of the fit of planes."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.report import Block, ByItem, Fleet, Listing, Shading, Style
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline

_NAVY = "#2B4C7E"


def pump_fleet(instance: Instance, schedule: Schedule) -> Fleet:
    waterways = instance.on_nodes(instance.system.waterways)
    most = np.atleast_2d(waterways.consumption * waterways.flow_max).max(axis=0)
    pumps = np.flatnonzero(most > 0)
    power = -(waterways.consumption * schedule.waterway_flow)[:, pumps]
    supply = waterways.name[pumps], most[pumps], power, schedule.waterway_on[:, pumps]
    return Fleet(
        "Pump", "pumps", _NAVY, _NAVY, *supply, waterways.initial_on[pumps], taking="Pumping"
    )


def machine_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    system = instance.system
    groups = system.groups
    waterways = system.waterways
    blocks: list[Block] = []
    if len(own := np.flatnonzero(groups.by_turbine)):
        on = schedule.group_on[:, own].astype(float)
        units = groups.units[own].astype(float)
        shown = (
            system.group_labels()[own],
            on,
            groups.p_max[own],
            Shading(0 * units, units, ("None", "All")),
        )
        note = "In each group that goes by turbine, the largest first."
        blocks.append(ByItem("Turbines running", note, "turbines", Style.COUNT, "Group", *shown))
    if len(waterways):
        flow = schedule.waterway_flow
        most = waterways.flow_max
        shown = (
            waterways.name,
            flow,
            instance.tree.probability @ flow,
            Shading(0 * most, most, ("None", "Full")),
        )
        note = "What enters each canal, withdrawal and pump, the largest first."
        blocks.append(ByItem("Flow in waterways", note, "m³/s", Style.POWER, "Waterway", *shown))
    if len(system.levels) and np.isfinite(groups.fit_rms_error).any():
        blocks.append(_fit_errors(instance))
    return blocks


def _fit_errors(instance: Instance) -> Listing:
    groups = instance.system.groups
    labels = instance.system.group_labels()
    fitted = np.flatnonzero(np.isfinite(groups.fit_rms_error) & (groups.p_max > 0))
    errors = groups.fit_rms_error[fitted], groups.fit_max_error[fitted]
    shares = errors[0] / groups.p_max[fitted]
    rows = [[*row] for row in zip(labels[fitted], *errors, shares, strict=True)]
    columns = [("Group", Style.TEXT), ("RMS error (MW)", Style.FINE), ("Largest (MW)", Style.FINE)]
    columns.append(("RMS, of capacity", Style.PERCENT))
    note = "How far the planes lie from the true output. The worst first."
    return Listing("Fit of the planes", note, columns, sorted(rows, key=lambda row: -row[-1]))
