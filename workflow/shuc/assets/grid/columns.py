"""What is known of buses, lines and links, what makes that consistent, and the flows on them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.base.limits import MAX_MAGNITUDE
from shuc.tables.columns import Breach, Items, above_maximum, column, crossed, where

ONLY_BUS = "Not needed without buses"
_END: dict[str, Any] = {"indexes": "bus", "is_part": True}
_OPTIONAL_LIMIT: dict[str, Any] = {"since": 2, "default": "", "if_none": np.nan, "varies": True}


@dataclass(frozen=True)
class Buses(Items):
    FILE = "buses"
    DIMENSION = "bus"
    PREFIX = "bus_"

    name: Names = column("bus")
    load_weight: Floats = column("weight by which a system load is shared among buses", None)


@dataclass(frozen=True)
class Lines(Items):
    """A line carries `base_mva × (angle difference − phase shift) / reactance`, in radians."""

    FILE = "lines"
    DIMENSION = "line"
    PREFIX = "line_"
    ITEM = "line"
    QUANTITIES = ("flow",)

    name: Names = column("line")
    from_bus: Ints = column("index of the bus that a positive flow leaves", **_END)
    to_bus: Ints = column("index of the bus that a positive flow reaches", **_END)
    reactance: Floats = column("reactance, per unit", header="reactance_pu")
    limit: Floats = column(
        "largest flow either way; infinite if none", "MW", if_none=np.inf, varies=True
    )
    emergency_limit: Floats = column(
        "its limit after another line's loss; NaN if the same",
        "MW",
        no_limit=np.inf,
        **_OPTIONAL_LIMIT,
    )
    phase_shift: Floats = column(
        "phase shift, which delays the from-bus's side", "degree", since=2, default=0
    )
    angle_min: Floats = column(
        "least angle of the from-bus over the to-bus; NaN if none",
        "degree",
        no_limit=-np.inf,
        **_OPTIONAL_LIMIT,
    )
    angle_max: Floats = column(
        "largest angle of the from-bus over the to-bus; NaN if none",
        "degree",
        no_limit=np.inf,
        **_OPTIONAL_LIMIT,
    )
    outage: Bools = column("whether it is among line_outages", since=2, is_setting=True)
    overload_cost: Floats = column(
        "cost of a flow over its limits; infinite if they must hold",
        "currency MWh-1",
        low=0,
        if_none=np.inf,
        default="",
        since=5,
        varies=True,
    )

    def soft(self) -> Ints:
        """The lines that may be overloaded, at some node."""
        return np.flatnonzero(np.atleast_2d(self.overload_cost < np.inf).any(axis=0))

    def varied_breaches(self) -> Iterator[tuple[Bools, tuple[str, ...], str]]:
        yield crossed(self, "angle_min", "angle_max")
        for name in ("limit", "emergency_limit"):
            yield getattr(self, name) <= 0, (name,), "it must be positive"

    def limit_after_outage(self) -> Floats:
        return np.where(np.isnan(self.emergency_limit), self.limit, self.emergency_limit)

    def flow_range(self, base_mva: float) -> tuple[Floats, Floats]:
        """The least and the largest flow, under the limit and the angles' limits together."""
        low, high = self._angle_range(base_mva)
        return np.maximum(low, -self.limit), np.minimum(high, self.limit)

    def hard_range(self, base_mva: float) -> tuple[Floats, Floats]:
        """The same, without the limits of the soft lines."""
        low, high = self._angle_range(base_mva)
        limit = np.where(np.isin(np.arange(len(self)), self.soft()), np.inf, self.limit)
        return np.maximum(low, -limit), np.minimum(high, limit)

    def _angle_range(self, base_mva: float) -> tuple[Floats, Floats]:
        least, most = (
            np.where(np.isnan(angle) | (self.reactance == 0), none, angle - self.phase_shift)
            for angle, none in ((self.angle_min, -np.inf), (self.angle_max, np.inf))
        )
        angles = np.broadcast_arrays(least, most)
        with np.errstate(divide="ignore", over="ignore"):
            low, high = np.sort(base_mva * np.radians(angles) / self.reactance, axis=0)
        # Solvers take no limits that are all but infinite.
        low = np.where(low < -MAX_MAGNITUDE, -np.inf, low)
        high = np.where(high > MAX_MAGNITUDE, np.inf, high)
        return low, high

    def own_breaches(self) -> Iterator[Breach]:
        yield from where(self.limit <= 0, "limit", "it must be positive, or absent for no limit")
        remedy = "it must be a positive number, or absent"
        yield from where(self.emergency_limit <= 0, "emergency_limit", remedy)
        yield from above_maximum(self, "angle_min", "angle_max", "angle")
        circular = (self.from_bus == self.to_bus) & (self.to_bus >= 0)
        yield from where(circular, "to_bus", "a line must join two different buses")

    def joint_breaches(self, system: "GridInput") -> Iterator[Breach]:
        """Where no flows at all would do."""
        is_known = (np.minimum(self.from_bus, self.to_bus) >= 0).all()
        if not (is_known and system.base_mva > 0) or any(self.own_breaches()):
            return
        low, high = self.hard_range(system.base_mva)
        is_empty = (low > high) & (self.limit > 0)
        is_switch = self.reactance == 0
        remedy = "the line cannot reach that angle within its limit: widen either"
        for name, beyond in (
            ("angle_min", self.angle_min > self.phase_shift),
            ("angle_max", self.angle_max < self.phase_shift),
        ):
            yield from where((is_empty | is_switch) & beyond, name, remedy)
        if np.isfinite(self.reactance + self.phase_shift).all():
            yield from self._loop_breaches(len(system.buses))

    def _loop_breaches(self, buses: int) -> Iterator[Breach]:
        is_shifting_switch = (self.reactance == 0) & (self.phase_shift != 0)
        if not (is_shifting_switch | (self.reactance < 0)).any():
            return
        from shuc.assets.grid import network  # too slow to import for every command

        if (line := network.resonant_line(self, buses)) is not None:
            remedy = "it cancels the other reactances of its loop, so no flows follow: change one"
            yield Breach(line, "reactance", remedy)
        elif is_shifting_switch.any():
            found = network.network_of(self, buses)
            flow = found.circulations(found.shifted_law(self.phase_shift)[None])[0]
            remedy = "it drives a loop that has no reactance: give the line one"
            yield from where(
                is_shifting_switch & (abs(flow) > MAX_MAGNITUDE), "phase_shift", remedy
            )


