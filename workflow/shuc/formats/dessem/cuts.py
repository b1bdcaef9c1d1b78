"""The future cost: the cuts of DECOMP, the weekly model, from mapcut and cortdeco."""

from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InputError
from shuc.base.limits import MAX_MAGNITUDE
from shuc.formats.dessem.deck import Deck
from shuc.formats.dessem.plants import Plant

_MAP_RECORD_BYTES = 48_020
_STAGES_RECORD = 20
_THOUSAND = 1_000
# In R$/hm³: more than a deficit costs down any river. DECOMP's own penalties leave such slopes.
_MAX_WATER_VALUE = 1e8


@dataclass(frozen=True)
class Cuts:
    """As stored: in thousands of R$, and useful hm³. `slopes` are shaped (cut, plant)."""

    plants: Ints
    records: list[int]
    constants: Floats
    slopes: Floats


def stored_cuts(places: tuple[str, str], index: bytes, cuts: bytes, stage: int) -> Cuts:
    """`index` is the content of mapcut, and `cuts` that of cortdeco."""
    if len(index) < _STAGES_RECORD * _MAP_RECORD_BYTES:
        raise InputError(f"{places[0]}: its {len(index):,} bytes are too few for a map of cuts")
    words = _MAP_RECORD_BYTES // 4
    records = np.frombuffer(index, "<i4", _STAGES_RECORD * words).reshape(-1, words)
    count = int(records[0, 3])  # of plants
    nodes = int(records[0, 4])
    length = int(records[1, 0])  # of a cut's record, in bytes
    stages = int(records[-1, 1])
    if not (0 < count <= words and 0 < nodes <= words - 5 and length >= 12 + 8 * count):
        raise InputError(f"{places[0]}: not a map of cuts, or of a layout that is not known")
    if not 1 <= stage <= min(stages, words - 5) or not 1 <= records[-1, 4 + stage] <= nodes:
        raise InputError(f"{places[0]}: it has no cuts for the deck's stage, {stage}")
    chain: dict[int, Floats] = {}
    record = int(records[0, 4 + records[-1, 4 + stage]])
    while record or not chain:
        if not 0 < record <= len(cuts) // length or record in chain:
            raise InputError(
                f"{places[1]}: the cuts lead to record {record}, which it lacks or has led to "
                f"before: it is truncated, or does not belong with {places[0]}"
            )
        at = (record - 1) * length
        chain[record] = np.frombuffer(cuts, "<f8", 1 + count, at + 4)
        if not np.isfinite(chain[record]).all():
            raise InputError(f"{places[1]}, record {record}: a figure is not a finite number")
        record = int.from_bytes(cuts[at : at + 4], "little", signed=True)
    figures = np.array(list(chain.values()))
    return Cuts(records[2, :count], list(chain), figures[:, 0], figures[:, 1:])


def write_future_cost(deck: Deck, plants: dict[int, Plant], stage: int) -> None:
    rate = 0.0
    for record in deck.take("TX"):
        with record.reading():
            if not (rate := record.figure(5, 14, 0) / 100) > -1:
                raise record.fault(5, 14, "it must be above -100")
    index, stored = (deck.files.find(key, is_needed=bool(plants)) for key in ("MAPFCF", "CORTFCF"))
    if not (index and stored and plants):
        return
    places = deck.files.place(index), deck.files.place(stored)
    cuts = stored_cuts(places, deck.files.content(index), deck.files.content(stored), stage)
    scale = _THOUSAND / (1 + rate) ** (deck.horizon.hours.sum() / 24 / 365)
    constants = scale * cuts.constants
    slopes = {}
    for number, stored_slope in zip(cuts.plants.tolist(), cuts.slopes.T, strict=True):
        if plant := plants.get(number):
            slope = scale * stored_slope
            slopes[plant.name] = np.where(
                abs(slope) < _MAX_WATER_VALUE, slope, slope * (plant.initial > plant.low)
            )
            constants = constants - slopes[plant.name] * plant.low
    lacking = len(cuts.plants) - len(slopes)
    deck.left_out["slopes of the future cost at plants that the deck lacks"] += lacking
    if abs(constants).max() > MAX_MAGNITUDE:
        # What all cuts share changes no decision, and no cost that is reported.
        constants = constants - constants.max()
    for cut, record_number in enumerate(cuts.records):
        cells = {name: slope[cut] for name, slope in slopes.items()}
        deck.draft.add(
            "future_cost", f"{places[1]}, record {record_number}", constant=constants[cut], **cells
        )
    deck.draft.settings["value_water_in_transit"] = "yes"
