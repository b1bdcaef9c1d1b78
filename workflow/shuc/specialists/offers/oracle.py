"""The units' offers as an oracle. It is a relaxation, but one that holds shared commitment.

Of a unit's ramps it knows only those from its initial output, after a start and before a stop.
"""

from copy import copy

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.reserves.slots import OFFLINE
from shuc.assets.thermal.awards import AWARD_VARIABLES, unit_offers
from shuc.assets.thermal.columns import Thermal
from shuc.assets.thermal.costs import fuel_cuts
from shuc.assets.thermal.held import held_states
from shuc.assets.thermal.limits import loosest_units, units_on_nodes
from shuc.assets.thermal.station_rows import SWITCHES
from shuc.assets.thermal.stations import has_transitions
from shuc.assets.thermal.tables import counted_times
from shuc.assets.windows import LONGEST_WINDOW
from shuc.base.arrays import Floats, Ints, in_kernel_order, totals
from shuc.numerics.bundle.problem import Answer, Request, no_columns
from shuc.numerics.bundle.sharpening import BlurredOracle
from shuc.numerics.program import Program
from shuc.specialists.offers import blur_kernel as layout
from shuc.specialists.offers.blur_kernel import BARRED, Awards, Fleet, Trees
from shuc.specialists.offers.offers_kernel import answer_prices
from shuc.structure.blocks import ABSENT, commitment_sizes, pick
from shuc.structure.families import Indices

ANSWERED = (
    "thermal_on",
    "start",
    "stop",
    "thermal_power",
    "thermal_reserve",
    "thermal_cost",
    *AWARD_VARIABLES,
)
"""In the order of the kernel's rows. An award has one for each slot."""
_SHARP = 1e-12
"""A blur that only keeps a divisor from being zero."""


class Offers(BlurredOracle):
    """Its variables are shaped (unit, block, node), and laid flat. Any transitions follow those."""

    def __init__(
        self, instance: Instance, program: Program, x: Indices, units: Ints, usual_price: float
    ) -> None:
        tree = instance.tree
        leaders = instance.commitment_leaders()
        merged, place = tree.merged(leaders)
        scale = usual_price * tree.probability * tree.duration
        merged_scale = usual_price * merged.probability * merged.duration
        earlier = tree.earlier(np.arange(LONGEST_WINDOW + 1)).T
        arrays = earlier, tree.probability, scale, place, merged.parent, merged_scale
        self._trees = Trees(*in_kernel_order(*arrays))
        self._fleet = _fleet(instance, units, np.unique(leaders))
        self._width = len(program.cost)
        self._on = x["thermal_on"][:, units]
        self._awards = _awards(instance, program, x[OFFLINE], units)
        answered = ANSWERED if self._awards.offline.any() else ANSWERED[:-1]
        blocks = np.dstack([x[name][:, units] for name in answered]).transpose(1, 2, 0)
        events = np.dstack([x[name][:, units] for name in ("start", "stop")])
        self._is_event_barred = program.upper[events] < 0.5
        self._stop_cost = np.atleast_2d(units_on_nodes(instance).shutdown_cost).T[units]
        self._switches = switches = _Switches(x, units, place, len(merged))
        self.variables = np.append(blocks, switches.variables)
        self.extent = pick(np.maximum(abs(program.lower), abs(program.upper)), self.variables)

        # The fleet knows what fuel, events and awards cost. Under risk, their sum is a variable.
        own_prices = pick(program.cost, blocks)
        own_prices[:, [layout.START, layout.STOP]] = own_prices[:, layout.AWARD :] = 0.0
        own_prices[:, layout.COST] += tree.probability * (blocks[:, layout.COST] == ABSENT)
        self._own_prices = np.ascontiguousarray(own_prices)
        size = self._fleet.size[:, None, None]
        in_mw = [size, size, size, 1 + 0 * size, 1 + 0 * size, 1 / usual_price + 0 * size]
        of_awards = self.extent[: blocks.size].reshape(blocks.shape)[:, layout.AWARD :]
        own = np.broadcast_to(size / np.hstack(in_mw) ** 2, blocks[:, : layout.AWARD].shape)
        of_switches = 1 / (self._fleet.size[switches.unit] * scale[switches.node])
        self.give = np.append(np.hstack([own, of_awards]) / scale, of_switches)
        self._bar(program.lower, program.upper)

    def restricted(self, lower: Floats, upper: Floats) -> "Offers":
        """Only the bounds on commitment count."""
        other = copy(self)
        other._bar(lower, upper)
        return other

    def _bar(self, lower: Floats, upper: Floats) -> None:
        barred = np.zeros((len(self._trees.parent), self._on.shape[1], 4))
        is_barred = np.dstack([upper[self._on] < 0.5, lower[self._on] > 0.5, self._is_event_barred])
        np.maximum.at(barred, self._trees.place, BARRED * is_barred)
        self._barred = barred.transpose(1, 2, 0).copy()

    def solve(self, request: Request) -> Answer:
        least = self.blurred(pick(request.prices, self.variables), _SHARP)[0]
        least = least if least < BARRED / 2 else np.inf
        return Answer(least, least, no_columns(self._width))

    def blurred(self, prices: Floats, blur: float) -> tuple[float, Floats]:
        own, of_switches = np.split(prices, [self._own_prices.size])
        own = self._own_prices + own.reshape(self._own_prices.shape)
        if has_stop_costs := self._stop_cost.any():
            own[:, layout.STOP] += own[:, layout.COST] * self._stop_cost
        answers = np.empty(len(prices))
        answer = answers[: own.size].reshape(own.shape)
        switches = self._switches.by_place(of_switches)
        least = answer_prices(
            self._trees, self._fleet, self._awards, own, self._barred, blur, answer, switches
        )
        if has_stop_costs:
            answer[:, layout.COST] += answer[:, layout.STOP] * self._stop_cost
        answers[own.size :] = switches.ravel()[self._switches.cells]
        return float(least.sum()), answers


