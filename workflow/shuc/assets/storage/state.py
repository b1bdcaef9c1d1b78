"""The state in which a schedule leaves the stores."""

import logging
from dataclasses import replace

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.kind import State
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Floats, Ints
from shuc.tables.columns import Items, outside
from shuc.tables.faults import some
from shuc.tables.names import NameIndex

_log = logging.getLogger(__name__)


def stores_after(instance: Instance, schedule: Schedule, path: Ints) -> State:
    """The final energy stays."""
    energy = _energy_left(instance, schedule, path)
    stores = instance.system.storage
    no = np.zeros(len(energy), dtype=bool)
    is_outside = outside(energy, stores.energy_min, stores.energy_max)
    return {
        "storage": {"energy_initial": energy, "final_is_default": no, "initial_outside": is_outside}
    }


def cycles_left(instance: Instance, schedule: Schedule, path: Ints) -> State:
    """A cycle that has begun must end where it began, which is where the schedule ends it."""
    stores = instance.system.storage
    paths = instance.tree.paths()
    began = schedule.storage_energy[paths[paths[:, 0] == path[0]][0, -1]].clip(0)
    return {
        "storage": {
            "cyclic": np.zeros(len(stores), dtype=bool),
            "energy_end": np.where(stores.cyclic, began, stores.energy_end),
            "energy_final": np.where(
                stores.cyclic, np.minimum(began, stores.energy_max), stores.energy_final
            ),
        }
    }


def stores_into(
    case: System, instance: Instance, schedule: Schedule, path: Ints
) -> dict[str, Items]:
    """A final energy that was left empty follows the new initial one. Older files cannot say so."""
    stores = case.storage
    places = NameIndex("store", instance.system.storage.name).places(stores.name)
    energy = np.append(_energy_left(instance, schedule, path), np.nan)[places]
    is_replaced = (places >= 0) & (energy != stores.energy_initial)
    is_doubtful = (
        ~stores.has_default_final()
        & ~stores.cyclic
        & (stores.energy_final == stores.energy_initial)
    )
    if (doubtful := stores.name[is_doubtful & is_replaced]).size:
        _log.warning(
            "warning: %s: the final energy of %s stays, though it equals the initial energy that "
            "is replaced. To end as it starts, convert the case with energy_final_mwh empty",
            case.name,
            some(doubtful),
        )
    # A cyclic store would forget what it is handed, so its cycle starts from that.
    has_begun = stores.cyclic & (places >= 0)
    end = np.where(has_begun, energy, stores.energy_end)
    follows = stores.final_is_default | has_begun
    final = np.where(has_begun, stores.energy_initial, stores.energy_final)
    cyclic = stores.cyclic & ~has_begun
    return {
        "storage": replace(
            stores, cyclic=cyclic, energy_end=end, energy_final=final, final_is_default=follows
        )
    }


def _energy_left(instance: Instance, schedule: Schedule, path: Ints) -> Floats:
    stores = instance.on_nodes(instance.system.storage)
    return schedule.storage_energy.clip(stores.energy_min, stores.energy_max)[path[-1]]
