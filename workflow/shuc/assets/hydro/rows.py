"""Hydro plants in the model: their turbine groups, joined to the reservoirs and the planes."""

from functools import partial

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, HydroSchedule
from shuc.assets.hydro.future_cost import add_future_cost
from shuc.assets.hydro.plane_rows import add_planes
from shuc.assets.hydro.reach import (
    outflow_limits,
    plants_and_groups,
    reachable_outflows,
    reachable_volumes,
)
from shuc.assets.hydro.reservoir_rows import add_least_outflows, add_reservoirs, stock_range
from shuc.assets.instance import Instance
from shuc.assets.supplier import LEAST_CONFLICT, Supply, first_and_others
from shuc.base.arrays import Bools, Floats, weighted_sums
from shuc.numerics.program import Program
from shuc.structure.blocks import (
    PER_MW,
    Agreement,
    Decision,
    Label,
    Prices,
    at_nodes,
    commitment_sizes,
)
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.quantities import Linear, Part, Quantities
from shuc.structure.tree import NO_NODE

PLANT_VARIABLES = ("water_stock", "outflow", "spill")
_BY_GROUP = Label(("group",), PER_MW)
_ROUNDING_FLOW = 1e-3
"""Over the reachable outflow, so that a group that has just its least flow may still run."""


def add_plants(builder: Builder, instance: Instance, tight: bool) -> None:
    stock = stock_range(instance, tight)
    reach = reachable_outflows(instance) + _ROUNDING_FLOW if tight else np.inf
    limits = outflow_limits(*plants_and_groups(instance))
    most_outflow = np.broadcast_to(np.minimum(limits, reach), stock.low.shape)
    add_reservoirs(builder, instance, stock, most_outflow)
    _add_groups(builder, instance, most_outflow)
    add_planes(builder, instance, stock)
    add_least_outflows(builder, instance)
    _add_starts(builder, instance)
    add_future_cost(builder, instance)
    builder.quantities |= _quantities(builder, instance)
    builder.settlers.append(partial(_with_real_limits, instance))
    builder.suits_simplex &= len(instance.system.plants) == 0


def _quantities(builder: Builder, instance: Instance) -> Quantities:
    plants, groups = plants_and_groups(instance)
    x = builder.variables
    on, power = x["group_on"], x["group_power"]
    size = commitment_sizes(instance.system.groups.p_max)
    gain = Part(x["water_stock"], instance.time_scale * HM3_PER_M3S_HOUR)
    return {
        ("group", "power"): Linear(Part(power)),
        ("group", "flow"): Linear(Part(x["group_flow"])),
        ("group", "on"): Linear(Part(on, size=size)),
        ("group", "room_up"): Linear(Part(on, groups.p_max), Part(power, -1)),
        ("group", "room_down"): Linear(Part(on, -groups.p_min), Part(power)),
        ("plant", "power"): Linear(Part(power, items=groups.plant)),
        ("plant", "outflow"): Linear(Part(x["outflow"])),
        ("plant", "spill"): Linear(Part(x["spill"])),
        ("plant", "volume"): Linear(gain, constant=instance.time_scale * plants.volume_initial),
    }


def runs_for_free(instance: Instance) -> Bools:
    """The groups that lose nothing by being on all the time."""
    groups = instance.on_nodes(instance.system.groups)
    planes = instance.system.planes
    binds = np.minimum.reduce([planes.constant, planes.volume, planes.outflow, planes.spill]) < 0
    loses = (groups.flow_min > 0) | (groups.p_min > 0) | (groups.startup_cost != 0)
    loses = loses | instance.system.rule_terms.name_any(instance.system.group_labels(), "on")
    return ~np.atleast_2d(loses).any(axis=0) & (np.bincount(planes.group, binds, len(groups)) == 0)


def _with_real_limits(instance: Instance, model: Model, program: Program) -> Program:
    """A reachable range follows from the inflow, so at its end it would hide water's value."""
    plants, groups = plants_and_groups(instance)
    x = model.variables
    program = program.editable()
    real = stock_range(instance, tight=False)
    stock = x["water_stock"]
    margin = 1 + program.upper[stock] - program.lower[stock]
    program.lower[stock] = np.maximum(program.lower[stock] - margin, real.low)
    program.upper[stock] = np.minimum(program.upper[stock] + margin, real.high)
    program.upper[x["group_flow"]] = groups.flow_max
    program.upper[x["spill"]] = plants.spill_max
    program.upper[x["outflow"]] = outflow_limits(plants, groups)
    is_off = program.upper[x["group_on"]][:, instance.system.planes.group] == 0
    return program.without_limits(model.rows["production_plane"][is_off])


