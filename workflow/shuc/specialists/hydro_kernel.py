"""Commits hydro groups node by node, forward through the tree, compiled."""

from typing import NamedTuple

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.compiling import inner_kernel, kernel
from shuc.specialists.hydro_counts_kernel import (
    COUNT,
    Counts,
    find_room,
    fit_into_room,
    flip,
    may_flip,
)
from shuc.specialists.node_kernel import least_cost

_MOST_CHANGES = 1000
"""A guard only: each change lowers the node's cost."""
_SWAP_CANDIDATES = 8
"""Pairs grow as the square, so only the most promising groups are swapped."""
_MOST_PASSES = 4
"""Each settles the water that arrives one plant further down a river."""
_GAIN = 1e-6
"""Anything smaller is rounding."""
_IMPOSSIBLE = 10.0
"""Water that a reservoir does not hold is so many times dearer than what it cannot spare."""


class Turbines(NamedTuple):
    """Curves are (node, group, corner). `guide_flow`, `price` and `stiffness` are (node, group).

    `overdraft` is each group's price of water that the reservoir cannot spare. `owed` is the flow
    that must pass anyway. Leaving the state of the hour before costs `reluctance`.
    A group's first column is its minimum power. Column b > 0 ends at the curve's corner b − 1.
    """

    plant: Ints
    p_min: Floats
    flows: Floats
    power: Floats
    guide_flow: Floats
    price: Floats
    stiffness: Floats
    overdraft: Floats
    owed: Floats
    reluctance: Floats
    was_on: Bools


class Rivers(NamedTuple):
    """The water that each (node, plant) of the guide holds, can spare, has room for, and spills.

    Its outflow is `above_least` more than it must be.
    What a plant releases at `released_at[node, plant]` arrives downstream at `node`. Water counts
    in flows for the length of its node, so the parent's is multiplied by `carry`. `ramps`
    are by (node, plant): the least and the most by which more may leave than at the parent, beyond
    the guide's own change, and the price of a flow outside that.
    """

    parent: Ints
    downstream: Ints
    upstream_first: Ints
    released_at: Ints
    held: Floats
    spare: Floats
    room: Floats
    spill: Floats
    above_least: Floats
    carry: Floats
    ramps: Floats


@inner_kernel
def switch(group: int, is_on: bool, widths: Floats, lower: Floats, upper: Floats) -> None:
    at = group * widths.shape[1]
    lower[at] = upper[at] = is_on * widths[group, 0]
    for b in range(1, widths.shape[1]):
        upper[at + b] = is_on * widths[group, b]


@kernel
def _choose(
    tableau: Floats,
    basis: Ints,
    cost: Floats,
    lower: Floats,
    upper: Floats,
    widths: Floats,
    on: Bools,
    is_free: Bools,
    owner: Ints,
    room: Ints,
    work: Floats,
) -> None:
    """Flip one group, or two, while that lowers the node's cost. Leave the solution in work[0]."""
    size, least_rise = widths.shape[1], np.empty(len(on))
    for group in range(len(on)):
        switch(group, on[group], widths, lower, upper)
    for _ in range(_MOST_CHANGES):
        now = least_cost(tableau, basis, cost, lower, upper, work)
        # By duality, a flip raises the cost by no less than this.
        for group in range(len(on)):
            reduced = tableau[-1, group * size :]
            worth = reduced[0] * widths[group, 0]
            for b in range(1, size):
                worth += min(reduced[b], 0.0) * widths[group, b]
            least_rise[group] = (-worth if on[group] else worth) if is_free[group] else np.inf
        order, best, first, second = np.argsort(least_rise), now - _GAIN * abs(now), -1, -1
        for i in range(len(on)):
            end = len(on) if owner[order[i]] >= 0 else max(min(len(on), _SWAP_CANDIDATES), i + 1)
            for j in range(i, end):
                one, other = order[i], order[j]
                # A turbine changes its band by a swap of two of its group's sets.
                is_own = owner[one] >= 0 and owner[one] == owner[other] and on[one] != on[other]
                if j > i and j >= _SWAP_CANDIDATES and not is_own:
                    continue
                if not may_flip(owner, one, other, on, room):
                    continue
                if now + least_rise[one] + (least_rise[other] if j > i else 0.0) >= best:
                    continue
                switch(one, not on[one], widths, lower, upper)
                switch(other, not on[other], widths, lower, upper)
                value = least_cost(tableau, basis, cost, lower, upper, work)
                if value < best:
                    best, first, second = value, one, other
                switch(one, on[one], widths, lower, upper)
                switch(other, on[other], widths, lower, upper)
            if first >= 0 and i >= _SWAP_CANDIDATES:
                break
        if first < 0:
            break
        flip(owner, first, on, room)
        if second != first:
            flip(owner, second, on, room)
        switch(first, on[first], widths, lower, upper)
        switch(second, on[second], widths, lower, upper)
    least_cost(tableau, basis, cost, lower, upper, work)


