"""A power system and its uncertain data, as tables of arrays.

Each field declares its NetCDF form, so the file format and this module cannot drift apart.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints, Names

HM3_PER_M3S_HOUR = 0.0036
NO_PLANT = -1
# The name of a series' only realization, where the input gives it none.
CERTAIN = "1"


def stored(long_name: str, units: str = "1", dims: tuple[str, ...] | None = None) -> Any:
    """A field that is written to NetCDF, along its table's dimension unless `dims` is given."""
    return field(metadata={"long_name": long_name, "units": units, "dims": dims})


@dataclass(frozen=True)
class Thermal:
    name: Names = stored("thermal unit")
    bus: Ints = stored("index of the unit's bus")
    p_min: Floats = stored("minimum output when on", "MW")
    p_max: Floats = stored("maximum output", "MW")
    ramp_up: Floats = stored("largest rise between two hours on; infinite if none", "MW h-1")
    ramp_down: Floats = stored("largest fall between two hours on; infinite if none", "MW h-1")
    min_up: Ints = stored("minimum time on, at least 1", "h")
    min_down: Ints = stored("minimum time off, at least 1", "h")
    cost_fixed: Floats = stored("cost of an hour on", "currency h-1")
    cost_linear: Floats = stored("linear fuel cost", "currency MWh-1")
    cost_quadratic: Floats = stored("quadratic fuel cost, not negative", "currency MW-2 h-1")
    startup_cost: Floats = stored("cost of a start that no start-up step covers", "currency")
    initial_power: Floats = stored("output in the hour before the horizon", "MW")
    initial_hours: Ints = stored("hours on (positive) or off (negative) before the horizon", "h")
    startup_limit: Floats = stored("largest output in the first hour on", "MW")
    shutdown_limit: Floats = stored("largest output in the last hour on", "MW")
    provides_reserve: Bools = stored("whether spare capacity counts as reserve")

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True)
class StartupSteps:
    """Start-up costs by time off. Past a unit's minimum down time they never fall."""

    unit: Ints = stored("index of the step's thermal unit")
    hours_off: Ints = stored("least time off at which the step applies", "h")
    cost: Floats = stored("cost of a start on this step", "currency")

    def __len__(self) -> int:
        return len(self.unit)


@dataclass(frozen=True)
class Plants:
    name: Names = stored("hydro plant")
    bus: Ints = stored("index of the plant's bus")
    downstream: Ints = stored("index of the plant that receives the outflow; -1 if none")
    travel: Ints = stored("time that outflow takes to reach the plant downstream", "h")
    volume_min: Floats = stored("minimum volume", "hm3")
    volume_max: Floats = stored("maximum volume", "hm3")
    volume_initial: Floats = stored("volume before the horizon", "hm3")
    volume_target: Floats = stored("volume wanted at the horizon's end", "hm3")
    spill_max: Floats = stored("maximum spill", "m3 s-1")
    initial_outflow: Floats = stored("outflow before the horizon", "m3 s-1")

    def __len__(self) -> int:
        return len(self.name)

    def upstream_first(self) -> Ints:
        """Plant indices, each before every plant that it feeds."""
        return np.argsort(-self._river_ends()[1], kind="stable")

    def cascades(self) -> Ints:
        """For each plant, the number of its cascade, from 0."""
        return np.unique(self._river_ends()[0], return_inverse=True)[1]

    def _river_ends(self) -> tuple[Ints, Ints]:
        """The last plant on each plant's river, and how many plants away it is."""
        last, steps = np.arange(len(self)), np.zeros(len(self), dtype=np.int64)
        for _ in range(len(self)):
            flows_on = self.downstream[last] != NO_PLANT
            last, steps = np.where(flows_on, self.downstream[last], last), steps + flows_on
        return last, steps


@dataclass(frozen=True)
class Groups:
    """Sets of identical turbines that are committed as one. Limits are the whole group's."""

    name: Names = stored("the group's name within its plant")
    plant: Ints = stored("index of the group's plant")
    units: Ints = stored("number of turbines")
    flow_min: Floats = stored("minimum flow when on", "m3 s-1")
    flow_max: Floats = stored("maximum flow", "m3 s-1")
    p_min: Floats = stored("minimum output when on", "MW")
    p_max: Floats = stored("maximum output", "MW")
    fit_rms_error: Floats = stored("RMS error of the fitted planes; NaN if given", "MW")
    fit_max_error: Floats = stored("largest error of the fitted planes; NaN if given", "MW")

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True)
class Planes:
    """When its group is on: power <= constant + volume·v + flow·q + outflow·d + spill·s."""

    group: Ints = stored("index of the plane's group")
    constant: Floats = stored("constant term", "MW")
    volume: Floats = stored("slope in the plant's volume", "MW hm-3")
    flow: Floats = stored("slope in the group's flow", "MW s m-3")
    outflow: Floats = stored("slope in the plant's outflow", "MW s m-3")
    spill: Floats = stored("slope in the plant's spill", "MW s m-3")

    def __len__(self) -> int:
        return len(self.group)


@dataclass(frozen=True)
class Buses:
    name: Names = stored("bus")
    load_weight: Floats = stored("weight by which a system load is shared among buses")

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True)
class Lines:
    """The lines join all buses into one island."""

    name: Names = stored("line")
    from_bus: Ints = stored("index of the bus that a positive flow leaves")
    to_bus: Ints = stored("index of the bus that a positive flow reaches")
    reactance: Floats = stored("reactance, per unit")
    limit: Floats = stored("largest flow either way; infinite if none", "MW")

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True)
class Loads:
    """At least one realization of the whole horizon. All agree on the first stage."""

    name: Names = stored("load realization")
    probability: Floats = stored("probability of the load realization")
    power: Floats = stored("load", "MW", ("load_realization", "period", "bus"))
    reserve_fraction: Floats = stored("reserve over load", "1", ("load_realization", "period"))

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True)
class Inflows:
    """At least one realization, even without plants. All agree on the first stage."""

    name: Names = stored("inflow realization")
    probability: Floats = stored("probability of the inflow realization")
    flow: Floats = stored("incremental inflow", "m3 s-1", ("inflow_realization", "period", "plant"))

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True)
class System:
    name: str
    first_stage_hours: int
    deficit_cost: float
    shortfall_cost: float
    cost_cuts: int
    thermal: Thermal
    startup_steps: StartupSteps
    plants: Plants
    groups: Groups
    planes: Planes
    buses: Buses
    lines: Lines
    loads: Loads
    inflows: Inflows
    # For each period, in ISO 8601, with the offset from UTC if the input gave one. Or none at all.
    timestamps: tuple[str, ...] = ()

    @property
    def hours(self) -> int:
        return self.loads.power.shape[1]

    def group_labels(self) -> Names:
        """Names that tell the groups of different plants apart."""
        plant_names = self.plants.name[self.groups.plant]
        pairs = zip(plant_names, self.groups.name, strict=True)
        return np.array([f"{plant}/{group}" for plant, group in pairs], dtype=np.str_)
