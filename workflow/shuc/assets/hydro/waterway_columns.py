"""What is known of canals, withdrawals and pumps."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.tables.columns import Breach, Items, above_maximum, column, where

_OPTIONAL: dict[str, Any] = {"if_none": -1, "default": ""}
_FIGURE: dict[str, Any] = {"low": 0, "default": 0}


@dataclass(frozen=True)
class Waterways(Items):
    """Each is off, or between its limits. Its flow is no part of the plant's outflow."""

    FILE = "waterways"
    DIMENSION = "waterway"
    PREFIX = "waterway_"
    SINCE = 6
    ITEM = "waterway"
    QUANTITIES = ("flow", "on")

    name: Names = column("canal, withdrawal or pump")
    from_plant: Ints = column(
        "index of the plant that gives the water", indexes="plant", is_part=True
    )
    to_plant: Ints = column(
        "index of the plant that gets it; -1 if none", indexes="plant", **_OPTIONAL
    )
    flow_min: Floats = column("minimum flow when on", "m3 s-1", varies=True, **_FIGURE)
    flow_max: Floats = column("maximum flow", "m3 s-1", low=0, no_limit=np.inf, varies=True)
    travel: Ints = column("time that the water takes", "h", **_FIGURE)
    initial_flow: Floats = column("flow before the horizon", "m3 s-1", **_FIGURE)
    bus: Ints = column("index of the bus that feeds a pump; -1 if none", indexes="bus", **_OPTIONAL)
    consumption: Floats = column(
        "power that a pump takes", "MW s m-3", header="mw_per_m3s", varies=True, **_FIGURE
    )
    startup_cost: Floats = column("cost of a start", "currency", varies=True, **_FIGURE)
    initial_on: Bools = column("whether it is on before the horizon", default=False)
    excludes: Ints = column(
        "index of the group, as plant/group, that is off while it is on; -1 if none",
        indexes="group",
        **_OPTIONAL,
    )

    def own_breaches(self) -> Iterator[Breach]:
        yield from above_maximum(self, "flow_min", "flow_max", "flow")
        is_loop = (self.from_plant == self.to_plant) & (self.from_plant >= 0)
        yield from where(is_loop, "to_plant", "it must be another plant than from_plant")
        yield from where((self.consumption > 0) & (self.bus < 0), "bus", "a pump needs one")

    def varied_breaches(self) -> Iterator[tuple[Bools, tuple[str, ...], str]]:
        yield (self.consumption > 0) & (self.bus < 0), ("consumption",), "the waterway needs a bus"
