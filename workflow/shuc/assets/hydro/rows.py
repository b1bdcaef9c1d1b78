"""Hydro plants: turbine groups, production planes and reservoirs.

Water is counted in hours of 1 m³/s, and `storage` is the gain since the start, so that the
coefficients of flows and volumes are of one size.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, NO_PLANT, HydroSchedule
from shuc.assets.hydro.future_cost import PER_WATER, add_future_cost, storage_cuts
from shuc.assets.hydro.reach import arrivals, outflow_limits, reachable_outflows, reachable_volumes
from shuc.assets.instance import Instance
from shuc.assets.supplier import LEAST_CONFLICT, Supply, first_and_others
from shuc.assets.system import System
from shuc.assets.windows import hours_earlier
from shuc.base.arrays import Bools, Floats
from shuc.numerics.program import Program
from shuc.structure.blocks import (
    PER_MW,
    Agreement,
    Decision,
    Label,
    Prices,
    Slack,
    at_nodes,
    commitment_sizes,
)
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.tree import NO_NODE

GROUP_VARIABLES = ("group_on", "group_flow", "group_power")
PLANT_VARIABLES = ("storage", "outflow", "spill")
WATER_ROWS = ("water_balance", "target")
BY_PLANT = Label(("plant",), PER_WATER)
_BY_GROUP = Label(("group",), PER_MW)
_ROUNDING_MW, _ROUNDING_FLOW = 9e-5, 1e-3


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
    constant = planes.constant + planes.volume * initial
    return constant + _rounding_lift(system), planes.volume * HM3_PER_M3S_HOUR


def _rounding_lift(system: System) -> Floats:
    """What a plane at its best misses its group's minimum power by, where that is mere rounding.

    The checker lets such a group run, so no solver's stricter tolerance may hold it off.
    """
    planes, groups, plants = system.planes, system.groups, system.plants
    group, plant, slope = planes.group, groups.plant[planes.group], planes.flow + planes.outflow
    best = planes.constant + np.maximum(
        planes.volume * plants.volume_min[plant], planes.volume * plants.volume_max[plant]
    )
    best += np.maximum(slope * groups.flow_min[group], slope * groups.flow_max[group])
    miss = groups.p_min[group] - best
    return np.where((miss > 0) & (miss < _ROUNDING_MW), miss, 0.0)


def add_plants(builder: Builder, instance: Instance, tight: bool) -> None:
    storage = storage_range(instance, tight)
    reach = reachable_outflows(instance) + _ROUNDING_FLOW if tight else np.inf
    most_outflow = np.broadcast_to(
        np.minimum(outflow_limits(instance.system), reach), storage.low.shape
    )
    _add_reservoirs(builder, instance, storage, most_outflow)
    _add_groups(builder, instance, most_outflow)
    _add_planes(builder, instance, storage)
    _add_least_outflows(builder, instance)
    _add_starts(builder, instance)
    add_future_cost(builder, instance)
    builder.settlers.append(partial(_with_real_limits, instance))
    builder.suits_simplex &= len(instance.system.plants) == 0


def runs_for_free(system: System) -> Bools:
    """The groups that lose nothing by being on all the time."""
    groups, planes = system.groups, system.planes
    binds = np.minimum.reduce([planes.constant, planes.volume, planes.outflow, planes.spill]) < 0
    has_minimum = (groups.flow_min > 0) | (groups.p_min > 0)
    return (
        ~has_minimum
        & (groups.startup_cost == 0)
        & (np.bincount(planes.group, binds, len(groups)) == 0)
    )


def _with_real_limits(instance: Instance, model: Model, program: Program) -> Program:
    """A reachable range follows from the inflow, so at its end it would hide water's value."""
    system, x = instance.system, model.variables
    program = program.editable()
    real = storage_range(instance, tight=False)
    storage = x["storage"]
    margin = 1 + program.upper[storage] - program.lower[storage]
    program.lower[storage] = np.maximum(program.lower[storage] - margin, real.low)
    program.upper[storage] = np.minimum(program.upper[storage] + margin, real.high)
    program.upper[x["group_flow"]] = system.groups.flow_max
    program.upper[x["spill"]] = system.plants.spill_max
    program.upper[x["outflow"]] = outflow_limits(system)
    is_off = program.upper[x["group_on"]] == 0
    return program.without_limits(model.rows["production_plane"][is_off[:, system.planes.group]])


def _made_water(instance: Instance) -> Slack:
    """It can spare a missed target and a future cost, and run the best turbine."""
    system = instance.system
    efficiency = (system.groups.p_max / system.groups.flow_max.clip(1e-9)).max(initial=1)
    future = abs(storage_cuts(instance)[1]).max(initial=0)
    return Slack((-1,), efficiency, system.shortfall_cost * HM3_PER_M3S_HOUR + future)


