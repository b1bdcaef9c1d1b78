"""Subsystems as buses, with their load, their deficit and the exchanges between them."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.formats.dessem.deck import Deck, Terms, numbered
from shuc.formats.dessem.horizon import Limits, Series
from shuc.formats.dessem.records import NO_LIMIT, Record

# A rule is broken only once load has been shed to keep it.
_PENALTY_OVER_DEFICIT = 2.0


@dataclass(frozen=True)
class Subsystems:
    codes: dict[int, str]
    loads: dict[str, Floats]
    """Of every bus, the junctions last."""


def read_subsystems(deck: Deck) -> Subsystems:
    codes = {}
    for record in deck.take("SIST"):
        with record.reading():
            codes[record.whole(8, 9)] = record.label(11, 12)
    if not codes:
        raise InputError(f"{deck.files.place_of('DADGER')}: it has no record SIST")
    ends = [record.label(*at) for record in deck.general["IA"] for at in ((5, 6), (10, 11))]
    loads = {code: deck.horizon.series(0) for code in (*codes.values(), *filter(None, ends))}
    for record in deck.take("DP"):
        with record.reading():
            load = loads[numbered(codes, record, 5, 6, "subsystem")]
            load.lay(deck.horizon.window(record, 9, 17), record.figure(25, 34, 0))
    for code in loads:
        deck.draft.add("buses", f"{deck.files.path}, subsystem {code}", name=code, load_weight=1)
    return Subsystems(codes, {code: load.means() for code, load in loads.items()})


def read_deficit(deck: Deck, subsystems: Subsystems) -> None:
    """The dearest step is the deficit. A cheaper one is a trade, as deep as its share of load."""
    steps: dict[tuple[str, int], tuple[Record, Series, Series]] = {}
    for record in deck.take("CD"):
        with record.reading():
            key = numbered(subsystems.codes, record, 4, 5, "subsystem"), record.whole(7, 8)
            fresh = record, deck.horizon.series(0), deck.horizon.series(0)
            _, cost, depth = steps.setdefault(key, fresh)
            window = deck.horizon.window(record, 10, 18)
            cost.lay(window, record.figure(26, 35))
            depth.lay(window, record.figure(36, 45, 100) / 100)
    dearest = max((cost.values.max() for _, cost, _ in steps.values()), default=0)
    if not dearest > 0 and not deck.files.faults:
        place = deck.files.place_of("DADGER")
        deck.files.faults.add(f"{place}: no record CD gives a cost of deficit: add one")
    deck.penalty = _PENALTY_OVER_DEFICIT * dearest
    deck.draft.settings |= {"deficit_cost": dearest, "surplus_cost": deck.penalty}
    for (bus, step), (record, cost, depth) in steps.items():
        if ((cost.values < dearest) & (depth.values > 0)).any():
            most = depth.means() * subsystems.loads[bus].clip(min=0)
            cells = {"bus": bus, "min_mw": 0, "max_mw": most, "price": cost.means()}
            deck.draft.add("trades", record.place, name=f"deficit {bus} {step}", **cells)


def read_exchanges(deck: Deck, one_way: set[frozenset[str]]) -> dict[tuple[str, str], Terms]:
    """The terms of each direction's flow. Rules count the directions of `one_way` apart."""
    limits: dict[tuple[str, str], Limits] = defaultdict(lambda: Limits(deck.horizon))
    places = {}
    for record in deck.take("IA"):
        with record.reading():
            ends = record.label(5, 6), record.label(10, 11)
            forward, backward = (record.figure(at, at + 9, NO_LIMIT) for at in (30, 40))
            if ends[::-1] in limits:
                ends, forward, backward = ends[::-1], backward, forward
            limits[ends].lay(deck.horizon.window(record, 14, 22), (-backward, forward))
            places[ends] = record.place
    flows: dict[tuple[str, str], Terms] = {}
    for ends, place in places.items():
        least, most = (each.clip(-NO_LIMIT, NO_LIMIT) for each in limits[ends].by_period())
        ways = {ends: (least, most)}
        if frozenset(ends) in one_way:
            ways = {ends: (np.zeros(len(most)), most), ends[::-1]: (np.zeros(len(most)), -least)}
        flows[ends[::-1]] = {}
        for (start, end), (low, high) in ways.items():
            cells = {"from_bus": start, "to_bus": end, "min_mw": low, "max_mw": high}
            deck.draft.add("links", place, name=f"{start}-{end}", **cells)
            flows[start, end] = {(f"{start}-{end}", "flow"): 1}
    return flows
