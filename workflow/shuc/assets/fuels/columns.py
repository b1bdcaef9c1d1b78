"""What is known of fuels, and what ties the thermal units to them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shuc.base.arrays import Floats, Names
from shuc.tables.columns import Breach, Items, column, where
from shuc.tables.faults import suggestion


@dataclass(frozen=True)
class Fuels(Items):
    """Each has a unit of its own, such as a GJ or a tonne."""

    FILE = "fuels"
    DIMENSION = "fuel_kind"
    PREFIX = "fuel_"
    SINCE = 5
    ITEM = "fuel"
    QUANTITIES = ("use", "co2")

    name: Names = column("fuel")
    price: Floats = column("price of one unit of it", "currency", varies=True)
    co2: Floats = column("CO₂ from one unit of it", "t", default=0, header="co2_t", varies=True)

    def unit_breaches(self, units: Any) -> Iterator[Breach]:
        """Of the thermal units."""
        names = self.name.tolist()
        for unit in np.flatnonzero((units.fuel != "") & ~np.isin(units.fuel, self.name)).tolist():
            remedy = f"there is no such fuel: {suggestion(units.fuel[unit], names)}"
            yield Breach(unit, "fuel", remedy)
        for name in ("fuel_fixed", "fuel_linear"):
            burns_nothing = (units.fuel == "") & (abs(getattr(units, name)) > 0)
            yield from where(burns_nothing, name, "the unit has no fuel: name one, from fuels.csv")


@dataclass(frozen=True, kw_only=True)
class FuelInput:
    KIND = "fuels"

    fuels: Fuels = field(default_factory=Fuels.empty)
