"""The state in which a schedule leaves the stores."""

import logging

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.kind import State
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Floats, Ints
from shuc.tables.columns import Items
from shuc.tables.faults import some
from shuc.tables.names import NameIndex

_log = logging.getLogger(__name__)


def stores_after(instance: Instance, schedule: Schedule, path: Ints) -> State:
    """The final energy stays."""
    energy = _energy_left(instance, schedule, path)
    return {"storage": {"energy_initial": energy, "final_is_default": np.zeros(len(energy), bool)}}


def stores_into(
    case: System, instance: Instance, schedule: Schedule, path: Ints
) -> dict[str, Items]:
    """A final energy that was left empty follows the new initial one. Older files cannot say so."""
    stores = case.storage
    places = NameIndex("store", instance.system.storage.name).places(stores.name)
    energy = np.append(_energy_left(instance, schedule, path), np.nan)[places]
    is_replaced = (places >= 0) & (energy != stores.energy_initial)
    is_doubtful = ~stores.has_default_final() & (stores.energy_final == stores.energy_initial)
    if (doubtful := stores.name[is_doubtful & is_replaced]).size:
        _log.warning(
            "warning: %s: the final energy of %s stays, though it equals the initial energy that "
            "is replaced. To end as it starts, convert the case with energy_final_mwh empty",
            case.name,
            some(doubtful),
        )
    return {}


def _energy_left(instance: Instance, schedule: Schedule, path: Ints) -> Floats:
    stores = instance.system.storage
    return schedule.storage_energy[path[-1]].clip(stores.energy_min, stores.energy_max)
