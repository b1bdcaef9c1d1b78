"""The rules of reserve products: each award's limit, each item's room, and each need."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Bools, Floats, Names
from shuc.base.tolerances import ABSOLUTE_TOLERANCE
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.outages import under_outage
from shuc.verify.verdict import Violation, at_most, by_owner, equal, flagged, node_hours, places

_GIVERS = ("unit", "group", "renewable", "trade", "storage")


def _is_upward(instance: Instance) -> Bools:
    products = instance.system.products
    return products.direction[places(instance.system.reserve_offers.product, products.name)] == "up"


def _by_item(instance: Instance, awards: Floats, names: Names) -> Floats:
    item = places(instance.system.reserve_offers.item, names)
    return by_owner(awards[:, item >= 0], item[item >= 0], len(names))


def awarded_upward(instance: Instance, schedule: Schedule, names: Names) -> Floats:
    """Shape (node, item), for the items of these names."""
    return _by_item(instance, schedule.offer_award * _is_upward(instance), names)


def _award_limits(instance: Instance, schedule: Schedule) -> tuple[Floats, Bools]:
    """Each (node, offer)'s, and whether it is that of a unit which is off."""
    system = instance.system
    offers = system.reserve_offers
    units = instance.on_nodes(system.thermal)
    is_out = under_outage(instance, units.name) | (instance.holds(system.thermal) == 0)
    is_out |= units.p_max < units.p_min - ABSOLUTE_TOLERANCE
    unit = places(offers.item, units.name)
    # The added last column is what an offer of another kind of item indexes.
    is_off, is_out = (
        np.pad(each, ((0, 0), (0, 1)))[:, unit] for each in (schedule.thermal_on == 0, is_out)
    )
    return np.where(is_off, offers.offline * ~is_out, offers.max), is_off


def _violations(instance: Instance, schedule: Schedule, joint: Joint) -> Iterator[Violation]:
    system = instance.system
    labels = system.labels("offer")
    award = schedule.offer_award
    most, is_off = _award_limits(instance, schedule)
    yield from at_most("award_range", labels, np.zeros(len(labels)), award)
    yield from at_most("award_range", labels, award, most)
    is_up = _is_upward(instance)
    for dimension in _GIVERS:
        names = system.labels(dimension)
        for room, is_own in (("room_up", is_up), ("room_down", ~is_up)):
            used = _by_item(instance, award * is_own * ~is_off, names)
            yield from at_most(room, names, used, joint.quantity(dimension, room), used > 0)

    stores = instance.on_nodes(system.storage)
    energy = (
        award * system.products.sustain[places(system.reserve_offers.product, system.products.name)]
    )
    drawn = _by_item(instance, energy * is_up, stores.name) / stores.discharge_efficiency
    stored = _by_item(instance, energy * ~is_up, stores.name) * stores.charge_efficiency
    held = schedule.storage_energy
    yield from at_most("sustain", stores.name, stores.energy_min + drawn, held, drawn > 0)
    yield from at_most("sustain", stores.name, held + stored, stores.energy_max, stored > 0)


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    offers = instance.system.reserve_offers
    products = instance.on_nodes(instance.system.products)
    if not len(products):
        return Findings([])
    given = by_owner(schedule.offer_award, places(offers.product, products.name), len(products))
    is_priced = products.shortfall_cost < np.inf
    missing = is_priced * (products.need - given).clip(0)
    violations = [
        *_violations(instance, schedule, joint),
        *at_most("product_need", products.name, products.need, given, ~is_priced),
        *equal("product_shortfall", products.name, schedule.product_shortfall, missing),
    ]
    hours = node_hours(instance)
    costs = {"reserve awards": (hours * schedule.offer_award) @ offers.price}
    if is_priced.any():
        penalties = hours * missing * np.where(is_priced, products.shortfall_cost, 0)
        costs["penalty for missing products"] = penalties.sum(axis=1)
    energy = instance.real_hours()[:, None] * missing
    misses = flagged("product_need", products.name, missing > ABSOLUTE_TOLERANCE, energy)
    return Findings(violations, costs, [*misses])


CHECK = Check(_findings)
