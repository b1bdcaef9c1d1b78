"""Thermal units: commitment, output, ramps, fuel and start-ups."""

from functools import partial

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.supplier import LEAST_CONFLICT, Supply, first_and_others
from shuc.assets.thermal.columns import ThermalSchedule
from shuc.assets.thermal.costs import cold_start_costs, fuel_cuts, full_load_costs
from shuc.assets.thermal.warm_starts import add_warm_starts, with_settled_queues
from shuc.assets.windows import (
    LONGEST_WINDOW,
    add_recent_terms,
    add_running_sums,
    hours_earlier,
)
from shuc.base.arrays import Bools, Floats
from shuc.numerics.program import Program
from shuc.structure.blocks import (
    PER_MWH,
    Agreement,
    Decision,
    Label,
    Prices,
    Shared,
    at_nodes,
)
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.tree import NO_NODE

ROUNDING_MW = 1e-6
"""A shut-down limit that ramps miss by no more than this counts as met, as in the solvers."""
_BY_UNIT = Label(("unit",), PER_MWH)


def add_units(builder: Builder, instance: Instance) -> None:
    _add_commitment(builder, instance)
    _add_output(builder, instance)
    _add_fuel(builder, instance)
    add_warm_starts(builder, instance)
    builder.settlers.append(partial(_with_settled_events, instance))


def add_commitment_alone(builder: Builder, instance: Instance) -> None:
    """Which hours a unit may be on, and what its starts cost, without its output."""
    _add_commitment(builder, instance)
    add_warm_starts(builder, instance)


def supply(instance: Instance) -> Supply:
    units, (_, held_off) = instance.system.thermal, held_states(instance)
    provides = units.provides_reserve.astype(float)
    reserve = {"thermal_on": provides * units.p_max, "thermal_power": -provides}
    if instance.system.reserve_follows_ramps:
        reserve = {"thermal_reserve": provides}
    most = ~held_off @ (provides * (units.p_max - units.p_min))
    power = [("thermal_power", units.bus, 1.0)]
    return Supply(
        power, reserve, most, ~held_off @ units.p_max, 0.0, full_load_costs(instance.system)
    )


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> ThermalSchedule:
    on = model.values("thermal_on", point).round().astype(np.int64)
    return ThermalSchedule(thermal_on=on, thermal_power=on * model.values("thermal_power", point))


def conflicts(instance: Instance, room: Floats) -> list[str]:
    units, hour = instance.system.thermal, instance.tree.hour[:, None]
    held_on, held_off = held_states(instance)
    load = room.clip(0)
    torn = [
        f"must_run: {when}, {name} must run, but its minimum down time holds it off"
        if units.must_run[unit]
        else f"outage: {when}, {name} is out, but its minimum up time or its ramp holds it on"
        for unit, name in enumerate(units.name)
        for _, when in first_and_others(instance, held_on[:, unit] & held_off[:, unit])
    ]
    unbroken = np.logical_and.accumulate(held_on[instance.tree.paths()[0]])[hour[:, 0] - 1]
    ramped = np.where(unbroken, units.initial_power - units.ramp_down * hour, 0)
    least = held_on * np.maximum(units.p_min, ramped)
    return torn + [
        f"power_balance: {when}, there is room for {load[node]:.6g} MW, but must_run, minimum up "
        f"times and ramps hold {', '.join(units.name[held_on[node]])} on at "
        f"{least[node].sum():.6g} MW"
        for node, when in first_and_others(instance, least.sum(axis=1) > load + LEAST_CONFLICT)
    ]


def held_states(instance: Instance) -> tuple[Bools, Bools]:
    """The (node, unit) pairs that must be on, and those that must be off."""
    units, hour = instance.system.thermal, instance.tree.hour[:, None]
    was_on = units.initial_hours > 0
    above_limit = units.initial_power - units.shutdown_limit
    descent = np.minimum(units.ramp_down, units.p_max) * (hour - 1)
    on = (hour <= units.min_up - units.initial_hours) | (above_limit > descent + ROUNDING_MW)
    off = ~was_on & (hour <= units.min_down + units.initial_hours)
    on |= (hour == 1) & (above_limit + units.initial_reserve > ROUNDING_MW)
    given = np.full(on.shape, -1)
    for nodes, states in zip(instance.tree.levels(), instance.held_on, strict=False):
        given[nodes] = states
    is_out = instance.system.outages.cover(units.name, instance.tree.hour)
    return (was_on & on) | units.must_run | (given == 1), off | is_out | (given == 0)


def stakes(instance: Instance) -> Floats:
    """What a fraction of each unit escapes: the cost of its minimum output, and of a start."""
    units = instance.system.thermal
    constant, slope, _ = fuel_cuts(instance.system)
    at_minimum = abs(constant + slope * units.p_min[:, None]).max(axis=1, initial=0)
    return at_minimum + cold_start_costs(instance.system) / units.min_up


