"""The state in which a schedule leaves the thermal units."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.kind import State
from shuc.assets.system import Schedule, System
from shuc.assets.thermal.event_columns import OrderedStarts
from shuc.assets.thermal.limits import units_on_nodes
from shuc.assets.thermal.orders import orders_given
from shuc.assets.thermal.stations import starts_and_stops
from shuc.base.arrays import Bools, Ints
from shuc.base.tolerances import ABSOLUTE_TOLERANCE
from shuc.tables.columns import Items, outside
from shuc.tables.names import NameIndex


def units_after(instance: Instance, schedule: Schedule, path: Ints) -> State:
    """But for their pledged reserve, which depends on what all kinds hold."""
    units = units_on_nodes(instance)
    hours = units.initial_hours
    for on, lasts in zip(schedule.thermal_on[path], instance.tree.ticks[path], strict=True):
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
        "initial_stopping": _is_stopping(instance, schedule, path, hours),
        "initial_outside": is_on & outside(power, table.p_min, table.p_max),
        "initial_shutdown_limit": np.where(
            is_on & (to_stop != table.shutdown_limit), to_stop, np.nan
        ),
    }
    orders = orders_given(instance, schedule.thermal_on, path, len(path))
    return {"thermal": state, "ordered_starts": vars(orders)}


def _is_stopping(instance: Instance, schedule: Schedule, path: Ints, ticks: Ints) -> Bools:
    """Whether it last went off by a stop, whose trajectory has yet to end."""
    system = instance.system
    on = schedule.thermal_on == 1
    by_stop = system.thermal.initial_stopping
    for is_on, stops in zip(on[path], starts_and_stops(instance, on)[1][path], strict=True):
        by_stop = (by_stop | stops) & ~is_on
    lasts = system.trajectories.lengths(len(ticks))[1]
    return by_stop & (-ticks * instance.tick_hours() < lasts - ABSOLUTE_TOLERANCE)


def orders_into(
    case: System, instance: Instance, schedule: Schedule, path: Ints
) -> dict[str, Items]:
    """Those given to the units that the result has take the place of the case's own."""
    system = instance.system
    given = orders_given(instance, schedule.thermal_on, path, len(path))
    places = NameIndex("unit", case.thermal.name).places(system.thermal.name)
    unit = places[given.unit]
    ahead = -(-given.hours_ahead * system.timing.tick_seconds // case.timing.tick_seconds)
    own = case.ordered_starts
    is_own = ~np.isin(own.unit, places)
    joined = OrderedStarts(
        unit=np.append(own.unit[is_own], unit[unit >= 0]),
        hours_ahead=np.append(own.hours_ahead[is_own], ahead[unit >= 0]),
    )
    return {"ordered_starts": joined}
