"""A unit's best answer to prices, without ramps and with every choice blurred, compiled.

Each node's profit is a sum over blocks of output, less what a recent start or a coming stop closes.
Those add up on the tree of commitments, where a dynamic programme chooses the hours. Where two
choices are within the blur of each other both get a share, so the least cost has a gradient.
"""

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.compiling import inner_kernel, kernel, vector_kernel
from shuc.specialists.offers.awards_kernel import (
    dispatch_awards,
    dispatch_offline,
    price_awards,
    price_offline,
    room_for_bands,
)
from shuc.specialists.offers.blur_kernel import (
    AWARD,
    BARRED,
    BRIEF,
    COLD,
    COST,
    INITIAL_HOURS,
    MIN_UP,
    OFF,
    ON,
    POWER,
    RESERVE,
    START,
    STOP,
    SWITCH_IN,
    SWITCH_OUT,
    WEIGHT,
    Awards,
    Fleet,
    Trees,
    between,
    charge_event,
    gain_of,
    least_of,
    share_of,
    weigh_event,
)


@vector_kernel
def _price_nodes(
    trees: Trees, fleet: Fleet, unit: int, prices: Floats, blur: float, work: Floats, own: Floats
) -> None:
    """Write what being on, starting, stopping and doing both cost at each node into `own`.

    work[0] keeps the share of room that is offered, and work[3:] that of each block.
    """
    least, most, provides = fleet.least[unit], fleet.most[unit], fleet.provides[unit]
    nodes, first = len(trees.place), fleet.blocks[unit]
    count = fleet.blocks[unit + 1] - first
    offered, reward, loss, on = work[0], work[1], work[2], own[ON]
    weight, of_power, scale = prices[COST], prices[POWER], trees.scale
    for n in range(nodes):
        offered[n] = provides * share_of(prices[RESERVE, n], blur * scale[n])
        reward[n] = -provides * gain_of(prices[RESERVE, n], blur * scale[n])
        on[n] = prices[ON, n] + weight[n] * fleet.base[unit, n] + of_power[n] * least[n]
        on[n] -= reward[n] * (most[n] - least[n])
        own[START, n], own[STOP, n], own[BRIEF, n] = prices[START, n], prices[STOP, n], 0.0
    for b in range(count):
        low, high = fleet.edges[first + b, 0], fleet.edges[first + b, 1]
        slope, used, gain = fleet.slope[first + b], work[3 + b], work[3 + count + b]
        for n in range(nodes):
            excess = weight[n] * slope[n] + of_power[n] + reward[n]
            used[n] = share_of(excess, blur * scale[n])
            gain[n] = used[n] * (excess + blur * scale[n] * (used[n] - 1))
            on[n] += between(low, high, least[n], most[n]) * gain[n]
    for e in range(fleet.events[unit], fleet.events[unit + 1]):
        cap, reserve_cap = fleet.caps[e, 0], fleet.caps[e, 1]
        for n in range(nodes):
            loss[n] = reward[n] * between(reserve_cap, most[n], least[n], most[n])
        for b in range(count):
            low, high = max(fleet.edges[first + b, 0], cap), fleet.edges[first + b, 1]
            gain = work[3 + count + b]
            for n in range(nodes if low < high else 0):
                loss[n] -= between(low, high, least[n], most[n]) * gain[n]
        charge_event(trees, fleet, e, loss, own)


@inner_kernel
def _either(plain: float, switched: float, width: float) -> tuple[float, float]:
    """The cost of an entry or an exit that may be a transition, and the share in which it is."""
    if switched > BARRED / 2:
        return plain, 0.0
    return least_of(plain, switched, width), share_of(switched - plain, width)


@inner_kernel
def _backward(
    trees: Trees, fleet: Fleet, unit: int, costs: Floats, blur: float, on: Floats, off: Floats
) -> float:
    """The costs to go, by (place, hours in the state less one). The last place is the roots'."""
    times, rows = fleet.times[unit], fleet.entry.shape[1]
    ages, cold, places = max(times[MIN_UP], 2), times[COLD], len(trees.parent)
    for m in range(places + 1):
        for k in range(ages):
            on[m, k] = costs[ON, m] if m < places else 0.0
        for k in range(cold):
            off[m, k] = costs[OFF, m] if m < places else 0.0
    for m in range(places - 1, -1, -1):
        above, width = trees.parent[m], blur * trees.merged_scale[m]
        row = min(m, rows - 1)
        entry, least_off = fleet.entry[unit, row], fleet.least_off[unit, row]
        stopped, started = costs[STOP, m] + off[m, 0], costs[START, m] + on[m, entry]
        out, into = costs[SWITCH_OUT, m] + off[m, 0], costs[SWITCH_IN, m] + on[m, entry]
        for k in range(ages):
            best = on[m, min(k + 1, ages - 1)]
            if k + 1 >= times[MIN_UP]:
                gone = _either(stopped - (k == 0) * costs[BRIEF, m], out, width)[0]
                best = least_of(best, gone, width)
            on[above, k] += best
        for k in range(cold):
            best = off[m, min(k + 1, cold - 1)]
            if k + 1 >= least_off:
                begun = started + costs[WEIGHT, m] * fleet.start_cost[unit, row, k + 1]
                best = least_of(best, _either(begun, into, width)[0], width)
            off[above, k] += best
    initial = times[INITIAL_HOURS]
    return on[-1, min(initial, ages) - 1] if initial > 0 else off[-1, min(-initial, cold) - 1]


