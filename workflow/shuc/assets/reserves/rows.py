"""Reserve products: their needs, and all awards but the thermal units', which are their own."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from shuc.assets.instance import Instance
from shuc.assets.items import NO_ITEM, places_of
from shuc.assets.reserves.columns import DOWN, OFFERING, UP, ReserveSchedule
from shuc.assets.reserves.slots import OFFLINE, ONLINE, unit_slots
from shuc.assets.supplier import Supply, expected_hours
from shuc.assets.system import System
from shuc.base.arrays import Bools, Floats, Ints
from shuc.structure.blocks import PER_MWH, Label, Prices, Slack
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.quantities import Sums

NEED_ROWS = "product_need"
_MARGIN_MW = 1.0
"""Over what can be reached, so that a bound takes no part of a price."""


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    system = instance.system
    products = instance.on_nodes(system.products)
    if not len(products):
        return
    award = _add_awards(builder, instance, tight)
    shape = (len(instance.tree), len(products))
    price = products.shortfall_cost
    is_priced = (products.need > 0) & (price < np.inf)
    cost = expected_hours(instance) * price
    missing = builder.add_variables(
        "product_shortfall", shape, upper=products.need + _MARGIN_MW, cost=cost, where=is_priced
    )
    rows = builder.add_rows(
        NEED_ROWS,
        shape,
        (1, missing),
        lower=products.need,
        where=products.need > 0,
        label=Label(("product",), PER_MWH),
        keeps_price=True,
        slack=Slack((1,), cost=price[price < np.inf].max(initial=0)),
    )
    product = system.offered_products()
    builder.add_terms(rows[:, product], 1, award)
    for name in (ONLINE, OFFLINE):
        builder.add_terms(rows[:, product[unit_slots(system)]], 1, builder.variables[name])


def _add_awards(builder: Builder, instance: Instance, tight: bool) -> Ints:
    system = instance.system
    offers = system.reserve_offers
    shape = (len(instance.tree), len(offers))
    rooms = list(_rooms(builder, system))
    most = np.zeros(shape)
    for _, own, item, room in rooms:
        most[:, own] = builder.reach(room)[1][:, item].clip(0) + _MARGIN_MW
    most = np.minimum(most, offers.max)
    cost = expected_hours(instance) * offers.price
    award = builder.add_variables("award", shape, upper=most, cost=cost, where=most > 0)
    for name, own, item, room in rooms:
        _add_limit(builder, name, room, item, 1.0, award[:, own])

    sustain = system.products.sustain[system.offered_products()]
    for name, own, item, stock in _limits(builder, system, "storage", "stock", sustain > 0):
        _add_limit(builder, name, stock, item, sustain[own], award[:, own])
    group = places_of(offers.item, system.group_labels())
    if tight and len(own := np.flatnonzero((group != NO_ITEM) & (offers.max < np.inf))):
        entries = offers.max[own], (np.arange(len(own)), group[own])
        weights = sparse.csr_array(entries, (len(own), len(system.groups)))
        when_on = builder.quantities["group", "on"].summed(weights)
        _add_limit(builder, "group_award", when_on, np.arange(len(own)), 1.0, award[:, own])
    return award


def _rooms(builder: Builder, system: System) -> Iterator[tuple[str, Ints, Ints, Sums]]:
    every = np.ones(len(system.reserve_offers), dtype=bool)
    for dimension in OFFERING[1:]:
        yield from _limits(builder, system, dimension, "room", every)


def _limits(
    builder: Builder, system: System, dimension: str, quantity: str, counts: Bools
) -> Iterator[tuple[str, Ints, Ints, Sums]]:
    """For each direction: a name, the offers of these items, each one's sum, and those sums."""
    names = system.labels(dimension)
    place = places_of(system.reserve_offers.item, names)
    for direction, is_own in ((UP, system.offers_up()), (DOWN, ~system.offers_up())):
        if len(own := np.flatnonzero(counts & is_own & (place != NO_ITEM))):
            items, item = np.unique(place[own], return_inverse=True)
            weights = sparse.eye_array(len(names), format="csr")[items]
            sums = builder.quantities[dimension, f"{quantity}_{direction}"].summed(weights)
            yield f"{dimension}_{quantity}_{direction}", own, item, sums


def _add_limit(
    builder: Builder, name: str, limit: Sums, item: Ints, factor: Floats | float, award: Ints
) -> None:
    rows = builder.add_rows(name, limit.constant.shape, upper=limit.constant)
    builder.add_sums(rows, -1, limit)
    builder.add_terms(rows[:, item], factor, award)


def supply(instance: Instance) -> Supply:
    """What a group is awarded upward is no longer spinning reserve."""
    system = instance.system
    reserve = {}
    if len(system.products):
        is_spinning = np.isin(
            system.reserve_offers.item, system.group_labels()[system.groups.provides_reserve]
        )
        reserve = {"award": np.where(is_spinning & system.offers_up(), -1.0, 0.0)}
    return Supply([], reserve, np.zeros(len(instance.tree)), 0.0, 0.0)


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> ReserveSchedule:
    system = instance.system
    products = instance.on_nodes(system.products)
    if not len(products):
        none = np.zeros((len(instance.tree), 0))
        return ReserveSchedule(offer_award=none, product_shortfall=none, product_price=none)
    award = model.values("award", point)
    slots = unit_slots(system)
    of_units = model.values(ONLINE, point) + model.values(OFFLINE, point)
    award[:, slots[slots != NO_ITEM]] = of_units[:, slots != NO_ITEM]
    given = system.awards_by_product(award)
    # Awards that cost nothing may be any size, and only those that are needed are kept.
    needed = np.divide(products.need, given, out=np.ones(given.shape), where=given > products.need)
    return ReserveSchedule(
        offer_award=award * needed[:, system.offered_products()],
        product_shortfall=(products.need - given).clip(0) * (products.shortfall_cost < np.inf),
        product_price=prices[NEED_ROWS].clip(0) / expected_hours(instance),
    )
