"""The outages that have yet to end, once some of a schedule's periods have passed."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.kind import State
from shuc.assets.outages.columns import Outages
from shuc.assets.spans import ENDLESS
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Floats, Ints
from shuc.tables.columns import Items
from shuc.tables.names import NameIndex


def outages_after(instance: Instance, schedule: Schedule, path: Ints) -> State:
    return {"outages": vars(instance.system.outages.after(len(path)))}


def outages_into(
    case: System, instance: Instance, schedule: Schedule, path: Ints
) -> dict[str, Items]:
    """The case's own, and those that are left, in every period that they touch."""
    items = NameIndex("item", [*case.thermal.name, *case.group_labels()])
    left = instance.system.outages.after(len(path))
    own = instance.system.timing

    def in_case(periods: Ints) -> Floats:
        return case.timing.periods_at(own.hours_at(len(path) + periods) - own.hours_at(len(path)))

    first = np.floor(in_case(left.first_hour - 1)).astype(np.int64) + 1
    last = np.ceil(in_case(left.last_hour)).astype(np.int64)
    last = np.where(left.last_hour >= ENDLESS, ENDLESS, last)
    rows = list(zip(*vars(case.outages).values(), strict=True))
    for name, *window in zip(left.item, first, last, strict=True):
        if (at := items.find(name)) is not None:
            rows.append((items.names[at], *window))
    columns = zip(*dict.fromkeys(rows), strict=True)
    return {"outages": Outages(*map(np.array, columns)) if rows else case.outages}
