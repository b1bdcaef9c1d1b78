"""The rows of `tight` that only cut off fractions of thermal units."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.limits import loosest_units
from shuc.assets.windows import LONGEST_WINDOW, add_recent_terms, hours_earlier
from shuc.base.arrays import Floats
from shuc.structure.builder import Builder


def add_cuts(builder: Builder, instance: Instance) -> None:
    """The limits that a start puts on the hours after it, and a stop on the hours before.

    From Knueven, Ostrowski and Watson (2020). The events in one row exclude each other, as they
    lie within one minimum up time. A stop's row sits at the last node that it looks ahead to.
    A ramp that outlasts the longest window counts only within that, which leaves the rows valid.
    """
    units = loosest_units(instance)
    tree = instance.tree
    names = "thermal_on", "thermal_power", "start", "stop"
    on, power, start, stop = (builder.variables[name] for name in names)
    lags = np.arange(min(tree.hour.max(), LONGEST_WINDOW))[:, None]

    def out_of_reach(limit: Floats, ramp: Floats) -> Floats:
        above = units.p_max - limit - lags * ramp.clip(max=units.p_max)
        return (lags < units.min_up) * above.clip(0)

    after_start = out_of_reach(units.startup_limit, units.ramp_up)
    before_stop = out_of_reach(units.shutdown_limit, units.ramp_down)
    headroom = (1, power), (1, builder.variables["thermal_reserve"]), (-units.p_max, on)
    is_slow = after_start[1:].any(axis=0)
    rows = builder.add_rows("after_start", on.shape, *headroom, upper=0, where=is_slow)
    add_recent_terms(builder, rows, tree, after_start, start)

    ahead = (before_stop > 0).sum(axis=0)
    was_on, was_power, started = (hours_earlier(tree, block, ahead) for block in (on, power, start))
    exists = (ahead > 1) & (tree.hour[:, None] > ahead)
    rows = builder.add_rows(
        "before_stop", on.shape, (1, was_power), (-units.p_max, was_on), upper=0, where=exists
    )
    latest_first = (lags < ahead) * np.take_along_axis(before_stop, (ahead - 1 - lags).clip(0), 0)
    add_recent_terms(builder, rows, tree, latest_first, stop)
    add_recent_terms(builder, rows, tree, after_start * (lags + ahead < units.min_up), started)