def supply(instance: Instance) -> Supply:
    groups, plants = instance.system.groups, instance.system.plants
    reserve = {"group_on": groups.p_max, "group_power": -np.ones(len(groups))}
    may_run = ~_is_out(instance)
    power = [("group_power", plants.bus[groups.plant], 1.0)]
    most_reserve = may_run @ (groups.p_max - groups.p_min)
    return Supply(power, reserve, most_reserve, may_run @ groups.p_max, 0.0)


def _is_out(instance: Instance) -> Bools:
    return instance.system.outages.cover(instance.system.group_labels(), instance.tree.hour)


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> HydroSchedule:
    on = model.values("group_on", point).round().astype(np.int64)
    gain, probability = model.values("storage", point), instance.tree.probability[:, None]
    return HydroSchedule(
        group_on=on,
        group_power=on * model.values("group_power", point),
        group_flow=on * model.values("group_flow", point),
        volume=instance.system.plants.volume_initial + HM3_PER_M3S_HOUR * gain,
        spill=model.values("spill", point),
        water_value=-prices["water_balance"] / probability / HM3_PER_M3S_HOUR,
    )


def conflicts(instance: Instance, room: Floats) -> list[str]:
    plants, (low, high), found = instance.system.plants, reachable_volumes(instance), []
    for plant, name in enumerate(plants.name):
        excess = low[:, plant] - high[:, plant]
        for node, when in first_and_others(instance, excess > LEAST_CONFLICT * HM3_PER_M3S_HOUR):
            cause = (
                "must overflow, even with all turbines and the spillway open"
                if low[node, plant] > plants.volume_max[plant]
                else "must fall below its minimum volume, even with no release"
            )
            size = instance.time_scale * excess[node]
            found.append(f"volume_range: {when}, {name} {cause}, by {size:.6g} hm³")
    return found


def _add_reservoirs(
    builder: Builder, instance: Instance, limits: StorageRange, most_outflow: Floats
) -> None:
    system, tree, plants = instance.system, instance.tree, instance.system.plants
    shape = (len(tree), len(plants))
    same = Agreement("same_volume", BY_PLANT)
    storage = builder.add_variables("storage", shape, limits.low, limits.high, agreement=same)
    outflow = builder.add_variables("outflow", shape, upper=most_outflow, is_implied=True)
    gain = arrivals(system, tree, instance.inflow)
    terms = ((1, storage), (-1, at_nodes(storage, tree.parent)), (1, outflow))
    add_rows = partial(builder.add_rows, label=BY_PLANT, keeps_price=True)
    balance = add_rows(
        "water_balance", shape, *terms, lower=gain, upper=gain, slack=_made_water(instance)
    )
    upstream = np.flatnonzero(plants.downstream != NO_PLANT)
    released = hours_earlier(tree, outflow, plants.travel)[:, upstream]
    builder.add_terms(balance[:, plants.downstream[upstream]], -1, released)

    target = to_storage(system, plants.volume_target)
    at_risk = np.isin(np.arange(len(tree)), tree.leaves)[:, None] & (target > limits.low)
    cost = tree.probability[:, None] * system.shortfall_cost * HM3_PER_M3S_HOUR
    shortfall = builder.add_variables(
        "shortfall", shape, upper=target - limits.low, cost=cost, where=at_risk, has_open_top=True
    )
    add_rows("target", shape, (1, storage), (1, shortfall), lower=target, where=at_risk)
    # Reachable volumes and outflows know only these ways for water to move.
    builder.close(*WATER_ROWS)


def _add_groups(builder: Builder, instance: Instance, most_outflow: Floats) -> None:
    groups, outflow = instance.system.groups, builder.variables["outflow"]
    shape, water = (len(instance.tree), len(groups)), most_outflow[:, groups.plant]
    may_run = (groups.flow_min <= water) & ~_is_out(instance)
    on = builder.add_variables(
        "group_on",
        shape,
        upper=may_run,
        integer=True,
        decision=Decision(
            groups.p_max, groups.p_max, runs_for_free(instance.system), is_minor=True
        ),
        agreement=Agreement("same_groups", _BY_GROUP),
    )
    for name, least, most, reach in (
        ("flow", groups.flow_min, groups.flow_max, water),
        ("power", groups.p_min, groups.p_max, np.inf),
    ):
        level = builder.add_variables(f"group_{name}", shape, upper=np.minimum(most, reach))
        builder.add_rows(f"{name}_min", shape, (1, level), (-least, on), lower=0, where=least > 0)
        builder.add_rows(f"{name}_max", shape, (1, level), (-most, on), upper=0)
    most_spill = np.minimum(instance.system.plants.spill_max, most_outflow)
    spill = builder.add_variables("spill", outflow.shape, upper=most_spill)
    rows = builder.add_rows("outflow", outflow.shape, (-1, outflow), (1, spill), lower=0, upper=0)
    builder.add_terms(rows[:, groups.plant], 1, builder.variables["group_flow"])


