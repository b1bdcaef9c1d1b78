"""What is known of hydro plants, what makes that consistent, and what is decided for them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shuc.assets.grid.columns import ONLY_BUS
from shuc.assets.hydro.history import PastFlows, PastOutflows, PastSwitches
from shuc.assets.hydro.waterway_columns import Waterways
from shuc.assets.hydro.zones import Zones
from shuc.assets.items import item_names
from shuc.assets.levels import Levels
from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.base.errors import InputError
from shuc.base.limits import MAX_GROUP_UNITS
from shuc.tables.columns import (
    Breach,
    Items,
    Record,
    above_maximum,
    column,
    crossed,
    outside,
    starts_outside,
    where,
)

HM3_PER_M3S_HOUR = 0.0036
NO_PLANT = -1
VOLUME_FACTORS = {"low": 0.5, "medium": 1.0, "high": 1.5}
VALUED_TWICE = "the cuts of the future cost value water too: keep one or the other"
_ROUNDING = 1e-9
"""Of the maximum volume: a volume that was worked out may pass a limit in its last digits."""
_CODED = "By its registry code"
_LEAST_TIME: dict[str, Any] = {"low": 0, "default": 0, "rounds_up": True, "since": 6}
_BY_ZONE: dict[str, Any] = {"dims": ("node", "zone"), "since": 6}
_BY_WATERWAY: dict[str, Any] = {"dims": ("node", "waterway"), "since": 6}
_FIT: dict[str, Any] = {"if_none": np.nan, "default": ""}


@dataclass(frozen=True)
class Plants(Items):
    FILE = "plants"
    DIMENSION = "plant"
    PREFIX = "plant_"
    ITEM = "plant"
    QUANTITIES = ("power", "outflow", "spill", "volume")

    name: Names = column("hydro plant", default=_CODED)
    bus: Ints = column("index of the plant's bus", indexes="bus", default=ONLY_BUS)
    downstream: Ints = column(
        "index of the plant that receives the outflow; -1 if none",
        indexes="plant",
        if_none=NO_PLANT,
        default=_CODED,
    )
    travel: Ints = column(
        "time that outflow takes to reach the plant downstream",
        "h",
        low=0,
        default=_CODED,
    )
    volume_min: Floats = column("minimum volume", "hm3", low=0, default=_CODED, varies=True)
    volume_max: Floats = column(
        "maximum volume", "hm3", no_limit=np.inf, default=_CODED, varies=True
    )
    volume_initial: Floats = column("volume before the horizon", "hm3")
    volume_target: Floats = column(
        "volume wanted at the horizon's end", "hm3", default="volume_min_hm3", varies=True
    )
    spill_max: Floats = column(
        "maximum spill", "m3 s-1", low=0, no_limit=np.inf, default=_CODED, varies=True
    )
    initial_outflow: Floats = column("outflow before the horizon", "m3 s-1", low=0, default=_CODED)
    outflow_min: Floats = column(
        "least outflow wanted", "m3 s-1", low=0, default=0, since=2, varies=True
    )
    water_value: Floats = column(
        "worth of the water left at the horizon's end",
        "currency hm-3",
        default=0,
        since=2,
        varies=True,
    )
    initial_outside: Bools = starts_outside("volume")

    def varied_breaches(self) -> Iterator[tuple[Bools, tuple[str, ...], str]]:
        yield crossed(self, "volume_min", "volume_max")

    def own_breaches(self) -> Iterator[Breach]:
        yield from above_maximum(self, "volume_min", "volume_max", "volume")
        low, high = self.volume_min, self.volume_max
        slack = _ROUNDING * np.nan_to_num(np.abs(high), posinf=0)
        for name in ("volume_initial", "volume_target"):
            wrong = (low <= high) & outside(getattr(self, name), low - slack, high + slack)
            wrong &= ~self.initial_outside | (name == "volume_target")
            remedy = "it must be from the minimum volume, {}, to the maximum, {}"
            yield from where(wrong, name, remedy, low, high)
        for loop in self._loops():
            route = " → ".join(self.name[[*loop, loop[0]]])
            remedy = f"the cascade loops ({route}), but a river must end"
            yield Breach(loop[-1], "downstream", remedy)

    def joint_breaches(self, system: "HydroInput") -> Iterator[Breach]:
        is_twice = (abs(self.water_value) > 0) & (len(system.future_costs) > 0)
        return where(is_twice, "water_value", VALUED_TWICE)

    def upstream_first(self) -> Ints:
        """Plant indices, each before every plant that it feeds."""
        return np.argsort(-self._river_ends()[1], kind="stable")

    def cascades(self) -> Ints:
        """For each plant, the number of its cascade, from 0."""
        return np.unique(self._river_ends()[0], return_inverse=True)[1]

    def _river_ends(self) -> tuple[Ints, Ints]:
        """The last plant on each plant's river, and how many plants away it is."""
        last = np.arange(len(self))
        steps = np.zeros(len(self), dtype=np.int64)
        for _ in range(len(self)):
            flows_on = self.downstream[last] != NO_PLANT
            last = np.where(flows_on, self.downstream[last], last)
            steps += flows_on
        return last, steps

    def _loops(self) -> Iterator[list[int]]:
        seen = {NO_PLANT}
        for plant in range(len(self)):
            river = []
            while plant not in seen:
                seen.add(plant)
                river.append(plant)
                plant = int(self.downstream[plant])
            if plant in river:
                yield river[river.index(plant) :]


