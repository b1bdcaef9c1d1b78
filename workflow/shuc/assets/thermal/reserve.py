"""The reserve that a unit holds, where reserve follows ramps."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.columns import Thermal
from shuc.assets.thermal.limits import units_on_nodes
from shuc.assets.thermal.stations import starts_and_stops
from shuc.base.arrays import Bools, Floats
from shuc.structure.tree import Tree


def ramped_reserve(instance: Instance, on: Bools, power: Floats) -> Floats:
    """Each (node, unit)'s room under its maximum, its ramp, and its limits at a start or a stop."""
    units = units_on_nodes(instance)
    events = starts_and_stops(instance, on)
    return reserve_of(units, instance.tree, instance.system.period_hours, on, power, *events)


def reserve_of(
    units: Thermal,
    tree: Tree,
    period_hours: float,
    on: Bools,
    power: Floats,
    starts: Bools,
    stops: Bools,
) -> Floats:
    """A transition limits nothing."""
    parent = tree.parent
    was_on = tree.before(on, units.initial_hours > 0)
    hours = period_hours * tree.duration[:, None]
    ramped = tree.before(power, units.initial_power) + hours * units.ramp_up
    at_entry = np.where(starts, units.startup_limit, units.p_max)
    cap = np.where(was_on, np.minimum(ramped, units.p_max), at_entry)
    child, unit = np.nonzero(stops & (parent >= 0)[:, None])
    last_on = parent[child], unit
    cap[last_on] = np.minimum(
        cap[last_on], np.broadcast_to(units.shutdown_limit, on.shape)[last_on]
    )
    return (on & units.provides_reserve) * (cap - power).clip(0)
