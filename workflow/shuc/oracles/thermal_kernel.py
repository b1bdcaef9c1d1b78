"""The exact dynamic programme of one thermal unit on a tree, compiled.

A value function of output is piecewise linear, neither convex nor continuous. It is a run of
rows (right end, intercept, slope) in a pool, starting at minimum output. Pieces are closed, so
at a jump the lower value holds. An infinite intercept marks outputs that cannot be.
"""

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.oracles.compiling import kernel

# Columns of a unit's `limits`.
P_MIN, P_MAX, RAMP_UP, RAMP_DOWN, STARTUP, SHUTDOWN, INITIAL_POWER = range(7)
# Columns of a unit's `times`. Hours off beyond COLD change nothing.
MIN_UP, MIN_DOWN, COLD, INITIAL_HOURS = range(4)

SLACK_MW = 1e-7
"""Upper limits are widened by this, so that no piece is a single point. Bounds stay valid."""
_SLIVER_MW = 1e-10
_ROUNDING_MW = 1e-8


@kernel
def _emit(pool: Floats, first: int, top: int, end: float, intercept: float, slope: float) -> int:
    """Append a piece to the function in pool[first:top], merging it with an equal one."""
    if intercept == np.inf:
        slope = 0.0
    if top > first and pool[top - 1, 1] == intercept and pool[top - 1, 2] == slope:
        pool[top - 1, 0] = end
        return top
    pool[top, 0], pool[top, 1], pool[top, 2] = end, intercept, slope
    return top + 1


@kernel
def _emit_envelope(
    pool: Floats, first: int, top: int, left: float, right: float, lines: Floats
) -> int:
    """Append the lower envelope of three (intercept, slope) lines over [left, right]."""
    lowest = 0
    for line in range(1, 3):
        if lines[line, 0] + lines[line, 1] * left < lines[lowest, 0] + lines[lowest, 1] * left:
            lowest = line
    while True:
        end, successor = right - _SLIVER_MW, -1
        for line in range(3):
            if lines[line, 0] < np.inf and lines[line, 1] < lines[lowest, 1]:
                crossing = (lines[line, 0] - lines[lowest, 0]) / (lines[lowest, 1] - lines[line, 1])
                if crossing < end:
                    end, successor = crossing, line
        if successor < 0:
            return _emit(pool, first, top, right, lines[lowest, 0], lines[lowest, 1])
        if end > left + _SLIVER_MW:
            top, left = _emit(pool, first, top, end, lines[lowest, 0], lines[lowest, 1]), end
        lowest = successor


@kernel
def _step_back(pool: Floats, top: int, f: Floats, limits: Floats, stop: float, work: Floats) -> int:
    """Append h(p) = min(min f(q) over p − down ≤ q ≤ p + up, `stop` if p ≤ shutdown limit).

    The sliding minimum lies at an end of the window or at a breakpoint inside it. Between two
    outputs at which a breakpoint enters or leaves, that is the envelope of three lines.
    """
    up, down, pieces, first = limits[RAMP_UP], limits[RAMP_DOWN], len(f), top
    lines, corners = work[:3], work[3:]
    corners[0, 0], corners[0, 1] = limits[P_MIN], f[0, 1] + f[0, 2] * limits[P_MIN]
    for piece in range(pieces):
        end, after = f[piece, 0], min(piece + 1, pieces - 1)
        value = min(f[piece, 1] + f[piece, 2] * end, f[after, 1] + f[after, 2] * end)
        corners[piece + 1, 0], corners[piece + 1, 1] = end, value
    left, entered, gone = limits[P_MIN], 0, 0
    while left < limits[P_MAX]:
        while entered <= pieces and corners[entered, 0] - up <= left + _SLIVER_MW:
            entered += 1
        while gone < pieces and corners[gone, 0] + down <= left + _SLIVER_MW:
            gone += 1
        right, level = min(limits[P_MAX], corners[gone, 0] + down), np.inf
        if right <= left + _SLIVER_MW:
            right = limits[P_MAX]
        lines[:, 0], lines[:, 1] = np.inf, 0.0
        if entered <= pieces:
            right = min(right, corners[entered, 0] - up)
            lines[0, 0], lines[0, 1] = f[entered - 1, 1] + f[entered - 1, 2] * up, f[entered - 1, 2]
        if gone > 0:
            lines[1, 0], lines[1, 1] = f[gone - 1, 1] - f[gone - 1, 2] * down, f[gone - 1, 2]
        if stop < np.inf and limits[SHUTDOWN] > left + _SLIVER_MW:
            right, level = min(right, limits[SHUTDOWN]), stop
        for corner in range(gone, entered):
            level = min(level, corners[corner, 1])
        lines[2, 0] = level
        top, left = _emit_envelope(pool, first, top, left, right, lines), right
    return top


@kernel
def _add(pool: Floats, top: int, f: Floats, g: Floats) -> int:
    first, i, j = top, 0, 0
    while i < len(f) and j < len(g):
        end = min(f[i, 0], g[j, 0])
        top = _emit(pool, first, top, end, f[i, 1] + g[j, 1], f[i, 2] + g[j, 2])
        i += f[i, 0] <= end + _SLIVER_MW
        j += g[j, 0] <= end + _SLIVER_MW
    pool[top - 1, 0] = f[-1, 0]
    return top


