"""Thermal units: commitment, output, ramps, fuel and start-ups."""

from functools import partial

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.reserves.slots import ONLINE
from shuc.assets.supplier import Supply
from shuc.assets.thermal.awards import add_awards, unit_offers
from shuc.assets.thermal.blocks import in_blocks
from shuc.assets.thermal.columns import ThermalSchedule
from shuc.assets.thermal.costs import cold_start_costs, fuel_cuts, full_load_costs
from shuc.assets.thermal.floor_rows import add_floors
from shuc.assets.thermal.held import cannot_stop_yet, held_states, is_out_of_service
from shuc.assets.thermal.limits import initial_range, typical_units, units_on_nodes
from shuc.assets.thermal.orders import ordered_and_barred
from shuc.assets.thermal.station_rows import SWITCHES, add_stations
from shuc.assets.thermal.stations import entries_and_exits, has_transitions, starts_and_stops
from shuc.assets.thermal.trajectory_rows import TRAJECTORY_POWER, add_trajectories, most_output
from shuc.assets.thermal.warm_starts import add_warm_starts, with_settled_queues
from shuc.assets.windows import add_window_terms
from shuc.base.arrays import Floats, weighted_sums
from shuc.numerics.program import Program
from shuc.structure.blocks import (
    ABSENT,
    PER_MWH,
    Agreement,
    Decision,
    Label,
    Prices,
    Shared,
    at_nodes,
    commitment_sizes,
)
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.quantities import Linear, Part
from shuc.structure.tree import NO_NODE

_BY_UNIT = Label(("unit",), PER_MWH)


def add_units(builder: Builder, instance: Instance) -> None:
    _add_commitment(builder, instance)
    _add_output(builder, instance)
    _add_ramps(builder, instance)
    add_floors(builder, instance)
    _add_fuel(builder, instance)
    add_warm_starts(builder, instance)
    add_awards(builder, instance, ~is_out_of_service(instance))
    add_stations(builder, instance)
    add_trajectories(builder, instance)
    on, power = (builder.variables[name] for name in ("thermal_on", "thermal_power"))
    size = commitment_sizes(instance.system.thermal.p_max)
    builder.quantities["unit", "on"] = Linear(Part(on, size=size))
    builder.quantities["unit", "power"] = Linear(
        Part(power), Part(builder.variables[TRAJECTORY_POWER])
    )
    builder.settlers.append(partial(_with_settled_events, instance))
    builder.condensers.append(partial(in_blocks, instance))


def supply(instance: Instance) -> Supply:
    units = units_on_nodes(instance)
    may_run = ~held_states(instance)[1]
    provides = units.provides_reserve.astype(float)
    reserve = {"thermal_on": provides * units.p_max, "thermal_power": -provides}
    if instance.system.reserve_follows_ramps:
        reserve = {"thermal_reserve": provides}
    elif len(instance.system.reserve_offers):
        reserve[ONLINE] = (-provides[:, None] * (unit_offers(instance.system).width > 0)).ravel()
    most = weighted_sums(may_run, provides * (units.p_max - units.p_min))
    power = [("thermal_power", units.bus, 1.0)]
    capacity = weighted_sums(may_run, units.p_max)
    if len(instance.system.trajectories):
        power.append((TRAJECTORY_POWER, units.bus, 1.0))
        capacity = capacity + most_output(instance).sum()
    costs = full_load_costs(instance.system, typical_units(instance))
    return Supply(power, reserve, most, capacity, 0.0, costs)


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> ThermalSchedule:
    on = model.values("thermal_on", point).round().astype(np.int64)
    power = np.where(
        on, *(model.values(name, point) for name in ("thermal_power", TRAJECTORY_POWER))
    )
    return ThermalSchedule(thermal_on=on, thermal_power=power)


