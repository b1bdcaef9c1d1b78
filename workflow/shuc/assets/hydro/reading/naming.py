"""The group that a table's row names by its plant and its own name."""

import numpy as np

from shuc.assets.hydro.columns import Groups
from shuc.assets.hydro.reading.plants import PlantTable
from shuc.base.arrays import Ints
from shuc.tables.names import NameIndex
from shuc.tables.table import UNKNOWN, Table


def groups_named(table: Table, plants: PlantTable, groups: Groups, complete: bool) -> Ints:
    """Unless the groups are `complete`, a name that is not among them is no new fault."""
    plant = table.lookup("plant", plants.directory)
    group = np.full(len(table), UNKNOWN)
    for index in np.unique(plant[plant != UNKNOWN]):
        own = np.flatnonzero(groups.plant == index)
        rows = np.flatnonzero(plant == index)
        kind = f"group at {plants.directory.names[index]}"
        directory = NameIndex(
            kind, groups.name[own], complete and not plants.awaits_registry(index)
        )
        group[rows] = np.append(own, UNKNOWN)[table.only(rows.tolist()).lookup("group", directory)]
    return group
