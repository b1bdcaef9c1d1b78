"""The rules of stores of energy."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.verdict import Violation, an_hour_earlier, at_most, by_owner, equal, node_hours


def _violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    stores = instance.on_nodes(instance.system.storage)
    names = stores.name
    energy = schedule.storage_energy
    charge = schedule.storage_charge
    discharge = schedule.storage_discharge
    for rule, power, most in (
        ("charge_range", charge, stores.charge_max),
        ("discharge_range", discharge, stores.discharge_max),
    ):
        yield from at_most(rule, names, np.zeros(len(names)), power)
        yield from at_most(rule, names, power, most)
    does_both = (stores.charge_max > 0) & (stores.discharge_max > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(
            does_both, charge / stores.charge_max + discharge / stores.discharge_max, 0
        )
    rating = np.minimum(stores.charge_max, stores.discharge_max)
    yield from at_most("storage_share", names, share * rating, rating)

    gain = charge * stores.charge_efficiency - discharge / stores.discharge_efficiency
    change = energy - an_hour_earlier(instance, energy, stores.energy_initial)
    yield from equal("energy_balance", names, change, node_hours(instance) * gain)
    yield from at_most("energy_range", names, stores.energy_min, energy)
    yield from at_most("energy_range", names, energy, stores.energy_max)
    is_last = np.isin(np.arange(len(energy)), instance.tree.leaves)[:, None]
    yield from at_most("energy_final", names, stores.energy_final, energy, is_last)


def _power(instance: Instance, schedule: Schedule) -> Floats:
    system = instance.system
    given = schedule.storage_discharge - schedule.storage_charge
    return by_owner(given, system.storage.bus, len(system.buses))


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    return Findings([*_violations(instance, schedule)])


CHECK = Check(_findings, _power)
