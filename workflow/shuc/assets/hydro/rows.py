"""Hydro plants in the model: their turbine groups, joined to the reservoirs and the planes."""

from functools import partial

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, HydroSchedule
from shuc.assets.hydro.count_rows import add_changes, add_counts, has_least_times
from shuc.assets.hydro.future_cost import add_future_cost
from shuc.assets.hydro.plane_rows import add_planes
from shuc.assets.hydro.reach import (
    open_waterways,
    outflow_limits,
    plants_and_groups,
    reachable_outflows,
    reachable_volumes,
    waterway_limits,
)
from shuc.assets.hydro.reservoir_rows import add_least_outflows, add_reservoirs, stock_range
from shuc.assets.hydro.sets import TurbineSets, turbine_sets
from shuc.assets.hydro.waterway_rows import (
    add_exclusions,
    add_waterways,
    decoded_waterways,
    needs_commitment,
)
from shuc.assets.instance import Instance
from shuc.assets.supplier import LEAST_CONFLICT, Feed, Supply, first_and_others
from shuc.assets.system import Schedule
from shuc.base.arrays import Bools, Floats, Ints, weighted_sums
from shuc.numerics.program import Program
from shuc.structure.blocks import (
    PER_MW,
    Agreement,
    Decision,
    Label,
    Prices,
    commitment_sizes,
)
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.quantities import Linear, Part, Quantities

PLANT_VARIABLES = ("water_stock", "outflow", "spill")
_ROUNDING_FLOW = 1e-3
"""Over the reachable outflow, so that a group that has just its least flow may still run."""


def add_plants(builder: Builder, instance: Instance, tight: bool) -> None:
    stock = stock_range(instance, tight)
    reach = reachable_outflows(instance) + _ROUNDING_FLOW if tight else np.inf
    limits = outflow_limits(*plants_and_groups(instance))
    most_outflow = np.broadcast_to(np.minimum(limits, reach), stock.low.shape)
    sets = turbine_sets(instance)
    add_waterways(builder, instance)
    add_reservoirs(builder, instance, stock, most_outflow)
    _add_groups(builder, instance, sets, most_outflow)
    add_planes(builder, instance, sets, stock)
    add_least_outflows(builder, instance)
    add_counts(builder, instance, sets)
    add_changes(builder, instance, sets)
    add_exclusions(builder, instance, sets)
    add_future_cost(builder, instance)
    builder.quantities |= _quantities(builder, instance, sets)
    builder.settlers.append(partial(_with_real_limits, instance))
    builder.suits_simplex &= len(instance.system.plants) == 0


def _quantities(builder: Builder, instance: Instance, sets: TurbineSets) -> Quantities:
    plants = instance.system.plants
    table = sets.instance.system.groups
    x = builder.variables
    on, power = (partial(Part, x[name], items=sets.owner) for name in ("group_on", "group_power"))
    gain = Part(x["water_stock"], instance.time_scale * HM3_PER_M3S_HOUR)
    return {
        ("group", "power"): Linear(power()),
        ("group", "flow"): Linear(Part(x["group_flow"], items=sets.owner)),
        ("group", "on"): Linear(on(size=commitment_sizes(table.p_max))),
        ("group", "room_up"): Linear(on(sets.top), power(-1)),
        ("group", "room_down"): Linear(on(-sets.floor), power()),
        ("plant", "power"): Linear(Part(x["group_power"], items=table.plant)),
        ("plant", "outflow"): Linear(Part(x["outflow"])),
        ("plant", "spill"): Linear(Part(x["spill"])),
        ("plant", "volume"): Linear(gain, constant=instance.time_scale * plants.volume_initial),
    }


def runs_for_free(instance: Instance, sets: TurbineSets) -> Bools:
    """The sets that lose nothing by being on all the time."""
    is_tied = (sets.band_counts() > 1) | np.logical_or(*has_least_times(instance))
    is_tied |= np.isin(np.arange(len(is_tied)), instance.system.waterways.excludes)
    instance = sets.instance
    groups = instance.on_nodes(instance.system.groups)
    planes = instance.system.planes
    binds = np.minimum.reduce([planes.constant, planes.volume, planes.outflow, planes.spill]) < 0
    loses = (groups.flow_min > 0) | (groups.p_min > 0) | (groups.startup_cost != 0)
    loses = (
        loses
        | instance.system.rule_terms.name_any(instance.system.group_labels(), "on")
        | is_tied[sets.owner]
    )
    return ~np.atleast_2d(loses).any(axis=0) & (np.bincount(planes.group, binds, len(groups)) == 0)


def _with_real_limits(instance: Instance, model: Model, program: Program) -> Program:
    """A reachable range follows from the inflow, so at its end it would hide water's value."""
    plants, groups = plants_and_groups(instance)
    split = turbine_sets(instance).instance
    x = model.variables
    program = program.editable()
    real = stock_range(instance, tight=False)
    stock = x["water_stock"]
    margin = 1 + program.upper[stock] - program.lower[stock]
    program.lower[stock] = np.maximum(program.lower[stock] - margin, real.low)
    program.upper[stock] = np.minimum(program.upper[stock] + margin, real.high)
    program.upper[x["group_flow"]] = split.on_nodes(split.system.groups).flow_max
    program.upper[x["spill"]] = plants.spill_max
    program.upper[x["outflow"]] = outflow_limits(plants, groups)
    is_off = program.upper[x["group_on"]][:, split.system.planes.group] == 0
    return program.without_limits(model.rows["production_plane"][is_off])


