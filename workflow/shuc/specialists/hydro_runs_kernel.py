"""Anneals the runs of a few groups whose starts have a cost, compiled.

A commitment's estimate is its starts, plus each node's dispatch at fixed prices of water, plus a
penalty on the water that each scenario takes beyond the guide. A node's state has a bit for each
of the chosen groups, and each state that is visited is dispatched once.
"""

from typing import NamedTuple

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.compiling import kernel
from shuc.specialists.hydro_kernel import Rivers, Turbines, group_flows, price_blocks, switch
from shuc.specialists.node_kernel import least_cost

_COOLING = 0.02
"""The share of the heat that is left at the end, when hardly any loss should be accepted."""
_ONE_SPAN, _TO_ANOTHER_GROUP, _KINDS = 0, 1, 3
"""Kinds of move. The third takes a second span of the same group."""
_SPANS = 2
"""A move flips at most so many: one to give a run up, and one to take it."""


class Runs(NamedTuple):
    """The `chosen` groups on the tree. `usual_flow` is what a (node, group) takes if it is on.

    A node's children are `children[first_child[node] : first_child[node + 1]]`.
    """

    chosen: Ints
    was_on: Bools
    start_cost: Floats
    usual_flow: Floats
    probability: Floats
    paths: Ints
    first_child: Ints
    children: Ints


@kernel
def _water_cost(
    turbines: Turbines, rivers: Rivers, chosen: Ints, path: Ints, state: Ints, extra: Floats
) -> float:
    """`extra` is (node, state, chosen group), with a plant's all at the first of its groups."""
    total, leaf = 0.0, path[-1]
    for bit, group in enumerate(chosen):
        plant, taken, lacking, lost = turbines.plant[group], 0.0, 0.0, 0.0
        for node in path:
            taken += extra[node, state[node], bit]
            lacking = max(lacking, taken - rivers.spare[node, plant])
            lost = max(lost, -taken - rivers.room[node, plant])
        total += turbines.stiffness[leaf, group] * taken**2
        total += turbines.overdraft[group] * lacking + turbines.price[leaf, group] * lost
    return total


@kernel
def _flip(runs: Runs, parent: Ints, state: Ints, node: int, bit: int) -> float:
    """Return the rise in the expected cost of starts."""
    state[node] ^= 1 << bit
    before = state[parent[node]] >> bit & 1 if parent[node] >= 0 else int(runs.was_on[bit])
    starts = runs.probability[node] * (1 - before)
    for child in runs.children[runs.first_child[node] : runs.first_child[node + 1]]:
        starts -= runs.probability[child] * (state[child] >> bit & 1)
    return float(runs.start_cost[bit] * (starts if state[node] >> bit & 1 else -starts))


@kernel
def _span(
    path: Ints, state: Ints, bit: int, hour: int, rng: np.random.Generator
) -> tuple[int, int]:
    """Hours in the state of this one: its whole run, a part at either end, or a part within."""
    first, last, value = hour, hour, state[path[hour]] >> bit & 1
    while first > 0 and state[path[first - 1]] >> bit & 1 == value:
        first -= 1
    while last + 1 < len(path) and state[path[last + 1]] >> bit & 1 == value:
        last += 1
    kind, length = int(rng.random() * 4), int((last - first + 2) ** rng.random())
    if kind == 1:
        return first, first + length - 1
    if kind == 2:
        return last - length + 1, last
    return (first, last) if kind == 0 else (hour, min(hour + length - 1, last))


@kernel
def _dispatch(
    turbines: Turbines,
    rivers: Rivers,
    chosen: Ints,
    node: int,
    state: int,
    lp: tuple[Floats, Ints, Floats, Floats, Floats, Floats],
    on: Bools,
    extra: Floats,
) -> float:
    tableau, basis, cost, lower, upper, widths = lp
    work, flow = np.empty((2, len(cost))), np.empty(len(on))
    for bit, group in enumerate(chosen):
        on[group] = state >> bit & 1
    for group in range(len(on)):
        switch(group, on[group], widths, lower, upper)
    value = least_cost(tableau, basis, cost, lower, upper, work)
    group_flows(turbines, node, on, work[0], flow)
    taken = np.bincount(turbines.plant, flow - turbines.guide_flow[node])
    for bit, group in enumerate(chosen):
        plant = turbines.plant[group]
        more = taken[plant] - min(max(taken[plant], 0.0), rivers.spill[node, plant])
        extra[bit], taken[plant] = max(more, -rivers.above_least[node, plant]), 0.0
    return value


