"""The bid curves that a schedule makes, and what they buy at other prices."""

from dataclasses import dataclass

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats


@dataclass(frozen=True)
class BidCurve:
    """Of one trade in one period, from 1. Its prices rise."""

    trade: int
    period: int
    price: Floats
    power: Floats


def bid_curves(instance: Instance, schedule: Schedule) -> list[BidCurve]:
    trades = instance.on_nodes(instance.system.trades)
    price = np.broadcast_to(trades.price, schedule.trade_power.shape)
    curves = []
    for trade in np.flatnonzero(trades.bid).tolist():
        for period, nodes in enumerate(instance.tree.levels(), start=1):
            prices, first = np.unique(price[nodes, trade], return_index=True)
            curves.append(
                BidCurve(trade, period, prices, schedule.trade_power[nodes[first], trade])
            )
    return curves


def under_bids(instance: Instance, curves: list[BidCurve]) -> Instance:
    """Each bid buys what its curve says, with straight lines between points, within its limits."""
    if not curves:
        return instance
    table = instance.system.trades
    trades = instance.on_nodes(table)
    shape = (len(instance.tree), len(table))
    least, most, price = (
        np.broadcast_to(each, shape).copy() for each in (trades.min, trades.max, trades.price)
    )
    for curve in curves:
        at = np.flatnonzero(instance.tree.hour == curve.period), curve.trade
        least[at] = most[at] = np.interp(price[at], curve.price, curve.power).clip(
            least[at], most[at]
        )
    return instance.varying(table, min=least, max=most)
