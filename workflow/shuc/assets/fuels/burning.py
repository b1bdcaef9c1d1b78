"""What the thermal units burn."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.items import places_of
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Floats, Ints


def fuel_of_units(system: System) -> Ints:
    """Negative for a unit that has none."""
    return places_of(system.thermal.fuel, system.fuels.name)


def by_unit(system: System, of_fuels: Floats) -> Floats:
    """From (…, fuel) to (…, unit), with 0 for a unit that has none."""
    padded = np.concatenate([of_fuels, np.zeros((*of_fuels.shape[:-1], 1))], axis=-1)
    return padded[..., fuel_of_units(system)]


def hourly_use(instance: Instance, schedule: Schedule) -> Floats:
    """Shape (node, fuel)."""
    system = instance.system
    units = instance.on_nodes(system.thermal)
    burnt = schedule.thermal_on * (units.fuel_fixed + units.fuel_linear * schedule.thermal_power)
    return burnt @ (fuel_of_units(system)[:, None] == np.arange(len(system.fuels)))
