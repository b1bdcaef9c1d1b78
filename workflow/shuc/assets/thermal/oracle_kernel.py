"""The exact dynamic programme of one thermal unit on a tree, compiled.

With k + 1 hours on, or off, at node n, the costs to go are
  on[n, k](p) = hour's cost + Σ children min(slide on[c, k + 1], off[c, 0] if a stop may be)
  off[n, k] = Σ children min(off[c, k + 1], start-up + min on[c, 0] if a start may be)
Both counters stop at their last state. Ramps forget the far future, so most of a node's `on`
functions differ only by a constant. Those share their pieces, and the work on them.

Reserve that follows ramps runs from the output to min(cap, parent's output + ramp). The first is in
the hour's cost, and the reward for the second follows the slide. The cap is lower where a child
stops, so one more `on` function, the firm one, is the last with no stop at any child.

A mode of a station may also come on or go off by a transition, at any output. On unequal periods
the states count nodes, and a run that needs fewer of them begins in a later state.
"""

from typing import NamedTuple

import numpy as np

from shuc.assets.thermal.hour_kernel import (
    OFF,
    RESERVE,
    START,
    STOP,
    SWITCH_IN,
    SWITCH_OUT,
    Hours,
    price_hour,
    room_for_hours,
)
from shuc.assets.thermal.piecewise_kernel import (
    CAP,
    ENTRY,
    INITIAL_POWER,
    LAST_ON,
    LEAST_OFF,
    NOISE_MW,
    P_MAX,
    P_MIN,
    RAMP_DOWN,
    RAMP_UP,
    SHUTDOWN,
    STARTUP,
    add,
    constant_difference,
    emit,
    lower,
    minimum,
    reward_room,
    slide,
    value_at,
)
from shuc.assets.thermal.states_kernel import CostsToGo, Notes, recall, shared_rows, take_notes
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.compiling import inner_kernel, kernel

# Columns of a unit's `times`. Hours off beyond COLD change nothing.
MIN_UP, MIN_DOWN, COLD, INITIAL_HOURS = range(4)

SLACK_MW = 1e-7
"""Upper limits are widened by this, so that no piece is a single point. Bounds stay valid."""
_FIRST_PIECES = 1 << 14
_PIECES_A_NODE = 16
"""Room that most units do not outgrow. One that does starts again with more."""


class _Unit(NamedTuple):
    """`limits` and `start_cost` have a row for each node, or one for all."""

    parent: Ints
    probability: Floats
    limits: Floats
    times: Ints
    start_cost: Floats
    prices: Floats
    hours: Hours
    may_switch_out: bool


@inner_kernel
def _row(table: Floats, node: int) -> int:
    return min(node, len(table) - 1)


@inner_kernel
def _event_price(unit: _Unit, node: int, event: int) -> float:
    if event < unit.prices.shape[1]:
        return unit.prices[node, event]
    return 0.0 if event == STOP else np.inf


@inner_kernel
def _reward(unit: _Unit, node: int, level: float) -> float:
    return value_at(unit.hours.reward[node, : unit.hours.reward_pieces[node]], level)


@inner_kernel
def _stop_costs_reserve(unit: _Unit, node: int) -> bool:
    """Whether leaving a stop open costs this node reserve."""
    limits = unit.limits[_row(unit.limits, node)]
    return unit.prices[node, RESERVE] > 0 and limits[LAST_ON] < limits[CAP]


@inner_kernel
def _carry(unit: _Unit, costs: CostsToGo, node: int, state: int, stop: float, work: Floats) -> int:
    """Write on[node, state], less its lift, as a function of the parent's output into work[0].

    Return its pieces, or −1 if there is too little room. A finite `stop` is open to the parent.
    """
    pool = costs.pool
    limits = unit.limits[_row(unit.limits, node)]
    firm = unit.times[MIN_UP]
    span, lift = costs.span[costs.row[node]], costs.lift[costs.row[node]]
    f = pool[span[state, 0] : span[state, 1]]
    reward = unit.hours.reward[node, : unit.hours.reward_pieces[node]]
    may_be_firm = state == firm - 1 and _stop_costs_reserve(unit, node)
    g = pool[span[firm, 0] : span[firm, 1]] if may_be_firm else f
    if 30 * (len(f) + len(g) + len(reward) + 4) > work.shape[1]:
        return -1
    if unit.prices[node, RESERVE] == 0:
        return slide(work[0], 0, f, limits, stop)
    slid = work[3][: slide(work[3], 0, g, limits, np.inf)]
    count = reward_room(work[1 if may_be_firm else 0], slid, limits, limits[CAP], reward)
    if may_be_firm:
        slid = work[3][: slide(work[3], 0, f, limits, np.inf)]
        capped = work[2][: reward_room(work[2], slid, limits, limits[LAST_ON], reward)]
        extra = lift[firm] - lift[state]
        count = lower(work[0], 0, capped, work[1][:count], limits[P_MIN], extra)
    return _allow_exit(limits, limits[SHUTDOWN], stop, count, work)


