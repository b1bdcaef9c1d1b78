"""The state in which a schedule leaves the thermal units."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.kind import State
from shuc.assets.system import Schedule
from shuc.assets.thermal.limits import units_on_nodes
from shuc.base.arrays import Ints
from shuc.base.tolerances import ABSOLUTE_TOLERANCE
from shuc.tables.columns import outside


def units_after(instance: Instance, schedule: Schedule, path: Ints) -> State:
    """But for their pledged reserve, which depends on what all kinds hold."""
    units = units_on_nodes(instance)
    hours = units.initial_hours
    for on, lasts in zip(schedule.thermal_on[path], instance.tree.duration[path], strict=True):
        hours = np.where(on, np.maximum(hours, 0) + lasts, np.minimum(hours, 0) - lasts)
    least, most, to_stop = (
        np.broadcast_to(limit, schedule.thermal_on.shape)[path[-1]]
        for limit in (units.p_min, units.p_max, units.shutdown_limit)
    )
    power = schedule.thermal_power[path[-1]].clip(least, most)
    # A solver's rounding must not keep a unit from a stop that the schedule has planned.
    is_at_limit = abs(power - to_stop) <= ABSOLUTE_TOLERANCE
    power = np.where(hours > 0, np.where(is_at_limit, to_stop, power), 0.0)
    table = instance.system.thermal
    is_on = hours > 0
    state = {
        "initial_hours": hours,
        "initial_power": power,
        "initial_outside": is_on & outside(power, table.p_min, table.p_max),
        "initial_shutdown_limit": np.where(
            is_on & (to_stop != table.shutdown_limit), to_stop, np.nan
        ),
    }
    return {"thermal": state}
