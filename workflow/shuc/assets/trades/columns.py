"""What is known of trades, and what is bought or sold by them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from shuc.assets.grid.columns import ONLY_BUS
from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.tables.columns import Breach, Items, above_maximum, column, crossed


@dataclass(frozen=True)
class Trades(Items):
    """A market, a contract, or load that may be dropped."""

    FILE = "trades"
    DIMENSION = "trade"
    PREFIX = "trade_"
    SINCE = 5
    ITEM = "trade"
    QUANTITIES = ("power",)

    name: Names = column("trade")
    bus: Ints = column("index of the trade's bus", indexes="bus", default=ONLY_BUS)
    min: Floats = column(
        "least power bought, negative if it may be sold", "MW", no_limit=-np.inf, varies=True
    )
    max: Floats = column("most power bought", "MW", no_limit=np.inf, varies=True)
    price: Floats = column("price of what is bought or sold", "currency MWh-1", varies=True)
    fee: Floats = column(
        "fee that is paid either way", "currency MWh-1", low=0, default=0, varies=True
    )
    bid: Bools = column("whether it is a bid curve, made before the price is known", default=False)

    def own_breaches(self) -> Iterator[Breach]:
        return above_maximum(self, "min", "max", "power")

    def varied_breaches(self) -> Iterator[tuple[Bools, tuple[str, ...], str]]:
        yield crossed(self, "min", "max")


@dataclass(frozen=True, kw_only=True)
class TradeInput:
    KIND = "trades"

    trades: Trades = field(default_factory=Trades.empty)


@dataclass(frozen=True)
class TradeSchedule:
    trade_power: Floats = column(
        "power that is bought; negative if sold", "MW", dims=("node", "trade"), since=5
    )
