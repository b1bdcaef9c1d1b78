"""What the kernels of the offers share: their tables, blurred choices, and a unit's events."""

from typing import NamedTuple

from shuc.base.arrays import Floats, Ints
from shuc.base.compiling import inner_kernel, vector_kernel

# Rows of a unit's prices and of its answer. COST's price is the weight of the node's own costs.
# From AWARD on come its awards while on, one for each slot, and then any while off.
ON, START, STOP, POWER, RESERVE, COST, AWARD = range(7)
# Rows of a unit's costs on the tree of commitments, and of its shares there, after the first three.
BRIEF, OFF, WEIGHT, SWITCH_IN, SWITCH_OUT = range(3, 8)
# Columns of a unit's `times`.
MIN_UP, MIN_DOWN, COLD, INITIAL_HOURS = range(4)
BARRED = 1e30
"""The cost of a state that may not be. It is finite, so that differences are numbers."""


class Trees(NamedTuple):
    """`earlier` is (lag, node). `place` is each node's in the tree of commitments, which has the
    `parent`. `scale` is what a MW for the length of a node usually costs there.
    """

    earlier: Ints
    probability: Floats
    scale: Floats
    place: Ints
    parent: Ints
    merged_scale: Floats


class Fleet(NamedTuple):
    """A unit's blocks are `blocks[unit]` up to `blocks[unit + 1]`, and its events likewise.

    `least`, `most`, the `base` cost of the least, and each block's `slope` are by node. An `event`
    is its kind and lag, with the `caps` that it puts on output, and on output with reserve.
    `entry`, `least_off` and `start_cost` have a row for each place, or one for all.
    """

    least: Floats
    most: Floats
    size: Floats
    provides: Floats
    times: Ints
    entry: Ints
    least_off: Ints
    start_cost: Floats
    base: Floats
    blocks: Ints
    edges: Floats
    slope: Floats
    events: Ints
    event: Ints
    caps: Floats


class Awards(NamedTuple):
    """Ramps do not limit them, so they have a unit's whole range, from `floor` to `top`.

    `width` is by (unit, slot), and negative if downward. `price` and `offline` are by node too.
    """

    floor: Floats
    top: Floats
    width: Floats
    price: Floats
    offline: Floats


@inner_kernel
def share_of(excess: float, blur: float) -> float:
    """Of a choice that costs so much more than the other."""
    return min(max(0.5 - excess / (2 * blur), 0.0), 1.0)


@inner_kernel
def gain_of(excess: float, blur: float) -> float:
    """min(0, excess), blurred."""
    share = share_of(excess, blur)
    return share * (excess + blur * (share - 1))


@inner_kernel
def least_of(one: float, other: float, blur: float) -> float:
    return min(one, other) + gain_of(abs(one - other), blur)


@inner_kernel
def between(low: float, high: float, least: float, most: float) -> float:
    """How much the two ranges have in common."""
    return max(min(high, most) - max(low, least), 0.0)


@vector_kernel
def charge_event(trees: Trees, fleet: Fleet, event: int, loss: Floats, own: Floats) -> None:
    """Add what it loses at each node to the cost of the start or the stop that causes it."""
    kind, earlier = fleet.event[event, 0], trees.earlier[fleet.event[event, 1]]
    for n in range(len(earlier)):
        other = earlier[n]
        if other >= 0 and kind == START:
            own[START, other] += loss[n]
        elif other >= 0:
            own[kind, n] += loss[other] * trees.probability[n] / trees.probability[other]


@vector_kernel
def weigh_event(trees: Trees, fleet: Fleet, event: int, shares: Floats, mass: Floats) -> None:
    """Write the share of each node's commitment that it limits."""
    kind, earlier, place = fleet.event[event, 0], trees.earlier[fleet.event[event, 1]], trees.place
    for n in range(len(earlier)):
        mass[n] = 0.0
    for n in range(len(earlier)):
        other = earlier[n]
        if other >= 0 and kind == START:
            mass[n] = shares[START, place[other]]
        elif other >= 0:
            part = shares[kind, place[n]] * trees.probability[n] / trees.probability[other]
            mass[other] += part if kind == STOP else -part
