"""Contracts to import and export, as trades."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from shuc.formats.dessem.deck import Deck, Terms, numbered
from shuc.formats.dessem.horizon import Limits, Series
from shuc.formats.dessem.records import NO_LIMIT, Record

_SIGNS = {"CI": 1, "CE": -1}


@dataclass(frozen=True)
class _Contract:
    record: Record
    amount: Limits
    price: Series


def read_contracts(deck: Deck, codes: dict[int, str], has_network: bool) -> dict[int, Terms]:
    """The terms of each one's amount, which is positive either way."""
    contracts: dict[tuple[str, int], _Contract] = {}
    for kind in _SIGNS:
        for record in deck.take(kind):
            with record.reading():
                fresh = _Contract(record, Limits(deck.horizon), deck.horizon.series(0))
                fresh.amount.lay((0, deck.horizon.end), (0, 0))
                contract = contracts.setdefault((kind, record.whole(4, 6)), fresh)
                window = deck.horizon.window(record, 26, 34)
                contract.amount.lay(window, record.limits(44))
                contract.price.lay(window, record.figure(64, 73, 0))
    places = _network_buses(deck, codes) if has_network and contracts else codes
    amounts: dict[int, Terms] = defaultdict(dict)
    for (kind, number), contract in contracts.items():
        record = contract.record
        sign = _SIGNS[kind]
        name = f"{kind}{number} {record.label(8, 17)}".strip()
        amounts[number][name, "power"] = sign
        if not places:
            continue
        with record.reading():
            bus = numbered(places, record, 19, 23, "network bus" if has_network else "subsystem")
            least, most = (sign * each.clip(0, NO_LIMIT) for each in contract.amount.by_period())
            limits = {"min_mw": np.minimum(least, most), "max_mw": np.maximum(least, most)}
            price = contract.price.means()
            deck.draft.add("trades", record.place, name=name, bus=bus, price=price, **limits)
    return dict(amounts)


def _network_buses(deck: Deck, codes: dict[int, str]) -> dict[int, str]:
    """Each one's subsystem, from the first base case. Empty if that is missing."""
    cases = [each for each in deck.files.records("INDELET", True) if each.line[0] != "("]
    name = cases and deck.files.find("INDELET", name=cases[0].text(20, 80).replace(" ", ""))
    buses = {}
    is_inside = False
    for record in deck.files.lines(name) if name else []:
        if record.line.startswith(("DBAR", "99999")):
            is_inside = record.line.startswith("DBAR")
        elif is_inside and record.line[0] != "(":
            with record.reading():
                if (subsystem := record.whole(97, 100, 0)) in codes:
                    buses[record.whole(1, 5)] = codes[subsystem]
    if not buses and not deck.files.faults:
        place = deck.files.place(name or deck.files.name_of("INDELET"))
        deck.files.faults.add(f"{place}: it gives no bus a subsystem, which the contracts need")
    return buses
