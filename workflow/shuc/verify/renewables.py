"""The limits and costs of renewables."""

from collections.abc import Iterator

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.verdict import Violation, at_most, by_owner, hours_a_period


def _violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    names, power = instance.system.renewables.name, schedule.renewable_power
    yield from at_most("available", names, power, instance.available)
    yield from at_most("must_take", names, instance.must_take, power)


def _costs(instance: Instance, schedule: Schedule) -> dict[str, Floats]:
    cost = hours_a_period(instance) * instance.system.renewables.cost
    return {"renewable output": schedule.renewable_power @ cost} if cost.any() else {}


def _power(instance: Instance, schedule: Schedule) -> Floats:
    system = instance.system
    return by_owner(schedule.renewable_power, system.renewables.bus, len(system.buses))


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    return Findings([*_violations(instance, schedule)], _costs(instance, schedule))


CHECK = Check(_findings, _power)