@dataclass(frozen=True)
class Groups(Items):
    """Sets of identical turbines that are committed as one, with limits for the whole.

    One that goes `by_turbine` has the minima and the start-up cost of a single turbine.
    """

    FILE = "groups"
    DIMENSION = "group"
    PREFIX = "group_"
    ITEM = "group"
    QUANTITIES = ("power", "flow", "on")

    plant: Ints = column("index of the group's plant", indexes="plant", is_part=True)
    # Names repeat from plant to plant, so they cannot label the dimension.
    name: Names = column("the group's name within its plant", header="group", variable="group_name")
    units: Ints = column("number of turbines", low=1, high=MAX_GROUP_UNITS, default="1")
    flow_min: Floats = column("minimum flow when on", "m3 s-1", low=0, default=_CODED, varies=True)
    flow_max: Floats = column(
        "maximum flow", "m3 s-1", no_limit=np.inf, default=_CODED, varies=True
    )
    p_min: Floats = column("minimum output when on", "MW", low=0, default=_CODED, varies=True)
    p_max: Floats = column("maximum output", "MW", no_limit=np.inf, default=_CODED, varies=True)
    fit_rms_error: Floats = column("RMS error of the fitted planes; NaN if given", "MW", **_FIT)
    fit_max_error: Floats = column("largest error of the fitted planes; NaN if given", "MW", **_FIT)
    startup_cost: Floats = column(
        "cost of a start", "currency", low=0, default=0, since=2, varies=True
    )
    initial_on: Ints = column(
        "whether it is on before the horizon; by turbine, how many are", low=0, default=0, since=2
    )
    provides_reserve: Bools = column(
        "whether spare capacity counts as reserve", default=True, since=5
    )
    by_turbine: Bools = column(
        "whether each turbine goes on and off by itself", default=False, since=6
    )
    min_up: Ints = column("minimum time on", "h", **_LEAST_TIME)
    min_down: Ints = column("minimum time off", "h", **_LEAST_TIME)
    bus: Ints = column(
        "index of the bus that takes its power; -1 if the plant's",
        indexes="bus",
        if_none=-1,
        default="",
        since=6,
    )

    def most_on(self) -> Ints:
        return np.where(self.by_turbine, self.units.clip(1), 1)

    def own_breaches(self) -> Iterator[Breach]:
        yield from above_maximum(self, "flow_min", "flow_max", "flow")
        yield from above_maximum(self, "p_min", "p_max", "power")
        most = self.most_on()
        for low, high in (("flow_min", "flow_max"), ("p_min", "p_max")):
            own = getattr(self, high) / most
            is_above = (most > 1) & (getattr(self, low) > own * (1 + _ROUNDING))
            remedy = "by turbine it is one turbine's, so it must not be above {}"
            yield from where(is_above, low, remedy, own)
        yield from where(self.initial_on > most, "initial_on", "at most {} can be on", most)

    def joint_breaches(self, system: "HydroInput") -> Iterator[Breach]:
        return where(
            ~np.isin(np.arange(len(self)), system.planes.group), "name", "it needs a plane"
        )


@dataclass(frozen=True)
class Planes(Items):
    """When its group is on: power <= constant + volume·v + flow·q + outflow·d + spill·s."""

    FILE = "planes"
    DIMENSION = "plane"
    PREFIX = "plane_"

    group: Ints = column("index of the plane's group", indexes="group", is_part=True)
    constant: Floats = column("constant term", "MW", header="constant")
    volume: Floats = column("slope in the plant's volume", "MW hm-3")
    flow: Floats = column("slope in the group's flow", "MW s m-3")
    outflow: Floats = column("slope in the plant's outflow", "MW s m-3")
    spill: Floats = column("slope in the plant's spill", "MW s m-3")


@dataclass(frozen=True)
class Inflows(Items):
    """At least one realization, even without plants. All agree on the first stage."""

    FILE = "inflow"
    DIMENSION = "inflow_realization"
    PREFIX = "inflow_"

    name: Names = column("inflow realization")
    probability: Floats = column("probability of the inflow realization")
    flow: Floats = column("incremental inflow", "m3 s-1", dims=(DIMENSION, "period", "plant"))


