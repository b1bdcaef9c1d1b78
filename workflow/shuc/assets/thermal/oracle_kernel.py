"""The exact dynamic programme of one thermal unit on a tree, compiled.

With k + 1 hours on, or off, at node n, the costs to go are
  on[n, k](p) = hour's cost + Σ children min(slide on[c, k + 1], off[c, 0] if a stop may be)
  off[n, k] = Σ children min(off[c, k + 1], start-up + min on[c, 0] if a start may be)
Both counters stop at their last state. Ramps forget the far future, so most of a node's `on`
functions differ only by a constant. Those share their pieces, and the work on them.
"""

from typing import NamedTuple

import numpy as np

from shuc.assets.thermal.piecewise_kernel import (
    INITIAL_POWER,
    P_MIN,
    RAMP_DOWN,
    RAMP_UP,
    ROUNDING_MW,
    SHUTDOWN,
    STARTUP,
    add,
    constant_difference,
    emit,
    minimum,
    slide,
)
from shuc.base.arrays import Floats, Ints
from shuc.base.compiling import inner_kernel, kernel

# Columns of a unit's `times`. Hours off beyond COLD change nothing.
MIN_UP, MIN_DOWN, COLD, INITIAL_HOURS = range(4)

SLACK_MW = 1e-7
"""Upper limits are widened by this, so that no piece is a single point. Bounds stay valid."""
_FIRST_PIECES = 1 << 14


class _Unit(NamedTuple):
    parent: Ints
    probability: Floats
    limits: Floats
    times: Ints
    start_cost: Floats


class _CostsToGo(NamedTuple):
    """on[n, k] is lift[n, k] plus the function in pool[span[n, k, 0]:span[n, k, 1]]."""

    pool: Floats
    span: Ints
    lift: Floats
    off: Floats


@inner_kernel
def _fold_on(unit: _Unit, costs: _CostsToGo, node: int, top: int, slid: Floats) -> int:
    """Add a node's `on` functions to its parent's. Return the pool's top, or −1 if it is full."""
    (pool, span, lift, off), above, last = costs, unit.parent[node], unit.times[MIN_UP] - 1
    last_f = last_g = -1
    shift, count = 0.0, 0
    for state in range(last, -1, -1):
        after = min(state + 1, last)
        f = pool[span[node, after, 0] : span[node, after, 1]]
        g = pool[span[above, state, 0] : span[above, state, 1]]
        is_new = span[node, after, 0] != last_f
        if is_new:
            if 7 * (len(f) + 2) > len(slid):
                return -1
            stop = off[node, 0] - lift[node, after] if state == last else np.inf
            count = slide(slid, 0, f, unit.limits, stop)
        is_new |= span[above, state, 0] != last_g
        last_f, last_g = span[node, after, 0] if state < last else -1, span[above, state, 0]
        if is_new:
            if top + len(g) + count > len(pool):
                return -1
            end, shift = add(pool, top, g, slid[:count]), np.nan
            if state < last:
                neighbour = pool[span[above, state + 1, 0] : span[above, state + 1, 1]]
                shift = constant_difference(pool[top:end], neighbour)
            if np.isnan(shift):
                span[above, state, 0], span[above, state, 1], top, shift = top, end, end, 0.0
                lift[above, state] += lift[node, after]
                continue
        span[above, state, 0], span[above, state, 1] = span[above, state + 1]
        lift[above, state] += lift[node, after] + shift
    return top


