"""The limits and costs of renewables."""

from collections.abc import Iterator

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats, weighted_sums
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.verdict import Violation, at_most, by_owner, node_hours


def _violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    names = instance.system.renewables.name
    power = schedule.renewable_power
    yield from at_most("available", names, power, instance.available)
    yield from at_most("must_take", names, instance.must_take, power)


def _costs(instance: Instance, schedule: Schedule) -> dict[str, Floats]:
    cost = instance.on_nodes(instance.system.renewables).cost
    energy = node_hours(instance) * schedule.renewable_power
    return {"renewable output": weighted_sums(energy, cost)} if cost.any() else {}


def _power(instance: Instance, schedule: Schedule) -> Floats:
    system = instance.system
    return by_owner(schedule.renewable_power, system.renewables.bus, len(system.buses))


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    return Findings([*_violations(instance, schedule)], _costs(instance, schedule))


def _quantities(instance: Instance, schedule: Schedule) -> dict[tuple[str, str], Floats]:
    power = schedule.renewable_power
    return {
        ("renewable", "power"): power,
        ("renewable", "room_up"): instance.available - power,
        ("renewable", "room_down"): power - instance.must_take,
    }


CHECK = Check(_findings, _power, quantities=_quantities)