def _add_least_outflows(builder: Builder, instance: Instance) -> None:
    least, outflow = instance.system.plants.outflow_min, builder.variables["outflow"]
    cost = instance.tree.probability[:, None] * instance.system.shortfall_cost * HM3_PER_M3S_HOUR
    missed = builder.add_variables(
        "missed_outflow", outflow.shape, upper=least, cost=cost, where=least > 0
    )
    terms = (1, outflow), (1, missed)
    builder.add_rows(
        "outflow_min", outflow.shape, *terms, lower=least, where=least > 0, label=BY_PLANT
    )


def _add_starts(builder: Builder, instance: Instance) -> None:
    groups, tree, on = instance.system.groups, instance.tree, builder.variables["group_on"]
    cost, size = tree.probability[:, None] * groups.startup_cost, commitment_sizes(groups.p_max)
    is_paid = groups.startup_cost > 0
    start = builder.add_variables("group_start", on.shape, upper=1, cost=cost, where=is_paid)
    terms = (size, start), (-size, on), (size, at_nodes(on, tree.parent))
    was_on = (tree.parent == NO_NODE)[:, None] & groups.initial_on
    builder.add_rows(
        "group_start", on.shape, *terms, lower=-size * was_on, where=is_paid, label=_BY_GROUP
    )


def _at_no_flow(system: System, storage: StorageRange, extreme: np.ufunc) -> Floats:
    """Each (node, plane)'s least or greatest value while its own group takes no water."""
    planes, plant = system.planes, system.groups.plant[system.planes.group]
    constant, slope = storage_planes(system)
    return (
        constant
        + extreme(slope * storage.low[:, plant], slope * storage.high[:, plant])
        + extreme(planes.outflow * _other_flow(system), 0)
        + extreme((planes.outflow + planes.spill) * system.plants.spill_max[plant], 0)
    )


def _other_flow(system: System) -> Floats:
    """For each plane, the most that the other groups of its plant can take."""
    groups = system.groups
    of_plant = np.bincount(groups.plant, groups.flow_max, len(system.plants))
    return (of_plant[groups.plant] - groups.flow_max)[system.planes.group]


def _add_planes(builder: Builder, instance: Instance, storage: StorageRange) -> None:
    system, planes, x = instance.system, instance.system.planes, builder.variables
    plant = system.groups.plant[planes.group]
    on, flow, power = (x[name][:, planes.group] for name in GROUP_VARIABLES)
    constant, slope = storage_planes(system)
    big_m = -_at_no_flow(system, storage, np.minimum)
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


def add_cuts(builder: Builder, instance: Instance) -> None:
    """Each plane times `on`, so that part of a group gets only part of the constant.

    The products of `on` with storage, and with the other groups' flow, take McCormick's two
    bounds each. Spill is dropped, which is valid only where it cannot raise the plane.
    """
    system, planes, x = instance.system, instance.system.planes, builder.variables
    plant = system.groups.plant[planes.group]
    on, flow, power = (x[name][:, planes.group] for name in GROUP_VARIABLES)
    own = (1, power), (-planes.flow - planes.outflow, flow)
    storage = storage_range(instance, tight=True)
    highest = _at_no_flow(system, storage, np.maximum)
    builder.add_rows("perspective_plane", on.shape, *own, (-highest, on), upper=0)

    constant, slope = storage_planes(system)
    least = np.minimum(slope * storage.low[:, plant], slope * storage.high[:, plant])
    by_storage = (-constant - least, on), (-slope, x["storage"][:, plant])
    has_head, tailrace = highest > constant + least, planes.outflow * _other_flow(system)
    by_others = (
        (-planes.outflow, x["outflow"][:, plant]),
        (planes.outflow, x["spill"][:, plant]),
        (planes.outflow, flow),
        (-tailrace, on),
    )
    by_spill = planes.outflow + planes.spill
    is_physical = (planes.outflow <= 0) & (by_spill <= 0)
    # Where spill changes nothing, the row with both bounds is `production_plane` itself.
    for name, terms, upper, where in (
        ("storage", by_storage, -least, has_head & (tailrace + by_spill < 0)),
        ("tailrace", ((-highest, on), *by_others), -tailrace, tailrace < 0),
        (
            "both",
            (*by_storage, *by_others),
            -least - tailrace,
            has_head & (tailrace * by_spill > 0),
        ),
    ):
        builder.add_rows(
            f"perspective_{name}", on.shape, *own, *terms, upper=upper, where=is_physical & where
        )
