"""Level tables, and the volumes that a case gives as levels."""

from dataclasses import replace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.hydro.columns import Plants
from shuc.assets.levels import LEVEL_FIELDS, Levels
from shuc.tables.layout import Layout, in_tables
from shuc.tables.names import NameIndex
from shuc.tables.table import Table


def with_level_columns(layout: Layout) -> Layout:
    """Of the plants. A volume that has a level beside it needs no column of its own."""
    volumes = in_tables(Plants)
    levels = {
        field: replace(
            volumes[volume],
            meaning=f"in place of {volumes[volume].header}, with levels.csv",
            unit="m",
            low=-np.inf,
            no_limit=None,
            default="",
            since=Levels.SINCE,
        )
        for volume, field in LEVEL_FIELDS.items()
    }
    return replace(
        layout,
        columns=layout.columns | {field: f"{field}_m" for field in levels},
        optional=(*layout.optional, *levels),
        quantities=layout.quantities | levels,
        stand_ins=LEVEL_FIELDS,
    )


def read_levels(case: Case, plants: NameIndex) -> Levels:
    table = case.table(Levels.FILE)
    return table.read(Levels, plant=table.lookup("plant", plants))


def write_levels_as_volumes(table: Table, levels: Levels) -> None:
    """A volume that `roll` has written stands, whatever level the case had."""
    for volume, field in LEVEL_FIELDS.items():
        if field not in table.cells:
            continue
        given = table.optional_numbers(field)
        cells = table.column(volume)
        for plant in np.flatnonzero(~np.isnan(given)).tolist():
            if (volume, plant) in table.carried:
                continue
            if table.filled(volume)[plant]:
                table.fault(plant, field, f"the plant has {table.header(volume)} too: keep one")
            elif remedy := levels.why_no_volume(plant, given[plant]):
                table.fault(plant, field, remedy)
                table.reported_columns.add(volume)
            else:
                cells[plant] = float(levels.volume_at(plant, given[plant]))
        table.cells[volume] = cells