@inner_kernel
def _forward(
    trees: Trees,
    fleet: Fleet,
    unit: int,
    costs: Floats,
    blur: float,
    on: Floats,
    off: Floats,
    shares: Floats,
) -> None:
    """Each place's costs to go give way to its states' shares. WEIGHT's is the cost of starts."""
    times, rows = fleet.times[unit], fleet.entry.shape[1]
    ages, cold, initial = max(times[MIN_UP], 2), times[COLD], times[INITIAL_HOURS]
    for k in range(ages):
        on[-1, k] = k + 1 == min(initial, ages)
    for k in range(cold):
        off[-1, k] = k + 1 == min(-initial, cold)
    for m in range(len(trees.parent)):
        above, width = trees.parent[m], blur * trees.merged_scale[m]
        row = min(m, rows - 1)
        entry, least_off = fleet.entry[unit, row], fleet.least_off[unit, row]
        stopped, started = costs[STOP, m] + off[m, 0], costs[START, m] + on[m, entry]
        out, into = costs[SWITCH_OUT, m] + off[m, 0], costs[SWITCH_IN, m] + on[m, entry]
        exits = entries = outs = ins = brief = paid = still_on = oldest = coldest = 0.0
        to_oldest, to_coldest = on[m, ages - 1], off[m, cold - 1]
        for k in range(ages):
            mass = on[above, k]
            if mass > 0 and k + 1 >= times[MIN_UP]:
                stays = on[m, k + 1] if k + 2 < ages else to_oldest
                gone, switches = _either(stopped - (k == 0) * costs[BRIEF, m], out, width)
                leaving = mass * share_of(gone - stays, width)
                exits, outs, mass = exits + leaving, outs + switches * leaving, mass - leaving
                brief += (k == 0) * (1 - switches) * leaving
            still_on += mass
            if k + 2 < ages:
                on[m, k + 1] = mass
            else:
                oldest += mass
        for k in range(cold):
            mass = off[above, k]
            if mass > 0 and k + 1 >= least_off:
                stays = off[m, k + 1] if k + 2 < cold else to_coldest
                start_cost = fleet.start_cost[unit, row, k + 1]
                begun, switches = _either(started + costs[WEIGHT, m] * start_cost, into, width)
                leaving = mass * share_of(begun - stays, width)
                entries, ins, mass = entries + leaving, ins + switches * leaving, mass - leaving
                paid += (1 - switches) * leaving * start_cost
            if k + 2 < cold:
                off[m, k + 1] = mass
            else:
                coldest += mass
        on[m, 0], on[m, ages - 1], off[m, cold - 1] = 0.0, oldest, coldest
        on[m, entry] += entries
        off[m, 0] = exits + (cold == 1) * coldest
        shares[ON, m], shares[START, m], shares[STOP, m] = (
            still_on + entries,
            entries - ins,
            exits - outs,
        )
        shares[SWITCH_IN, m], shares[SWITCH_OUT, m] = ins, outs
        shares[BRIEF, m], shares[WEIGHT, m] = brief, paid


@vector_kernel
def _commit_nodes(trees: Trees, fleet: Fleet, unit: int, shares: Floats, answer: Floats) -> None:
    """What these shares of commitment give at each node, at the least output."""
    on, place = answer[ON], trees.place
    for n in range(len(place)):
        on[n], answer[COST, n] = shares[ON, place[n]], shares[WEIGHT, place[n]]
        answer[START, n], answer[STOP, n] = shares[START, place[n]], shares[STOP, place[n]]
    for n in range(len(place)):
        answer[COST, n] += fleet.base[unit, n] * on[n]
        answer[POWER, n] = fleet.least[unit, n] * on[n]
    for row in range(AWARD, len(answer)):
        for n in range(len(place)):
            answer[row, n] = 0.0


