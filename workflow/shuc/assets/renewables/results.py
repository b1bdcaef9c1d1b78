"""What reports and figures show of renewables."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.report import Block, ByItem, Curve, Fleet, Listing, Shading, Style, Totals
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline
from shuc.base.arrays import Floats
from shuc.base.tolerances import ABSOLUTE_TOLERANCE

FIRST_STAGE = {"renewable": {"power_mw": "renewable_power"}}
_GREEN, _PALE = "#009E73", "#BFE7DC"


def curtailment(instance: Instance, schedule: Schedule) -> Floats:
    unused = instance.available - schedule.renewable_power
    return np.where(unused > ABSOLUTE_TOLERANCE, unused, 0.0)


def renewable_fleet(instance: Instance, schedule: Schedule) -> Fleet:
    names = instance.system.renewables.name
    unused = curtailment(instance, schedule)
    supply = names, instance.available.max(axis=0), schedule.renewable_power
    return Fleet("Renewable", "renewables", _GREEN, _GREEN, *supply, curtailed=unused)


def renewable_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    names = instance.system.renewables.name
    unused = curtailment(instance, schedule)
    if not len(names):
        return []
    curves = [
        Curve("Used", schedule.renewable_power.sum(axis=1), _GREEN, True),
        Curve("Curtailed", unused.sum(axis=1), _PALE, True),
    ]
    note = "Together they are what was available."
    blocks = [Totals("Used and curtailed", note, "MW", curves), _energies(instance, unused)]
    if not unused.any():
        return [*blocks]
    by_item = ByItem(
        "Curtailment",
        "What each could have given and did not, the largest first.",
        "MW",
        Style.POWER,
        "Renewable",
        names,
        unused,
        instance.tree.probability @ unused,
        Shading(np.zeros(len(names)), instance.available.max(axis=0), ("None", "Its peak")),
    )
    return [*blocks, by_item]


def _energies(instance: Instance, unused: Floats) -> Block:
    hours = instance.real_hours() * instance.tree.probability
    available, curtailed = (hours @ mw for mw in (instance.available, unused))
    names = instance.system.renewables.name
    rows = [
        [
            names[at],
            available[at],
            curtailed[at],
            curtailed[at] / available[at] if available[at] else None,
        ]
        for at in np.argsort(-curtailed, kind="stable")
    ]
    columns = [
        ("Renewable", Style.TEXT),
        ("Available (MWh)", Style.POWER),
        ("Curtailed (MWh)", Style.POWER),
        ("Share curtailed", Style.PERCENT),
    ]
    return Listing("Renewable energy", "Expected over the horizon.", columns, rows)
