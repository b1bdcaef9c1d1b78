"""The limits and costs of trades, and the shape of a bid curve."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.verdict import Violation, at_most, by_owner, node_hours


def _violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    trades = instance.on_nodes(instance.system.trades)
    power = schedule.trade_power
    yield from at_most("trade_range", trades.name, power, trades.max)
    yield from at_most("trade_range", trades.name, trades.min, power)
    price = np.broadcast_to(trades.price, power.shape)
    # The least that is bought at any price up to each node's own.
    most = np.full(power.shape, np.inf)
    for trade in np.flatnonzero(trades.bid):
        for nodes in instance.tree.levels():
            is_no_dearer = price[nodes, trade] <= price[nodes, trade, None]
            most[nodes, trade] = np.where(is_no_dearer, power[nodes, trade], np.inf).min(axis=1)
    yield from at_most("bid", trades.name, power, most)


def _costs(instance: Instance, schedule: Schedule) -> dict[str, Floats]:
    trades = instance.on_nodes(instance.system.trades)
    hourly = trades.price * schedule.trade_power + trades.fee * abs(schedule.trade_power)
    return {"trades": (node_hours(instance) * hourly).sum(axis=1)} if len(trades) else {}


def _power(instance: Instance, schedule: Schedule) -> Floats:
    system = instance.system
    return by_owner(schedule.trade_power, system.trades.bus, len(system.buses))


def _quantities(instance: Instance, schedule: Schedule) -> dict[tuple[str, str], Floats]:
    trades = instance.on_nodes(instance.system.trades)
    power = schedule.trade_power
    return {
        ("trade", "power"): power,
        ("trade", "room_up"): trades.max - power,
        ("trade", "room_down"): power - trades.min,
    }


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    return Findings([*_violations(instance, schedule)], _costs(instance, schedule))


CHECK = Check(_findings, _power, quantities=_quantities)
