"""Stores of energy from a case's table."""

from dataclasses import replace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.export import Cells, item_cells
from shuc.assets.storage.columns import EFFICIENCIES, Storage, StorageInput
from shuc.assets.system import System
from shuc.tables.layout import layout_of

_LAYOUT = layout_of(Storage)
# Cyclic stores need no initial energy. Reading asks for it if there are others.
LAYOUTS = (replace(_LAYOUT, optional=(*_LAYOUT.optional, "energy_initial")),)


def read_storage(case: Case) -> StorageInput:
    table = case.table("storage")
    low, high = table.numbers("energy_min", 0), table.numbers("energy_max")
    is_outside = table.flags("initial_outside")
    initial = table.numbers("energy_initial", np.where(table.flags("cyclic"), low, np.nan))
    initial = np.where(is_outside, initial, table.within("energy_initial", initial, low, high))
    final = table.within("energy_final", table.numbers("energy_final", 0), 0 * low, high)
    usual_final = np.where(is_outside, initial.clip(0, high), initial.clip(0))
    storage = table.read(
        Storage,
        bus=case.buses_of(table),
        energy_initial=initial,
        energy_final=np.where(table.filled("energy_final"), final, usual_final),
        final_is_default=~table.filled("energy_final"),
        standing_loss=table.numbers("standing_loss", 0, percent=True),
        **{name: table.numbers(name, percent=True) for name in EFFICIENCIES},
    )
    return StorageInput(storage=storage)


def export_storage(system: System) -> dict[str, Cells]:
    """A final energy that was left empty stays so, to follow a new initial one."""
    stores = system.storage
    final = np.where(stores.has_default_final(), np.nan, stores.energy_final)
    return {Storage.FILE: item_cells(system, stores) | {"energy_final_mwh": final}}
