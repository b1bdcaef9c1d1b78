"""The estimated cost of a thermal commitment, node by node, compiled."""

from typing import NamedTuple

import numpy as np

from shuc.assets.thermal.oracle_kernel import COLD, INITIAL_HOURS
from shuc.assets.thermal.piecewise_kernel import (
    CAP,
    INITIAL_POWER,
    LOW,
    RAMP_DOWN,
    RAMP_UP,
    SHUTDOWN,
    STARTUP,
)
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.compiling import inner_kernel, kernel
from shuc.specialists.node_kernel import FEASIBLE, least_cost

OFF = -1.0
"""The cap of a unit that is off."""


class NodePrograms(NamedTuple):
    """An LP for each node. Its first columns are each unit's minimum output, then its blocks.

    Column b > 0 of a unit is the output between corners[unit, b − 1] and corners[unit, b].
    Answers are kept in `known`, at a place given by their hash, which `keys` holds.
    """

    corners: Floats
    tableau: Floats
    basis: Ints
    cost: Floats
    lower: Floats
    upper: Floats
    keys: Ints
    known: Floats


@inner_kernel
def _limit_unit(corners: Floats, floor: float, cap: float, lower: Floats, upper: Floats) -> None:
    lower[0] = upper[0] = cap != OFF
    for b in range(1, len(corners)):
        upper[b] = max(min(cap, corners[b]) - corners[b - 1], 0.0)
        lower[b] = min(max(floor - corners[b - 1], 0.0), upper[b])


@kernel
def response_costs(programs: NodePrograms, caps: Floats, unit: int) -> Floats:
    """Each node's cost under the (node, unit) `caps`: with `unit` off, then at each corner."""
    corners, tableau, basis, cost, lower, upper, keys, known = programs
    size, work = corners.shape[1], np.empty((2, cost.shape[1]))
    costs = np.empty((len(caps), size + 1))
    for node in range(len(caps)):
        key, low, high = node * len(corners) + unit + 1, lower[node], upper[node]
        for other in range(len(corners)):
            key = key * 1_000_003 + (int(caps[node, other] * 1024) if other != unit else 0)
        place = (key ^ key >> 29) % len(keys)
        if keys[place] != key:
            for other in range(len(corners)):
                at = other * size
                _limit_unit(corners[other], 0.0, caps[node, other], low[at:], high[at:])
            for b in range(size + 1):
                output, at = corners[unit, b - 1] if b else OFF, unit * size
                _limit_unit(corners[unit], output, output, low[at:], high[at:])
                known[place, b] = least_cost(
                    tableau[node], basis[node], cost[node], low, high, work
                )
            keys[place] = key
        for b in range(size + 1):
            costs[node, b] = known[place, b]
    return costs


@kernel
def ramped_costs(programs: NodePrograms, caps: Floats, parent: Ints, limits: Floats) -> Floats:
    """Each node's cost, once units are held high enough to ramp to and from their peaks."""
    corners, tableau, basis, cost, lower, upper, _, _ = programs
    size, work = corners.shape[1], np.empty((2, cost.shape[1]))
    costs, floors, outputs = np.empty(len(caps)), np.zeros(caps.shape), np.zeros(caps.shape)
    last = limits.shape[1] - 1
    for node in range(len(caps)):
        for unit in range(len(corners)):
            floors[node, unit] = limits[unit, min(node, last), LOW] * (caps[node, unit] != OFF)
    for again in range(2):
        for node in range(len(caps)):
            low, high, is_changed = lower[node], upper[node], not again
            for unit in range(len(corners)):
                at = unit * size
                _limit_unit(
                    corners[unit], floors[node, unit], caps[node, unit], low[at:], high[at:]
                )
                is_changed |= floors[node, unit] > outputs[node, unit] + FEASIBLE
            if is_changed:
                costs[node] = least_cost(tableau[node], basis[node], cost[node], low, high, work)
                for unit in range(len(corners)):
                    outputs[node, unit] = corners[unit, 0] * low[unit * size]
                    for b in range(1, size):
                        outputs[node, unit] += work[0, unit * size + b]
        for unit in range(len(corners)):
            for node in range(len(caps) - 1, 0, -1):
                ramp = limits[unit, min(node, last), RAMP_UP]
                needed = max(outputs[node, unit], floors[node, unit]) - ramp
                if parent[node] >= 0:
                    floors[parent[node], unit] = max(floors[parent[node], unit], needed)
            for node in range(len(caps)):
                before = limits[unit, 0, INITIAL_POWER]
                if parent[node] >= 0:
                    before = max(outputs[parent[node], unit], floors[parent[node], unit])
                ramp = limits[unit, min(node, last), RAMP_DOWN]
                floors[node, unit] = max(floors[node, unit], before - ramp)
    return costs


@kernel
def reachable_outputs(
    parent: Ints, on: Bools, limits: Floats, times: Ints, start_cost: Floats
) -> tuple[Floats, Floats]:
    """Each (unit, node)'s largest output, given its starts and stops, and its start-up cost."""
    caps, paid, off = np.zeros(on.shape), np.zeros(on.shape), np.zeros(len(parent), np.int64)
    for unit in range(len(on)):
        cap = caps[unit]
        for node in range(len(parent)):
            limit = limits[unit, min(node, limits.shape[1] - 1)]
            is_root = parent[node] < 0
            was_off = off[parent[node]] if not is_root else max(-times[unit, INITIAL_HOURS], 0)
            off[node] = 0 if on[unit, node] else was_off + 1
            if on[unit, node] and was_off:
                cap[node] = limit[STARTUP]
                row = min(node, start_cost.shape[1] - 1)
                paid[unit, node] = start_cost[unit, row, min(was_off, times[unit, COLD])]
            elif on[unit, node]:
                before = limit[INITIAL_POWER] if is_root else cap[parent[node]]
                cap[node] = min(before + limit[RAMP_UP], limit[CAP])
        for node in range(len(parent) - 1, 0, -1):
            limit = limits[unit, min(node, limits.shape[1] - 1)]
            allowed = cap[node] + limit[RAMP_DOWN] if on[unit, node] else limit[SHUTDOWN]
            if parent[node] >= 0:
                cap[parent[node]] = min(cap[parent[node]], allowed)
    return np.where(on, caps, OFF), paid
