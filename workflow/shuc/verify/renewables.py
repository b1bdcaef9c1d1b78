"""The limits and costs of renewables."""

from collections.abc import Iterator

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.verify.verdict import Violation, at_most, hours_a_period


def renewable_violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    names, power = instance.system.renewables.name, schedule.renewable_power
    yield from at_most("available", names, power, instance.available)
    yield from at_most("must_take", names, instance.must_take, power)


def renewable_costs(instance: Instance, schedule: Schedule) -> dict[str, Floats]:
    cost = hours_a_period(instance) * instance.system.renewables.cost
    return {"renewable output": schedule.renewable_power @ cost} if cost.any() else {}