@inner_kernel
def _allow_exit(limits: Floats, most: float, cost: float, count: int, work: Floats) -> int:
    """Lower the function in work[0] to that cost, at the outputs up to `most`."""
    if cost == np.inf:
        return count
    for piece in range(count):
        for part in range(3):
            work[1, piece, part] = work[0, piece, part]
    top = emit(work[2], 0, 0, min(most, limits[P_MAX]), cost, 0.0)
    if most < limits[P_MAX]:
        top = emit(work[2], 0, top, limits[P_MAX], np.inf, 0.0)
    return lower(work[0], 0, work[1][:count], work[2][:top], limits[P_MIN], 0.0)


@inner_kernel
def _fold_on(unit: _Unit, costs: CostsToGo, node: int, top: int, work: Floats) -> int:
    """Add a node's `on` functions to its parent's. Return the pool's top, or −1 if it is full."""
    pool, span, lift, off, row = costs
    own, above = row[node], row[unit.parent[node]]
    last = unit.times[MIN_UP] - 1
    last_f = last_g = -1
    shift = 0.0
    count = 0
    limits = unit.limits[_row(unit.limits, node)]
    # The firm function is state -1. Unless it is apart, it is a copy of the last but one.
    is_apart = last == 0 or unit.may_switch_out
    lowest = -1 if is_apart and _stop_costs_reserve(unit, unit.parent[node]) else 0
    for state in range(last, lowest - 1, -1):
        after = min(state + 1, last) if state >= 0 else last
        g = pool[span[above, state, 0] : span[above, state, 1]]
        is_new = span[own, after, 0] != last_f or state < 0
        if is_new:
            gone = off[own, 0] - lift[own, after]
            stop = gone + _event_price(unit, node, STOP) if state == last else np.inf
            count = _carry(unit, costs, node, after, stop, work)
            if count < 0:
                return -1
            if unit.may_switch_out and (state == last or state < 0):
                switch = gone + _event_price(unit, node, SWITCH_OUT)
                count = _allow_exit(limits, limits[P_MAX], switch, count, work)
        is_new |= span[above, state, 0] != last_g
        is_plain = state < (last - 1 if _stop_costs_reserve(unit, node) else last)
        last_f, last_g = span[own, after, 0] if is_plain else -1, span[above, state, 0]
        if is_new:
            if top + len(g) + count > len(pool):
                return -1
            end = add(pool, top, g, work[0][:count])
            shift = np.nan
            if state < last:
                neighbour = pool[span[above, state + 1, 0] : span[above, state + 1, 1]]
                shift = constant_difference(pool[top:end], neighbour)
            if np.isnan(shift):
                span[above, state, 0], span[above, state, 1] = top, end
                top = end
                shift = 0.0
                lift[above, state] += lift[own, after]
                continue
        span[above, state, 0], span[above, state, 1] = span[above, state + 1]
        lift[above, state] += lift[own, after] + shift
    if not is_apart:
        span[above, -1, 0], span[above, -1, 1] = span[above, last - 1]
        lift[above, -1] = lift[above, last - 1]
    return top


@inner_kernel
def _best_output(
    unit: _Unit, costs: CostsToGo, node: int, state: int, low: float, high: float
) -> tuple[float, float, bool]:
    """The least cost on with output, and reserve, up to `high`; that output; whether it is firm."""
    pool = costs.pool
    limits = unit.limits[_row(unit.limits, node)]
    firm = unit.times[MIN_UP]
    span, lift = costs.span[costs.row[node]], costs.lift[costs.row[node]]
    room = min(high, limits[CAP])
    f = pool[span[state, 0] : span[state, 1]]
    least, output = minimum(f, limits[P_MIN], low, high)
    if state < firm - 1 or not _stop_costs_reserve(unit, node):
        return least + lift[state] - _reward(unit, node, room), output, False
    least += lift[state] - _reward(unit, node, min(room, limits[LAST_ON]))
    f = pool[span[firm, 0] : span[firm, 1]]
    if_firm, firm_output = minimum(f, limits[P_MIN], low, high)
    if_firm += lift[firm] - _reward(unit, node, room)
    return (if_firm, firm_output, True) if if_firm < least else (least, output, False)


