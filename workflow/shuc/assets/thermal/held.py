"""Where thermal units must be on or off whatever is decided, and where that conflicts."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.supplier import LEAST_CONFLICT, first_and_others
from shuc.assets.thermal.columns import Thermal
from shuc.assets.thermal.limits import units_on_nodes
from shuc.assets.thermal.orders import ordered_and_barred
from shuc.assets.thermal.stations import has_transitions, in_station, is_mode
from shuc.base.arrays import Bools, Floats
from shuc.structure.tree import NO_NODE

ROUNDING_MW = 1e-6
"""A shut-down limit that ramps miss by no more than this counts as met, as in the solvers."""


def conflicts(instance: Instance, room: Floats) -> list[str]:
    units = units_on_nodes(instance)
    held_on, held_off = held_states(instance)
    is_ordered, is_barred = ordered_and_barred(instance)
    load = room.clip(0)
    has_no_range = np.broadcast_to(_has_no_range(units), held_on.shape)

    def why_held_both_ways(node: int, unit: int, when: str) -> str:
        name = units.name[unit]
        if has_no_range[node, unit]:
            return f"thermal_max: {when}, {name} is held on, but its maximum is under its minimum"
        station = units.stations()
        if len(modes := units.name[held_on[node] & (station == station[unit])]) > 1:
            return f"one_mode: {when}, {' and '.join(modes)} are held on, but share a station"
        if (is_ordered[:, station == station[unit]]).any():
            return f"notice: {when}, {name} cannot be as an ordered start has it"
        if is_barred[node, unit] and units.initial_hours[unit] < 0:
            return f"notice: {when}, {name} is held on, but its start cannot have been ordered"
        if not np.isnan(state := instance.holds(instance.system.thermal)[node, unit]):
            own, other = ("on", "off") if state else ("off", "on")
            return (
                f"held_commitment: {when}, {name} is held {own} by hand, but must_run, an outage, "
                f"its initial state or a shared commitment holds it {other}"
            )
        if units.must_run[unit]:
            return f"must_run: {when}, {name} must run, but its minimum down time holds it off"
        return f"outage: {when}, {name} is out, but its minimum up time or its ramp holds it on"

    both_ways = [
        why_held_both_ways(node, unit, when)
        for unit in range(len(units))
        for node, when in first_and_others(instance, held_on[:, unit] & held_off[:, unit])
    ]
    unbroken = instance.tree.accumulated(np.logical_and, held_on)
    ramped = np.where(unbroken, units.initial_power - _descent(instance), 0)
    least = held_on * np.maximum(units.p_min, ramped)
    return both_ways + [
        f"power_balance: {when}, there is room for {load[node]:.6g} MW, but must_run, minimum up "
        f"times and ramps hold {', '.join(units.name[held_on[node]])} on at "
        f"{least[node].sum():.6g} MW"
        for node, when in first_and_others(instance, least.sum(axis=1) > load + LEAST_CONFLICT)
    ]


def held_states(instance: Instance) -> tuple[Bools, Bools]:
    """The (node, unit) pairs that must be on, and those that must be off."""
    table = instance.system.thermal
    tree = instance.tree
    begins = tree.begins()[:, None]
    was_on = table.initial_hours > 0
    can_enter, can_leave = has_transitions(instance.system)
    on = (cannot_stop_yet(instance) & ~can_leave) | (begins < table.min_up - table.initial_hours)
    is_ordered, is_barred = ordered_and_barred(instance)
    off = begins < table.min_down + table.initial_hours
    off = ~was_on & (off | (~can_enter & tree.accumulated(np.logical_and, is_barred)))
    given = np.full(on.shape, -1)
    for nodes, states in zip(tree.levels(), instance.held_on, strict=False):
        given[nodes] = states
    on = (was_on & on) | table.must_run | (given == 1) | (instance.holds(table) == 1) | is_ordered
    off |= is_out_of_service(instance) | (given == 0)
    if is_ordered.any() or is_mode(instance.system).any():
        station = table.stations()
        node, unit = np.nonzero(in_station(station, is_ordered) & (tree.parent != NO_NODE)[:, None])
        off[tree.parent[node], unit] = True
        held_modes = np.zeros(on.shape, dtype=np.int64)
        np.add.at(held_modes.T, station, on.T)
        off |= held_modes[:, station] > on
    return _in_all_that_share(instance, on), _in_all_that_share(instance, off)


def cannot_stop_yet(instance: Instance) -> Bools:
    """Where a (node, unit) that has been on since before the horizon is still too high for it."""
    units = units_on_nodes(instance)
    tree = instance.tree
    above_limit = units.initial_power - units.shutdown_limit - _descent(instance)
    at_first = units.initial_power - instance.system.thermal.first_shutdown_limit()
    is_above = tree.before(above_limit, at_first + units.initial_reserve) > ROUNDING_MW
    return tree.accumulated(np.logical_and, is_above) & (units.initial_hours > 0)


def _in_all_that_share(instance: Instance, held: Bools) -> Bools:
    """Only varied figures can hold a unit in one scenario alone."""
    if not instance.varied:
        return held
    leaders = instance.commitment_leaders()
    in_any = np.zeros(held.shape, dtype=bool)
    np.logical_or.at(in_any, leaders, held)
    return in_any[leaders]


def is_out_of_service(instance: Instance) -> Bools:
    """Where a unit is off whatever its past, and so gives no reserve even while off."""
    table = instance.system.thermal
    is_out = instance.system.outages.cover(table.name, instance.tree.hour)
    return is_out | _has_no_range(instance.on_nodes(table)) | (instance.holds(table) == 0)


def _has_no_range(units: Thermal) -> Bools:
    """A unit is off wherever its maximum is varied to under its minimum."""
    return units.p_min > units.p_max + ROUNDING_MW


def _descent(instance: Instance) -> Floats:
    """How far each (node, unit)'s output can have fallen since before the horizon."""
    ramp = instance.on_nodes(instance.system.thermal).ramp_down
    return instance.tree.accumulated(np.add, instance.tree.duration[:, None] * ramp)
