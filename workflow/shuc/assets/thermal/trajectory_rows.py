"""What comes before a start and after a stop: its order, and the output on the way.

An order is a variable of the node at which it is given. So it cannot foresee the scenario, and no
row looks ahead.
"""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.event_columns import START, STOP
from shuc.assets.thermal.orders import CLOSED, lead_ticks, order_periods, ordered_periods
from shuc.base.arrays import Floats, Ints
from shuc.structure.blocks import ABSENT, PER_MW, PER_MWH, Label, at_nodes, commitment_sizes
from shuc.structure.builder import Builder

TRAJECTORY_POWER = "trajectory_power"
_DIGITS = 9
"""Of a MWh. Less is only the rounding of an edge."""


class _Steps:
    """The units' trajectories for one event, on an instance's periods. Times are real hours."""

    def __init__(self, instance: Instance, event: str) -> None:
        steps = instance.system.trajectories
        own = steps.event == event
        self.hours = steps.lengths(len(instance.system.thermal))[int(event == STOP)]
        self.power = np.zeros((len(self.hours), self.hours.max(initial=0) + 1))
        self.power[steps.unit[own], steps.step[own] - 1] = steps.power[own]
        self.edges = instance.tick_hours() * instance.tree.edges().astype(float)

    def means(self, unit: Ints, begin: Floats) -> Floats:
        """Each period's output, of trajectories that `begin` then. That may differ by period."""
        begin = np.broadcast_to(begin, (len(self.edges) - 1, len(unit)))
        until = self._energy(unit, self.edges[1:, None] - begin)
        energy = until - self._energy(unit, self.edges[:-1, None] - begin)
        return energy.round(_DIGITS) / np.diff(self.edges)[:, None]

    def _energy(self, unit: Ints, elapsed: Floats) -> Floats:
        elapsed = elapsed.clip(0, self.hours[unit])
        step = elapsed.astype(np.int64)
        earlier = self.power.cumsum(axis=1) - self.power
        return earlier[unit, step] + (elapsed - step) * self.power[unit, step]

    def most_periods(self) -> int:
        """That one can overlap."""
        ends = np.searchsorted(self.edges, self.edges[1:] + self.hours.max(initial=0))
        return int((ends - np.arange(len(ends))).max())


def most_output(instance: Instance) -> Floats:
    """Of each unit while it is off. One period may hold part of a stop's and part of a start's."""
    return np.sum([_Steps(instance, event).power.max(axis=1) for event in (START, STOP)], axis=0)


def add_trajectories(builder: Builder, instance: Instance) -> None:
    tree = instance.tree
    most = most_output(instance)
    stop = builder.variables["stop"]
    power = builder.add_variables(
        TRAJECTORY_POWER, stop.shape, upper=most, where=most > 0, is_implied=True
    )
    if not (lead_ticks(instance).any() or most.any()):
        return
    orders, slots = _add_orders(builder, instance)
    period = tree.hour - 1
    known = _under_way(instance)[period]
    rows = builder.add_rows(
        TRAJECTORY_POWER,
        stop.shape,
        (1, power),
        lower=known,
        upper=known,
        where=most > 0,
        label=Label(("unit",), PER_MWH),
    )
    unit = np.flatnonzero(most)
    each = np.arange(tree.hour.max())
    steps = _Steps(instance, STOP)
    stop = stop[:, unit]
    for lag in range(steps.most_periods()):
        output = steps.means(unit, steps.edges[(each - lag).clip(0), None])
        builder.add_terms(rows[:, unit], -output[period], stop)
        stop = at_nodes(stop, tree.parent)

    steps = _Steps(instance, START)
    ordered_in = order_periods(instance)[:, unit]
    for lag in range(1, steps.most_periods() + 1):
        later = (each + lag).clip(max=each[-1])
        output = steps.means(unit, steps.edges[later, None] - steps.hours[unit])
        output *= (each + lag == later)[:, None] & (ordered_in[later] != CLOSED)
        lags = (each[:, None] - ordered_in[later]).clip(0, each[:, None])[period]
        nodes = tree.ancestors(np.arange(len(tree))[:, None], lags)
        order = orders[nodes, unit, slots[later][period][:, unit]]
        builder.add_terms(rows[:, unit], -output[period], order)


def _add_orders(builder: Builder, instance: Instance) -> tuple[Ints, Ints]:
    """The (node, unit, slot) orders, and the slot for a start in each (period, unit).

    A long period may hold the orders for several short ones.
    """
    tree = instance.tree
    ordered_in = order_periods(instance)
    is_open = (ordered_in != CLOSED) & (lead_ticks(instance) > 0)
    each = np.arange(len(ordered_in))[:, None]
    is_first = np.diff(ordered_in, axis=0, prepend=CLOSED) != 0
    slots = is_open * (each - np.maximum.accumulate(is_first * each))
    exists = np.zeros((*slots.shape, slots.max() + 1), dtype=bool)
    exists[ordered_in[is_open], np.nonzero(is_open)[1], slots[is_open]] = True
    period = tree.hour - 1
    orders = builder.add_variables("order", exists[period].shape, upper=1, where=exists[period])

    lags = (is_open * (each - ordered_in))[period]
    nodes = tree.ancestors(np.arange(len(tree))[:, None], lags)
    own = orders[nodes, np.arange(slots.shape[1]), slots[period]]
    size = commitment_sizes(instance.system.thermal.p_max)
    terms = (size, builder.variables["start"]), (-size, np.where(is_open[period], own, ABSENT))
    label = Label(("unit",), PER_MW)
    builder.add_rows(
        "notice", own.shape, *terms, lower=0, upper=0, where=is_open[period], label=label
    )
    return orders, slots


def _under_way(instance: Instance) -> Floats:
    """Each (period, unit)'s output from a stop before the horizon, and from closed orders."""
    units = instance.system.thermal
    stopped = instance.tick_hours() * units.initial_hours.astype(float)
    output = units.initial_stopping * _Steps(instance, STOP).means(np.arange(len(units)), stopped)

    steps = _Steps(instance, START)
    orders = instance.system.ordered_starts
    due = ordered_periods(instance)
    is_beyond = due == len(output)
    times = np.maximum(steps.edges[due], instance.tick_hours() * orders.hours_ahead)
    is_closed = order_periods(instance)[due - is_beyond, orders.unit] == CLOSED
    own = steps.means(orders.unit, times - steps.hours[orders.unit]) * (is_closed | is_beyond)
    np.add.at(output.T, orders.unit, own.T)
    return output