def stakes(instance: Instance) -> Floats:
    """What a fraction of each unit escapes: the cost of its minimum output, and of a start."""
    units = instance.system.thermal
    constant, slope, _ = fuel_cuts(instance.system, typical_units(instance))
    at_minimum = abs(constant + slope * units.p_min[:, None]).max(axis=1, initial=0)
    shortest_run = np.maximum(instance.tree.tick * units.min_up, 1)
    return at_minimum + (cold_start_costs(instance.system) + units.shutdown_cost) / shortest_run


def _add_commitment(builder: Builder, instance: Instance) -> None:
    units = instance.system.thermal
    tree = instance.tree
    shape = (len(tree), len(units))
    held_on, held_off = held_states(instance)
    uncovered = instance.on_nodes(units).startup_cost
    coldest = tree.probability[:, None] * cold_start_costs(instance.system, uncovered)
    agreement = Agreement("shared_commitment", _BY_UNIT)
    shared = Shared(instance.commitment_leaders(), agreement, ("start", "stop", "warm_start"))
    on = builder.add_variables(
        "thermal_on",
        shape,
        held_on,
        ~held_off,
        integer=True,
        decision=Decision(stakes(instance), units.p_max, shared=shared),
        agreement=Agreement("same_commitment", _BY_UNIT),
    )
    is_root = (tree.parent == NO_NODE)[:, None]
    can_enter, can_leave = has_transitions(instance.system)
    add_event = partial(builder.add_variables, shape=shape, upper=1, integer=True, is_implied=True)
    start = add_event("start", upper=~ordered_and_barred(instance)[1], cost=coldest)
    stop = add_event(
        "stop",
        upper=~(is_root & can_leave & cannot_stop_yet(instance)),
        cost=tree.probability[:, None] * instance.on_nodes(units).shutdown_cost,
    )
    entries = [start, add_event("switched_in", where=can_enter)]
    exits = [stop, add_event("switched_out", where=can_leave)]
    before = is_root & (units.initial_hours > 0)
    change = (1, on), (-1, at_nodes(on, tree.parent))
    rows = builder.add_rows("switch", shape, *change, lower=before, upper=before)
    for name, total, least, events, sign, limit in (
        ("min_up", "recent_starts", units.min_up, entries, -1, 0),
        ("min_down", "recent_stops", units.min_down, exits, 1, 1),
    ):
        events = events if len(instance.system.transitions) else events[:1]
        builder.add_terms(rows, sign, np.array(events))
        own = builder.add_rows(name, shape, (sign, on), upper=limit)
        add_window_terms(builder, own, total, events, least, most=1)


def _with_settled_events(instance: Instance, model: Model, program: Program) -> Program:
    """An entry or an exit that no listed transition explains breaks its row."""
    on = model.values("thermal_on", program.lower) > 0
    own = starts_and_stops(instance, on)
    every = entries_and_exits(instance.tree, on, instance.system.thermal.initial_hours > 0)
    events = [*own, *(each & ~plain for each, plain in zip(every, own, strict=True))]
    columns = np.array([model.variables[name] for name in ("start", "stop", *SWITCHES)])
    exists = columns != ABSENT
    values = np.minimum(np.array(events)[exists], program.upper[columns[exists]])
    return with_settled_queues(instance, model, program.fixed(columns[exists], values))


