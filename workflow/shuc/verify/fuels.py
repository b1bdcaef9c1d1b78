"""What the units burn, and what that costs."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.verdict import by_owner, node_hours, places


def _by_unit(instance: Instance, schedule: Schedule) -> Floats:
    units = instance.on_nodes(instance.system.thermal)
    return schedule.thermal_on * (units.fuel_fixed + units.fuel_linear * schedule.thermal_power)


def _by_fuel(instance: Instance, schedule: Schedule) -> Floats:
    system = instance.system
    fuel = places(system.thermal.fuel, system.fuels.name)
    return by_owner(_by_unit(instance, schedule)[:, fuel >= 0], fuel[fuel >= 0], len(system.fuels))


def _quantities(instance: Instance, schedule: Schedule) -> dict[tuple[str, str], Floats]:
    use = _by_fuel(instance, schedule) / instance.time_scale
    return {
        ("unit", "fuel"): _by_unit(instance, schedule) / instance.time_scale,
        ("fuel_kind", "use"): use,
        ("fuel_kind", "co2"): use * instance.on_nodes(instance.system.fuels).co2,
    }


def costs_by_unit(instance: Instance, schedule: Schedule) -> Floats:
    """Shape (node, unit)."""
    fuels = instance.on_nodes(instance.system.fuels)
    # A unit with no fuel, -1, indexes the added last price.
    prices = np.pad(np.atleast_2d(fuels.price), ((0, 0), (0, 1)))
    own = prices[:, places(instance.system.thermal.fuel, fuels.name)]
    return node_hours(instance) * own * _by_unit(instance, schedule)


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    if not len(instance.system.fuels):
        return Findings([])
    return Findings([], {"fuel": costs_by_unit(instance, schedule).sum(axis=1)})


CHECK = Check(_findings, quantities=_quantities)
