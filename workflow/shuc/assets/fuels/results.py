"""What reports show of fuels and their CO₂."""

import numpy as np

from shuc.assets.fuels.burning import hourly_use
from shuc.assets.instance import Instance
from shuc.assets.report import Block, ByItem, Listing, Style
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline


def fuel_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    fuels = instance.on_nodes(instance.system.fuels)
    if not len(fuels):
        return []
    use = hourly_use(instance, schedule)
    co2 = use * fuels.co2
    hours = instance.tree.probability * instance.real_hours()
    figures = np.array([hours @ each for each in (use, use * fuels.price, co2)]).T
    rows = [[name, *own] for name, own in zip(fuels.name, figures, strict=True)]
    rows.append(["All", None, *figures[:, 1:].sum(axis=0)])
    columns = [
        ("Fuel", Style.TEXT),
        ("Burnt", Style.POWER),
        ("Cost", Style.MONEY),
        ("CO₂ (t)", Style.POWER),
    ]
    note = "In each fuel's own unit, the dearest in all first."
    blocks: list[Block] = [
        Listing("Fuel and CO₂", "Expected over the horizon.", columns, rows),
        ByItem("Fuel burnt", note, "an hour", Style.POWER, "Fuel", fuels.name, use, figures[:, 1]),
    ]
    if co2.any():
        note = "From each fuel, the largest first."
        blocks.append(
            ByItem("CO₂", note, "t/h", Style.POWER, "Fuel", fuels.name, co2, figures[:, 2])
        )
    return blocks
