"""Bands of output that a group, or each of its turbines, must stay out of."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats, Ints, Names
from shuc.tables.columns import Breach, Items, column, where


@dataclass(frozen=True)
class Zones(Items):
    """Their edges are allowed. They may overlap."""

    FILE = "zones"
    DIMENSION = "zone"
    PREFIX = "zone_"
    SINCE = 6

    group: Ints = column("index of the zone's group", indexes="group", is_part=True)
    low: Floats = column("output above which it is forbidden to run", "MW", low=0, header="from_mw")
    high: Floats = column("output from which it is allowed again", "MW", low=0, header="to_mw")

    def labels(self) -> Names:
        pairs = zip(self.low, self.high, strict=True)
        return np.array([f"{low:g} to {high:g} MW" for low, high in pairs], dtype=np.str_)

    def own_breaches(self) -> Iterator[Breach]:
        return where(self.low >= self.high, "high", "it must be above from_mw, {}", self.low)

    def bands(self, group: int) -> list[tuple[float, float]]:
        """The ranges that its zones leave, from the lowest."""
        own = self.group == group
        bands = []
        free_from = -np.inf
        for low, high in sorted(zip(self.low[own], self.high[own], strict=True)):
            if low >= free_from:
                bands.append((free_from, low))
            free_from = max(free_from, high)
        return [*bands, (free_from, np.inf)]