@vector_kernel
def _dispatch_nodes(
    trees: Trees, fleet: Fleet, unit: int, shares: Floats, work: Floats, answer: Floats
) -> None:
    """The gradient of the least cost: what they give above that."""
    least, most = fleet.least[unit], fleet.most[unit]
    nodes, first = len(trees.place), fleet.blocks[unit]
    count = fleet.blocks[unit + 1] - first
    offered, room, mass, on = work[0], work[1], work[2], answer[ON]
    for n in range(nodes):
        room[n] = most[n] * on[n]
    for b in range(count):
        low, high = fleet.edges[first + b, 0], fleet.edges[first + b, 1]
        opened = work[3 + count + b]
        for n in range(nodes):
            opened[n] = between(low, high, least[n], most[n]) * on[n]
    for e in range(fleet.events[unit], fleet.events[unit + 1]):
        weigh_event(trees, fleet, e, shares, mass)
        cap, reserve_cap = fleet.caps[e, 0], fleet.caps[e, 1]
        for n in range(nodes):
            room[n] -= between(reserve_cap, most[n], least[n], most[n]) * mass[n]
        for b in range(count):
            low, high = max(fleet.edges[first + b, 0], cap), fleet.edges[first + b, 1]
            opened = work[3 + count + b]
            for n in range(nodes if low < high else 0):
                opened[n] -= between(low, high, least[n], most[n]) * mass[n]
    for b in range(count):
        slope, used, opened = fleet.slope[first + b], work[3 + b], work[3 + count + b]
        for n in range(nodes):
            answer[POWER, n] += used[n] * opened[n]
            answer[COST, n] += used[n] * opened[n] * slope[n]
    for n in range(nodes):
        answer[RESERVE, n] = offered[n] * (room[n] - answer[POWER, n])


@kernel
def answer_prices(
    trees: Trees,
    fleet: Fleet,
    awards: Awards,
    prices: Floats,
    barred: Floats,
    blur: float,
    answers: Floats,
    switches: Floats,
) -> Floats:
    """Each unit's least cost at these (unit, row, node) prices. Its gradient goes to `answers`.

    `barred` are further costs of being on, being off, starting and stopping, by (unit, those
    four, place). `switches` has the prices of transitions by (unit, in or out, place), if there are
    any, and gets their shares instead.
    """
    nodes, places = len(trees.place), len(trees.parent)
    least = np.empty(len(prices))
    blocks, ages, cold = 0, 2, 1
    for unit in range(len(prices)):
        blocks = max(blocks, fleet.blocks[unit + 1] - fleet.blocks[unit])
        ages, cold = max(ages, fleet.times[unit, MIN_UP]), max(cold, fleet.times[unit, COLD])
    work, own = np.empty((3 + 2 * blocks, nodes)), np.empty((BRIEF + 1, nodes))
    costs, shares = np.full((SWITCH_OUT + 1, places), BARRED), np.empty((SWITCH_OUT + 1, places))
    on, off = np.empty((places + 1, ages)), np.empty((places + 1, cold))
    slots = awards.width.shape[1]
    bands = room_for_bands(nodes * (slots > 0), blocks, slots)
    has_offline = prices.shape[1] > AWARD + slots
    for unit in range(len(prices)):
        has_awards = slots > 0 and (awards.width[unit] != 0).any()
        if has_awards:
            price_awards(trees, fleet, awards, unit, prices[unit], blur, bands, own)
        else:
            _price_nodes(trees, fleet, unit, prices[unit], blur, work, own)
        while_off = (
            price_offline(trees, awards, unit, prices[unit], blur, own) if has_offline else 0.0
        )
        for m in range(places):
            costs[ON, m], costs[OFF, m] = barred[unit, 0, m], barred[unit, 1, m]
            costs[START, m], costs[STOP, m] = barred[unit, 2, m], barred[unit, 3, m]
            costs[BRIEF, m] = costs[WEIGHT, m] = 0.0
        for m in range(switches.shape[2]):
            costs[SWITCH_IN, m], costs[SWITCH_OUT, m] = switches[unit, 0, m], switches[unit, 1, m]
        for n in range(nodes):
            for row in (ON, START, STOP):
                costs[row, trees.place[n]] += own[row, n]
            costs[BRIEF, trees.place[n]] += own[BRIEF, n]
            costs[WEIGHT, trees.place[n]] += prices[unit, COST, n]
        width = blur * fleet.size[unit]
        least[unit] = while_off + _backward(trees, fleet, unit, costs, width, on, off)
        _forward(trees, fleet, unit, costs, width, on, off, shares)
        for m in range(switches.shape[2]):
            switches[unit, 0, m], switches[unit, 1, m] = shares[SWITCH_IN, m], shares[SWITCH_OUT, m]
        _commit_nodes(trees, fleet, unit, shares, answers[unit])
        if has_awards:
            dispatch_awards(trees, fleet, awards, unit, shares, bands, answers[unit])
        else:
            _dispatch_nodes(trees, fleet, unit, shares, work, answers[unit])
        if has_offline:
            dispatch_offline(trees, awards, unit, prices[unit], blur, answers[unit])
    return least
