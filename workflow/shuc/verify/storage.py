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
        ("spill_range", schedule.storage_spill, stores.inflow),
    ):
        yield from at_most(rule, names, np.zeros(len(names)), power)
        yield from at_most(rule, names, power, most)
    does_both = (stores.charge_max > 0) & (stores.discharge_max > 0) & ~stores.simultaneous
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(
            does_both, charge / stores.charge_max + discharge / stores.discharge_max, 0
        )
    rating = np.minimum(stores.charge_max, stores.discharge_max)
    yield from at_most("storage_share", names, share * rating, rating)

    gain = charge * stores.charge_efficiency - discharge / stores.discharge_efficiency
    gain += stores.inflow - schedule.storage_spill
    tree = instance.tree
    before = an_hour_earlier(instance, energy, stores.energy_initial)
    # A cyclic store starts as any one scenario from that root ends, and then all must end so.
    paths = tree.paths()
    start = np.zeros(energy.shape)
    start[paths[:, 0]] = energy[paths[:, -1]]
    before = np.where((tree.parent < 0)[:, None] & stores.cyclic, start, before)
    start[paths[:, -1]] = start[paths[:, 0]]
    change = energy - before * (1 - stores.standing_loss) ** instance.real_hours()[:, None]
    yield from equal("energy_balance", names, change, node_hours(instance) * gain)
    yield from at_most("energy_range", names, stores.energy_min, energy)
    yield from at_most("energy_range", names, energy, stores.energy_max)
    is_last = np.isin(np.arange(len(energy)), instance.tree.leaves)[:, None]
    end = np.where(stores.cyclic, start, stores.energy_end)
    yield from at_most("energy_final", names, stores.energy_final, energy, is_last & np.isnan(end))
    yield from equal("energy_end", names, np.where(is_last & ~np.isnan(end), end, energy), energy)


def _power(instance: Instance, schedule: Schedule) -> Floats:
    system = instance.system
    given = schedule.storage_discharge - schedule.storage_charge
    return by_owner(given, system.storage.bus, len(system.buses))


def _costs(instance: Instance, schedule: Schedule) -> dict[str, Floats]:
    stores = instance.on_nodes(instance.system.storage)
    priced = (
        (stores.cost, schedule.storage_discharge),
        (stores.charge_cost, schedule.storage_charge),
        (stores.spill_cost, schedule.storage_spill),
        (stores.holding_cost, schedule.storage_energy),
    )
    if not any(cost.any() for cost, _ in priced):
        return {}
    hourly = sum(cost * amount for cost, amount in priced)
    return {"storage": (node_hours(instance) * hourly).sum(axis=1)}


def _quantities(instance: Instance, schedule: Schedule) -> dict[tuple[str, str], Floats]:
    stores = instance.on_nodes(instance.system.storage)
    net = schedule.storage_discharge - schedule.storage_charge
    return {
        ("storage", "charge"): schedule.storage_charge,
        ("storage", "discharge"): schedule.storage_discharge,
        ("storage", "energy"): instance.time_scale * schedule.storage_energy,
        ("storage", "room_up"): stores.discharge_max - net,
        ("storage", "room_down"): stores.charge_max + net,
    }


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    return Findings([*_violations(instance, schedule)], _costs(instance, schedule))


CHECK = Check(_findings, _power, quantities=_quantities)