@dataclass(frozen=True)
class FutureCosts(Items):
    """The cost after the horizon is the largest of constant + slope·final volumes."""

    FILE = "future_cost"
    DIMENSION = "cut"
    PREFIX = "cut_"
    SINCE = 2

    constant: Floats = column("constant term of the future cost's cut", "currency")
    slope: Floats = column(
        "slope in the plant's final volume", "currency hm-3", dims=(DIMENSION, "plant")
    )


@dataclass(frozen=True, kw_only=True)
class HydroInput(Record):
    KIND = "hydro"

    plants: Plants
    groups: Groups
    planes: Planes
    inflows: Inflows
    past_outflows: PastOutflows = field(default_factory=PastOutflows.empty)
    future_costs: FutureCosts = field(default_factory=FutureCosts.empty)
    zones: Zones = field(default_factory=Zones.empty)
    past_switches: PastSwitches = field(default_factory=PastSwitches.empty)
    waterways: Waterways = field(default_factory=Waterways.empty)
    past_flows: PastFlows = field(default_factory=PastFlows.empty)
    levels: Levels = field(default_factory=Levels.empty)
    value_water_in_transit: bool = column(
        "whether water that is on its way at the horizon's end counts in the future cost",
        default=False,
        since=6,
    )
    shortfall_cost: float = column(
        "cost of missing a target volume or a least outflow", "currency hm-3", low=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not len(self.future_costs):
            none = FutureCosts(np.zeros(0), np.zeros((0, len(self.plants))))
            object.__setattr__(self, "future_costs", none)

    def has_valued_water(self) -> Bools:
        """For each plant, whether its final volume enters the future cost."""
        return (self.plants.water_value != 0) | self.future_costs.slope.any(axis=0)

    def cascades(self) -> Ints:
        """For each plant, the number of the rivers that waterways join with its own, from 0."""
        cascade = self.plants.cascades()
        for giver, taker in zip(self.waterways.from_plant, self.waterways.to_plant, strict=True):
            if taker != NO_PLANT:
                cascade[cascade == cascade[taker]] = cascade[giver]
        return np.unique(cascade, return_inverse=True)[1]

    def group_buses(self) -> Ints:
        return np.where(self.groups.bus < 0, self.plants.bus[self.groups.plant], self.groups.bus)

    def group_labels(self) -> Names:
        """Names that tell the groups of different plants apart."""
        return item_names(vars(self), self.groups)


@dataclass(frozen=True)
class HydroSchedule:
    group_on: Ints = column(
        "whether the turbine group is on; by turbine, how many are",
        low=0,
        high=1,
        dims=("node", "group"),
    )
    group_power: Floats = column("output of the turbine group", "MW", dims=("node", "group"))
    group_flow: Floats = column("flow through the turbine group", "m3 s-1", dims=("node", "group"))
    volume: Floats = column("volume at the hour's end", "hm3", dims=("node", "plant"))
    spill: Floats = column("spill", "m3 s-1", dims=("node", "plant"))
    water_value: Floats = column(
        "saving from more water, at this commitment",
        "currency hm-3",
        if_none=np.nan,
        dims=("node", "plant"),
    )
    level: Floats = column(
        "level at the hour's end; NaN if not known",
        "m",
        if_none=np.nan,
        dims=("node", "plant"),
        since=6,
    )
    zone_on: Ints = column("turbines that run above the zone", low=0, **_BY_ZONE)
    zone_power: Floats = column("output of those turbines", "MW", **_BY_ZONE)
    zone_flow: Floats = column("flow through those turbines", "m3 s-1", **_BY_ZONE)
    waterway_on: Ints = column("whether the waterway is on", low=0, high=1, **_BY_WATERWAY)
    waterway_flow: Floats = column("flow that enters the waterway", "m3 s-1", **_BY_WATERWAY)


def initial_volumes(plants: Plants, volume: str) -> Floats:
    """Where each reservoir starts in the low, medium or high condition."""
    if volume not in VOLUME_FACTORS:
        raise InputError(f"volume is {volume!r}: choose one of {', '.join(VOLUME_FACTORS)}")
    change = (VOLUME_FACTORS[volume] - 1) * (plants.volume_initial - plants.volume_target)
    initial = plants.volume_initial
    low = np.where(
        plants.initial_outside, np.minimum(initial, plants.volume_min), plants.volume_min
    )
    high = np.where(
        plants.initial_outside, np.maximum(initial, plants.volume_max), plants.volume_max
    )
    return np.clip(initial + change, low, high)
