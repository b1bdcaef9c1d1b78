"""What is known of outages, and what makes that consistent."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from shuc.assets.spans import Spanned
from shuc.base.arrays import Bools, Ints, Names
from shuc.tables.columns import Breach, column
from shuc.tables.faults import suggestion


@dataclass(frozen=True)
class Outages(Spanned):
    """They may overlap, and reach past the horizon."""

    FILE = "outages"
    DIMENSION = "outage"
    PREFIX = "outage_"
    SINCE = 2

    item: Names = column("thermal unit, or group as plant/group", header="name")
    first_hour: Ints = column(
        "first hour off, from 1", "h", low=1, origin=1, is_edge=True, header="first_hour"
    )
    last_hour: Ints = column(
        "last hour off", "h", low=1, is_edge=True, header="last_hour", no_limit=np.inf
    )

    def joint_breaches(self, system: Any) -> Iterator[Breach]:
        units = system.thermal.name.tolist()
        groups = system.group_labels().tolist()
        must_run = system.thermal.name[system.thermal.must_run]
        for index, item in enumerate(self.item.tolist()):
            if item in units and item in groups:
                yield Breach(index, "item", "both a unit and a group are called so: rename one")
            elif item in must_run:
                yield Breach(index, "item", "the unit is must_run: take that or its outage away")
            elif item not in units and item not in groups:
                remedy = f"there is no such unit or group: {suggestion(item, units + groups)}"
                yield Breach(index, "item", remedy)

    def cover(self, items: Names, hours: Ints) -> Bools:
        """Shape (hour, item): which of these items are out in which of these hours."""
        is_out = np.zeros((hours.max(initial=0) + 1, len(items)), dtype=bool)
        for item, first, last in zip(self.item, self.first_hour, self.last_hour, strict=True):
            is_out[first : last + 1, items == item] = True
        return is_out[hours]

    def within(self, hours: Ints) -> Self:
        """Without those that have none of these hours."""
        outages = super().within(hours)
        return outages.only(outages.last_hour > 0)


@dataclass(frozen=True, kw_only=True)
class OutageInput:
    KIND = "outages"

    outages: Outages = field(default_factory=Outages.empty)
