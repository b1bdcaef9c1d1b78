"""Trades: power that is bought or sold, and the rows that make a bid a curve."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.supplier import LEAST_CONFLICT, Supply, expected_hours, first_and_others
from shuc.assets.trades.columns import TradeSchedule
from shuc.base.arrays import Floats, Ints
from shuc.structure.blocks import PER_MWH, Label, Prices
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.quantities import Linear, Part
from shuc.structure.tree import NO_NODE


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    """Where there is a fee, what is sold is a variable of its own."""
    trades = instance.on_nodes(instance.system.trades)
    if not len(trades):
        return
    shape = (len(instance.tree), len(trades))
    hours = expected_hours(instance)
    is_split = (trades.fee > 0) & (trades.min < 0)
    least, most = (np.where(is_split, each.clip(0), each) for each in (trades.min, trades.max))
    cost = hours * (trades.price + trades.fee)
    bought = builder.add_variables("trade_bought", shape, least, most, cost)
    sold = builder.add_variables(
        "trade_sold",
        shape,
        (-trades.max).clip(0),
        -trades.min,
        hours * (trades.fee - trades.price),
        where=is_split,
    )
    net = Part(bought), Part(sold, -1)
    builder.quantities |= {
        ("trade", "power"): Linear(*net),
        ("trade", "room_up"): Linear(Part(bought, -1), Part(sold), constant=trades.max),
        ("trade", "room_down"): Linear(*net, constant=-trades.min),
    }
    if trades.bid.any():
        _add_bids(builder, instance, bought, sold)


def _add_bids(builder: Builder, instance: Instance, bought: Ints, sold: Ints) -> None:
    """Each node buys no more than that of its period with the next lower price."""
    trades = instance.on_nodes(instance.system.trades)
    hour = instance.tree.hour
    price = np.broadcast_to(trades.price, bought.shape)
    cheaper = np.full(bought.shape, NO_NODE)
    for trade in np.flatnonzero(trades.bid):
        order = np.lexsort((price[:, trade], hour))
        is_next = np.diff(hour[order]) == 0
        cheaper[order[1:][is_next], trade] = order[:-1][is_next]
    their_bought, their_sold = (np.take_along_axis(each, cheaper, 0) for each in (bought, sold))
    their_price = np.take_along_axis(price, cheaper, 0)
    builder.add_rows(
        "bid",
        bought.shape,
        *((1, bought), (-1, sold), (-1, their_bought), (1, their_sold)),
        lower=np.where(price == their_price, 0.0, -np.inf),
        upper=0,
        where=cheaper != NO_NODE,
        label=Label(("trade",), PER_MWH),
    )


def supply(instance: Instance) -> Supply:
    trades = instance.on_nodes(instance.system.trades)
    power = (
        [("trade_bought", trades.bus, 1.0), ("trade_sold", trades.bus, -1.0)] if len(trades) else []
    )
    most_given, most_taken = trades.max.sum(axis=-1), -trades.min.sum(axis=-1)
    return Supply(power, {}, np.zeros(len(instance.tree)), most_given, most_taken)


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> TradeSchedule:
    if not len(instance.system.trades):
        return TradeSchedule(trade_power=np.zeros((len(instance.tree), 0)))
    bought, sold = (model.values(name, point) for name in ("trade_bought", "trade_sold"))
    return TradeSchedule(trade_power=bought - sold)


def conflicts(instance: Instance, room: Floats) -> list[str]:
    least = instance.on_nodes(instance.system.trades).min.clip(0).sum(axis=-1) + np.zeros(len(room))
    return [
        f"power_balance: {when}, trades must buy {least[node]:.6g} MW, and the system then has "
        f"{-room[node]:.6g} MW too many: lower their min_mw, or give a surplus_cost"
        for node, when in first_and_others(instance, (least > 0) & (room < -LEAST_CONFLICT))
    ]
