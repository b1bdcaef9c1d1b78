"""Keeps the number of each group's sets that are on within what its past allows, compiled."""

from typing import NamedTuple

from shuc.base.arrays import Bools, Ints
from shuc.base.compiling import inner_kernel

# Columns of `Counts.limits`, by (node, group). A count rises only as far as it can LAST. The two
# windows are in nodes, and the turbines that are STILL on or off switched before the horizon.
LEAST, MOST, LAST, UP_WINDOW, DOWN_WINDOW, STILL_ON, STILL_OFF = range(7)
# Columns of a node's `room`, by group.
FLOOR, COUNT, CAP = range(3)


class Counts(NamedTuple):
    """Of the groups whose count has limits. Any other set's `owner` is -1.

    A (node, set) `may_change` where a count has had to, even if it was not free.
    """

    owner: Ints
    turbines: Ints
    initial: Ints
    limits: Ints
    may_change: Bools


@inner_kernel
def find_room(counts: Counts, parent: Ints, node: int, chosen: Ints, room: Ints) -> None:
    """`chosen` has the counts of earlier nodes, and the initial ones in its last row."""
    for group in range(len(room)):
        limits = counts.limits[node, group]
        floor, cap = limits[STILL_ON], counts.turbines[group] - limits[STILL_OFF]
        earlier = parent[node]
        for lag in range(1, max(limits[UP_WINDOW], limits[DOWN_WINDOW])):
            rise = chosen[earlier, group] - chosen[parent[earlier], group]
            floor += max(rise, 0) if lag < limits[UP_WINDOW] else 0
            cap -= max(-rise, 0) if lag < limits[DOWN_WINDOW] else 0
            earlier = parent[earlier]
        room[group, FLOOR] = max(floor, limits[LEAST])
        cap = min(cap, limits[MOST], max(chosen[parent[node], group], limits[LAST]))
        room[group, CAP] = max(cap, room[group, FLOOR])


@inner_kernel
def fit_into_room(counts: Counts, node: int, on: Bools, room: Ints) -> bool:
    """Whether any set had to change. The first ones come on first, and go off last."""
    room[:, COUNT] = 0
    for at in range(len(on)):
        if counts.owner[at] >= 0:
            room[counts.owner[at], COUNT] += on[at]
    has_changed = False
    for step in range(2 * len(on)):
        is_rise = step < len(on)
        at = step if is_rise else 2 * len(on) - 1 - step
        group = counts.owner[at]
        if group >= 0 and counts.may_change[node, at] and on[at] != is_rise:
            count = room[group, COUNT]
            if count < room[group, FLOOR] if is_rise else count > room[group, CAP]:
                flip(counts.owner, at, on, room)
                has_changed = True
    return has_changed


@inner_kernel
def flip(owner: Ints, at: int, on: Bools, room: Ints) -> None:
    on[at] = not on[at]
    if owner[at] >= 0:
        room[owner[at], COUNT] += 1 if on[at] else -1


@inner_kernel
def may_flip(owner: Ints, one: int, other: int, on: Bools, room: Ints) -> bool:
    """The two may be the same set."""
    for at, second in ((one, other), (other, one)):
        group = owner[at]
        if group >= 0:
            count = room[group, COUNT] + (-1 if on[at] else 1)
            if second != at and owner[second] == group:
                count += -1 if on[second] else 1
            if count < room[group, FLOOR] or count > room[group, CAP]:
                return False
    return True
