"""The state in which a schedule leaves a system, as the start of the hours that follow."""

import math
from dataclasses import dataclass, replace

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.kind import State
from shuc.assets.kinds import kinds_of
from shuc.assets.system import Schedule, System
from shuc.assets.thermal.held import ROUNDING_MW
from shuc.assets.thermal.limits import units_on_nodes
from shuc.assets.thermal.reserve import ramped_reserve
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.tolerances import ABSOLUTE_TOLERANCE
from shuc.verify.reserves import awarded_upward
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
    system = instance.system
    power = schedule.thermal_power
    room = np.zeros(len(system.thermal))
    if system.reserve_follows_ramps:
        room = ramped_reserve(instance, schedule.thermal_on == 1, power)[node]
        room = np.minimum(room, _unawarded(instance, schedule, node))
    to_stop = np.broadcast_to(units_on_nodes(instance).shutdown_limit, power.shape)[node]
    lost = (power[node] + room - to_stop).clip(0, room)
    spare = reserve_held(instance, schedule)[node] - instance.reserve[node]
    return StopLosses(
        room,
        np.where(lost > ROUNDING_MW, lost, 0.0),
        max(float(spare), 0.0),
        instance.real_hours()[node] * system.reserve_shortfall_cost,
    )


def _unawarded(instance: Instance, schedule: Schedule, node: int) -> Floats:
    """Each unit's room under its maximum, less its upward awards."""
    units = units_on_nodes(instance)
    awarded = awarded_upward(instance, schedule, units.name)
    return (units.p_max - schedule.thermal_power - awarded)[node].clip(0)


def state_after(instance: Instance, schedule: Schedule, path: Ints) -> State:
    """What all kinds hand on. `path` is the nodes that have passed, from a root."""
    state: State = {}
    for kind in kinds_of(instance):
        for table, columns in kind.after(instance, schedule, path).items():
            state[table] = state.get(table, {}) | columns
    units = replace(instance.system.thermal, **state["thermal"])
    may_stop = (units.initial_hours >= units.min_up) & ~units.must_run
    may_stop &= units.initial_power <= units.first_shutdown_limit()
    pledged = stop_losses(instance, schedule, path[-1]).pledges(may_stop)
    state["thermal"]["initial_reserve"] = pledged
    return state


def system_after(instance: Instance, schedule: Schedule, path: Ints) -> System:
    """In that state. Its series stay as they are."""
    system = instance.system
    state = state_after(instance, schedule, path)
    for kind in kinds_of(instance):
        for table, columns in kind.remains(instance, schedule, path).items():
            state[table] = state.get(table, {}) | columns
    tables = {name: replace(getattr(system, name), **columns) for name, columns in state.items()}
    shared = max(system.shared_commitment_hours - len(path), 0)
    return replace(system, shared_commitment_hours=shared, **tables)