@kernel
def _minimum(f: Floats, left: float, low: float, high: float) -> tuple[float, float]:
    """The least value on [low, high] of a function that starts at `left`, and where it is."""
    best, where = np.inf, left
    for piece in range(len(f)):
        right = f[piece, 0]
        if right >= low - _ROUNDING_MW and left <= high + _ROUNDING_MW:
            output = min(max(low if f[piece, 2] >= 0 else high, left), right)
            value = f[piece, 1] + f[piece, 2] * output
            if value < best:
                best, where = value, output
        left = right
    return best, where


@kernel
def _backward(
    parent: Ints,
    probability: Floats,
    prices: Floats,
    limits: Floats,
    times: Ints,
    fuel: Floats,
    start_cost: Floats,
    pool: Floats,
    span: Ints,
    off: Floats,
) -> bool:
    """Fill the costs to go, children first. False means that the pool is too small.

    on[n, k](p), in pool[span[n, k]], is for k + 1 hours on at node n; off[n, k] likewise:
      on[n, k](p) = hour's cost + Σ children min(slide on[c, k + 1], off[c, 0] if a stop may be)
      off[n, k] = Σ children min(off[c, k + 1], start-up + min on[c, 0] if a start may be)
    Both counters stop at their last state. `prices` holds the price of being on, of output and
    of being off at each node.
    """
    last_on, last_off, top = times[MIN_UP] - 1, times[COLD] - 1, 0
    for node in range(len(parent)):
        if top + len(fuel) > len(pool):
            return False
        first, weight = top, probability[node]
        for cut in range(len(fuel)):
            intercept = weight * fuel[cut, 1] + prices[node, 0]
            slope = weight * fuel[cut, 2] + prices[node, 1]
            top = _emit(pool, first, top, fuel[cut, 0], intercept, slope)
        span[node, :, 0], span[node, :, 1], off[node] = first, top, prices[node, 2]
    work, slid = np.empty((64, 2)), np.empty((384, 3))
    for node in range(len(parent) - 1, 0, -1):
        above = parent[node]
        for state in range(last_on + 1):
            after = min(state + 1, last_on)
            f = pool[span[node, after, 0] : span[node, after, 1]]
            if len(f) + 4 > len(work):
                work, slid = np.empty((2 * len(f) + 4, 2)), np.empty((12 * len(f) + 24, 3))
            stop = off[node, 0] if state == last_on else np.inf
            h = slid[: _step_back(slid, 0, f, limits, stop, work)]
            g = pool[span[above, state, 0] : span[above, state, 1]]
            if top + len(g) + len(h) > len(pool):
                return False
            span[above, state, 0] = top
            span[above, state, 1] = top = _add(pool, top, g, h)
        f = pool[span[node, 0, 0] : span[node, 0, 1]]
        started = _minimum(f, limits[P_MIN], limits[P_MIN], limits[STARTUP])[0]
        for state in range(last_off + 1):
            best = off[node, min(state + 1, last_off)]
            if state + 1 >= times[MIN_DOWN]:
                best = min(best, started + probability[node] * start_cost[state + 1])
            off[above, state] += best
    return True


@kernel
def _forward(
    parent: Ints,
    probability: Floats,
    limits: Floats,
    times: Ints,
    start_cost: Floats,
    pool: Floats,
    span: Ints,
    off: Floats,
    hours: Ints,
    power: Floats,
) -> float:
    """Write each node's best signed hours in its state, and output. Return the least cost."""
    least = np.inf
    for node in range(len(parent)):
        was = hours[parent[node]] if node else times[INITIAL_HOURS]
        had = power[parent[node]] if node else limits[INITIAL_POWER]
        hours_on, hours_off = (
            min(max(was, 0) + 1, times[MIN_UP]),
            min(max(-was, 0) + 1, times[COLD]),
        )
        f = pool[span[node, hours_on - 1, 0] : span[node, hours_on - 1, 1]]
        if_off = off[node, hours_off - 1]
        if was > 0:
            low, high = had - limits[RAMP_DOWN], had + limits[RAMP_UP]
            if_on, output = _minimum(f, limits[P_MIN], low, high)
            if was < times[MIN_UP] or had > limits[SHUTDOWN] + _ROUNDING_MW:
                if_off = np.inf
        else:
            if_on, output = _minimum(f, limits[P_MIN], limits[P_MIN], limits[STARTUP])
            if_on += probability[node] * start_cost[min(-was, times[COLD])]
            if -was < times[MIN_DOWN]:
                if_on = np.inf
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
    hours, pool = np.empty((units, nodes), np.int64), np.empty((1 << 17, 3))
    for unit in range(units):
        span = np.empty((nodes, times[unit, MIN_UP], 2), np.int64)
        off = np.empty((nodes, times[unit, COLD]))
        own, clock, starts = limits[unit], times[unit], start_cost[unit]
        while not _backward(
            parent, probability, prices[unit], own, clock, fuel[unit], starts, pool, span, off
        ):
            pool = np.empty((4 * len(pool), 3))
        least[unit] = _forward(
            parent, probability, own, clock, starts, pool, span, off, hours[unit], power[unit]
        )
    return least, hours, power
