"""Simulated annealing of the thermal commitment on a tree, compiled.

A commitment gives each unit a reach at each node: the most that it can produce, given its starts
and stops. Its cost is the start-ups plus every node's own dispatch within those reaches.
"""

# ruff: noqa: NPY002 (numba keeps this generator's state for each thread)

from typing import NamedTuple

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.compiling import kernel
from shuc.oracles.piecewise_kernel import (
    INITIAL_POWER,
    P_MAX,
    RAMP_DOWN,
    RAMP_UP,
    SHUTDOWN,
    STARTUP,
)
from shuc.oracles.thermal_kernel import COLD, INITIAL_HOURS, MIN_DOWN, MIN_UP
from shuc.recovery.node_kernel import dispatch_cost

OFF = -1.0
"""The reach of a unit that is off."""
FREE = -1


class Units(NamedTuple):
    """`held` is (unit, node): 0, 1 or FREE. `corners` are the outputs between blocks of fuel."""

    limits: Floats
    times: Ints
    start_cost: Floats
    corners: Floats
    held: Ints
    heat: Floats


class Nodes(NamedTuple):
    """Each node's LP. A unit's columns come first: being on, then its blocks of fuel."""

    parent: Ints
    hour: Ints
    probability: Floats
    tableau: Floats
    basis: Ints
    cost: Floats
    lower: Floats
    upper: Floats
    known_keys: Ints
    known_costs: Floats


@kernel
def _settle(units: Units, nodes: Nodes, unit: int, on: Ints, hours: Ints, reach: Floats) -> float:
    """Hold `on` to the minimum times, fill `reach`, and return the expected start-up cost."""
    limits, times, parent, starts = units.limits[unit], units.times[unit], nodes.parent, 0.0
    for node in range(len(on)):
        was = hours[parent[node]] if node else times[INITIAL_HOURS]
        had = reach[parent[node]] if node else limits[INITIAL_POWER]
        if units.held[unit, node] != FREE:
            on[node] = units.held[unit, node]
        if 0 < was < times[MIN_UP] or 0 < -was < times[MIN_DOWN]:
            on[node] = was > 0
        hours[node] = max(was, 0) + 1 if on[node] else min(was, 0) - 1
        if not on[node]:
            reach[node] = OFF
        elif was > 0:
            reach[node] = min(had + limits[RAMP_UP], limits[P_MAX])
        else:
            reach[node] = limits[STARTUP]
            hours_off = min(-was, times[COLD])
            starts += nodes.probability[node] * units.start_cost[unit, hours_off]
    for node in range(len(on) - 1, 0, -1):
        before = reach[node] + limits[RAMP_DOWN] if on[node] else limits[SHUTDOWN]
        reach[parent[node]] = min(reach[parent[node]], before)
    return starts


@kernel
def _node_cost(units: Units, nodes: Nodes, node: int, reach: Floats, work: Floats) -> float:
    corners, lower, upper = units.corners, nodes.lower[node], nodes.upper[node]
    for unit in range(len(reach)):
        first = unit * corners.shape[1]
        lower[first] = upper[first] = reach[unit, node] != OFF
        for block in range(1, corners.shape[1]):
            top = min(reach[unit, node], corners[unit, block])
            upper[first + block] = max(top - corners[unit, block - 1], 0.0)
    tableau, basis = nodes.tableau[node], nodes.basis[node]
    return dispatch_cost(tableau, basis, nodes.cost[node], lower, upper, work)


@kernel
def _key(unit: int, reach: float) -> int:
    """A node's key is the exclusive or of these, so one unit's change updates it at once."""
    mixed = (int(reach * 1024) * 4099 + unit + 7919) * 0x2545F4914F6CDD1D
    return (mixed ^ (mixed >> 29)) * 0x1D8E4E27C47D124F


@kernel
def _paint(
    nodes: Nodes, on: Ints, top: int, hours: int, source: Ints, value: int, seen: Ints
) -> None:
    """Set `top` and its descendants within `hours` to `value`, or, if that is FREE, to `source`."""
    seen[:] = 0
    for node in range(top, len(on)):
        if node == top or (seen[nodes.parent[node]] and nodes.hour[node] < nodes.hour[top] + hours):
            seen[node], on[node] = 1, source[node] if value == FREE else value


@kernel
def _earlier(nodes: Nodes, node: int, hours: int) -> int:
    for _ in range(hours):
        node = max(nodes.parent[node], 0)
    return node


@kernel
def _spell(nodes: Nodes, on: Ints, node: int, leaf: int) -> tuple[int, int]:
    """The first and last node of the unbroken state that holds `node`, on the way to `leaf`."""
    first, last = node, leaf
    while first and on[nodes.parent[first]] == on[node]:
        first = nodes.parent[first]
    while leaf != node:
        if on[leaf] != on[node]:
            last = nodes.parent[leaf]
        leaf = nodes.parent[leaf]
    return first, last