def supply(instance: Instance) -> Supply:
    sets = turbine_sets(instance)
    groups = instance.on_nodes(instance.system.groups)
    provides = groups.provides_reserve.astype(float)
    reserve = {"group_on": provides[sets.owner] * sets.top, "group_power": -provides[sets.owner]}
    may_run = _is_available(instance)
    power: list[Feed] = [("group_power", sets.instance.system.group_buses(), 1.0)]
    waterways = instance.on_nodes(instance.system.waterways)
    if waterways.consumption.any():
        power.append(("waterway_flow", waterways.bus.clip(0), -waterways.consumption))
    most_reserve = weighted_sums(may_run, provides * (groups.p_max - groups.p_min))
    pumped = (waterways.consumption * waterway_limits(instance)).sum(axis=1)
    return Supply(power, reserve, most_reserve, weighted_sums(may_run, groups.p_max), pumped)


def _is_available(instance: Instance) -> Bools:
    """A maximum that is varied to under its minimum holds a group off, as an outage does."""
    system = instance.system
    groups = instance.on_nodes(system.groups)
    is_out = system.outages.cover(system.group_labels(), instance.tree.hour)
    is_out |= instance.holds(system.groups) == 0
    return ~is_out & (groups.flow_min <= groups.flow_max) & (groups.p_min <= groups.p_max)


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> HydroSchedule:
    system = instance.system
    sets = turbine_sets(instance)
    on = model.values("group_on", point).round().astype(np.int64)
    power, flow = (on * model.values(name, point) for name in ("group_power", "group_flow"))
    volume = system.plants.volume_initial + HM3_PER_M3S_HOUR * model.values("water_stock", point)
    probability = instance.tree.probability[:, None]
    above = sets.above(system.zones)
    waterway_on, waterway_flow = decoded_waterways(instance, model, point)
    return HydroSchedule(
        group_on=sets.by_group(on),
        group_power=sets.by_group(power),
        group_flow=sets.by_group(flow),
        volume=volume,
        spill=model.values("spill", point),
        water_value=-prices["water_balance"] / probability / HM3_PER_M3S_HOUR,
        level=system.levels.at(volume),
        zone_on=on @ above,
        zone_power=power @ above,
        zone_flow=flow @ above,
        waterway_on=waterway_on,
        waterway_flow=waterway_flow,
    )


def commitment(instance: Instance, schedule: Schedule) -> dict[str, Ints]:
    """The model's decisions: which sets are on, and which waterways may flow."""
    system = instance.system
    sets = turbine_sets(instance)
    at_least = schedule.group_on[:, sets.owner]
    in_higher = np.zeros(at_least.shape, dtype=np.int64)
    for zone, is_above in enumerate(sets.above(system.zones).T):
        count = schedule.zone_on[:, [zone]]
        is_below = (sets.owner == system.zones.group[zone]) & ~is_above
        at_least = np.where(is_above, np.minimum(at_least, count), at_least)
        in_higher = np.where(is_below, np.maximum(in_higher, count), in_higher)
    waterway_on = schedule.waterway_on | (open_waterways(instance) & ~needs_commitment(instance))
    return {"group_on": 1 * (sets.rank < at_least - in_higher), "waterway_on": waterway_on}


def conflicts(instance: Instance, room: Floats) -> list[str]:
    plants = instance.on_nodes(instance.system.plants)
    low, high = reachable_volumes(instance)
    overflows = low > plants.volume_max
    system = instance.system
    sets = turbine_sets(instance)
    may_run = sets.by_group(1.0 * _is_available(sets.instance)) > 0
    found = [
        f"held_commitment: {when}, {name} is held on, but is out, or has no range"
        for table, is_open in (
            (system.groups, may_run),
            (system.waterways, open_waterways(instance)),
        )
        for is_conflict, name in zip(
            ((instance.holds(table) >= 1) & ~is_open).T, system.labels(table.DIMENSION), strict=True
        )
        for _, when in first_and_others(instance, is_conflict)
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


def _add_groups(
    builder: Builder, instance: Instance, sets: TurbineSets, most_outflow: Floats
) -> None:
    split = sets.instance
    plants, groups = plants_and_groups(split)
    outflow = builder.variables["outflow"]
    water = most_outflow[:, groups.plant]
    shape = water.shape
    size = split.system.groups.p_max
    is_held = split.holds(split.system.groups) == 1
    label = Label(("group" if sets.are_groups else "turbine_set",), PER_MW)
    on = builder.add_variables(
        "group_on",
        shape,
        lower=is_held,
        upper=(((sets.rank + 1) * groups.flow_min <= water) | is_held) & _is_available(split),
        integer=True,
        decision=Decision(size, size, runs_for_free(instance, sets), is_minor=True),
        agreement=Agreement("same_groups", label),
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