@kernel
def anneal_runs(
    turbines: Turbines,
    rivers: Rivers,
    runs: Runs,
    tableau: Floats,
    basis: Ints,
    cost: Floats,
    lower: Floats,
    upper: Floats,
    is_free: Bools,
    on: Bools,
    heat: float,
    moves: int,
    rng: np.random.Generator,
) -> None:
    """Change the chosen groups in `on` where it `is_free`. The nodes' LPs are used up.

    A move flips one span of hours, or two: of one group, which shifts its water, or of two groups,
    which take over from each other. The first moves may cost `heat` times a start.
    """
    chosen, paths, parent = runs.chosen, runs.paths, rivers.parent
    (nodes, groups, corners), (scenarios, hours) = turbines.flows.shape, paths.shape
    widths, state = np.empty((nodes, groups, corners + 1)), np.zeros(nodes, dtype=np.int64)
    value = np.full((nodes, 1 << len(chosen)), np.nan)
    extra = np.empty((nodes, 1 << len(chosen), len(chosen)), dtype=np.float64)
    none, weight = np.zeros(len(rivers.downstream)), runs.probability[paths[:, -1]]

    def value_at(node: int) -> float:
        now = state[node]
        if np.isnan(value[node, now]):
            lp = tableau[node], basis[node], cost[node], lower[node], upper[node], widths[node]
            found = _dispatch(turbines, rivers, chosen, node, now, lp, on[node], extra[node, now])
            value[node, now] = found * runs.probability[node]
        return float(value[node, now])

    for node in range(nodes):
        # A group that is on is drawn to its usual flow, and one that is off to none.
        usual = runs.usual_flow[node]
        price_blocks(
            turbines,
            rivers,
            node,
            none,
            turbines.guide_flow[node] - usual,
            none,
            cost[node],
            widths[node],
        )
        for group in range(groups):
            cost[node, group * (corners + 1)] += turbines.stiffness[node, group] * usual[group] ** 2
        for column in range(cost.shape[1]):
            tableau[node, -1, column] = cost[node, column]
        for bit, group in enumerate(chosen):
            state[node] |= int(on[node, group]) << bit
        value_at(node)
    water, tried = np.empty(scenarios), np.empty(scenarios)
    for scenario in range(scenarios):
        water[scenario] = _water_cost(turbines, rivers, chosen, paths[scenario], state, extra)

    flipped = np.empty((_SPANS * paths.size, 2), dtype=np.int64)
    for move in range(moves):
        own, bit = int(rng.random() * scenarios), int(rng.random() * len(chosen))
        hour, kind = int(rng.random() * hours), int(rng.random() * _KINDS)
        allowed = -np.log(rng.random()) * heat * _COOLING ** (move / moves)
        allowed *= runs.start_cost[bit] * weight[own]
        first, last = _span(paths[own], state, bit, hour, rng)
        to, count, rise, earliest = 1 - (state[paths[own, hour]] >> bit & 1), 0, 0.0, first
        in_all = rng.random() < 0.5 and paths[0, first] == paths[-1, first]
        for span in range(1 if kind == _ONE_SPAN else _SPANS):
            if span and kind == _TO_ANOTHER_GROUP:
                bit = int(rng.random() * len(chosen))
            elif span:
                first, last = _span(paths[own], state, bit, int(rng.random() * hours), rng)
            to, earliest = to ^ span, min(earliest, first)
            for scenario in range(0 if in_all else own, scenarios if in_all else own + 1):
                for node in paths[scenario, first : last + 1]:
                    if state[node] >> bit & 1 != to and is_free[node, chosen[bit]]:
                        rise -= value[node, state[node]]
                        rise += _flip(runs, parent, state, node, bit)
                        rise += value_at(node)
                        flipped[count, 0], flipped[count, 1] = node, bit
                        count += 1
        relief = 0.0
        for scenario in range(scenarios):
            is_changed = in_all or paths[scenario, earliest] == paths[own, earliest]
            tried[scenario] = np.nan if is_changed else water[scenario]
            relief += is_changed * weight[scenario] * water[scenario]
        rise -= relief
        for scenario in range(scenarios):
            if count and rise < allowed and np.isnan(tried[scenario]):
                path = paths[scenario]
                tried[scenario] = _water_cost(turbines, rivers, chosen, path, state, extra)
                rise += weight[scenario] * tried[scenario]
        if count and rise < allowed:
            water, tried = tried, water
        else:
            for at in range(count):
                state[flipped[at, 0]] ^= 1 << flipped[at, 1]
    for node in range(nodes):
        for bit, group in enumerate(chosen):
            on[node, group] = state[node] >> bit & 1
