"""What reports and figures show of trades."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.report import Block, Fleet, Listing, Style
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline
from shuc.assets.trades.curves import bid_curves

FIRST_STAGE = {"trade": {"power_mw": "trade_power"}}
_ORANGE = "#E69F00"


def trade_fleet(instance: Instance, schedule: Schedule) -> Fleet:
    """Its power is negative while it sells."""
    trades = instance.on_nodes(instance.system.trades)
    size = np.atleast_2d(np.maximum(trades.max, -trades.min)).max(axis=0)
    supply = trades.name, size, schedule.trade_power
    return Fleet("Traded", "trades", _ORANGE, _ORANGE, *supply, taking="Selling")


def trade_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    trades = instance.on_nodes(instance.system.trades)
    if not len(trades):
        return []
    power = schedule.trade_power
    hours = instance.tree.probability * instance.real_hours()
    hourly = power.clip(0), (-power).clip(0), trades.price * power, trades.fee * abs(power)
    figures = np.array([hours @ each for each in hourly]).T
    rows = [[name, *own] for name, own in zip(trades.name, figures, strict=True)]
    columns = [("Trade", Style.TEXT), ("Bought (MWh)", Style.POWER), ("Sold (MWh)", Style.POWER)]
    columns += [("Paid, less received", Style.MONEY), ("Fees", Style.MONEY)]
    blocks: list[Block] = [Listing("Traded energy", "Expected over the horizon.", columns, rows)]
    return [*blocks, _bids(instance, schedule, timeline)] if trades.bid.any() else blocks


def _bids(instance: Instance, schedule: Schedule, timeline: Timeline) -> Listing:
    names = instance.system.trades.name
    hours = timeline.hour_names()
    rows = [
        [names[curve.trade], hours[curve.period - 1], *point]
        for curve in bid_curves(instance, schedule)
        for point in zip(curve.price, curve.power, strict=True)
    ]
    columns = [
        ("Trade", Style.TEXT),
        ("Hour", Style.TEXT),
        ("Price", Style.MONEY),
        ("Bought (MW)", Style.POWER),
    ]
    note = "What to bid at each price that a scenario has. A negative figure is sold."
    return Listing("Bid curves", note, columns, rows)
