"""The rows that join a station's modes. Each mode is still a component of its own."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import System
from shuc.assets.thermal.stations import in_station, is_mode
from shuc.base.arrays import Bools, Floats, totals
from shuc.structure.blocks import PER_MW, Label, at_nodes, commitment_sizes
from shuc.structure.builder import Builder
from shuc.structure.tree import NO_NODE

SWITCHES = ("switched_in", "switched_out")
_BY_UNIT = Label(("unit",), PER_MW)
_FEW_MODES = 2
"""These have no more transitions than a count would need rows."""


def add_stations(builder: Builder, instance: Instance) -> None:
    """Only a station that was off can start, so any other entry is by a transition."""
    system = instance.system
    tree = instance.tree
    units = system.thermal
    if not (modes := is_mode(system)).any():
        return
    station = units.stations()
    largest = np.zeros(len(units))
    np.maximum.at(largest, station, commitment_sizes(units.p_max))
    size = largest[station]
    on, start = (builder.variables[name] for name in ("thermal_on", "start"))
    was_on = (tree.parent == NO_NODE)[:, None] * in_station(station, units.initial_hours > 0)
    leads = modes & (station == np.arange(len(units)))
    rows = builder.add_rows(
        "one_mode", on.shape, upper=size * (1 - was_on), where=leads, label=_BY_UNIT
    )
    for block in (start, at_nodes(on, tree.parent)):
        builder.add_terms(rows[:, station], size, block)

    _add_transitions(builder, instance, size)


def _add_transitions(builder: Builder, instance: Instance, size: Floats) -> None:
    """Where any mode may follow any other at one cost, it is enough to count the switches."""
    system = instance.system
    probability = instance.tree.probability[:, None]
    transitions = system.transitions
    station = system.thermal.stations()
    free_cost = _cost_of_any_switch(system)
    is_free = ~np.isnan(free_cost[station])
    is_listed = listed_transitions(system)
    cost = probability * transitions.cost[is_listed]
    taken = builder.add_variables("transition", cost.shape, upper=1, cost=cost, is_implied=True)
    cost = probability * np.nan_to_num(free_cost)
    has_count = ~np.isnan(free_cost)
    count = builder.add_variables(
        "switches", cost.shape, upper=1, cost=cost, where=has_count, is_implied=True
    )
    ends = transitions.to_unit[is_listed], transitions.from_unit[is_listed]
    for name, end in zip(SWITCHES, ends, strict=True):
        has_row = has_count | np.isin(np.arange(len(station)), end)
        rows = builder.add_rows(
            name, cost.shape, (-size, count), lower=0, upper=0, where=has_row, label=_BY_UNIT
        )
        own = np.where(is_free, station, np.arange(len(station)))
        builder.add_terms(rows[:, own], size, builder.variables[name])
        builder.add_terms(rows[:, end], -size[end], taken)
    # No mode switches to itself.
    terms = [(size, builder.variables[name]) for name in SWITCHES]
    terms.append((-size, count[:, station]))
    builder.add_rows("other_mode", cost.shape, *terms, upper=0, where=is_free, label=_BY_UNIT)


def listed_transitions(system: System) -> Bools:
    """Those that have variables of their own."""
    station = system.thermal.stations()[system.transitions.to_unit]
    return np.isnan(_cost_of_any_switch(system)[station])


def _cost_of_any_switch(system: System) -> Floats:
    """By station. NaN unless it has many modes, and all transitions at one cost."""
    transitions = system.transitions
    station = system.thermal.stations()
    modes = np.bincount(station, minlength=len(station))
    owner = station[transitions.to_unit]
    cost = np.full(len(station), np.nan)
    cost[owner] = transitions.cost
    alike = totals(owner, 1.0 * (transitions.cost == cost[owner]), len(station))
    return np.where((modes > _FEW_MODES) & (alike == modes * (modes - 1)), cost, np.nan)
