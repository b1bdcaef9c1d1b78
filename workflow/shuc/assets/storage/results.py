"""What reports and figures show of stores of energy."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.report import Block, ByItem, Fleet, Levels, Shading, Style
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline

FIRST_STAGE = {
    "storage": {
        "power_mw": "storage_discharge",
        "charge_mw": "storage_charge",
        "energy_mwh": "storage_energy",
    }
}
_PURPLE = "#CC79A7"


def storage_fleet(instance: Instance, schedule: Schedule) -> Fleet:
    """Its power is negative while it charges."""
    stores = instance.system.storage
    power = schedule.storage_discharge - schedule.storage_charge
    supply = stores.name, np.maximum(stores.charge_max, stores.discharge_max), power
    levels = Levels(
        "Stores", "energy (MWh)", stores.name, schedule.storage_energy, stores.energy_initial
    )
    return Fleet("Storage", "stores", _PURPLE, _PURPLE, *supply, levels=levels)


def energy_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    stores = instance.system.storage
    if not len(stores):
        return []
    energy = ByItem(
        "Stored energy",
        "At each period's end, those that give most first.",
        "MWh",
        Style.POWER,
        "Store",
        stores.name,
        schedule.storage_energy,
        instance.tree.probability @ schedule.storage_discharge,
        Shading(stores.energy_min, stores.energy_max - stores.energy_min, ("Empty", "Full")),
        {"Maximum": stores.energy_max, "Least at the end": stores.energy_final},
        np.where(stores.cyclic, np.nan, stores.energy_initial),
    )
    return [energy]
