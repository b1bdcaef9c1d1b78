"""The state in which a schedule leaves a system, as the start of the hours that follow."""

from dataclasses import replace

import numpy as np

from shuc.assets.hydro.columns import NO_PLANT, PastOutflows
from shuc.assets.instance import Instance
from shuc.assets.system import Schedule, System
from shuc.assets.thermal.columns import Thermal
from shuc.assets.thermal.reserve import ramped_reserve
from shuc.assets.thermal.rows import ROUNDING_MW
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.limits import MAX_HOURS
from shuc.base.tolerances import ABSOLUTE_TOLERANCE
from shuc.verify.schedule import reserve_held


def on_nodes(schedule: Schedule, nodes: Ints) -> Schedule:
    return Schedule(**{name: values[nodes] for name, values in vars(schedule).items()})


def system_after(instance: Instance, schedule: Schedule, path: Ints) -> System:
    """`path` is the nodes that have passed, from a root. The system's series stay as they are."""
    system, done, last = instance.system, on_nodes(schedule, path), path[-1]
    plants, later = system.plants, np.arange(len(path), MAX_HOURS) + 1
    volume = schedule.volume[last].clip(plants.volume_min, plants.volume_max)
    return replace(
        system,
        thermal=_units_after(instance, schedule, path),
        plants=replace(plants, volume_initial=volume),
        groups=replace(system.groups, initial_on=schedule.group_on[last] == 1),
        past_outflows=_in_transit(system, done),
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
    reserve = np.zeros(len(units))
    if instance.system.reserve_follows_ramps:
        reserve = _pledged_reserve(instance, schedule, path[-1], may_stop)
    return replace(units, initial_hours=hours, initial_power=power, initial_reserve=reserve)


def _pledged_reserve(instance: Instance, schedule: Schedule, node: int, may_stop: Bools) -> Floats:
    """The reserve of the units that must stay on for the node to keep the reserve that it had.

    A stop caps a unit's last reserve at its shut-down limit. The fewest units are kept from one,
    and none that the schedule stops.
    """
    units, power = instance.system.thermal, schedule.thermal_power
    room = ramped_reserve(instance, schedule.thermal_on == 1, power)[node]
    lost = may_stop * (power[node] + room - units.shutdown_limit).clip(0, room)
    spare = max(reserve_held(instance, schedule)[node] - instance.reserve[node], 0)
    least_first = np.argsort(lost, kind="stable")
    is_needed = np.zeros(len(units), dtype=bool)
    is_needed[least_first] = lost[least_first].cumsum() > spare + ABSOLUTE_TOLERANCE / 2
    return np.where(is_needed & (lost > ROUNDING_MW), room, 0.0)


def _in_transit(system: System, done: Schedule) -> PastOutflows:
    """What was released, in `done` or before it, and has yet to reach the plant below."""
    plants, outflow = system.plants, done.spill.copy()
    np.add.at(outflow.T, system.groups.plant, done.group_flow.T)
    travel = np.where(plants.downstream == NO_PLANT, 0, plants.travel)
    before = np.arange(travel.max(initial=0))[:, None] + np.ones(len(plants), dtype=np.int64)
    released = np.vstack([outflow[::-1].clip(0), system.earlier_outflow(before)])
    plant, lag = np.nonzero((before <= travel).T)
    return PastOutflows(plant, lag + 1, released[lag, plant])