@inner_kernel
def _open(unit: _Unit, costs: CostsToGo, node: int, top: int) -> int:
    """Fill the node's row with its own hour's cost. Return the pool's top, or −1 if it is full."""
    own = unit.hours.cost[node]
    row = costs.row[node]
    first = top
    top += unit.hours.cost_pieces[node]
    if top > len(costs.pool):
        return -1
    for piece in range(top - first):
        for part in range(3):
            costs.pool[first + piece, part] = own[piece, part]
    costs.span[row, :, 0], costs.span[row, :, 1] = first, top
    costs.lift[row] = 0
    costs.off[row] = unit.prices[node, OFF]
    return top


@inner_kernel
def _backward(unit: _Unit, costs: CostsToGo, notes: Notes, work: Floats, is_open: Bools) -> bool:
    """Find and note the costs to go, children first. False means that there is too little room."""
    parent = unit.parent
    probability = unit.probability
    times = unit.times
    last_off = times[COLD] - 1
    top = 0
    is_open[:] = False
    for node in range(len(parent) - 1, -1, -1):
        above = parent[node]
        weight = probability[node]
        limits = unit.limits[_row(unit.limits, node)]
        start_cost = unit.start_cost[_row(unit.start_cost, node)]
        for each in (node, above):
            if each >= 0 and top >= 0 and not is_open[each]:
                top = _open(unit, costs, each, top)
                is_open[each] = True
        if above >= 0 and top >= 0:
            top = _fold_on(unit, costs, node, top, work)
        if top < 0:
            return False
        entry = int(limits[ENTRY])
        started = _best_output(unit, costs, node, entry, limits[P_MIN], limits[STARTUP])[0]
        started += unit.prices[node, START]
        switched = _event_price(unit, node, SWITCH_IN)
        if switched < np.inf:
            switched += _best_output(unit, costs, node, entry, limits[P_MIN], limits[P_MAX])[0]
        if not take_notes(
            costs, notes, node, above < 0, entry, started, switched, weight, start_cost
        ):
            return False
        if above < 0:
            continue
        off, off_above = costs.off[costs.row[node]], costs.off[costs.row[above]]
        for state in range(last_off + 1):
            best = off[min(state + 1, last_off)]
            if state + 1 >= limits[LEAST_OFF]:
                best = min(best, started + weight * start_cost[state + 1], switched)
            off_above[state] += best
    return True


@inner_kernel
def _forward(
    unit: _Unit,
    costs: CostsToGo,
    notes: Notes,
    hours: Ints,
    power: Floats,
    switches: Bools,
    is_firm: Bools,
) -> float:
    """Write each node's best state, output, and whether by a transition. Return the least cost."""
    parent = unit.parent
    probability = unit.probability
    times = unit.times
    prices = unit.prices
    least = 0.0
    for node in range(len(parent)):
        above = parent[node]
        limits = unit.limits[_row(unit.limits, node)]
        start_cost = unit.start_cost[_row(unit.start_cost, node)]
        was = hours[above] if above >= 0 else times[INITIAL_HOURS]
        had = power[above] if above >= 0 else limits[INITIAL_POWER]
        hours_on = min(was + 1, times[MIN_UP]) if was > 0 else int(limits[ENTRY]) + 1
        hours_off = min(max(-was, 0) + 1, times[COLD])
        recall(costs, notes, node, hours_on - 1, hours_off - 1)
        if_off = costs.off[costs.row[node], hours_off - 1]
        low, high = limits[P_MIN], limits[STARTUP]
        if was > 0:
            low, high = had - limits[RAMP_DOWN], had + limits[RAMP_UP]
        if_on, output, is_firm[node] = _best_output(unit, costs, node, hours_on - 1, low, high)
        if was > 0:
            is_held = (above >= 0 and is_firm[above]) or had > limits[SHUTDOWN] + NOISE_MW
            stop = np.inf if is_held else _event_price(unit, node, STOP)
            switch = _event_price(unit, node, SWITCH_OUT)
            if_off = if_off + min(stop, switch) if was >= times[MIN_UP] else np.inf
            is_switch = switch < stop
        else:
            if_on += probability[node] * start_cost[min(-was, times[COLD])] + prices[node, START]
            switch = _event_price(unit, node, SWITCH_IN)
            is_switch = False
            if switch < np.inf:
                other = _best_output(unit, costs, node, hours_on - 1, low, limits[P_MAX])
                is_switch = other[0] + switch < if_on
                if is_switch:
                    if_on, output, is_firm[node] = other[0] + switch, other[1], other[2]
            if -was < limits[LEAST_OFF]:
                if_on = np.inf
        hours[node], power[node] = (hours_on, output) if if_on < if_off else (-hours_off, 0.0)
        has_changed = (hours[node] > 0) != (was > 0)
        switches[node] = is_switch & has_changed
        if above < 0:
            least += min(if_on, if_off)
    return least