def supply(instance: Instance) -> Supply:
    plants, groups = plants_and_groups(instance)
    provides = groups.provides_reserve.astype(float)
    reserve = {"group_on": provides * groups.p_max, "group_power": -provides}
    may_run = _is_available(instance)
    power = [("group_power", plants.bus[groups.plant], 1.0)]
    most_reserve = weighted_sums(may_run, provides * (groups.p_max - groups.p_min))
    return Supply(power, reserve, most_reserve, weighted_sums(may_run, groups.p_max), 0.0)


def _is_available(instance: Instance) -> Bools:
    """A maximum that is varied to under its minimum holds a group off, as an outage does."""
    system = instance.system
    groups = instance.on_nodes(system.groups)
    is_out = system.outages.cover(system.group_labels(), instance.tree.hour)
    is_out |= instance.holds(system.groups) == 0
    return ~is_out & (groups.flow_min <= groups.flow_max) & (groups.p_min <= groups.p_max)


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> HydroSchedule:
    on = model.values("group_on", point).round().astype(np.int64)
    gain = model.values("water_stock", point)
    probability = instance.tree.probability[:, None]
    return HydroSchedule(
        group_on=on,
        group_power=on * model.values("group_power", point),
        group_flow=on * model.values("group_flow", point),
        volume=instance.system.plants.volume_initial + HM3_PER_M3S_HOUR * gain,
        spill=model.values("spill", point),
        water_value=-prices["water_balance"] / probability / HM3_PER_M3S_HOUR,
    )


def conflicts(instance: Instance, room: Floats) -> list[str]:
    plants = instance.on_nodes(instance.system.plants)
    low, high = reachable_volumes(instance)
    overflows = low > plants.volume_max
    is_torn = (instance.holds(instance.system.groups) == 1) & ~_is_available(instance)
    found = [
        f"held_commitment: {when}, {name} is held on, but is out, or has no range"
        for group, name in enumerate(instance.system.group_labels())
        for _, when in first_and_others(instance, is_torn[:, group])
    ]
    for plant, name in enumerate(plants.name):
        excess = low[:, plant] - high[:, plant]
        for node, when in first_and_others(instance, excess > LEAST_CONFLICT * HM3_PER_M3S_HOUR):
            cause = (
                "must overflow, even with all turbines and the spillway open"
                if overflows[node, plant]
                else "must fall below its minimum volume, even with no release"
            )
            size = instance.time_scale * excess[node]
            found.append(f"volume_range: {when}, {name} {cause}, by {size:.6g} hm³")
    return found


def _add_groups(builder: Builder, instance: Instance, most_outflow: Floats) -> None:
    plants, groups = plants_and_groups(instance)
    outflow = builder.variables["outflow"]
    water = most_outflow[:, groups.plant]
    shape = water.shape
    size = instance.system.groups.p_max
    is_held = instance.holds(instance.system.groups) == 1
    on = builder.add_variables(
        "group_on",
        shape,
        lower=is_held,
        upper=((groups.flow_min <= water) | is_held) & _is_available(instance),
        integer=True,
        decision=Decision(size, size, runs_for_free(instance), is_minor=True),
        agreement=Agreement("same_groups", _BY_GROUP),
    )
    for name, least, most, reach in (
        ("flow", groups.flow_min, groups.flow_max, water),
        ("power", groups.p_min, groups.p_max, np.inf),
    ):
        level = builder.add_variables(f"group_{name}", shape, upper=np.minimum(most, reach))
        builder.add_rows(f"{name}_min", shape, (1, level), (-least, on), lower=0, where=least > 0)
        builder.add_rows(f"{name}_max", shape, (1, level), (-most, on), upper=0)
    most_spill = np.minimum(plants.spill_max, most_outflow)
    spill = builder.add_variables("spill", outflow.shape, upper=most_spill)
    rows = builder.add_rows("outflow", outflow.shape, (-1, outflow), (1, spill), lower=0, upper=0)
    builder.add_terms(rows[:, groups.plant], 1, builder.variables["group_flow"])


def _add_starts(builder: Builder, instance: Instance) -> None:
    groups = instance.on_nodes(instance.system.groups)
    tree = instance.tree
    on = builder.variables["group_on"]
    cost = tree.probability[:, None] * groups.startup_cost
    size = commitment_sizes(instance.system.groups.p_max)
    is_paid = groups.startup_cost > 0
    start = builder.add_variables("group_start", on.shape, upper=1, cost=cost, where=is_paid)
    terms = (size, start), (-size, on), (size, at_nodes(on, tree.parent))
    was_on = (tree.parent == NO_NODE)[:, None] & groups.initial_on
    builder.add_rows(
        "group_start", on.shape, *terms, lower=-size * was_on, where=is_paid, label=_BY_GROUP
    )
