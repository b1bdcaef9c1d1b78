"""Limits on water, from operuh.dat: in each period, on a day's or the week's mean, or on change."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR
from shuc.base.arrays import Floats
from shuc.formats.case.draft import runs
from shuc.formats.dessem.deck import Deck, Terms, numbered
from shuc.formats.dessem.horizon import Limits
from shuc.formats.dessem.plants import Plant
from shuc.formats.dessem.records import Record, by_kind
from shuc.formats.dessem.waterways import Waterways

_LEVEL, _SHARE, _TURBINED, _DIVERTED, _OUTFLOW, _PUMPED = 1, 2, 3, 5, 6, 8
_OF_A_PLANT = {4: "spill", _OUTFLOW: "outflow", 7: "power"}


@dataclass
class _Rule:
    """Its quantity is the sum of its `terms`, plus `offset`. `levels` are the plants of those."""

    record: Record
    limits: Limits
    terms: Terms = field(default_factory=lambda: defaultdict(float))
    offset: float = 0.0
    levels: list[tuple[Plant, float]] = field(default_factory=list)
    is_whole: bool = True


def read_water_rules(
    deck: Deck, plants: dict[int, Plant], waterways: Waterways
) -> dict[int, Floats]:
    """Plain least outflows are returned by plant, since they are cheaper as its own figure."""
    records = by_kind(deck.files.records("OPERUH"), 8, 13)
    rules: dict[int, _Rule] = {}
    for record in records.pop("REST", []):
        with record.reading():
            rules[record.whole(15, 19)] = _Rule(record, Limits(deck.horizon))
    for record in records.pop("ELEM", []):
        with record.reading():
            _add_term(deck, numbered(rules, record, 15, 19, "rule"), record, plants, waterways)
    for record in records.pop("LIM", []):
        with record.reading():
            limits = numbered(rules, record, 15, 19, "rule").limits
            limits.lay(deck.horizon.window(record, 21, 29), record.limits(39))
    for record in records.pop("VAR", []):
        with record.reading():
            rule = numbered(rules, record, 15, 19, "rule")
            rule.limits.lay(deck.horizon.window(record, 20, 28), _changes(deck, rule, record))
    deck.left_out.update({f"records OPERUH {k}": len(each) for k, each in records.items() if k})
    least_outflows: dict[int, Floats] = {}
    outflows = {(plant.name, "outflow"): number for number, plant in plants.items()}
    for number, rule in rules.items():
        with rule.record.reading():
            kind = rule.record.text(22, 22).upper(), rule.record.text(24, 24).upper()
            if kind[0] not in ("L", "V"):
                raise rule.record.fault(22, 22, "it must be L, a limit, or V, a limit on change")
            least, most = rule.limits.by_period()
            is_plain = kind == ("L", "") and [*rule.terms.values()] == [1] and rule.is_whole
            if is_plain and (plant := outflows.get(next(iter(rule.terms)))):
                least_outflows[plant] = np.maximum(least_outflows.get(plant, 0), least)
                least = np.full(len(least), -np.inf)
            if rule.is_whole:
                _write(deck, f"RH{number}", rule, kind, (least, most))
    return {plant: least for plant, least in least_outflows.items() if least.any()}


def _add_term(
    deck: Deck, rule: _Rule, record: Record, plants: dict[int, Plant], waterways: Waterways
) -> None:
    number = record.whole(21, 23)
    quantity = record.whole(41, 42)
    factor = record.figure(44, 48, 1)
    if quantity == _PUMPED and number in waterways.pumps:
        rule.terms[waterways.pumps[number], "flow"] += factor
    elif quantity == _PUMPED or number not in plants:
        deck.left_out["limits on water at plants that the deck lacks"] += rule.is_whole
        rule.is_whole = False
    elif quantity in (_LEVEL, _SHARE):
        plant = plants[number]
        if quantity == _LEVEL:
            slope = plant.level_slope()
            initial = plant.level(plant.initial)
            rule.levels.append((plant, factor))
        else:
            slope = 100 / plant.useful if plant.useful else 0
            initial = slope * (plant.initial - plant.low)
        rule.terms[plant.name, "volume"] += factor * slope if plant.useful > 0 else 0.0
        rule.offset += factor * (initial - slope * plant.initial)
    elif quantity == _TURBINED:
        for own in plants[number].sets:
            rule.terms[f"{plants[number].name}/{own}", "flow"] += factor
    elif quantity == _DIVERTED:
        if number in waterways.diversions:
            rule.terms[waterways.diversions[number], "flow"] += factor
    elif quantity in _OF_A_PLANT:
        rule.terms[plants[number].name, _OF_A_PLANT[quantity]] += factor
    else:
        deck.left_out[f"limits on the quantity {quantity} of water"] += rule.is_whole
        rule.is_whole = False


def _changes(deck: Deck, rule: _Rule, record: Record) -> tuple[float, float]:
    """A limit in % is taken of the value before the horizon."""
    shares, sizes = (
        np.array([record.figure(at, at + 9, np.inf) for at in pair])
        for pair in ((38, 48), (58, 68))
    )
    if np.isfinite(shares).any():
        if initial := abs(rule.record.figure(41, 50, 0)):
            sizes = np.minimum(sizes, shares * initial / 100)
            deck.mended["limits on change are in %, and are taken of the initial value"] += 1
        else:
            deck.left_out["limits on change in % of no initial value"] += 1
    return -sizes[0], sizes[1]


def _write(
    deck: Deck, name: str, rule: _Rule, kind: tuple[str, str], limits: tuple[Floats, Floats]
) -> None:
    """Rules on volume are scaled to hm³, so that all have a penalty that fits water's worth."""
    place = rule.record.place
    terms = rule.terms
    offset = rule.offset
    scale = max((abs(c) for (_, quantity), c in terms.items() if quantity == "volume"), default=0)
    weight = 1 / HM3_PER_M3S_HOUR if scale else 1
    scale = scale or 1
    terms = {term: coefficient / scale for term, coefficient in terms.items()}
    if kind == ("V", ""):
        cells: dict[str, str | float] = {"over": "change"}
        cells["initial"] = (rule.record.figure(41, 50, np.nan) - offset) / scale
        if weight > 1 and len(terms) == 1 and not np.isnan(cells["initial"]):
            (reservoir, _), sign = next(iter(terms.items()))
            cells["initial"] = deck.initial_volumes[reservoir] * sign
        deck.limit(place, name, terms, (limits[0] / scale, limits[1] / scale), weight, **cells)
        return
    least, most = ((each - offset) / scale for each in limits)
    if len(terms) == 1 and rule.levels and rule.levels[0][1] > 0 and any(terms.values()):
        plant, factor = rule.levels[0]
        terms = {(plant.name, "volume"): 1}
        least, most = (plant.volume_at(each / factor) for each in limits)
        least = np.where(least > plant.low, least, -np.inf)
        most = np.where(most < plant.low + plant.useful, most, np.inf)
    if kind == ("L", ""):
        deck.limit(place, name, terms, (least, most), weight)
    elif kind in (("L", "D"), ("L", "S")):
        _write_means(deck, place, name, terms, np.array([least, most]), weight, kind[1] == "D")
    else:
        deck.left_out[f"limits on water of the kind {' '.join(kind)}"] += 1


def _write_means(
    deck: Deck, place: str, name: str, terms: Terms, limits: Floats, weight: float, is_daily: bool
) -> None:
    days = np.array([time.day if is_daily else 0 for time in deck.horizon.times()])
    for first, end in runs(days, *np.isfinite(limits)):
        least, most = limits[:, first:end] @ deck.horizon.hours[first:end]
        if np.isfinite([least, most]).any() and any(terms.values()):
            own = f"{name} from {deck.horizon.times()[first]:%d %Hh%M}"
            cells = {"min": min(least, most), "max": most, "penalty": weight * deck.penalty}
            window = deck.draft.window(first, end)
            deck.draft.rule(place, terms, name=own, over="total", **cells, **window)
