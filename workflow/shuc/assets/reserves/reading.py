"""Reserve products and their offers from a case's tables."""

from types import SimpleNamespace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.items import Catalogue, physical
from shuc.assets.reserves.columns import Products, ReserveInput, ReserveOffers
from shuc.tables.layout import layout_of

LAYOUTS = (layout_of(Products), layout_of(ReserveOffers, item=("product", "item")))


def read_reserves(case: Case) -> ReserveInput:
    needed = "the offers need their products" if case.has_table("reserve_offers") else ""
    product_table = case.table("reserves", needed)
    products = product_table.read(Products)
    table = case.table("reserve_offers")
    names = {"product": table.names("product"), "item": table.names("item")}
    # Where other tables are at fault, a name may be unknown only for that.
    if is_sound := len(table) and not case.faults:
        names["product"] = Catalogue({"products": products}).spelt(names["product"])
        names["item"] = physical(case.parts).spelt(names["item"])
    offers = table.read(ReserveOffers, **names)
    found = ReserveInput(products=products, reserve_offers=offers)
    if is_sound:
        table.report(offers.joint_breaches(SimpleNamespace(**case.parts, **vars(found))))
    if not case.faults:
        unoffered = np.flatnonzero(~np.isin(products.name, offers.product))
        product_table.warn_once(unoffered, "name", "no row of reserve_offers offers it")
        is_odd = (offers.offline > 0) & ~found.offers_up()
        table.warn_once(np.flatnonzero(is_odd), "offline", "it counts, though it is downward")
    return found
