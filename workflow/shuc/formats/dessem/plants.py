"""The deck's hydro plants: the registry's figures, as the records AC change them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from shuc.assets.hydro.reading.hidr import hidr_records
from shuc.base.arrays import Floats
from shuc.formats.dessem.deck import Deck, numbered
from shuc.formats.dessem.records import Record

# By the name of a change: the registry's field, and the last column of its value.
_FIGURES = {
    "VOLMIN": ("volume_min", 29),
    "VOLMAX": ("volume_max", 29),
    "JUSMED": ("mean_tailrace", 29),
    "PROESP": ("productivity", 29),
    "PERHID": ("loss", 29),
    "NUMCON": ("sets", 24),
    "NUMJUS": ("downstream", 24),
    "VTFUGA": ("spill_raises_tailrace", 24),
}
# The same for one entry of a list, with the number of the list's first.
_ENTRIES = {
    "COTVOL": ("forebay", 39, 0),
    "COTVAZ": ("tailrace", 39, 0),
    "COTTAR": ("area", 39, 0),
    "NUMMAQ": ("units", 29, 1),
    "POTEFE": ("power", 34, 1),
    "VAZEFE": ("flow", 34, 1),
    "COFEVA": ("evaporation", 29, 1),
}
_NOT_NEEDED = ("NUMPOS", "JUSENA", "ALTEFE")
_CRESTS = ("VSVERT", "VMDESV")
_LEVEL_POINTS = 200


@dataclass
class Plant:
    """`downstream` and `diverts_to` are plants of the deck, or 0."""

    record: Record
    number: int
    name: str
    bus: str
    figures: dict[str, Any]
    initial: float
    downstream: int
    diverts_to: int

    @property
    def low(self) -> float:
        return float(self.figures["volume_min"])

    @property
    def useful(self) -> float:
        return max(float(self.figures["volume_max"]) - self.low, 0)

    @property
    def sets(self) -> dict[int, tuple[int, float, float]]:
        """By number: its turbines, and the MW and m³/s of one."""
        own = zip(*(self.figures[name] for name in ("units", "power", "flow")), strict=True)
        return {
            number: (int(units), power, flow)
            for number, (units, power, flow) in enumerate(own, 1)
            if number <= self.figures["sets"] and min(units, power, flow) > 0
        }

    @property
    def turbine_flow(self) -> float:
        return sum(units * flow for units, _, flow in self.sets.values())

    def level(self, volume: Any) -> Any:
        return polynomial.polyval(volume, self.figures["forebay"])

    def level_slope(self) -> float:
        """In m/hm³, at the initial volume."""
        return float(polynomial.polyval(self.initial, polynomial.polyder(self.figures["forebay"])))

    def volume_at(self, level: Floats) -> Floats:
        """Beyond the plant's own levels, its limits."""
        volumes = np.linspace(self.low, self.low + self.useful, _LEVEL_POINTS)
        volumes = np.union1d(volumes, [self.initial])
        found = np.interp(level, np.maximum.accumulate(self.level(volumes)), volumes)
        return np.where(np.isfinite(level), found, level)


def read_plants(deck: Deck, codes: dict[int, str]) -> dict[int, Plant]:
    listed = deck.take("UH")
    changes = deck.take("AC")
    regions = {}
    for record in deck.take("REE"):
        with record.reading():
            regions[record.whole(7, 8)] = numbered(codes, record, 10, 11, "subsystem")
    name = deck.files.find("CADUSIH", is_needed=bool(listed))
    if not name:
        return {}
    stored = hidr_records(deck.files.place(name), deck.files.content(name))
    # By way of text, single precision's 150.47999572… is again the 150.48 that was typed.
    fields = {
        f: stored[f].astype(str).astype(float) for f in stored.dtype.names or () if f != "name"
    }
    registry = {
        index + 1: {field: values[index] for field, values in fields.items()}
        for index, title in enumerate(stored["name"])
        if title.strip(b" \0")
    }
    for record in changes:
        with record.reading():
            _change(deck, numbered(registry, record, 5, 7, "plant in its registry"), record)
    present = {}
    for record in listed:
        with record.reading():
            numbered(registry, record, 5, 7, "plant in its registry")
            present[record.whole(5, 7)] = record

    def first_present(number: int) -> int:
        for _ in registry:
            if number in present or number not in registry:
                break
            number = int(registry[number]["downstream"])
        return number if number in present else 0

    plants = {}
    for number, record in present.items():
        own = registry[number]
        title = Record("", 0, stored["name"][number - 1].decode("latin-1"), record.faults)
        below = (first_present(int(own[field])) for field in ("downstream", "diversion"))
        plant = Plant(record, number, f"H{number} {title.label(1, 12)}", "", own, 0, *below)
        plants[number] = plant
        with record.reading():
            plant.bus = numbered(regions, record, 25, 26, "REE")
            share = record.figure(30, 39, 0) / 100
            deck.mended["initial volumes are outside their limits, and are brought in"] += (
                not 0 <= share <= 1
            )
            plant.initial = plant.low + min(max(share, 0), 1) * plant.useful
    return plants


def _change(deck: Deck, figures: dict[str, Any], record: Record) -> None:
    name = record.text(10, 15).upper()
    if name in _FIGURES:
        field, last = _FIGURES[name]
        figures[field] = record.figure(20, last, 0)
    elif name in _ENTRIES:
        field, last, first = _ENTRIES[name]
        if not 0 <= (entry := record.whole(20, 24) - first) < len(figures[field]):
            raise record.fault(
                20, 24, f"it must be from {first} to {len(figures[field]) + first - 1}"
            )
        figures[field][entry] = record.figure(25, last, 0)
    elif name == "DESVIO":
        figures["diversion"] = record.whole(20, 24)
        figures["diversion_max"] = record.figure(25, 34, np.inf)
    elif name in _CRESTS:
        deck.left_out["crests under which nothing is spilt or diverted"] += 1
    elif name not in _NOT_NEEDED:
        deck.left_out[f"records AC {name}"] += 1