@kernel
def _change(
    units: Units, nodes: Nodes, unit: int, on: Ints, node: int, leaf: int, seen: Ints
) -> int:
    """Change the spell at `node` at random. Return a node that changed, on the way to `leaf`."""
    (first, last), state = _spell(nodes, on, node, leaf), on[node]
    kind, step = np.random.randint(6), np.random.geometric(0.6)
    if kind == 0:  # begin later
        top, hours, value = first, step, 1 - state
    elif kind == 1:  # end sooner
        top, hours, value = _earlier(nodes, last, step - 1), step, 1 - state
    elif kind == 2:  # vanish
        top, hours, value = first, nodes.hour[last] - nodes.hour[first] + 1, 1 - state
    elif kind == 3:  # be broken by a new spell
        least = units.times[unit, MIN_DOWN if state else MIN_UP]
        top, hours, value = (
            _earlier(nodes, node, np.random.randint(least)),
            least + step - 1,
            1 - state,
        )
    else:  # begin sooner, and perhaps end sooner too
        if kind == 4:
            _paint(nodes, on, _earlier(nodes, last, step - 1), step, on, 1 - state, seen)
        top, hours, value = _earlier(nodes, first, step), step, state
    _paint(nodes, on, top, hours, on, value, seen)
    return top


@kernel
def _propose(
    units: Units, nodes: Nodes, on: Ints, moved: Ints, trial: Ints, node: int, leaf: int, seen: Ints
) -> tuple[int, int]:
    """Write new rows for the first few `moved` units. Return how many, and where they changed."""
    count = 1
    for slot in range(3):
        _copy(on[moved[slot]], trial[slot])
    if moved[0] != moved[1] and np.random.random() < 0.15:  # two units trade places for a while
        first, last = _spell(nodes, trial[0], node, leaf)
        top = _earlier(nodes, first, np.random.geometric(0.3) - 1)
        hours = nodes.hour[last] - nodes.hour[top] + np.random.geometric(0.1)
        _paint(nodes, trial[0], top, hours, on[moved[1]], FREE, seen)
        _paint(nodes, trial[1], top, hours, on[moved[0]], FREE, seen)
        count = 2
    else:
        top = _change(units, nodes, moved[0], trial[0], node, leaf, seen)
    while count < 3 and np.random.random() < 0.5:
        if moved[count] == moved[0] or moved[count] == moved[count - 1]:
            break
        near = top if np.random.random() < 0.5 else node
        _change(units, nodes, moved[count], trial[count], near, leaf, seen)
        count += 1
    return count, top


@kernel
def _remembered_cost(
    units: Units, nodes: Nodes, node: int, key: int, reach: Floats, work: Floats
) -> float:
    place = (key >> 24) & (len(nodes.known_keys) - 1)
    if nodes.known_keys[place] != key:
        nodes.known_keys[place] = key
        nodes.known_costs[place] = _node_cost(units, nodes, node, reach, work)
    return nodes.known_costs[place]


@kernel
def anneal(
    units: Units, nodes: Nodes, on: Ints, places: Ints, choices: Ints, temperature: float, seed: int
) -> float:
    """Move `on`, shaped (unit, node), at one temperature, and return its cost.

    Move k happens at node places[k, 0], on the way to leaf places[k, 1], to units choices[k].
    """
    np.random.seed(seed)
    size, work = on.shape[1], np.empty((2, nodes.cost.shape[1]))
    reach, starts = np.empty(on.shape), np.empty(len(on))
    keys, costs, scratch = np.empty(size, np.int64), np.empty(size), np.empty(size, np.int64)
    for node in range(size):
        keys[node] = _key(-1, node)
    for unit in range(len(on)):
        starts[unit] = _settle(units, nodes, unit, on[unit], scratch, reach[unit])
        for node in range(size):
            keys[node] ^= _key(unit, reach[unit, node])
    for node in range(size):
        costs[node] = _remembered_cost(units, nodes, node, keys[node], reach, work)
    trial, before, new_starts = np.empty((3, size), np.int64), np.empty((3, size)), np.empty(3)
    new_keys, new_costs = keys.copy(), costs.copy()
    for move in range(len(places)):
        moved, node, leaf, rise = choices[move], places[move, 0], places[move, 1], 0.0
        count, top = _propose(units, nodes, on, moved, trial, node, leaf, scratch)
        _copy(keys, new_keys)
        for slot in range(count):
            unit = moved[slot]
            _copy(reach[unit], before[slot])
            new_starts[slot] = _settle(units, nodes, unit, trial[slot], scratch, reach[unit])
            rise += new_starts[slot] - starts[unit]
            for node in range(size):
                if reach[unit, node] != before[slot, node]:
                    new_keys[node] ^= _key(unit, reach[unit, node]) ^ _key(unit, before[slot, node])
        for node in range(size):
            new_costs[node] = costs[node]
            if new_keys[node] != keys[node]:
                new_costs[node] = _remembered_cost(units, nodes, node, new_keys[node], reach, work)
                rise += new_costs[node] - costs[node]
        heat = temperature * nodes.probability[top] * units.heat[moved[0]]
        if rise < -heat * np.log(np.random.random()):
            keys, new_keys, costs, new_costs = new_keys, keys, new_costs, costs
            for slot in range(count):
                _copy(trial[slot], on[moved[slot]])
                starts[moved[slot]] = new_starts[slot]
        else:
            for slot in range(count):
                _copy(before[slot], reach[moved[slot]])
    return starts.sum() + costs.sum()


@kernel
def _copy(source: Floats | Ints, target: Floats | Ints) -> None:
    """Slice assignment does the same, but is far slower to compile and to run."""
    for index in range(len(source)):
        target[index] = source[index]
