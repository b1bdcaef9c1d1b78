"""A deck, part by part, as the tables of a case."""

from pathlib import Path

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR
from shuc.base.errors import InputError
from shuc.formats.case.draft import Draft
from shuc.formats.dessem.contracts import read_contracts
from shuc.formats.dessem.cuts import write_future_cost
from shuc.formats.dessem.deck import Deck, Terms
from shuc.formats.dessem.files import DeckFiles
from shuc.formats.dessem.horizon import read_horizon
from shuc.formats.dessem.hydro import write_groups, write_plants
from shuc.formats.dessem.left_out import warn_of_the_rest
from shuc.formats.dessem.plants import read_plants
from shuc.formats.dessem.power_rules import PowerRules
from shuc.formats.dessem.records import Record, by_kind
from shuc.formats.dessem.renewables import read_renewables
from shuc.formats.dessem.reserve import read_reserve
from shuc.formats.dessem.rivers import read_rivers
from shuc.formats.dessem.subsystems import (
    Subsystems,
    read_deficit,
    read_exchanges,
    read_subsystems,
)
from shuc.formats.dessem.thermal import read_thermal
from shuc.formats.dessem.water_rules import read_water_rules
from shuc.formats.dessem.waterways import read_waterways
from shuc.tables.faults import Faults

# The lines of dadvaz.dat that have its date and the stage of its cuts, and that end its heading.
_DATE, _STAGE, _HEADING = 9, 12, 16


def read_deck(path: Path, faults: Faults) -> Draft:
    """Raises an InputError with all faults, so that none follows from another."""
    files = DeckFiles(path, faults)
    general = by_kind(files.records("DADGER", is_needed=True), 1, 6)
    inflows = files.records("VAZOES", is_needed=True)
    faults.raise_any()
    if len(inflows) < _HEADING:
        raise InputError(f"{files.place_of('VAZOES')}: its heading needs 16 lines")
    if not (periods := general.pop("TM", [])):
        raise InputError(f"{files.place_of('DADGER')}: it has no record TM: add some")
    horizon = read_horizon(inflows[_DATE], periods)
    deck = Deck(files, horizon, general, Draft(horizon.edges / 2))
    has_network = np.array([record.text(30, 30) not in ("", "0") for record in periods])

    subsystems = read_subsystems(deck)
    read_deficit(deck, subsystems)
    rules = PowerRules(deck)
    hydro = _read_water(deck, subsystems, inflows)
    thermal = read_thermal(deck, subsystems.codes)
    read_reserve(deck, hydro, thermal)
    rules.write(
        {
            "FH": hydro,
            "FT": thermal,
            "FI": read_exchanges(deck, rules.one_way_exchanges()),
            "FE": read_contracts(deck, subsystems.codes, bool(has_network.any())),
            "FR": read_renewables(deck, subsystems.loads, rules.renewables()),
        }
    )
    _write_load(deck, subsystems)
    if faults:
        faults.raise_any()
    warn_of_the_rest(deck, float(horizon.hours @ has_network))
    return deck.draft


def _read_water(
    deck: Deck, subsystems: Subsystems, inflows: list[Record]
) -> dict[tuple[int, int], Terms]:
    """The terms of power by plant and set."""
    had = len(deck.files.faults)
    plants = read_plants(deck, subsystems.codes)
    with deck.files.faults.gathering():
        write_future_cost(deck, plants, inflows[_STAGE].whole(3, 3))
    if not plants and len(deck.files.faults) > had:
        return {}
    deck.initial_volumes = {plant.name: plant.initial for plant in plants.values()}
    rows = [record for record in inflows[_HEADING:] if record.text(1, 4) not in ("FIM", "9999")]
    rivers = read_rivers(deck, plants, rows)
    waterways = read_waterways(deck, plants, rivers, subsystems.codes)
    write_plants(deck, plants, rivers, read_water_rules(deck, plants, waterways))
    deck.draft.settings["shortfall_cost"] = deck.penalty / HM3_PER_M3S_HOUR
    return write_groups(deck, plants, rivers, subsystems)


def _write_load(deck: Deck, subsystems: Subsystems) -> None:
    """The first day's commitment is what must be decided now, whatever the weather does."""
    draft = deck.draft
    times = deck.horizon.times()
    stamps = [time.isoformat(" ") for time in times]
    draft.series["load"] = dict(subsystems.loads)
    draft.lay_series({"timestamp": stamps, "minutes": 60 * deck.horizon.hours})
    today = sum(time.date() == times[0].date() for time in times)
    draft.settings |= {"first_stage_hours": 0, "shared_commitment_hours": draft.edges[today]}
