"""The reserve that a unit holds, where reserve follows ramps."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.columns import Thermal
from shuc.base.arrays import Bools, Floats
from shuc.structure.tree import Tree


def ramped_reserve(instance: Instance, on: Bools, power: Floats) -> Floats:
    """Each (node, unit)'s room under its maximum, its ramp, and its limits at a start or a stop."""
    system = instance.system
    return reserve_of(system.thermal, instance.tree, system.period_hours, on, power)


def reserve_of(units: Thermal, tree: Tree, period_hours: float, on: Bools, power: Floats) -> Floats:
    parent = tree.parent
    was_on = tree.before(on, units.initial_hours > 0)
    ramped = tree.before(power, units.initial_power) + period_hours * units.ramp_up
    cap = np.where(was_on, np.minimum(ramped, units.p_max), units.startup_limit)
    child, unit = np.nonzero(was_on & ~on & (parent >= 0)[:, None])
    cap[parent[child], unit] = np.minimum(cap[parent[child], unit], units.shutdown_limit[unit])
    return (on & units.provides_reserve) * (cap - power).clip(0)
