"""What is known of reserve products and their offers, and what is awarded."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shuc.assets.items import physical, places_of
from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.tables.columns import Breach, Items, column
from shuc.tables.faults import suggestion

UP, DOWN = "up", "down"
OFFERING = ("unit", "group", "renewable", "trade", "storage")
"""The dimensions of the items that may give reserve."""
_BY_PRODUCT: dict[str, Any] = {"dims": ("node", "product"), "since": 5}


@dataclass(frozen=True)
class Products(Items):
    FILE = "reserves"
    DIMENSION = "product"
    PREFIX = "product_"
    SINCE = 5
    ITEM = "reserve product"

    name: Names = column("reserve product")
    direction: Names = column(
        "which way output must be able to move: up, or down", choices=(UP, DOWN)
    )
    need: Floats = column("what is needed", "MW", low=0, varies=True)
    shortfall_cost: Floats = column(
        "cost of what is missing; infinite if it must be met",
        "currency MWh-1",
        low=0,
        if_none=np.inf,
        default="",
        varies=True,
    )
    sustain: Floats = column("how long a store must be able to keep it up", "h", low=0, default=0)


@dataclass(frozen=True)
class ReserveOffers(Items):
    FILE = "reserve_offers"
    DIMENSION = "offer"
    PREFIX = "offer_"
    SINCE = 5

    product: Names = column("reserve product", header="reserve")
    item: Names = column("unit, group as plant/group, renewable, trade or store", header="name")
    max: Floats = column(
        "most that it gives; infinite if no limit", "MW", low=0, if_none=np.inf, default=""
    )
    price: Floats = column("price of what it is awarded", "currency MWh-1", low=0, default=0)
    offline: Floats = column("what a thermal unit may give while off", "MW", low=0, default=0)

    def labels(self) -> Names:
        return np.char.add(np.char.add(self.product, ": "), self.item)

    def joint_breaches(self, system: Any) -> Iterator[Breach]:
        items = physical(vars(system))
        products = system.products.name.tolist()
        seen = set()
        for at, pair in enumerate(zip(self.product.tolist(), self.item.tolist(), strict=True)):
            product, name = pair
            if product not in products:
                remedy = f"there is no such reserve product: {suggestion(product, products)}"
                yield Breach(at, "product", remedy)
            if fault := items.fault(name):
                yield Breach(at, "item", fault)
                continue
            table = items.fitting(name)[0].table
            if table.DIMENSION not in OFFERING:
                remedy = "name a unit, a group as plant/group, a renewable, a trade or a store"
                yield Breach(at, "item", f"a {table.ITEM} gives no reserve: {remedy}")
            elif table.DIMENSION != "unit" and self.offline[at] > 0:
                yield Breach(at, "offline", "only a thermal unit gives reserve while off")
            elif pair in seen:
                yield Breach(at, "item", "a duplicate: give it one offer for each product")
            seen.add(pair)


@dataclass(frozen=True, kw_only=True)
class ReserveInput:
    KIND = "reserves"

    products: Products = field(default_factory=Products.empty)
    reserve_offers: ReserveOffers = field(default_factory=ReserveOffers.empty)

    def offered_products(self) -> Ints:
        """Each offer's index among the products."""
        return places_of(self.reserve_offers.product, self.products.name)

    def awards_by_product(self, award: Floats) -> Floats:
        """From (node, offer) to (node, product)."""
        return award @ (self.offered_products()[:, None] == np.arange(len(self.products)))

    def offers_up(self) -> Bools:
        return self.products.direction[self.offered_products()] == UP


@dataclass(frozen=True)
class ReserveSchedule:
    offer_award: Floats = column("reserve awarded", "MW", dims=("node", "offer"), since=5)
    product_shortfall: Floats = column("reserve that is missing", "MW", **_BY_PRODUCT)
    product_price: Floats = column(
        "cost of a greater need, at this commitment",
        "currency MWh-1",
        if_none=np.nan,
        **_BY_PRODUCT,
    )