@kernel
def price_blocks(
    turbines: Turbines,
    rivers: Rivers,
    node: int,
    gained: Floats,
    taken: Floats,
    earlier: Floats,
    cost: Floats,
    widths: Floats,
) -> None:
    """Fill in the groups' columns, given the water that plants have gained on the guide so far.

    `earlier` is their extra outflow at the parent.
    """
    plant, p_min, flows, power, guide_flow, price, stiffness, overdraft, owed = turbines[:9]
    sisters, corners = np.bincount(plant), flows.shape[2]
    for group in range(len(plant)):
        own, usual, at = plant[group], guide_flow[node, group], group * (corners + 1)
        spare = gained[own] + rivers.spill[node, own]
        most = usual + (spare + rivers.spare[node, own]) / sisters[own]
        held = usual + (spare + rivers.held[node, own]) / sisters[own]
        free = usual + (gained[own] - rivers.room[node, own]) / sisters[own]
        free = max(free, owed[node, group])
        slowest = usual + (earlier[own] + rivers.ramps[node, own, 0]) / sisters[own]
        fastest = usual + (earlier[own] + rivers.ramps[node, own, 1]) / sisters[own]
        paid, made = 0.0, p_min[group]
        for corner in range(-1, corners):
            flow = flows[node, group, corner] if corner >= 0 else 0.0
            total = stiffness[node, group] * (taken[group] + flow - usual) ** 2
            total += price[node, group] * max(flow - free, 0.0)
            total += overdraft[group] * (
                max(flow - most, 0.0) + _IMPOSSIBLE * max(flow - held, 0.0)
            )
            total += rivers.ramps[node, own, 2] * max(slowest - flow, flow - fastest, 0.0)
            step = max(power[node, group, corner] - made, 0.0) if corner >= 0 else 0.0
            widths[group, corner + 1] = step if corner >= 0 else 1.0
            if corner == 0:
                cost[at] = total - paid
            elif corner > 0:
                cost[at + corner + 1] += (total - paid) / max(step, _GAIN)
            paid, made = total, made + step


@inner_kernel
def group_flows(turbines: Turbines, node: int, on: Bools, columns: Floats, flow: Floats) -> None:
    """Fill in each group's `flow`, from the columns of its node's dispatch."""
    flows, power, corners = turbines.flows, turbines.power, turbines.flows.shape[2]
    for group in range(len(on)):
        flow[group] = on[group] * flows[node, group, 0]
        for corner in range(1, corners):
            step = power[node, group, corner] - power[node, group, corner - 1]
            rise = flows[node, group, corner] - flows[node, group, corner - 1]
            flow[group] += columns[group * (corners + 1) + corner + 1] * rise / max(step, _GAIN)


