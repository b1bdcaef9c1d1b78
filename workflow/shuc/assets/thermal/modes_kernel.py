"""A dynamic programme over a station's modes, for a commitment that it can follow, compiled.

A state is the mode that is on, or that was last, and the nodes for which that must yet stay so.
The costs to go forget when the other modes went off. The forward pass knows, and keeps to that.
"""

from typing import NamedTuple

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.compiling import inner_kernel, kernel

ALL_OFF = -1


class Modes(NamedTuple):
    """By (node, mode): the nodes that a mode stays `up` once entered there, and `down` once left.

    `initial` is the mode that is on at first.
    """

    parent: Ints
    up: Ints
    down: Ints
    initial: int


class ModeCosts(NamedTuple):
    """By (node, mode), or by node for `off`. A transition costs `weight` times `switch`."""

    on: Floats
    off: Floats
    start: Floats
    stop: Floats
    weight: Floats
    switch: Floats


@inner_kernel
def _best_entry(
    modes: Modes, costs: ModeCosts, on: Floats, node: int, left: int, waits: Ints
) -> tuple[float, int]:
    """From the mode `left`, or from ALL_OFF, into one for which nothing `waits`."""
    least, best = np.inf, ALL_OFF
    for mode in range(len(waits)):
        cost = costs.start[node, mode] if left == ALL_OFF else costs.switch[left, mode]
        if waits[mode] <= 0 and cost < np.inf:
            cost *= 1.0 if left == ALL_OFF else costs.weight[node]
            cost += on[node, mode, modes.up[node, mode] - 1]
            if cost < least:
                least, best = cost, mode
    return least, best


@kernel
def _costs_to_go(modes: Modes, costs: ModeCosts) -> tuple[Floats, Floats]:
    nodes, count = costs.on.shape
    on, off = np.empty((nodes, count, modes.up.max())), np.empty((nodes, count, modes.down.max()))
    for node in range(nodes):
        for mode in range(count):
            on[node, mode], off[node, mode] = costs.on[node, mode], costs.off[node]
    waits = np.zeros(count, np.int64)
    for node in range(nodes - 1, -1, -1):
        above = modes.parent[node]
        if above < 0:
            continue
        any_start = _best_entry(modes, costs, on, node, ALL_OFF, waits)[0]
        for mode in range(count):
            stopped = costs.stop[node, mode] + off[node, mode, modes.down[node, mode] - 1]
            switched = _best_entry(modes, costs, on, node, mode, waits)[0]
            on[above, mode, 0] += min(on[node, mode, 0], stopped, switched)
            for left in range(1, on.shape[2]):
                on[above, mode, left] += on[node, mode, left - 1]
            waits[mode] = 1
            other_start = _best_entry(modes, costs, on, node, ALL_OFF, waits)[0]
            waits[mode] = 0
            off[above, mode, 0] += min(off[node, mode, 0], any_start)
            for left in range(1, off.shape[2]):
                off[above, mode, left] += min(off[node, mode, left - 1], other_start)
    return on, off


@kernel
def plan_modes(modes: Modes, costs: ModeCosts) -> Ints:
    """The mode that is on at each node, or ALL_OFF."""
    on, off = _costs_to_go(modes, costs)
    nodes, count = costs.on.shape
    # The added last row is what a root's parent, -1, indexes.
    chosen, last = np.full(nodes + 1, modes.initial), np.zeros(nodes + 1, np.int64)
    held, waits = np.zeros(nodes + 1, np.int64), np.zeros((nodes + 1, count), np.int64)
    for node in range(nodes):
        above = modes.parent[node]
        was = chosen[node] = chosen[above]
        last[node], held[node] = last[above], max(held[above] - 1, 0)
        waits[node] = np.maximum(waits[above] - 1, 0)
        if held[above] > 0:
            continue
        entered, mode = _best_entry(modes, costs, on, node, was, waits[above])
        if was == ALL_OFF:
            stays, stopped = off[node, last[node], waits[node, last[node]]], np.inf
        else:
            stays = on[node, was, 0]
            stopped = costs.stop[node, was] + off[node, was, modes.down[node, was] - 1]
        if min(entered, stopped) >= stays:
            continue
        if was != ALL_OFF:
            last[node], waits[node, was] = was, modes.down[node, was] - 1
        chosen[node] = mode if entered < stopped else ALL_OFF
        held[node] = modes.up[node, mode] - 1 if entered < stopped else 0
    return chosen[:-1]
