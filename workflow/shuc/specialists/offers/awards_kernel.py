"""The blurred answer at each node of a unit that offers reserve products, compiled.

Its range is cut into bands, each within one block of fuel and one layer of awards. A band gives
output and its downward product, or else its upward product or spinning reserve. The order of the
layers cannot be blurred, so each unit's gains are shifted by their own part of the blur. Units then
change their orders at different prices, and their sum is nearly smooth.
"""

from typing import NamedTuple

import numpy as np

from shuc.assets.thermal.layers_kernel import NO_SLOT, Layers, room_for_layers, stack_awards
from shuc.base.arrays import Floats, Ints
from shuc.base.compiling import inner_kernel, kernel
from shuc.specialists.offers.blur_kernel import (
    AWARD,
    BARRED,
    BRIEF,
    COST,
    ON,
    POWER,
    RESERVE,
    START,
    STOP,
    Awards,
    Fleet,
    Trees,
    between,
    charge_event,
    gain_of,
    share_of,
    weigh_event,
)

# Columns of a band: its ends and fuel's slope; what a MW gains by output, and by spinning reserve;
# the shares of output, of the upward product beside reserve and alone, and of the downward one;
# and the MW that may give output, and that may give reserve.
_LOW, _HIGH, _SLOPE, _OF_OUTPUT, _OF_RESERVE, _USED, _UP, _ALONE, _DOWN, _OPEN, _SPINS = range(11)
_GOLDEN = (5**0.5 - 1) / 2
"""Its multiples fill the unit interval evenly."""


class Bands(NamedTuple):
    """By (node, band): its figures, and its two slots. `sure` are the (node, slot) awards of the
    levels at which there is no choice of output. `offered` is each node's share of reserve.
    """

    figures: Floats
    slots: Ints
    counts: Ints
    sure: Floats
    offered: Floats
    work: Floats
    gain: Floats
    layers: Layers


@kernel
def room_for_bands(nodes: int, blocks: int, slots: int) -> Bands:
    most = blocks + slots + 2
    return Bands(
        np.empty((nodes, most, _SPINS + 1)),
        np.empty((nodes, most, 2), np.int64),
        np.empty(nodes, np.int64),
        np.empty((nodes, slots)),
        np.empty(nodes),
        np.empty(nodes),
        np.empty(slots),
        room_for_layers(slots),
    )


@inner_kernel
def _price_bands(
    fleet: Fleet, awards: Awards, unit: int, n: int, prices: Floats, blur: float, bands: Bands
) -> float:
    """Write a node's bands, and return what being on costs there."""
    least, most, weight = fleet.least[unit, n], fleet.most[unit, n], prices[COST, n]
    gain, layers, figures, sure = bands.gain, bands.layers, bands.figures[n], bands.sure[n]
    bands.offered[n] = fleet.provides[unit] * share_of(prices[RESERVE, n], blur)
    reward = -fleet.provides[unit] * gain_of(prices[RESERVE, n], blur)
    for slot in range(len(gain)):
        turns = _GOLDEN * (unit * (slot + 1) + n * slot)
        shift = blur * (2 * (turns - int(turns)) - 1)
        gain[slot] = shift - prices[AWARD + slot, n] - weight * awards.price[unit, slot, n]
        sure[slot] = 0.0
    left = awards.floor[unit, n]
    layer_count = stack_awards(gain, awards.width[unit], -blur, left, awards.top[unit, n], layers)

    cost = prices[ON, n] + weight * fleet.base[unit, n] + prices[POWER, n] * least
    block, count = fleet.blocks[unit], 0
    for layer in range(layer_count):
        up, down, right = layers.up[layer], layers.down[layer], layers.end[layer]
        of_up = gain[up] if up != NO_SLOT else -BARRED
        of_down = gain[down] if down != NO_SLOT else -BARRED
        idle, unspun = reward - gain_of(reward - of_up, blur), -gain_of(-of_up, blur)
        below = -gain_of(-of_down, blur)
        alone, downward = share_of(-of_up, blur), share_of(-of_down, blur)
        forced, closed = between(left, right, left, least), between(left, right, most, right)
        cost -= forced * below + closed * unspun
        sure[down] += forced * downward
        sure[up] += closed * alone
        left, end = max(left, least), min(right, most)
        while left < end and block < fleet.blocks[unit + 1]:
            high = min(fleet.edges[block, 1], end)
            if high > left:
                band, slope = figures[count], fleet.slope[block, n]
                excess = weight * slope + prices[POWER, n] - below + idle
                band[_LOW], band[_HIGH], band[_SLOPE] = left, high, slope
                band[_OF_OUTPUT], band[_OF_RESERVE] = -gain_of(excess, blur), idle - unspun
                band[_USED], band[_UP] = share_of(excess, blur), share_of(reward - of_up, blur)
                band[_ALONE], band[_DOWN] = alone, downward
                bands.slots[n, count, 0], bands.slots[n, count, 1] = up, down
                cost -= (high - left) * (band[_OF_OUTPUT] + idle)
                left = high
                count += 1
            block += fleet.edges[block, 1] <= end
        left = right
    bands.counts[n] = count
    return float(cost)


