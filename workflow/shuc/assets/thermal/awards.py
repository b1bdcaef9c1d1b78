"""What the units are awarded of reserve products: their rows, and their best at given prices."""

from typing import NamedTuple

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.reserves.slots import OFFLINE, ONLINE, unit_slots
from shuc.assets.supplier import expected_hours
from shuc.assets.system import System
from shuc.assets.thermal.limits import units_on_nodes
from shuc.base.arrays import Bools, Floats
from shuc.structure.builder import Builder

AWARD_VARIABLES = (ONLINE, OFFLINE)
AWARD_ROWS = ("unit_room_up", "unit_room_down", "unit_award", "offline_award")
_MARGIN_MW = 1.0
"""Over a unit's range, so that a bound takes no part of a price."""


class UnitOffers(NamedTuple):
    """Shape (unit, slot). `width` is the most that is given while on, negative if downward."""

    width: Floats
    price: Floats
    offline: Floats


def unit_offers(system: System) -> UnitOffers:
    offers = system.reserve_offers
    slots = unit_slots(system)
    width = np.where(system.offers_up(), offers.max, -offers.max)
    # The added last entry is what an empty slot indexes.
    return UnitOffers(
        *(np.append(each, 0.0)[slots] for each in (width, offers.price, offers.offline))
    )


def add_awards(builder: Builder, instance: Instance, is_available: Bools) -> None:
    units = units_on_nodes(instance)
    width, price, offline = unit_offers(instance.system)
    on, power, reserve = (
        builder.variables[f"thermal_{name}"] for name in ("on", "power", "reserve")
    )
    shape = (*on.shape, width.shape[1])
    cost = expected_hours(instance)[..., None] * price
    room = (units.p_max - units.p_min).clip(0)[..., None]
    most = np.minimum(abs(width), room + _MARGIN_MW)
    award = builder.add_variables(ONLINE, shape, upper=most, cost=cost, where=width != 0)
    offline = is_available[..., None] * offline
    while_off = builder.add_variables(OFFLINE, shape, upper=offline, cost=cost, where=offline > 0)
    if width.size == 0:
        return

    for name, is_own, used in (
        ("unit_room_up", width > 0, ((1, power), (1, reserve), (-units.p_max, on))),
        ("unit_room_down", width < 0, ((-1, power), (units.p_min, on))),
    ):
        rows = builder.add_rows(name, on.shape, *used, upper=0, where=is_own.any(axis=1))
        builder.add_terms(rows[..., None], is_own, award)
    is_narrow = (width != 0) & (most < room)
    builder.add_rows(
        "unit_award", shape, (1, award), (-most, on[..., None]), upper=0, where=is_narrow
    )
    terms = (1, while_off), (offline, on[..., None])
    builder.add_rows("offline_award", shape, *terms, upper=offline, where=offline > 0)


def best_awards(
    gain: Floats, width: Floats, rooms: tuple[Floats, Floats], reserve: Floats, reward: Floats
) -> tuple[Floats, Floats]:
    """The (node, unit, slot) awards that `gain` most, and the spinning reserve beside them.

    The `rooms` are above and below the output. `reserve` is the most that ramps allow, and earns
    the `reward`.
    """
    above, below = rooms
    gains = np.dstack([gain, reward])
    upward = np.dstack([np.where(gain > 0, width.clip(0, above[..., None]), 0.0), reserve])
    downward = np.dstack([np.where(gain > 0, (-width).clip(0, below[..., None]), 0.0), 0 * reserve])
    order = np.argsort(-gains, axis=2)
    taken = np.zeros(gains.shape)
    for wanted, room in ((upward, above), (downward, below)):
        in_order = np.take_along_axis(wanted, order, axis=2)
        taken += np.diff(in_order.cumsum(axis=2).clip(max=room[..., None]), axis=2, prepend=0)
    np.put_along_axis(gains, order, taken, axis=2)
    return gains[..., :-1], gains[..., -1]
