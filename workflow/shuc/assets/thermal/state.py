"""The state in which a schedule leaves the thermal units."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.kind import State
from shuc.assets.system import Schedule
from shuc.base.arrays import Ints
from shuc.base.tolerances import ABSOLUTE_TOLERANCE


def units_after(instance: Instance, schedule: Schedule, path: Ints) -> State:
    """But for their pledged reserve, which depends on what all kinds hold."""
    units = instance.system.thermal
    hours = units.initial_hours
    for on in schedule.thermal_on[path]:
        hours = np.where(on, np.maximum(hours, 0) + 1, np.minimum(hours, 0) - 1)
    power = schedule.thermal_power[path[-1]].clip(units.p_min, units.p_max)
    # A solver's rounding must not keep a unit from a stop that the schedule has planned.
    is_at_limit = abs(power - units.shutdown_limit) <= ABSOLUTE_TOLERANCE
    power = np.where(hours > 0, np.where(is_at_limit, units.shutdown_limit, power), 0.0)
    return {"thermal": {"initial_hours": hours, "initial_power": power}}
