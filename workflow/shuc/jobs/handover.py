"""The state in which a schedule leaves a system, as the start of the hours that follow."""

import math
from dataclasses import dataclass, replace

import numpy as np

from shuc.assets.hydro.columns import NO_PLANT, PastOutflows, Plants
from shuc.assets.instance import Instance
from shuc.assets.system import Schedule, System
from shuc.assets.thermal.columns import Thermal
from shuc.assets.thermal.reserve import ramped_reserve
from shuc.assets.thermal.rows import ROUNDING_MW
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.limits import MAX_HOURS
from shuc.base.tolerances import ABSOLUTE_TOLERANCE
from shuc.verify.schedule import reserve_held

_UNSEEN_MW = ABSOLUTE_TOLERANCE / 2
"""Missing reserve that the checker lets pass, with room left for a solver's own rounding."""


@dataclass(frozen=True)
class StopLosses:
    """Where reserve follows ramps, a stop caps the unit's last reserve at its shut-down limit."""

    room: Floats
    """Each unit's reserve in the last period, in MW."""
    lost: Floats
    """The part of that which its stop would take."""
    spare: float
    """The period's reserve beyond its need."""
    price: float
    """Of one MW that is missing throughout the period. Infinite if none may be."""

    def cost(self, stops: Bools) -> float:
        missing = self.lost[stops].sum() - self.spare
        return float(self.price * missing) if missing > _UNSEEN_MW else 0.0

    def forbidden(self) -> Bools:
        """The units whose stop alone leaves too little."""
        return (self.lost > self.spare + _UNSEEN_MW) & (self.price == math.inf)

    def pledges(self, may_stop: Bools) -> Floats:
        """The reserve of the fewest units that must stay on, so that all others may stop."""
        lost = may_stop * self.lost
        least_first = np.argsort(lost, kind="stable")
        is_needed = np.zeros(len(lost), dtype=bool)
        is_needed[least_first] = lost[least_first].cumsum() > self.spare + _UNSEEN_MW
        return np.where(is_needed, self.room, 0.0)


def stop_losses(instance: Instance, schedule: Schedule, node: int) -> StopLosses:
    """At that node, and beyond the stops that the schedule makes after it."""
    system, power = instance.system, schedule.thermal_power
    room = np.zeros(len(system.thermal))
    if system.reserve_follows_ramps:
        room = ramped_reserve(instance, schedule.thermal_on == 1, power)[node]
    lost = (power[node] + room - system.thermal.shutdown_limit).clip(0, room)
    spare = reserve_held(instance, schedule)[node] - instance.reserve[node]
    return StopLosses(
        room,
        np.where(lost > ROUNDING_MW, lost, 0.0),
        max(float(spare), 0.0),
        system.period_hours * system.reserve_shortfall_cost,
    )


def on_nodes(schedule: Schedule, nodes: Ints) -> Schedule:
    return Schedule(**{name: values[nodes] for name, values in vars(schedule).items()})


def system_after(instance: Instance, schedule: Schedule, path: Ints) -> System:
    """`path` is the nodes that have passed, from a root. The system's series stay as they are."""
    system, done, last = instance.system, on_nodes(schedule, path), path[-1]
    plants, later = system.plants, np.arange(len(path), MAX_HOURS) + 1
    volume = schedule.volume[last].clip(plants.volume_min, plants.volume_max)
    released = released_before(system, done, plants.travel.max(initial=0))
    return replace(
        system,
        thermal=_units_after(instance, schedule, path),
        plants=replace(plants, volume_initial=volume),
        groups=replace(system.groups, initial_on=schedule.group_on[last] == 1),
        past_outflows=in_transit(plants, released),
        storage=system.storage.starting_at(schedule.storage_energy[last]),
        outages=system.outages.within(later),
        shared_commitment_hours=max(system.shared_commitment_hours - len(path), 0),
    )


def _units_after(instance: Instance, schedule: Schedule, path: Ints) -> Thermal:
    units, hours = instance.system.thermal, instance.system.thermal.initial_hours
    for on in schedule.thermal_on[path]:
        hours = np.where(on, np.maximum(hours, 0) + 1, np.minimum(hours, 0) - 1)
    power = schedule.thermal_power[path[-1]].clip(units.p_min, units.p_max)
    # A solver's rounding must not keep a unit from a stop that the schedule has planned.
    is_at_limit = abs(power - units.shutdown_limit) <= ABSOLUTE_TOLERANCE
    power = np.where(hours > 0, np.where(is_at_limit, units.shutdown_limit, power), 0.0)
    may_stop = (hours >= units.min_up) & ~units.must_run & (power <= units.shutdown_limit)
    pledged = stop_losses(instance, schedule, path[-1]).pledges(may_stop)
    return replace(units, initial_hours=hours, initial_power=power, initial_reserve=pledged)


def released_before(system: System, done: Schedule, periods: int) -> Floats:
    """Shape (periods ago, plant): each outflow in so many last periods, of `done` or before it."""
    outflow = done.spill.copy()
    np.add.at(outflow.T, system.groups.plant, done.group_flow.T)
    before = np.arange(periods)[:, None] + np.ones(len(system.plants), dtype=np.int64)
    return np.vstack([outflow[::-1].clip(0), system.earlier_outflow(before)])[:periods]


def in_transit(plants: Plants, released: Floats) -> PastOutflows:
    """The part that has yet to reach the plant below. `released` is by (periods ago, plant)."""
    travel = np.where(plants.downstream == NO_PLANT, 0, plants.travel)
    plant, lag = np.nonzero(np.arange(len(released)) < travel[:, None])
    return PastOutflows(plant, lag + 1, released[lag, plant])