def _add_commitment(builder: Builder, instance: Instance) -> None:
    units, tree = instance.system.thermal, instance.tree
    shape = (len(tree), len(units))
    held_on, held_off = held_states(instance)
    coldest = tree.probability[:, None] * cold_start_costs(instance.system)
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
        hours = least.clip(max=tree.hour.max())
        is_long = hours > LONGEST_WINDOW
        recent = add_running_sums(builder, total, tree, event, hours, most=1, where=is_long)
        rows = builder.add_rows(name, shape, (sign, on), (1, recent), upper=limit)
        is_inside = np.arange(LONGEST_WINDOW)[:, None] < hours
        add_recent_terms(builder, rows, tree, is_inside & ~is_long, event)


def _with_settled_events(instance: Instance, model: Model, program: Program) -> Program:
    on = model.values("thermal_on", program.lower)
    before = instance.tree.before(on, instance.system.thermal.initial_hours > 0)
    events = np.append(on > before, on < before).astype(np.float64)
    program = program.fixed(model.columns("start", "stop"), events)
    return with_settled_queues(instance, model, program)


def _add_output(builder: Builder, instance: Instance) -> None:
    units, tree = instance.system.thermal, instance.tree
    on, start, stop = (builder.variables[name] for name in ("thermal_on", "start", "stop"))
    shape, is_root = on.shape, (tree.parent == NO_NODE)[:, None]
    power = builder.add_variables(
        "thermal_power", shape, upper=units.p_max, agreement=Agreement("same_power", _BY_UNIT)
    )
    follows = instance.system.reserve_follows_ramps
    room = units.provides_reserve * (units.p_max - units.p_min)
    same_reserve = Agreement("same_reserve", _BY_UNIT)
    reserve = builder.add_variables(
        "thermal_reserve", shape, upper=room, where=follows, agreement=same_reserve
    )
    was_on, was_power = at_nodes(on, tree.parent), at_nodes(power, tree.parent)
    start_cut, stop_cut = units.p_max - units.startup_limit, units.p_max - units.shutdown_limit
    builder.add_rows("thermal_min", shape, (1, power), (-units.p_min, on), lower=0)
    builder.add_rows(
        "startup_limit",
        shape,
        (1, power),
        (1, reserve),
        (-units.p_max, on),
        (start_cut, start),
        upper=0,
    )
    builder.add_rows(
        "shutdown_limit",
        shape,
        (1, was_power),
        (1, at_nodes(reserve, tree.parent)),
        (-units.p_max, was_on),
        (stop_cut, stop),
        (start_cut * (units.min_up > 1), at_nodes(start, tree.parent)),
        upper=0,
        where=~is_root,
    )

    # Ramps are in output above the minimum, which gives the relaxation less room.
    span = units.p_max - units.p_min
    up, down = np.minimum(units.ramp_up, span), np.minimum(units.ramp_down, span)
    initial_on, initial_power = is_root * (units.initial_hours > 0), is_root * units.initial_power
    builder.add_rows(
        "ramp_up",
        shape,
        (1, power),
        (1, reserve),
        (-1, was_power),
        (-units.p_min - up, on),
        (units.p_min, was_on),
        (units.p_min + up - units.startup_limit, start),
        upper=initial_power - units.p_min * initial_on,
        where=up < span,
    )
    builder.add_rows(
        "ramp_down",
        shape,
        (1, was_power),
        (-1, power),
        (-units.p_min - down, was_on),
        (units.p_min, on),
        (units.p_min + down - units.shutdown_limit, stop),
        upper=(units.p_min + down) * initial_on - initial_power,
        where=down < span,
    )


def add_cuts(builder: Builder, instance: Instance) -> None:
    """The limits that a start puts on the hours after it, and a stop on the hours before.

    From Knueven, Ostrowski and Watson (2020). The events in one row exclude each other, as they
    lie within one minimum up time. A stop's row sits at the last node that it looks ahead to.
    A ramp that outlasts the longest window counts only within that, which leaves the rows valid.
    """
    units, tree = instance.system.thermal, instance.tree
    names = "thermal_on", "thermal_power", "start", "stop"
    on, power, start, stop = (builder.variables[name] for name in names)
    lags = np.arange(min(tree.hour.max(), LONGEST_WINDOW))[:, None]
    after_start, before_stop = (
        (lags < units.min_up) * (units.p_max - limit - lags * ramp.clip(max=units.p_max)).clip(0)
        for limit, ramp in (
            (units.startup_limit, units.ramp_up),
            (units.shutdown_limit, units.ramp_down),
        )
    )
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


def _add_fuel(builder: Builder, instance: Instance) -> None:
    units = instance.system.thermal
    on, power = builder.variables["thermal_on"], builder.variables["thermal_power"]
    constant, slope, _ = fuel_cuts(instance.system)
    at_limits = np.stack([constant + slope * p[:, None] for p in (units.p_min, units.p_max)])
    least, most = at_limits.min(axis=(0, 2), initial=0), at_limits.max(axis=(0, 2), initial=0)
    fuel = builder.add_variables("fuel", on.shape, least, most, instance.tree.probability[:, None])
    builder.add_rows(
        "fuel_cut",
        (*on.shape, slope.shape[1]),
        (1, fuel[..., None]),
        (-constant, on[..., None]),
        (-slope, power[..., None]),
        lower=0,
        where=np.diff(slope, prepend=-np.inf) > 0,
    )