@inner_kernel
def _backward(unit: _Unit, prices: Floats, fuel: Floats, costs: _CostsToGo, slid: Floats) -> bool:
    """Fill the costs to go, children first. False means that there is too little room.

    `prices` holds the price of being on, of output and of being off at each node. `fuel` holds
    the pieces of an hour's cost, for each node or once for all.
    """
    (parent, probability, limits, times, start_cost), (pool, span, lift, off) = unit, costs
    last_off, top = times[COLD] - 1, 0
    if len(parent) * fuel.shape[1] > len(pool):
        return False
    for node in range(len(parent)):
        first, weight, cuts = top, probability[node], fuel[min(node, len(fuel) - 1)]
        for cut in range(len(cuts)):
            intercept = weight * cuts[cut, 1] + prices[node, 0]
            slope = weight * cuts[cut, 2] + prices[node, 1]
            top = emit(pool, first, top, cuts[cut, 0], intercept, slope)
        span[node, :, 0], span[node, :, 1], lift[node], off[node] = first, top, 0.0, prices[node, 2]
    for node in range(len(parent) - 1, 0, -1):
        top = _fold_on(unit, costs, node, top, slid)
        if top < 0:
            return False
        f = pool[span[node, 0, 0] : span[node, 0, 1]]
        started = lift[node, 0] + minimum(f, limits[P_MIN], limits[P_MIN], limits[STARTUP])[0]
        for state in range(last_off + 1):
            best = off[node, min(state + 1, last_off)]
            if state + 1 >= times[MIN_DOWN]:
                best = min(best, started + probability[node] * start_cost[state + 1])
            off[parent[node], state] += best
    return True


@inner_kernel
def _forward(unit: _Unit, costs: _CostsToGo, hours: Ints, power: Floats) -> float:
    """Write each node's best signed hours in its state, and output. Return the least cost."""
    (parent, probability, limits, times, start_cost), least = unit, np.inf
    for node in range(len(parent)):
        was = hours[parent[node]] if node else times[INITIAL_HOURS]
        had = power[parent[node]] if node else limits[INITIAL_POWER]
        hours_on = min(max(was, 0) + 1, times[MIN_UP])
        hours_off = min(max(-was, 0) + 1, times[COLD])
        f = costs.pool[costs.span[node, hours_on - 1, 0] : costs.span[node, hours_on - 1, 1]]
        if_off = costs.off[node, hours_off - 1]
        if was > 0:
            low, high = had - limits[RAMP_DOWN], had + limits[RAMP_UP]
            if_on, output = minimum(f, limits[P_MIN], low, high)
            if was < times[MIN_UP] or had > limits[SHUTDOWN] + ROUNDING_MW:
                if_off = np.inf
        else:
            if_on, output = minimum(f, limits[P_MIN], limits[P_MIN], limits[STARTUP])
            if_on += probability[node] * start_cost[min(-was, times[COLD])]
            if -was < times[MIN_DOWN]:
                if_on = np.inf
        if_on += costs.lift[node, hours_on - 1]
        hours[node], power[node] = (hours_on, output) if if_on < if_off else (-hours_off, 0.0)
        if node == 0:
            least = min(if_on, if_off)
    return least


@kernel
def schedule_units(
    parent: Ints,
    probability: Floats,
    prices: Floats,
    limits: Floats,
    times: Ints,
    fuel: Floats,
    start_cost: Floats,
) -> tuple[Floats, Ints, Floats]:
    """Each unit's least cost, and its (unit, node) signed hours in state and output."""
    units, nodes = len(limits), len(parent)
    least, power = np.empty(units), np.empty((units, nodes))
    hours, room = np.empty((units, nodes), np.int64), _FIRST_PIECES
    pool, slid = np.empty((room, 3)), np.empty((room, 3))
    for index in range(units):
        unit = _Unit(parent, probability, limits[index], times[index], start_cost[index])
        span = np.empty((nodes, times[index, MIN_UP], 2), np.int64)
        lift, off = np.empty(span.shape[:2]), np.empty((nodes, times[index, COLD]))
        while not _backward(
            unit, prices[index], fuel[index], _CostsToGo(pool, span, lift, off), slid
        ):
            room *= 4
            pool, slid = np.empty((room, 3)), np.empty((room, 3))
        least[index] = _forward(unit, _CostsToGo(pool, span, lift, off), hours[index], power[index])
    return least, hours, power
