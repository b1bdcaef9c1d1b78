"""Units that are modes of one machine. A mode is entered by a start, or by a transition."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import System
from shuc.base.arrays import Bools, Ints, totals
from shuc.structure.tree import Tree


def in_station(station: Ints, values: Bools) -> Bools:
    """For each (…, unit), whether any mode of its station has it."""
    found = np.zeros(values.shape, dtype=bool)
    np.logical_or.at(found.T, station, values.T)
    return found[..., station]


def is_mode(system: System) -> Bools:
    """Whether a unit shares its station with another."""
    station = system.thermal.stations()
    return totals(station, np.ones(len(station)), len(station))[station] > 1


def has_transitions(system: System) -> tuple[Bools, Bools]:
    """For each unit: whether one leads into it, and whether one leads out."""
    units = np.arange(len(system.thermal))
    return np.isin(units, system.transitions.to_unit), np.isin(units, system.transitions.from_unit)


def entries_and_exits(tree: Tree, on: Bools, initial: Bools) -> tuple[Bools, Bools]:
    was_on = tree.before(on, initial)
    return on & ~was_on, was_on & ~on


def starts_and_stops(instance: Instance, on: Bools) -> tuple[Bools, Bools]:
    """The (node, unit) entries and exits of a commitment that are no transitions."""
    units = instance.system.thermal
    initial = units.initial_hours > 0
    if (units.station == "").all():
        return entries_and_exits(instance.tree, on, initial)
    station = units.stations()
    runs = in_station(station, on), in_station(station, initial)
    starts, stops = entries_and_exits(instance.tree, *runs)
    return starts & on, stops & instance.tree.before(on, initial)
