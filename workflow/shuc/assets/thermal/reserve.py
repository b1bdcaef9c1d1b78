"""The reserve that a unit holds, where reserve follows ramps."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats


def ramped_reserve(instance: Instance, on: Bools, power: Floats) -> Floats:
    """Each (node, unit)'s room under its maximum, its ramp, and its limits at a start or a stop."""
    units, parent = instance.system.thermal, instance.tree.parent
    was_on = instance.tree.before(on, units.initial_hours > 0)
    before = instance.tree.before(power, units.initial_power)
    ramped = before + instance.system.period_hours * units.ramp_up
    cap = np.where(was_on, np.minimum(ramped, units.p_max), units.startup_limit)
    child, unit = np.nonzero(was_on & ~on & (parent >= 0)[:, None])
    cap[parent[child], unit] = np.minimum(cap[parent[child], unit], units.shutdown_limit[unit])
    return (on & units.provides_reserve) * (cap - power).clip(0)
