"""Which reserve product each level of a unit's range serves, compiled.

The upward product that gains most takes the top of the range, as that is the last to be needed for
output, and the next one lies under it. Downward ones are stacked so from the bottom. That holds at
any output, so a unit's best awards are a function of its output alone.
"""

from typing import NamedTuple

import numpy as np

from shuc.assets.thermal.piecewise_kernel import NOISE_MW
from shuc.base.arrays import Floats, Ints
from shuc.base.compiling import inner_kernel, kernel

NO_SLOT = -1


class Layers(NamedTuple):
    """Each one's upper end, and its upward and its downward slot. `order` is room to sort in."""

    end: Floats
    up: Ints
    down: Ints
    order: Ints


@kernel
def room_for_layers(slots: int) -> Layers:
    whole = np.empty((3, slots + 2), np.int64)
    return Layers(np.empty(slots + 2), whole[0], whole[1], whole[2])


@inner_kernel
def stack_awards(
    gain: Floats, width: Floats, least_gain: float, low: float, high: float, layers: Layers
) -> int:
    """Write the layers from `low` to `high`, and return their count.

    A slot counts if it gains more than `least_gain`. Its `width` is negative if it is downward.
    """
    order = layers.order
    span = max(high - low, 0.0)
    taken = 0
    up_end = high
    for slot in range(len(width)):
        if width[slot] != 0 and gain[slot] > least_gain:
            at = taken
            while at > 0 and gain[order[at - 1]] < gain[slot]:
                order[at] = order[at - 1]
                at -= 1
            order[at] = slot
            taken += 1
            up_end -= min(max(width[slot], 0.0), span)

    up = down = NO_SLOT
    next_up, next_down = taken - 1, 0
    left = down_end = low
    count = 0
    while count == 0 or left < high:
        while up_end <= left + NOISE_MW:
            if next_up < 0:
                up, up_end = NO_SLOT, np.inf
            elif width[order[next_up]] > 0:
                up = order[next_up]
                up_end += min(width[up], span)
            next_up -= 1
        while down_end <= left + NOISE_MW:
            if next_down == taken:
                down, down_end = NO_SLOT, np.inf
            elif width[order[next_down]] < 0:
                down = order[next_down]
                down_end -= width[down]
            next_down += 1
        left = min(up_end, down_end)
        left = high if left > high - NOISE_MW else left
        layers.end[count], layers.up[count], layers.down[count] = left, up, down
        count += 1
    return count
