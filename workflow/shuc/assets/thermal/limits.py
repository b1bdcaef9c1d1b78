"""The units' figures at each node, and in the period before the horizon."""

from dataclasses import replace

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.columns import Thermal
from shuc.base.arrays import Bools, Floats

LIMITS = "p_min", "p_max", "ramp_up", "ramp_down", "startup_limit", "shutdown_limit"


def units_on_nodes(instance: Instance) -> Thermal:
    """Each figure broadcasts to (node, unit). A start's and a stop's limit lie within the range."""
    table = instance.system.thermal
    units = instance.on_nodes(table)

    def in_range(limit: Floats, own: Floats) -> Floats:
        # A limit that was left empty is stored as the table's minimum.
        is_empty = (limit == own) & (own == table.p_min)
        return np.where(is_empty, units.p_min, limit).clip(units.p_min, units.p_max)

    if units is table:
        return table
    return replace(
        units,
        startup_limit=in_range(units.startup_limit, table.startup_limit),
        shutdown_limit=in_range(units.shutdown_limit, table.shutdown_limit),
    )


def initial_range(table: Thermal) -> tuple[Floats, Floats]:
    """The table's, widened to an initial output that was handed on from under varied limits."""
    power = np.where(table.initial_hours > 0, table.initial_power, table.p_min)
    return np.minimum(table.p_min, power), np.maximum(table.p_max, power)


def keeps_to_its_table(instance: Instance, *names: str) -> Bools:
    """By unit: whether these figures are the table's at all nodes, and it begins in its range."""
    table = instance.system.thermal
    units = instance.on_nodes(table)
    least, most = initial_range(table)
    keeps = (least == table.p_min) & (most == table.p_max)
    for name in names:
        keeps &= np.atleast_2d(getattr(units, name) == getattr(table, name)).all(axis=0)
    return keeps


def loosest_units(instance: Instance) -> Thermal:
    """Units that can do all that the real ones can, with fixed figures and a node as their hour."""
    units = units_on_nodes(instance)
    longest = instance.tree.duration.max()
    most = {name: np.atleast_2d(getattr(units, name)).max(axis=0) for name in LIMITS}
    for name in ("ramp_up", "ramp_down"):
        most[name] = most[name] * longest
    return replace(units, min_up=-(-units.min_up // longest), **most)
