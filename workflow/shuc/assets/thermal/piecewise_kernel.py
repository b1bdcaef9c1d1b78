"""Piecewise linear functions of a unit's output, neither convex nor continuous, compiled.

A function is a run of rows (right end, intercept, slope) in a pool, starting at minimum output.
Pieces are closed, so at a jump the lower value holds. An infinite intercept marks outputs that
cannot be. What appends a function at pool[top] returns the new top.
"""

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.compiling import inner_kernel

# Columns of a unit's `limits` at a node. Functions run from P_MIN to P_MAX, which are the same at
# every node, and its own range is from LOW to CAP. SHUTDOWN limits the output before a stop at this
# node, and LAST_ON that at this node before a stop.
P_MIN, P_MAX, RAMP_UP, RAMP_DOWN, STARTUP, SHUTDOWN, INITIAL_POWER, LOW, CAP, LAST_ON = range(10)
# The state that a run begins in at this node, and the nodes off that must come before it.
ENTRY, LEAST_OFF = range(10, 12)

NOISE_MW = 1e-8
_SLIVER_MW = 1e-10
_ROUNDING = 1e-13

Line = tuple[float, float]


@inner_kernel
def emit(pool: Floats, first: int, top: int, end: float, intercept: float, slope: float) -> int:
    """Append a piece to the function in pool[first:top], merging it with an equal one."""
    if intercept == np.inf:
        slope = 0.0
    if top > first and pool[top - 1, 1] == intercept and pool[top - 1, 2] == slope:
        pool[top - 1, 0] = end
        return top
    pool[top, 0], pool[top, 1], pool[top, 2] = end, intercept, slope
    return top + 1


@inner_kernel
def _lower_at(output: float, a: Line, b: Line) -> Line:
    return b if b[0] + b[1] * output < a[0] + a[1] * output else a


@inner_kernel
def _overtaken(lowest: Line, line: Line, end: float, successor: Line) -> tuple[float, Line]:
    """Where `line` passes under `lowest`, and the line, if that is before `end`."""
    if line[1] < lowest[1] and line[0] - lowest[0] < end * (lowest[1] - line[1]):
        return (line[0] - lowest[0]) / (lowest[1] - line[1]), line
    return end, successor


@inner_kernel
def _emit_envelope(
    pool: Floats, first: int, top: int, left: float, right: float, a: Line, b: Line, c: Line
) -> int:
    """Append the lower envelope of three (intercept, slope) lines over [left, right]."""
    lowest = _lower_at(left, _lower_at(left, a, b), c)
    while True:
        end, successor = _overtaken(lowest, a, right - _SLIVER_MW, lowest)
        end, successor = _overtaken(lowest, b, end, successor)
        end, successor = _overtaken(lowest, c, end, successor)
        if not successor[1] < lowest[1]:
            return emit(pool, first, top, right, lowest[0], lowest[1])
        if end > left + _SLIVER_MW:
            top = emit(pool, first, top, end, lowest[0], lowest[1])
            left = end
        lowest = successor


@inner_kernel
def slide(pool: Floats, top: int, f: Floats, limits: Floats, stop: float) -> int:
    """Append h(p) = min(min f(q) over p − down ≤ q ≤ p + up, `stop` if p ≤ shutdown limit).

    The sliding minimum lies at an end of the window or at a breakpoint inside it. Between two
    outputs at which a breakpoint enters or leaves, that is the envelope of three lines. It has at
    most 6·(len(f) + 2) pieces, and the len(f) + 1 last rows of the pool hold the breakpoints.
    """
    up, down = limits[RAMP_UP], limits[RAMP_DOWN]
    pieces = len(f)
    first = top
    corners = pool[len(pool) - pieces - 1 :]
    corners[0, 0], corners[0, 1] = limits[P_MIN], f[0, 1] + f[0, 2] * limits[P_MIN]
    for piece in range(pieces):
        end, after = f[piece, 0], min(piece + 1, pieces - 1)
        value = min(f[piece, 1] + f[piece, 2] * end, f[after, 1] + f[after, 2] * end)
        corners[piece + 1, 0], corners[piece + 1, 1] = end, value
    left = limits[P_MIN]
    entered = gone = lowest = 0
    while left < limits[P_MAX]:
        while entered <= pieces and corners[entered, 0] - up <= left + _SLIVER_MW:
            if corners[entered, 1] <= corners[lowest, 1]:
                lowest = entered
            entered += 1
        while gone < pieces and corners[gone, 0] + down <= left + _SLIVER_MW:
            gone += 1
        if lowest < gone:
            lowest = gone
            for corner in range(gone + 1, entered):
                if corners[corner, 1] <= corners[lowest, 1]:
                    lowest = corner
        level = corners[lowest, 1] if gone < entered else np.inf
        right = min(limits[P_MAX], corners[gone, 0] + down)
        if right <= left + _SLIVER_MW:
            right = limits[P_MAX]
        at_top = at_bottom = np.inf, 0.0
        if entered <= pieces:
            right = min(right, corners[entered, 0] - up)
            at_top = f[entered - 1, 1] + f[entered - 1, 2] * up, f[entered - 1, 2]
        if gone > 0:
            at_bottom = f[gone - 1, 1] - f[gone - 1, 2] * down, f[gone - 1, 2]
        if stop < np.inf and limits[SHUTDOWN] > left + _SLIVER_MW:
            right, level = min(right, limits[SHUTDOWN]), min(level, stop)
        top = _emit_envelope(pool, first, top, left, right, at_top, at_bottom, (level, 0.0))
        left = right
    return top