@dataclass(frozen=True)
class Links(Items):
    """Each is two one-way flows that are chosen freely. Its limits are on what is sent."""

    FILE = "links"
    DIMENSION = "link"
    PREFIX = "link_"
    SINCE = 2
    ITEM = "link"
    QUANTITIES = ("flow",)

    name: Names = column("link")
    from_bus: Ints = column("index of the bus that a positive flow leaves", **_END)
    to_bus: Ints = column("index of the bus that a positive flow reaches", **_END)
    min: Floats = column(
        "least flow, negative if it may run backward", "MW", no_limit=-np.inf, varies=True
    )
    max: Floats = column("largest flow", "MW", no_limit=np.inf, varies=True)
    efficiency: Floats = column("power delivered over power sent", default=1, since=5, varies=True)
    cost: Floats = column(
        "cost of what is sent, either way", "currency MWh-1", default=0, since=5, varies=True
    )

    def varied_breaches(self) -> Iterator[tuple[Bools, tuple[str, ...], str]]:
        yield crossed(self, "min", "max")
        yield from self._gains()

    def _gains(self) -> Iterator[tuple[Bools, tuple[str, ...], str]]:
        """A link that gained by sending both ways at once would do nothing else."""
        yield self.efficiency <= 0, ("efficiency",), "the efficiency must be above 0"
        is_two_way = (self.min < 0) & (self.max > 0)
        remedy = "a link that runs both ways must have an efficiency of at most 1"
        yield is_two_way & (self.efficiency > 1), ("efficiency", "min", "max"), remedy
        remedy = "a link that runs both ways must have a cost of at least 0"
        yield is_two_way & (self.cost < 0), ("cost", "min", "max"), remedy

    def own_breaches(self) -> Iterator[Breach]:
        for wrong, fields, remedy in self._gains():
            yield from where(wrong, fields[0], remedy)
        yield from above_maximum(self, "min", "max", "flow")
        circular = (self.from_bus == self.to_bus) & (self.to_bus >= 0)
        yield from where(circular, "to_bus", "a link must join two different buses")


@dataclass(frozen=True, kw_only=True)
class GridInput:
    KIND = "grid"

    buses: Buses
    lines: Lines
    links: Links = field(default_factory=Links.empty)
    base_mva: float = column(
        "base of the reactances, for phase shifts and angle limits",
        "MVA",
        low=0.001,
        since=2,
        default=100,
    )


@dataclass(frozen=True)
class ChosenFlows:
    link_flow: Floats = column(
        "flow from the link's from-bus", "MW", dims=("node", "link"), since=2
    )
    link_counterflow: Floats = column(
        "power sent both ways at once, to lose it", "MW", dims=("node", "link"), since=5
    )
    line_overload: Floats = column(
        "what widens the line's limits", "MW", dims=("node", "line"), since=5
    )


@dataclass(frozen=True)
class GridSchedule(ChosenFlows):
    line_flow: Floats = column("flow from the line's from-bus", "MW", dims=("node", "line"))
