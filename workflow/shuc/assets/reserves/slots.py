"""Each thermal unit's own offers. Their awards are its variables, shaped (node, unit, slot)."""

import numpy as np

from shuc.assets.items import NO_ITEM, places_of
from shuc.assets.system import System
from shuc.base.arrays import Ints

ONLINE, OFFLINE = "unit_award", "offline_award"
"""The blocks of what a unit gives while it is on, and while it is off."""


def unit_slots(system: System) -> Ints:
    """Shape (unit, slot): each one's offer, or NO_ITEM."""
    unit = places_of(system.reserve_offers.item, system.thermal.name)
    offers = np.argsort(unit, kind="stable")[np.count_nonzero(unit == NO_ITEM) :]
    slot = np.arange(len(offers)) - np.searchsorted(unit[offers], unit[offers])
    slots = np.full((len(system.thermal), slot.max(initial=-1) + 1), NO_ITEM)
    slots[unit[offers], slot] = offers
    return slots