@inner_kernel
def _price_hours(unit: _Unit, fuel: Floats, gain: Floats, width: Floats) -> None:
    for node in range(len(unit.parent)):
        weight = unit.probability[node]
        prices = unit.prices[node]
        limits = unit.limits[_row(unit.limits, node)]
        price_hour(
            unit.hours, node, weight, prices, limits, fuel[_row(fuel, node)], gain[node], width
        )


@inner_kernel
def _cost_if_idle(unit: _Unit, hours: Ints) -> float:
    """If it begins off and no hour on could pay, its hours are written. Else this is NaN."""
    parent = unit.parent
    times = unit.times
    prices = unit.prices
    if times[INITIAL_HOURS] > 0:
        return np.nan
    total = 0.0
    for node in range(len(parent)):
        limits = unit.limits[_row(unit.limits, node)]
        f = unit.hours.cost[node, : unit.hours.cost_pieces[node]]
        least = minimum(f, limits[P_MIN], limits[P_MIN], limits[P_MAX])[0]
        least -= _reward(unit, node, limits[CAP])
        if least < prices[node, OFF] or prices[node, OFF] == np.inf:
            return np.nan
        for event in range(START, prices.shape[1]):
            if prices[node, event] < 0:
                return np.nan
        total += prices[node, OFF]
        was = hours[parent[node]] if parent[node] >= 0 else times[INITIAL_HOURS]
        hours[node] = max(was - 1, -times[COLD])
    return total


@kernel
def _room_for(pieces: int, nodes: int) -> tuple[Floats, Notes, Floats]:
    """The pool, the notes, and four functions to work on."""
    notes = Notes(np.empty((pieces, 3), np.int64), np.empty(pieces), np.zeros(nodes + 1, np.int64))
    return np.empty((pieces, 3)), notes, np.empty((4, pieces // 8, 3))


@kernel
def schedule_units(
    parent: Ints,
    probability: Floats,
    prices: Floats,
    limits: Floats,
    times: Ints,
    fuel: Floats,
    start_cost: Floats,
    gain: Floats,
    width: Floats,
) -> tuple[Floats, Ints, Floats, Bools]:
    """Each unit's least cost, and its (unit, node) signed hours in state, output and transitions.

    `fuel` holds the pieces of an hour's cost, for each node or once for all. An award has its
    `gain` by (unit, node, slot), and its `width` by (unit, slot).
    """
    units, nodes = len(limits), len(parent)
    least = np.empty(units)
    power = np.empty((units, nodes))
    hours = np.empty((units, nodes), np.int64)
    is_firm, is_open = np.empty(nodes, np.bool_), np.empty(nodes, np.bool_)
    switches = np.zeros((units, nodes), np.bool_)
    row = shared_rows(parent)
    pool, notes, work = _room_for(max(_FIRST_PIECES, _PIECES_A_NODE * nodes), nodes)
    own = room_for_hours(nodes, fuel.shape[2], width.shape[1])
    for at in range(units):
        leaves = prices.shape[2] > SWITCH_OUT and prices[at, :, SWITCH_OUT].min() < np.inf
        unit = _Unit(
            parent, probability, limits[at], times[at], start_cost[at], prices[at], own, leaves
        )
        _price_hours(unit, fuel[at], gain[at], width[at])
        least[at] = _cost_if_idle(unit, hours[at])
        if not np.isnan(least[at]):
            power[at] = 0.0
            continue
        span = np.empty((row.max() + 1, times[at, MIN_UP] + 1, 2), np.int64)
        lift, off = np.empty(span.shape[:2]), np.empty((len(span), times[at, COLD]))
        costs = CostsToGo(pool, span, lift, off, row)
        while not _backward(unit, costs, notes, work, is_open):
            pool, notes, work = _room_for(4 * len(pool), nodes)
            costs = CostsToGo(pool, span, lift, off, row)
        least[at] = _forward(unit, costs, notes, hours[at], power[at], switches[at], is_firm)
    return least, hours, power, switches
