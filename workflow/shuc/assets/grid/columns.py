"""What is known of buses and lines, what makes that consistent, and the flows on them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shuc.base.arrays import Floats, Ints, Names
from shuc.tables.columns import Breach, Items, above_maximum, column, where

ONLY_BUS = "Not needed without buses"
_LISTED_BUSES = 8
_END: dict[str, Any] = {"indexes": "bus", "is_part": True}
_OPTIONAL: dict[str, Any] = {"since": 2, "default": "", "if_none": np.nan}


@dataclass(frozen=True)
class Buses(Items):
    FILE, DIMENSION, PREFIX = "buses", "bus", "bus_"

    name: Names = column("bus")
    load_weight: Floats = column("weight by which a system load is shared among buses", None, low=0)

    def joint_breaches(self, system: "GridInput") -> Iterator[Breach]:
        """One breach, at its first bus, for each island but the largest."""
        lines = system.lines
        if len(self) < 2 or (lines.from_bus < 0).any() or (lines.to_bus < 0).any():
            return
        from scipy.sparse import coo_array, csgraph  # too slow to import for every command

        links = coo_array((np.ones(len(lines)), (lines.from_bus, lines.to_bus)), (len(self),) * 2)
        count, island = csgraph.connected_components(links, directed=False)
        mainland = np.bincount(island).argmax()
        anchor = self.name[np.argmax(island == mainland)]
        for cut_off in np.setdiff1d(np.arange(count), mainland):
            members = np.flatnonzero(island == cut_off)
            listed = ", ".join(self.name[members[:_LISTED_BUSES]])
            listed += ", …" * (len(members) > _LISTED_BUSES)
            remedy = f"add a line that joins it to bus {anchor}"
            yield Breach(members[0], "name", f"it is on an island (buses: {listed}): {remedy}")


@dataclass(frozen=True)
class Lines(Items):
    """The lines join all buses into one island."""

    FILE, DIMENSION, PREFIX = "lines", "line", "line_"

    name: Names = column("line")
    from_bus: Ints = column("index of the bus that a positive flow leaves", **_END)
    to_bus: Ints = column("index of the bus that a positive flow reaches", **_END)
    reactance: Floats = column("reactance, per unit", header="reactance_pu")
    limit: Floats = column("largest flow either way; infinite if none", "MW", if_none=np.inf)
    emergency_limit: Floats = column(
        "its limit after another line's loss; NaN if the same", "MW", **_OPTIONAL
    )

    def own_breaches(self) -> Iterator[Breach]:
        remedy = "it must be positive: merge buses that no reactance parts, and a series capacitor"
        yield from where(self.reactance <= 0, "reactance", f"{remedy} with its line")
        yield from where(self.limit <= 0, "limit", "it must be positive, or absent for no limit")
        circular = (self.from_bus == self.to_bus) & (self.to_bus >= 0)
        yield from where(circular, "to_bus", "a line must join two different buses")


@dataclass(frozen=True)
class Links(Items):
    """Each carries a flow that is chosen freely, without loss."""

    FILE, DIMENSION, PREFIX, SINCE = "links", "link", "link_", 2

    name: Names = column("link")
    from_bus: Ints = column("index of the bus that a positive flow leaves", **_END)
    to_bus: Ints = column("index of the bus that a positive flow reaches", **_END)
    min: Floats = column("least flow, negative if it may run backward", "MW")
    max: Floats = column("largest flow", "MW")

    def own_breaches(self) -> Iterator[Breach]:
        yield from above_maximum(self, "min", "max", "flow")
        circular = (self.from_bus == self.to_bus) & (self.to_bus >= 0)
        yield from where(circular, "to_bus", "a link must join two different buses")


@dataclass(frozen=True, kw_only=True)
class GridInput:
    buses: Buses
    lines: Lines
    links: Links = field(default_factory=Links.empty)


@dataclass(frozen=True)
class LinkSchedule:
    link_flow: Floats = column(
        "flow from the link's from-bus", "MW", dims=("node", "link"), since=2
    )


@dataclass(frozen=True)
class GridSchedule(LinkSchedule):
    line_flow: Floats = column("flow from the line's from-bus", "MW", dims=("node", "line"))
