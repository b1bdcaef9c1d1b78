"""What an hour on costs a unit at given prices, as a function of its output, compiled.

Spinning reserve runs from the output up to a level that ramps allow. Each MW of that earns its
reward, less what the product on that layer would have. So in all it earns reward(level) less
reward(output), and the second term is part of the hour's cost, as are the awards.
"""

from typing import NamedTuple

import numpy as np

from shuc.assets.thermal.layers_kernel import NO_SLOT, Layers, room_for_layers, stack_awards
from shuc.assets.thermal.piecewise_kernel import CAP, LOW, NOISE_MW, P_MAX, P_MIN, emit
from shuc.base.arrays import Floats, Ints
from shuc.base.compiling import inner_kernel, kernel

# Columns of a node's `prices`. RESERVE is a reward, and not negative.
ON, POWER, OFF, RESERVE, START = range(5)
# These may be left out. A stop is then free, and there are no transitions.
STOP, SWITCH_IN, SWITCH_OUT = range(5, 8)


class Hours(NamedTuple):
    """Each node's two functions, and how many pieces those have."""

    cost: Floats
    cost_pieces: Ints
    reward: Floats
    reward_pieces: Ints
    layers: Layers


@kernel
def room_for_hours(nodes: int, cuts: int, slots: int) -> Hours:
    counts = np.empty((2, nodes), np.int64)
    cost, reward = np.empty((nodes, cuts + slots + 4, 3)), np.empty((nodes, slots + 2, 3))
    return Hours(cost, counts[0], reward, counts[1], room_for_layers(slots))


@inner_kernel
def price_hour(
    hours: Hours,
    node: int,
    weight: float,
    prices: Floats,
    limits: Floats,
    cuts: Floats,
    gain: Floats,
    width: Floats,
) -> None:
    """`cuts` are the pieces of fuel. `gain` and `width` are by slot, as `stack_awards` has them."""
    cost = hours.cost[node]
    reward = hours.reward[node]
    layers = hours.layers
    low = limits[LOW]
    cap = limits[CAP]
    worth = prices[RESERVE]
    count = stack_awards(gain, width, 0.0, low, cap, layers)
    earned = extra = worth * low
    left = low
    for layer in range(count):
        if layers.up[layer] != NO_SLOT:
            extra -= gain[layers.up[layer]] * (layers.end[layer] - left)
        left = layers.end[layer]

    top = emit(cost, 0, 0, low, np.inf, 0.0) if low > limits[P_MIN] else 0
    left = low
    cut = 0
    rewards = 0
    for layer in range(count):
        end = layers.end[layer]
        up = gain[layers.up[layer]] if layers.up[layer] != NO_SLOT else 0.0
        down = gain[layers.down[layer]] if layers.down[layer] != NO_SLOT else 0.0
        rise, earning = max(worth, up) - down, max(worth - up, 0.0)
        rewards = emit(reward, 0, rewards, end, earned - earning * left, earning)
        constant = prices[ON] + (extra - rise * left)
        extra += rise * (end - left)
        earned += earning * (end - left)
        while left < end:
            while cut < len(cuts) - 1 and cuts[cut, 0] <= left + NOISE_MW:
                cut += 1
            is_last = cut == len(cuts) - 1 or cuts[cut, 0] > end - NOISE_MW
            left = end if is_last else cuts[cut, 0]
            slope = weight * cuts[cut, 2] + prices[POWER] + rise
            top = emit(cost, 0, top, left, weight * cuts[cut, 1] + constant, slope)
    if cap < limits[P_MAX]:
        top = emit(cost, 0, top, limits[P_MAX], np.inf, 0.0)
    hours.cost_pieces[node], hours.reward_pieces[node] = top, rewards