@inner_kernel
def add(pool: Floats, top: int, f: Floats, g: Floats) -> int:
    first, i, j = top, 0, 0
    while i < len(f) and j < len(g):
        end = min(f[i, 0], g[j, 0])
        top = emit(pool, first, top, end, f[i, 1] + g[j, 1], f[i, 2] + g[j, 2])
        i += f[i, 0] <= end + _SLIVER_MW
        j += g[j, 0] <= end + _SLIVER_MW
    pool[top - 1, 0] = f[-1, 0]
    return top


@inner_kernel
def lower(pool: Floats, top: int, f: Floats, g: Floats, left: float, lift: float) -> int:
    """Append min(f, g + lift), for functions that start at `left`."""
    first, i, j = top, 0, 0
    while i < len(f) and j < len(g):
        end = min(f[i, 0], g[j, 0])
        a = f[i, 1], f[i, 2]
        b = g[j, 1] + lift, g[j, 2]
        top = _emit_envelope(pool, first, top, left, end, a, b, (np.inf, 0.0))
        left = end
        i += f[i, 0] <= end + _SLIVER_MW
        j += g[j, 0] <= end + _SLIVER_MW
    pool[top - 1, 0] = f[-1, 0]
    return top


@inner_kernel
def value_at(f: Floats, output: float) -> float:
    """Of a continuous function, whose end pieces go on."""
    piece = 0
    while piece < len(f) - 1 and f[piece, 0] < output:
        piece += 1
    return float(f[piece, 1] + f[piece, 2] * output)


@inner_kernel
def reward_room(pool: Floats, f: Floats, limits: Floats, cap: float, reward: Floats) -> int:
    """Write f(p) − reward(min(cap, p + ramp up)) at the start of the pool."""
    left = limits[P_MIN]
    ramp = limits[RAMP_UP]
    top = part = 0
    at_cap = value_at(reward, cap)
    for piece in range(len(f)):
        end, intercept, slope = f[piece, 0], f[piece, 1], f[piece, 2]
        is_done = False
        while part < len(reward) and not is_done:
            knee = min(reward[part, 0], cap) - ramp
            if knee > left + _SLIVER_MW:
                is_done = knee > end - _SLIVER_MW
                left = end if is_done else knee
                lost = reward[part, 1] + reward[part, 2] * ramp
                top = emit(pool, 0, top, left, intercept - lost, slope - reward[part, 2])
            part += not is_done
        if not is_done:
            top = emit(pool, 0, top, end, intercept - at_cap, slope)
            left = end
    return top


@inner_kernel
def constant_difference(f: Floats, g: Floats) -> float:
    """f − g where they are finite, if that is one number to rounding, and else NaN."""
    if len(f) != len(g):
        return np.nan
    difference = np.nan
    for i in range(len(f)):
        if not (f[i, 2] == g[i, 2] and abs(f[i, 0] - g[i, 0]) <= NOISE_MW / 10):
            return np.nan
        if f[i, 1] == g[i, 1] == np.inf:
            continue
        if np.isnan(difference):
            difference = f[i, 1] - g[i, 1]
        error = abs(f[i, 1] - g[i, 1] - difference)
        if not error < _ROUNDING * (1 + abs(f[i, 1]) + abs(g[i, 1])):
            return np.nan
    return 0.0 if np.isnan(difference) else difference


@inner_kernel
def minimum(f: Floats, left: float, low: float, high: float) -> tuple[float, float]:
    """The least value on [low, high] of a function that starts at `left`, and where it is."""
    best, where = np.inf, left
    for piece in range(len(f)):
        right = f[piece, 0]
        if left > high + NOISE_MW:
            break
        if right >= low - NOISE_MW:
            output = min(max(low if f[piece, 2] >= 0 else high, left), right)
            value = f[piece, 1] + f[piece, 2] * output
            if value < best:
                best, where = value, output
        left = right
    return best, where
