"""The units' figures at each node, and in the period before the horizon."""

from dataclasses import replace
from typing import Any

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.columns import POLYNOMIAL, Thermal
from shuc.assets.thermal.costs import with_fuel_costs
from shuc.base.arrays import Floats

LIMITS = "p_min", "p_max", "ramp_up", "ramp_down", "startup_limit", "shutdown_limit"


def units_on_nodes(instance: Instance) -> Thermal:
    """Each figure broadcasts to (node, unit). A start's and a stop's limit lie within the range,
    and the costs include the fuel's.
    """
    system = instance.system
    table = system.thermal
    units = instance.on_nodes(table)

    def in_range(name: str) -> Floats:
        limit = getattr(units, name)
        own = getattr(table, name)
        stated = getattr(table, f"stated_{name}")
        # A limit that was left empty is stored as the table's minimum.
        usual = np.where(np.isnan(stated), np.where(own == table.p_min, units.p_min, own), stated)
        return np.where(limit == own, usual, limit).clip(units.p_min, units.p_max)

    if units is not table:
        units = replace(
            units,
            startup_limit=in_range("startup_limit"),
            shutdown_limit=in_range("shutdown_limit"),
        )
    return with_fuel_costs(system, units, instance.on_nodes(system.fuels).price)


def typical_units(instance: Instance) -> Thermal:
    """The table's, with each cost at its mean over the nodes, and the fuel's included."""
    units = units_on_nodes(instance)
    weights = instance.tree.probability / instance.tree.probability.sum()
    costs = {name: getattr(units, name) for name in POLYNOMIAL}
    means: Any = {name: weights @ each if each.ndim > 1 else each for name, each in costs.items()}
    return replace(instance.system.thermal, **means)


def initial_range(table: Thermal) -> tuple[Floats, Floats]:
    """The table's, widened to an initial output that was handed on from under varied limits."""
    power = np.where(table.initial_hours > 0, table.initial_power, table.p_min)
    return np.minimum(table.p_min, power), np.maximum(table.p_max, power)


def widest_range(units: Thermal) -> tuple[Floats, Floats]:
    """Each unit's, over all nodes."""
    least = np.atleast_2d(units.p_min).min(axis=0)
    return least, np.maximum(np.atleast_2d(units.p_max).max(axis=0), least)


def loosest_units(instance: Instance) -> Thermal:
    """Units that can do all that the real ones can, with fixed figures and a node as their hour."""
    units = units_on_nodes(instance)
    longest = instance.tree.ticks.max()
    most = {name: np.atleast_2d(getattr(units, name)).max(axis=0) for name in LIMITS}
    for name in ("ramp_up", "ramp_down"):
        most[name] = most[name] * instance.tree.duration.max()
    times = {name: -(-getattr(units, name) // longest) for name in ("min_up", "min_down")}
    return replace(units, **times, **most)