@inner_kernel
def price_awards(
    trees: Trees,
    fleet: Fleet,
    awards: Awards,
    unit: int,
    prices: Floats,
    blur: float,
    bands: Bands,
    own: Floats,
) -> None:
    """Write what being on, starting, stopping and doing both cost at each node into `own`."""
    nodes, loss = len(trees.place), bands.work
    for n in range(nodes):
        own[ON, n] = _price_bands(fleet, awards, unit, n, prices, blur * trees.scale[n], bands)
        own[START, n], own[STOP, n], own[BRIEF, n] = prices[START, n], prices[STOP, n], 0.0
    for e in range(fleet.events[unit], fleet.events[unit + 1]):
        cap, reserve_cap = fleet.caps[e, 0], fleet.caps[e, 1]
        for n in range(nodes):
            lost = 0.0
            for b in range(bands.counts[n]):
                band = bands.figures[n, b]
                low, high = band[_LOW], band[_HIGH]
                lost += band[_OF_OUTPUT] * between(cap, high, low, high)
                lost += band[_OF_RESERVE] * between(reserve_cap, high, low, high)
            loss[n] = lost
        charge_event(trees, fleet, e, loss, own)


@inner_kernel
def dispatch_awards(
    trees: Trees,
    fleet: Fleet,
    awards: Awards,
    unit: int,
    shares: Floats,
    bands: Bands,
    answer: Floats,
) -> None:
    """The gradient of the least cost: what is given above the least output, and what is awarded."""
    nodes, mass, on = len(trees.place), bands.work, answer[ON]
    for n in range(nodes):
        for b in range(bands.counts[n] if on[n] > 0 else 0):
            band = bands.figures[n, b]
            band[_OPEN] = band[_SPINS] = on[n] * (band[_HIGH] - band[_LOW])
    for e in range(fleet.events[unit], fleet.events[unit + 1]):
        weigh_event(trees, fleet, e, shares, mass)
        for n in range(nodes):
            for b in range(bands.counts[n] if mass[n] != 0 else 0):
                band = bands.figures[n, b]
                low, high = band[_LOW], band[_HIGH]
                band[_OPEN] -= mass[n] * between(fleet.caps[e, 0], high, low, high)
                band[_SPINS] -= mass[n] * between(fleet.caps[e, 1], high, low, high)
    for n in range(nodes):
        answer[RESERVE, n] = 0.0
        if on[n] > 0:
            _dispatch_bands(awards, unit, n, bands, answer)


@inner_kernel
def _dispatch_bands(awards: Awards, unit: int, n: int, bands: Bands, answer: Floats) -> None:
    on, given = answer[ON, n], bands.gain
    for slot in range(len(given)):
        given[slot] = on * bands.sure[n, slot]
    for b in range(bands.counts[n]):
        band = bands.figures[n, b]
        output = band[_USED] * band[_OPEN]
        spare, unspun = band[_SPINS] - output, on * (band[_HIGH] - band[_LOW]) - band[_SPINS]
        answer[POWER, n] += output
        answer[COST, n] += output * band[_SLOPE]
        answer[RESERVE, n] += bands.offered[n] * (1 - band[_UP]) * spare
        # A band without a slot has no share of one, so it adds nothing to the last.
        given[bands.slots[n, b, 0]] += band[_UP] * spare + band[_ALONE] * unspun
        given[bands.slots[n, b, 1]] += band[_DOWN] * output
    for slot in range(len(given)):
        answer[AWARD + slot, n] = given[slot]
        answer[COST, n] += given[slot] * awards.price[unit, slot, n]


@inner_kernel
def _offline_excess(awards: Awards, unit: int, slot: int, n: int, prices: Floats) -> float:
    row = AWARD + awards.width.shape[1] + slot
    return float(prices[row, n] + prices[COST, n] * awards.price[unit, slot, n])


@inner_kernel
def price_offline(
    trees: Trees, awards: Awards, unit: int, prices: Floats, blur: float, own: Floats
) -> float:
    """Its cost if it were always off. Being on loses each node's part of that."""
    total = 0.0
    for slot in range(awards.width.shape[1]):
        for n in range(len(trees.place)):
            excess = _offline_excess(awards, unit, slot, n, prices)
            cost = awards.offline[unit, slot, n] * gain_of(excess, blur * trees.scale[n])
            own[ON, n] -= cost
            total += cost
    return total


@inner_kernel
def dispatch_offline(
    trees: Trees, awards: Awards, unit: int, prices: Floats, blur: float, answer: Floats
) -> None:
    slots = awards.width.shape[1]
    for slot in range(slots):
        for n in range(len(trees.place)):
            share = share_of(_offline_excess(awards, unit, slot, n, prices), blur * trees.scale[n])
            given = share * awards.offline[unit, slot, n] * (1 - answer[ON, n])
            answer[AWARD + slots + slot, n] = given
            answer[COST, n] += given * awards.price[unit, slot, n]