class _Switches:
    """The variables of the transitions into and out of each unit, and their cells in the kernel."""

    def __init__(self, x: Indices, units: Ints, place: Ints, places: int) -> None:
        blocks = np.array([x[name][:, units] for name in SWITCHES]).transpose(2, 0, 1)
        self.unit, way, self.node = np.nonzero(blocks != ABSENT)
        self.variables = blocks[blocks != ABSENT]
        self._barred = np.full((len(units), len(SWITCHES), places * (len(way) > 0)), BARRED)
        self.cells = (self.unit * len(SWITCHES) + way) * places + place[self.node]
        self._barred.flat[self.cells] = 0.0

    def by_place(self, prices: Floats) -> Floats:
        on_cells = totals(self.cells, prices, self._barred.size)
        return self._barred + on_cells.reshape(self._barred.shape)


def _fleet(instance: Instance, chosen: Ints, leaders: Ints) -> Fleet:
    system, tree = instance.system, instance.tree
    on_nodes = units_on_nodes(instance)
    units = loosest_units(instance)
    cheapest = np.atleast_2d(on_nodes.startup_cost).min(axis=0, keepdims=True)
    counts = counted_times(instance, cheapest)
    rows = leaders if len(counts.entry) > 1 else [0]
    least, most = _reach(instance, units)

    constant, slope, until = fuel_cuts(system, on_nodes)
    hours = tree.duration[:, None]
    base = hours * (constant + slope * least[..., None]).max(axis=-1)
    lowest, highest = least.min(axis=0)[:, None], most.max(axis=0)[:, None]
    corners = np.hstack([lowest, until[:, :-1].clip(lowest, highest), highest])[chosen]
    is_block = np.diff(corners) > 0
    edges = np.dstack([corners[:, :-1], corners[:, 1:]])[is_block]
    slopes = hours * slope[..., chosen, :][..., is_block]

    provides = 1.0 * (units.provides_reserve & system.reserve_follows_ramps)
    by_unit = (
        least.T,
        most.T,
        commitment_sizes(units.p_max),
        provides,
        counts.times,
        counts.entry[rows].T,
        counts.least_off[rows].T,
        counts.start_cost[:, rows],
        base.T,
    )
    events = [_events(units, unit, tree.has_single_ticks()) for unit in chosen]
    table = np.reshape([event for own in events for event in own], (-1, 4))
    arrays = (
        *(each[chosen] for each in by_unit),
        *(np.append(0, is_block.sum(axis=1).cumsum()), edges, slopes.T),
        *(np.cumsum([0, *map(len, events)]), table[:, :2].astype(np.int64), table[:, 2:]),
    )
    return Fleet(*in_kernel_order(*arrays))


