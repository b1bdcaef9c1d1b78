"""The kinds of asset that supply power.

An entry here puts its kind into the first stage, the supply against load, and the output by
unit, in both forms of the report.
"""

from dataclasses import dataclass

from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.data.instance import Instance
from shuc.data.schedule import Schedule


@dataclass(frozen=True)
class Fleet:
    """`on` is None where nothing is committed, and `was_on` where no initial state is known."""

    kind: str
    colour: str
    names: Names
    capacity: Floats
    power: Floats
    on: Ints | None = None
    was_on: Bools | None = None


def fleets(instance: Instance, schedule: Schedule) -> list[Fleet]:
    system = instance.system
    every_kind = [
        Fleet(
            "Thermal",
            "#B07A3C",
            system.thermal.name,
            system.thermal.p_max,
            schedule.thermal_power,
            schedule.thermal_on,
            system.thermal.initial_hours > 0,
        ),
        Fleet(
            "Hydro",
            "#56B4E9",
            system.group_labels(),
            system.groups.p_max,
            schedule.group_power,
            schedule.group_on,
        ),
    ]
    return [fleet for fleet in every_kind if len(fleet.names)]
