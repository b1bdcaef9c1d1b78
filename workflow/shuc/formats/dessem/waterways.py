"""Pumps, diversions and the canal of Pereira Barreto."""

from dataclasses import dataclass

import numpy as np

from shuc.formats.dessem.deck import Deck, numbered
from shuc.formats.dessem.horizon import Limits
from shuc.formats.dessem.plants import Plant
from shuc.formats.dessem.rivers import River

# Ilha Solteira and Três Irmãos.
_CANAL = (34, 43)


@dataclass(frozen=True)
class Waterways:
    """Their names: pumps by their own number, and diversions by their plant's."""

    pumps: dict[int, str]
    diversions: dict[int, str]


def read_waterways(
    deck: Deck, plants: dict[int, Plant], rivers: dict[int, River], codes: dict[int, str]
) -> Waterways:
    found = Waterways({}, {})
    joined = set()
    for record in deck.take("USIE"):
        with record.reading():
            upper, lower = (numbered(plants, record, at, at + 2, "hydro plant") for at in (30, 35))
            name = f"P{record.whole(6, 8)} {record.label(15, 26)}".strip()
            deck.draft.add(
                "waterways",
                record.place,
                name=name,
                from_plant=lower.name,
                to_plant=upper.name,
                flow_max_m3s=record.figure(50, 59),
                bus=numbered(codes, record, 10, 11, "subsystem"),
                mw_per_m3s=record.figure(60, 69),
            )
            found.pumps[record.whole(6, 8)] = name
            joined.add(frozenset((upper.number, lower.number)))
            least = Limits(deck.horizon)
            least.lay((0, deck.horizon.end), (record.figure(40, 49, 0) or -np.inf, np.inf))
            deck.limit(record.place, f"USIE {name}", {(name, "flow"): 1}, least.by_period())
    if _write_canal(deck, plants):
        joined.add(frozenset(_CANAL))
    for number, plant in plants.items():
        ends = frozenset((number, plant.diverts_to))
        if plant.diverts_to and len(ends) == 2 and ends not in joined:
            flood = 2 * max(rivers[number].flood, plants[plant.diverts_to].turbine_flow)
            most = min(plant.figures.get("diversion_max", np.inf), flood)
            found.diversions[number] = _write_diversion(deck, plant, plants[plant.diverts_to], most)
    return found


def _write_diversion(deck: Deck, giver: Plant, taker: Plant, most: float) -> str:
    name = f"D{giver.number}-{taker.number}"
    ends = {"from_plant": giver.name, "to_plant": taker.name}
    deck.draft.add("waterways", giver.record.place, name=name, flow_max_m3s=most, **ends)
    return name


def _write_canal(deck: Deck, plants: dict[int, Plant]) -> bool:
    """Either way, up to the most that it carries at the initial level."""
    if not plants.keys() >= set(_CANAL):
        return False
    rows = {record.text(1, 3): record for record in deck.files.records("ILSTRI")}
    if not rows:
        return False
    if not rows.keys() >= {"NIV", "MAX"}:
        deck.files.faults.add(f"{next(iter(rows.values())).source}: it needs the rows NIV and MAX")
        return False
    ends = [plants[number] for number in _CANAL]
    with rows["MAX"].reading():
        fields = range(5, max(len(rows["NIV"].line.rstrip()), 6), 7)
        levels, flows = ([rows[row].figure(at, at + 5) for at in fields] for row in ("NIV", "MAX"))
        most = np.interp(max(plant.level(plant.initial) for plant in ends), levels, flows)
        for giver, taker in (ends, ends[::-1]):
            _write_diversion(deck, giver, taker, float(most))
    deck.left_out["the canal's dependence on levels"] += 1
    return True