def _add_output(builder: Builder, instance: Instance) -> None:
    units = units_on_nodes(instance)
    tree = instance.tree
    on, start, stop = (builder.variables[name] for name in ("thermal_on", "start", "stop"))
    shape = on.shape
    power = builder.add_variables(
        "thermal_power", shape, upper=units.p_max, agreement=Agreement("same_power", _BY_UNIT)
    )
    follows = instance.system.reserve_follows_ramps
    room = units.provides_reserve * (units.p_max - units.p_min).clip(0)
    same_reserve = Agreement("same_reserve", _BY_UNIT)
    reserve = builder.add_variables(
        "thermal_reserve", shape, upper=room, where=follows, agreement=same_reserve
    )
    builder.add_rows("thermal_min", shape, (1, power), (-units.p_min, on), lower=0)
    headroom = (1, power), (1, reserve), (-units.p_max, on)
    start_cut = units.p_max - units.startup_limit
    builder.add_rows("startup_limit", shape, *headroom, (start_cut, start), upper=0)

    # A stop meets the limits of the last node on. A unit that starts there may be unable to stop.
    must_stay = units.min_up > tree.ticks[:, None]
    stop_cut = np.broadcast_to(units.p_max - units.shutdown_limit, shape)[tree.parent]
    is_child = (tree.parent != NO_NODE)[:, None]
    rows = builder.add_rows("shutdown_limit", shape, (stop_cut, stop), upper=0, where=is_child)
    for factor, block in (*headroom, (start_cut * must_stay, start)):
        builder.add_terms(rows, np.broadcast_to(factor, shape)[tree.parent], block[tree.parent])


def _add_ramps(builder: Builder, instance: Instance) -> None:
    """They are in output above the minimum, which gives the relaxation less room."""
    table = instance.system.thermal
    units = units_on_nodes(instance)
    tree = instance.tree
    names = "thermal_on", "thermal_power", "thermal_reserve", "start", "stop"
    on, power, reserve, start, stop = (builder.variables[name] for name in names)
    was_on = at_nodes(on, tree.parent)
    was_power = at_nodes(power, tree.parent)
    is_root = (tree.parent == NO_NODE)[:, None]
    initial_on = is_root * (units.initial_hours > 0)
    initial_power = is_root * units.initial_power

    def before(figure: Floats, initial: Floats) -> Floats:
        return tree.before(np.broadcast_to(figure, on.shape), initial)

    was_min, was_max = map(before, (units.p_min, units.p_max), initial_range(table))
    span = units.p_max - was_min
    up = np.minimum(tree.duration[:, None] * units.ramp_up, span)
    builder.add_rows(
        "ramp_up",
        on.shape,
        (1, power),
        (1, reserve),
        (-1, was_power),
        (-was_min - up, on),
        (was_min, was_on),
        (was_min + up - units.startup_limit, start),
        (was_min + up - units.p_max, builder.variables["switched_in"]),
        upper=initial_power - was_min * initial_on,
        where=up < span,
    )
    span = was_max - units.p_min
    down = np.minimum(tree.duration[:, None] * units.ramp_down, span)
    to_stop = before(units.shutdown_limit, np.minimum(table.first_shutdown_limit(), was_max[0]))
    builder.add_rows(
        "ramp_down",
        on.shape,
        (1, was_power),
        (-1, power),
        (-units.p_min - down, was_on),
        (units.p_min, on),
        (units.p_min + down - to_stop, stop),
        (units.p_min + down - was_max, builder.variables["switched_out"]),
        upper=(units.p_min + down) * initial_on - initial_power,
        where=down < span,
    )


def _add_fuel(builder: Builder, instance: Instance) -> None:
    """`fuel` is the cost of an hour, however long the node lasts."""
    units = units_on_nodes(instance)
    tree = instance.tree
    on = builder.variables["thermal_on"]
    power = builder.variables["thermal_power"]
    constant, slope, _ = fuel_cuts(instance.system, units)
    at_min, at_max = (constant + slope * limit[..., None] for limit in (units.p_min, units.p_max))
    least = np.minimum(at_min, at_max).min(axis=-1, initial=0)
    most = np.maximum(at_min, at_max).max(axis=-1, initial=0)
    weight = tree.probability * tree.duration
    fuel = builder.add_variables("fuel", on.shape, least, most, weight[:, None])
    builder.add_rows(
        "fuel_cut",
        (*on.shape, slope.shape[-1]),
        (1, fuel[..., None]),
        (-constant, on[..., None]),
        (-slope, power[..., None]),
        lower=0,
        where=np.diff(slope, prepend=-np.inf) > 0,
    )
