"""Where a unit's dynamic programme keeps its costs to go, compiled.

A row of all states for every node would take memory as the horizon times a minimum time. So a node
has a row only until it is folded into its parent. It leaves notes, one for each run of states that
lead to the same choices, from which the forward pass recalls the few states that it meets.
"""

from typing import NamedTuple

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.compiling import inner_kernel, kernel

NO_ROW = -1


class CostsToGo(NamedTuple):
    """With r = row[n], on[n, k] is lift[r, k] plus the function pool[span[r, k, 0]:span[r, k, 1]].

    off[n, k] is off[r, k].
    """

    pool: Floats
    span: Ints
    lift: Floats
    off: Floats
    row: Ints


class Notes(NamedTuple):
    """Node n's are those from end[n + 1] to end[n]. States off are numbered after those on.

    A `run` is its first state and, if that is on, its span. Its `value` is that state's.
    """

    run: Ints
    value: Floats
    end: Ints


@kernel
def shared_rows(parent: Ints) -> Ints:
    """A row for each node, which no other has from its last child's turn to its own."""
    row, free = np.full(len(parent), NO_ROW), np.arange(len(parent) - 1, -1, -1)
    left = len(free)
    for node in range(len(parent) - 1, -1, -1):
        for each in (node, parent[node]):
            if each >= 0 and row[each] == NO_ROW:
                left -= 1
                row[each] = free[left]
        free[left] = row[node]
        left += 1
    return row


@inner_kernel
def take_notes(
    costs: CostsToGo,
    notes: Notes,
    node: int,
    is_root: bool,
    entry: int,
    started: float,
    switched: float,
    weight: float,
    start_cost: Floats,
) -> bool:
    """A start at the node costs `started`, plus `weight × start_cost`, and a transition `switched`.

    Values are kept only where they decide: at a root, and in the first, `entry` and last states.
    False if there is no room.
    """
    row, top = costs.row[node], notes.end[node + 1]
    span, lift, off = costs.span[row], costs.lift[row], costs.off[row]
    if top + len(lift) + len(off) > len(notes.value):
        return False
    for state in range(len(lift)):
        decides = is_root or state == 0 or state == entry or state >= len(lift) - 2
        if decides or span[state, 0] != span[state - 1, 0]:
            notes.run[top, 0] = state
            notes.run[top, 1], notes.run[top, 2] = span[state]
            notes.value[top] = lift[state]
            top += 1
    did_start = False
    for state in range(len(off)):
        starts = min(started + weight * start_cost[state], switched) < off[state]
        decides = is_root or state <= 1 or state == len(off) - 1
        if decides or starts != did_start or start_cost[state] != start_cost[state - 1]:
            notes.run[top, 0] = len(lift) + state
            notes.value[top] = off[state]
            top += 1
        did_start = starts
    notes.end[node] = top
    return True


@inner_kernel
def recall(costs: CostsToGo, notes: Notes, node: int, on: int, off: int) -> None:
    """Write these two states, and the last one on, back into the node's row."""
    row, states_on = costs.row[node], costs.lift.shape[1]
    for note in range(notes.end[node + 1], notes.end[node]):
        first = notes.run[note, 0]
        if first <= on or first == states_on - 1:
            state = max(first, on)
            costs.span[row, state, 0] = notes.run[note, 1]
            costs.span[row, state, 1] = notes.run[note, 2]
            costs.lift[row, state] = notes.value[note]
        elif states_on <= first <= states_on + off:
            costs.off[row, off] = notes.value[note]