@kernel
def _route(
    turbines: Turbines, rivers: Rivers, node: int, gained: Floats, flow: Floats, extra: Floats
) -> Floats:
    """Fill in each plant's `extra` outflow, and return what of it arrives within the hour."""
    arrived, extra[:] = np.zeros(len(gained)), 0.0
    for group in range(len(flow)):
        extra[turbines.plant[group]] += flow[group] - turbines.guide_flow[node, group]
    for plant in rivers.upstream_first:
        # Spill gives way to the turbines, and takes what the reservoir cannot hold.
        extra[plant] -= min(max(extra[plant], 0.0), rivers.spill[node, plant])
        extra[plant] = max(extra[plant], -rivers.above_least[node, plant])
        extra[plant] = max(extra[plant], gained[plant] + arrived[plant] - rivers.room[node, plant])
        if rivers.downstream[plant] >= 0 and rivers.released_at[node, plant] == node:
            arrived[rivers.downstream[plant]] += extra[plant]
    return arrived


@kernel
def commit_groups(
    turbines: Turbines,
    rivers: Rivers,
    counts: Counts,
    tableau: Floats,
    basis: Ints,
    cost: Floats,
    lower: Floats,
    upper: Floats,
    is_free: Bools,
    on: Bools,
) -> None:
    """Change `on` where it `is_free`. Both are (node, group).

    Water costs its price, plus a term that grows with the square of what the group has taken
    beyond the guide so far. So groups that the prices cannot tell apart take turns.
    """
    (nodes, groups, corners), plants = turbines.flows.shape, len(rivers.downstream)
    # The last row of each stands for the time before the root.
    gained, extra = np.zeros((nodes + 1, plants)), np.zeros((nodes + 1, plants))
    taken, widths = np.zeros((nodes + 1, groups)), np.empty((groups, corners + 1))
    work, flow = np.empty((2, cost.shape[1])), np.zeros(groups)
    chosen = np.empty((nodes + 1, len(counts.initial)), np.int64)
    room = np.empty((len(counts.initial), 3), np.int64)
    for group in range(len(room)):
        chosen[-1, group] = counts.initial[group]
    for node in range(nodes):
        before, arrived = rivers.parent[node], np.zeros(plants)
        find_room(counts, rivers.parent, node, chosen, room)
        has_changed = fit_into_room(counts, node, on[node], room)
        may_change = counts.may_change[node] if has_changed else is_free[node]
        for plant in range(plants):
            gained[node, plant] += rivers.carry[node] * gained[before, plant]
            if rivers.downstream[plant] >= 0:
                gained[node, rivers.downstream[plant]] += extra[
                    rivers.released_at[node, plant], plant
                ]
        for group in range(groups):
            taken[node, group] = rivers.carry[node] * taken[before, group]
        # Water that arrives within the hour depends on this very choice, so it is made again.
        for _ in range(_MOST_PASSES):
            own_cost, own_tableau = cost[node].copy(), tableau[node].copy()
            price_blocks(
                turbines,
                rivers,
                node,
                gained[node] + arrived,
                taken[node],
                extra[before],
                own_cost,
                widths,
            )
            for group in range(groups):
                was_on = on[before, group] if before >= 0 else turbines.was_on[group]
                own_cost[group * (corners + 1)] += turbines.reluctance[group] * (1 - 2 * was_on)
            for column in range(len(own_cost)):
                own_tableau[-1, column] = own_cost[column]
            lp = own_tableau, basis[node].copy(), own_cost, lower[node], upper[node]
            _choose(*lp, widths, on[node], may_change, counts.owner, room, work)
            group_flows(turbines, node, on[node], work[0], flow)
            assumed, arrived = (
                arrived,
                _route(turbines, rivers, node, gained[node], flow, extra[node]),
            )
            if np.abs(arrived - assumed).sum() <= _GAIN:
                break
        for group in range(len(room)):
            chosen[node, group] = room[group, COUNT]
        for plant in range(plants):
            gained[node, plant] += arrived[plant] - extra[node, plant]
        for group in range(groups):
            taken[node, group] += flow[group] - turbines.guide_flow[node, group]