def _awards(instance: Instance, program: Program, offline: Ints, chosen: Ints) -> Awards:
    units = units_on_nodes(instance)
    width, price, _ = unit_offers(instance.system)
    limits = (units.p_min, np.maximum(units.p_max, units.p_min))
    floor, top = (np.broadcast_to(each, offline.shape[:2]).T for each in limits)
    by_node = (
        price[..., None] * instance.tree.duration,
        pick(program.upper, offline).transpose(1, 2, 0),
    )
    return Awards(*in_kernel_order(*(each[chosen] for each in (floor, top, width, *by_node))))


def _reach(instance: Instance, loosest: Thermal) -> tuple[Floats, Floats]:
    """The least and the most that each (node, unit) can give when on, from its initial output."""
    units = units_on_nodes(instance)
    hour = instance.tree.hour[:, None]
    min_down = loosest.min_down
    ramps = loosest.ramp_up, loosest.ramp_down
    up, down = (np.minimum(ramp, loosest.p_max + units.initial_power) for ramp in ramps)
    was_on = units.initial_hours > 0
    is_held = instance.tree.accumulated(np.logical_and, held_states(instance)[0])
    is_unbroken = was_on & (is_held | (hour <= min_down))
    least = np.maximum(units.p_min, is_unbroken * (units.initial_power - down * hour))
    at_entry = np.where(has_transitions(instance.system)[0], loosest.p_max, loosest.startup_limit)
    restarted = (hour > min_down) * (at_entry + up * (hour - 1 - min_down))
    most = np.where(was_on, np.maximum(units.initial_power + up * hour, restarted), np.inf)
    return least, np.maximum(np.minimum(most, units.p_max), least)


def _events(
    units: Thermal, unit: int, knows_brief_runs: bool
) -> list[tuple[int, int, float, float]]:
    """Their losses add up, so no two may meet at a node: all lie within one minimum up time.

    A run of one node has a start and a stop, and the lesser of their losses is given back. Where
    the states cannot tell such a run, only the start counts.
    """
    most, min_up = units.p_max[unit], units.min_up[unit]
    lags = np.arange(min(min_up, LONGEST_WINDOW))
    after = units.startup_limit[unit] + lags * min(units.ramp_up[unit], most)
    before = units.shutdown_limit[unit] + lags * min(units.ramp_down[unit], most)
    after, before = after[after < most], before[before < most]
    events = []
    if min_up > 1:
        after = after[: min_up - 1 if len(before) else min_up]
        before = before[: min_up - len(after)]
    elif len(after) and not knows_brief_runs:
        before = before[:0]
    elif len(after) and len(before):
        cap = max(after[0], before[0])
        events.append((layout.BRIEF, 1, cap, cap))
    events += [(layout.START, lag, cap, cap) for lag, cap in enumerate(after)]
    # Only the last node's reserve is held by the stop itself.
    return events + [
        (layout.STOP, lag + 1, cap, most if lag else cap) for lag, cap in enumerate(before)
    ]
