"""Hydro plants: turbine groups, production planes and reservoirs.

Water is counted in hours of 1 m³/s, and `storage` is the gain since the start, so that the
coefficients of flows and volumes are of one size.
"""

from dataclasses import dataclass

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, NO_PLANT
from shuc.assets.hydro.reach import arrivals, outflow_limits, reachable_volumes
from shuc.assets.instance import Instance
from shuc.assets.system import System
from shuc.base.arrays import Floats
from shuc.model.builder import Builder, at_nodes

GROUP_VARIABLES = ("group_on", "group_flow", "group_power")
PLANT_VARIABLES = ("storage", "outflow", "spill")
WATER_ROWS = ("water_balance", "target")


@dataclass(frozen=True)
class StorageRange:
    """The least and most storage of each (node, plant)."""

    low: Floats
    high: Floats


def to_storage(system: System, volume: Floats) -> Floats:
    return (volume - system.plants.volume_initial) / HM3_PER_M3S_HOUR


def storage_range(instance: Instance, tight: bool) -> StorageRange:
    plants, nodes = instance.system.plants, (len(instance.tree), 1)
    limits = np.tile(plants.volume_min, nodes), np.tile(plants.volume_max, nodes)
    low, high = (
        to_storage(instance.system, volume)
        for volume in (reachable_volumes(instance) if tight else limits)
    )
    # Rounding must not empty a range that is a single point.
    return StorageRange(np.where(low - high < 1e-6, np.minimum(low, high), low), high)


def storage_planes(system: System) -> tuple[Floats, Floats]:
    """Each plane's constant at the initial volume, and its slope in storage."""
    planes = system.planes
    initial = system.plants.volume_initial[system.groups.plant[planes.group]]
    return planes.constant + planes.volume * initial, planes.volume * HM3_PER_M3S_HOUR


def add_hydro(builder: Builder, instance: Instance, storage: StorageRange, tight: bool) -> None:
    _add_reservoirs(builder, instance, storage)
    _add_groups(builder, instance)
    _add_planes(builder, instance, storage, tight)


def _add_reservoirs(builder: Builder, instance: Instance, limits: StorageRange) -> None:
    system, tree, plants = instance.system, instance.tree, instance.system.plants
    shape = (len(tree), len(plants))
    storage = builder.add_variables("storage", shape, limits.low, limits.high)
    outflow = builder.add_variables("outflow", shape, upper=outflow_limits(system))
    gain = arrivals(instance, np.zeros(len(plants)))
    terms = ((1, storage), (-1, at_nodes(storage, tree.parent)), (1, outflow))
    balance = builder.add_rows("water_balance", shape, *terms, lower=gain, upper=gain)
    upstream = np.flatnonzero(plants.downstream != NO_PLANT)
    travel = np.minimum(plants.travel[upstream], tree.hour.max())
    released = at_nodes(outflow, tree.ancestors(travel.max(initial=0)))[:, travel, upstream]
    builder.add_terms(balance[:, plants.downstream[upstream]], -1, released)

    target = to_storage(system, plants.volume_target)
    at_risk = np.isin(np.arange(len(tree)), tree.leaves)[:, None] & (target > limits.low)
    cost = tree.probability[:, None] * system.shortfall_cost * HM3_PER_M3S_HOUR
    shortfall = builder.add_variables(
        "shortfall", shape, upper=target - limits.low, cost=cost, where=at_risk
    )
    builder.add_rows("target", shape, (1, storage), (1, shortfall), lower=target, where=at_risk)


def _add_groups(builder: Builder, instance: Instance) -> None:
    groups, outflow = instance.system.groups, builder.variables["outflow"]
    shape = (len(instance.tree), len(groups))
    on = builder.add_variables("group_on", shape, upper=1, integer=True)
    for name, least, most in (
        ("flow", groups.flow_min, groups.flow_max),
        ("power", groups.p_min, groups.p_max),
    ):
        level = builder.add_variables(f"group_{name}", shape, upper=most)
        builder.add_rows(f"{name}_min", shape, (1, level), (-least, on), lower=0, where=least > 0)
        builder.add_rows(f"{name}_max", shape, (1, level), (-most, on), upper=0)
    spill = builder.add_variables("spill", outflow.shape, upper=instance.system.plants.spill_max)
    rows = builder.add_rows("outflow", outflow.shape, (-1, outflow), (1, spill), lower=0, upper=0)
    builder.add_terms(rows[:, groups.plant], 1, builder.variables["group_flow"])


def _add_planes(builder: Builder, instance: Instance, storage: StorageRange, tight: bool) -> None:
    system, planes, x = instance.system, instance.system.planes, builder.variables
    group, plant = planes.group, system.groups.plant[planes.group]
    on, flow, power = (x[name][:, group] for name in GROUP_VARIABLES)
    constant, slope = storage_planes(system)
    spill_max = system.plants.spill_max[plant]
    other_flow = outflow_limits(system)[plant] - spill_max - system.groups.flow_max[group]

    def at_no_flow(extreme: np.ufunc) -> Floats:
        """The plane's least or greatest value while its own group takes no water."""
        return (
            constant
            + extreme(slope * storage.low[:, plant], slope * storage.high[:, plant])
            + extreme(planes.outflow * other_flow, 0)
            + extreme((planes.outflow + planes.spill) * spill_max, 0)
        )

    big_m = -at_no_flow(np.minimum)
    builder.add_rows(
        "production_plane",
        on.shape,
        (1, power),
        (-slope, x["storage"][:, plant]),
        (-planes.flow, flow),
        (-planes.outflow, x["outflow"][:, plant]),
        (-planes.spill, x["spill"][:, plant]),
        (big_m, on),
        upper=constant + big_m,
    )
    if tight:
        # The plane at its best, scaled by `on`: part of a group gets only part of the constant.
        terms = ((1, power), (-planes.flow - planes.outflow, flow), (-at_no_flow(np.maximum), on))
        builder.add_rows("perspective_plane", on.shape, *terms, upper=0)
