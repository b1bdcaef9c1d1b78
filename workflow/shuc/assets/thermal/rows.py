"""Thermal units: commitment, output, ramps, fuel and start-ups."""

from functools import partial

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.reserves.slots import ONLINE
from shuc.assets.supplier import LEAST_CONFLICT, Supply, first_and_others
from shuc.assets.thermal.awards import add_awards, unit_offers
from shuc.assets.thermal.blocks import in_blocks
from shuc.assets.thermal.columns import Thermal, ThermalSchedule
from shuc.assets.thermal.costs import cold_start_costs, fuel_cuts, full_load_costs
from shuc.assets.thermal.limits import initial_range, typical_units, units_on_nodes
from shuc.assets.thermal.warm_starts import add_warm_starts, with_settled_queues
from shuc.assets.windows import LONGEST_WINDOW, add_recent_terms, add_running_sums
from shuc.base.arrays import Bools, Floats, weighted_sums
from shuc.numerics.program import Program
from shuc.structure.blocks import (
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

ROUNDING_MW = 1e-6
"""A shut-down limit that ramps miss by no more than this counts as met, as in the solvers."""
_BY_UNIT = Label(("unit",), PER_MWH)


def add_units(builder: Builder, instance: Instance) -> None:
    _add_commitment(builder, instance)
    _add_output(builder, instance)
    _add_ramps(builder, instance)
    _add_fuel(builder, instance)
    add_warm_starts(builder, instance)
    add_awards(builder, instance, ~_is_out(instance))
    on, power = (builder.variables[name] for name in ("thermal_on", "thermal_power"))
    size = commitment_sizes(instance.system.thermal.p_max)
    builder.quantities["unit", "on"] = Linear(Part(on, size=size))
    builder.quantities["unit", "power"] = Linear(Part(power))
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
    costs = full_load_costs(instance.system, typical_units(instance))
    return Supply(power, reserve, most, capacity, 0.0, costs)


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> ThermalSchedule:
    on = model.values("thermal_on", point).round().astype(np.int64)
    return ThermalSchedule(thermal_on=on, thermal_power=on * model.values("thermal_power", point))


def conflicts(instance: Instance, room: Floats) -> list[str]:
    units = units_on_nodes(instance)
    held_on, held_off = held_states(instance)
    load = room.clip(0)
    has_no_range = np.broadcast_to(_has_no_range(units), held_on.shape)

    def why_torn(node: int, unit: int, when: str) -> str:
        name = units.name[unit]
        if has_no_range[node, unit]:
            return f"thermal_max: {when}, {name} is held on, but its maximum is under its minimum"
        if not np.isnan(state := instance.holds(instance.system.thermal)[node, unit]):
            own, other = ("on", "off") if state else ("off", "on")
            return (
                f"held_commitment: {when}, {name} is held {own} by hand, but must_run, an outage, "
                f"its initial state or a shared commitment holds it {other}"
            )
        if units.must_run[unit]:
            return f"must_run: {when}, {name} must run, but its minimum down time holds it off"
        return f"outage: {when}, {name} is out, but its minimum up time or its ramp holds it on"

    torn = [
        why_torn(node, unit, when)
        for unit in range(len(units))
        for node, when in first_and_others(instance, held_on[:, unit] & held_off[:, unit])
    ]
    unbroken = instance.tree.accumulated(np.logical_and, held_on)
    ramped = np.where(unbroken, units.initial_power - _descent(instance), 0)
    least = held_on * np.maximum(units.p_min, ramped)
    return torn + [
        f"power_balance: {when}, there is room for {load[node]:.6g} MW, but must_run, minimum up "
        f"times and ramps hold {', '.join(units.name[held_on[node]])} on at "
        f"{least[node].sum():.6g} MW"
        for node, when in first_and_others(instance, least.sum(axis=1) > load + LEAST_CONFLICT)
    ]


def held_states(instance: Instance) -> tuple[Bools, Bools]:
    """The (node, unit) pairs that must be on, and those that must be off."""
    table = instance.system.thermal
    units = units_on_nodes(instance)
    tree = instance.tree
    begins = tree.begins()[:, None]
    was_on = units.initial_hours > 0
    above_limit = units.initial_power - units.shutdown_limit - _descent(instance)
    at_first = units.initial_power - table.first_shutdown_limit() + units.initial_reserve
    cannot_stop = tree.before(above_limit, at_first) > ROUNDING_MW
    on = tree.accumulated(np.logical_and, cannot_stop)
    on |= begins < units.min_up - units.initial_hours
    off = ~was_on & (begins < units.min_down + units.initial_hours)
    given = np.full(on.shape, -1)
    for nodes, states in zip(tree.levels(), instance.held_on, strict=False):
        given[nodes] = states
    on = (was_on & on) | units.must_run | (given == 1) | (instance.holds(table) == 1)
    off |= _is_out(instance) | (given == 0)
    return _in_all_that_share(instance, on), _in_all_that_share(instance, off)


def _in_all_that_share(instance: Instance, held: Bools) -> Bools:
    """Only varied figures can hold a unit in one scenario alone."""
    if not instance.varied:
        return held
    leaders = instance.commitment_leaders()
    in_any = np.zeros(held.shape, dtype=bool)
    np.logical_or.at(in_any, leaders, held)
    return in_any[leaders]


def _is_out(instance: Instance) -> Bools:
    """Where a unit is off whatever its past, and so gives no reserve even while off."""
    table = instance.system.thermal
    is_out = instance.system.outages.cover(table.name, instance.tree.hour)
    return is_out | _has_no_range(instance.on_nodes(table)) | (instance.holds(table) == 0)


def _has_no_range(units: Thermal) -> Bools:
    """A unit is off wherever its maximum is varied to under its minimum."""
    return units.p_min > units.p_max + ROUNDING_MW


def _descent(instance: Instance) -> Floats:
    """How far each (node, unit)'s output can have fallen since before the horizon."""
    ramp = instance.on_nodes(instance.system.thermal).ramp_down
    return instance.tree.accumulated(np.add, instance.tree.duration[:, None] * ramp)


def stakes(instance: Instance) -> Floats:
    """What a fraction of each unit escapes: the cost of its minimum output, and of a start."""
    units = instance.system.thermal
    constant, slope, _ = fuel_cuts(instance.system, typical_units(instance))
    at_minimum = abs(constant + slope * units.p_min[:, None]).max(axis=1, initial=0)
    return at_minimum + cold_start_costs(instance.system) / units.min_up


def _add_commitment(builder: Builder, instance: Instance) -> None:
    units = instance.system.thermal
    tree = instance.tree
    shape = (len(tree), len(units))
    held_on, held_off = held_states(instance)
    uncovered = instance.on_nodes(units).startup_cost
    coldest = tree.probability[:, None] * cold_start_costs(instance.system, uncovered)
    shared = Shared(instance.commitment_leaders(), Agreement("shared_commitment", _BY_UNIT))
    on = builder.add_variables(
        "thermal_on",
        shape,
        held_on,
        ~held_off,
        integer=True,
        decision=Decision(stakes(instance), units.p_max, shared=shared),
        agreement=Agreement("same_commitment", _BY_UNIT),
    )
    add_event = partial(builder.add_variables, shape=shape, upper=1, integer=True, is_implied=True)
    start = add_event("start", cost=coldest)
    stop = add_event("stop")
    before = (tree.parent == NO_NODE)[:, None] & (units.initial_hours > 0)
    switch = ((1, on), (-1, at_nodes(on, tree.parent)), (-1, start), (1, stop))
    builder.add_rows("switch", shape, *switch, lower=before, upper=before)
    for name, total, least, event, sign, limit in (
        ("min_up", "recent_starts", units.min_up, start, -1, 0),
        ("min_down", "recent_stops", units.min_down, stop, 1, 1),
    ):
        nodes = tree.within(least)
        is_long = nodes.max(axis=0) > LONGEST_WINDOW
        recent = add_running_sums(builder, total, event, (0, least), most=1, where=is_long)
        rows = builder.add_rows(name, shape, (sign, on), (1, recent), upper=limit)
        listed = nodes * ~is_long
        is_inside = np.arange(listed.max(initial=0))[:, None, None] < listed
        add_recent_terms(builder, rows, tree, is_inside, event)


def _with_settled_events(instance: Instance, model: Model, program: Program) -> Program:
    on = model.values("thermal_on", program.lower)
    before = instance.tree.before(on, instance.system.thermal.initial_hours > 0)
    events = np.append(on > before, on < before).astype(np.float64)
    program = program.fixed(model.columns("start", "stop"), events)
    return with_settled_queues(instance, model, program)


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
    must_stay = units.min_up > tree.duration[:, None]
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
