"""The water that reaches each plant: inflows less losses, and what is on its way already."""

import calendar
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.polynomial import polynomial

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR
from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.base.limits import MAX_HOURS
from shuc.formats.case.draft import runs
from shuc.formats.dessem.deck import Deck, numbered
from shuc.formats.dessem.horizon import Series
from shuc.formats.dessem.plants import Plant
from shuc.formats.dessem.records import Record

_INCREMENTAL, _NATURAL, _REGULATED = 1, 2, 3
_TO_PLANT = "H"


@dataclass(frozen=True)
class River:
    """At one plant. `past` has its outflow in each half hour of its travel time, the latest last.

    `flood` is about the most that it may have to pass, in m³/s.
    """

    inflow: Floats
    travel: float
    past: Floats
    flood: float


def read_rivers(deck: Deck, plants: dict[int, Plant], inflows: list[Record]) -> dict[int, River]:
    above = {n: [p.number for p in plants.values() if p.downstream == n] for n in plants}
    try:
        order = list(TopologicalSorter(above).static_order())
    except CycleError as error:
        raise InputError(
            f"{plants[error.args[1][0]].record.place}: its river runs in a circle"
        ) from None
    given, kinds = _inflows(deck, plants, inflows)
    losses = _losses(deck, plants)
    travel = _travel(deck, plants)
    # Such an inflow holds what comes from upstream, so nothing more may arrive within the horizon.
    regulated = [n for n, plant in plants.items() if kinds.get(plant.downstream) == _REGULATED]
    travel |= {number: max(travel[number], deck.horizon.end) for number in regulated}
    past = _past_outflows(deck, plants, travel)
    for number in regulated:
        past[number][: deck.horizon.end] = 0
    rivers: dict[int, River] = {}
    natural: dict[int, Floats] = {}
    assured: dict[int, float] = {}
    for number in order:
        plant = plants[number]
        own = given[number]
        from_above = sum((natural[each] for each in above[number]), np.zeros(len(own)))
        if kinds.get(number) == _NATURAL:
            own = own - from_above
        natural[number] = own if kinds.get(number) == _REGULATED else own + from_above
        # A loss that no release could cover would leave the day with no schedule.
        stored = (plant.initial - plant.low) / HM3_PER_M3S_HOUR / deck.horizon.hours.sum()
        supply = stored + sum(
            min(assured[each], past[each].min(initial=np.inf)) for each in above[number]
        )
        net = own - losses[number]
        is_dry = net.clip(max=0) @ deck.horizon.hours < -stored * deck.horizon.hours.sum()
        if is_dry and not any(each.diverts_to == number for each in plants.values()):
            deck.mended["plants lose more water than they can get, and lose less"] += (
                net < -supply
            ).any()
            net = net.clip(min=-supply)
        assured[number] = max(supply + net.min(), 0)
        arriving = sum(max(rivers[each].flood, past[each].max(initial=0)) for each in above[number])
        flood = max(net.max() + arriving, plant.turbine_flow, 0)
        rivers[number] = River(net, travel[number] / 2, past[number], flood)
    return rivers


def write_past(deck: Deck, plant: Plant, river: River) -> None:
    """The latest outflow is the plant's own figure, which holds where no row does."""
    for first, end in runs(river.past) if len(river.past) else ():
        if river.past[first] != river.past[-1]:
            when = {"hours_before": (len(river.past) - first) / 2, "minutes": 30 * (end - first)}
            flow = river.past[first]
            deck.draft.add(
                "past_outflow", plant.record.place, plant=plant.name, outflow_m3s=flow, **when
            )


def _inflows(
    deck: Deck, plants: dict[int, Plant], records: list[Record]
) -> tuple[dict[int, Floats], dict[int, int]]:
    series = {number: deck.horizon.series(0) for number in plants}
    kinds = {}
    for record in records:
        with record.reading():
            if (number := record.whole(1, 3)) not in plants:
                deck.left_out["inflows of plants that the deck lacks"] += 1
                continue
            kinds[number] = record.whole(20, 20, _INCREMENTAL)
            if kinds[number] not in (_INCREMENTAL, _NATURAL, _REGULATED):
                raise record.fault(20, 20, "it must be 1, 2 or 3")
            series[number].lay(deck.horizon.window(record, 25, 33), record.figure(45, 53))
    deck.mended["plants have no inflow, and get 0"] += len(plants.keys() - kinds.keys())
    return {number: each.means() for number, each in series.items()}, kinds


def _losses(deck: Deck, plants: dict[int, Plant]) -> dict[int, Floats]:
    """Withdrawals, and evaporation at the initial volume."""
    withdrawn: dict[int, Series] = {number: deck.horizon.series(0) for number in plants}
    for record in deck.take("DA"):
        with record.reading():
            own = numbered(withdrawn, record, 5, 7, "hydro plant")
            own.lay(deck.horizon.window(record, 9, 17), record.figure(25, 34, 0))
    times = deck.horizon.times()
    months = [time.month - 1 for time in times]
    hours = np.array([24 * calendar.monthrange(time.year, time.month)[1] for time in times])
    losses = {}
    for number, plant in plants.items():
        area = max(polynomial.polyval(plant.level(plant.initial), plant.figures["area"]), 0)
        monthly = plant.figures["evaporation"][months] * area / 1000
        losses[number] = withdrawn[number].means()
        if plant.record.text(40, 40) == "1":  # its reservoir evaporates
            losses[number] += monthly / hours / HM3_PER_M3S_HOUR
    return losses


def _travel(deck: Deck, plants: dict[int, Plant]) -> dict[int, int]:
    """In half hours."""
    travel = dict.fromkeys(plants, 0)
    for record in deck.take("TVIAG"):
        with record.reading():
            if record.text(15, 15).upper() != _TO_PLANT:
                deck.left_out["travel times to river gauges"] += 1
                continue
            plant = numbered(plants, record, 7, 9, "hydro plant")
            if not 0 <= (hours := record.whole(20, 22)) <= MAX_HOURS:
                raise record.fault(20, 22, "it must not be negative")
            travel[plant.number] = 2 * hours if plant.downstream else 0
    return travel


def _past_outflows(
    deck: Deck, plants: dict[int, Plant], travel: dict[int, int]
) -> dict[int, Floats]:
    """Each record holds until the next, and the first also before it."""
    starts: dict[int, dict[int, float]] = {number: {} for number in plants}
    for record in deck.files.records("DEFLANT"):
        with record.reading():
            if record.text(1, 6) == "DEFANT" and record.text(20, 20).upper() == _TO_PLANT:
                start = deck.horizon.window(record, 25, 33, is_past=True)[0]
                starts.get(record.whole(10, 12), {})[start] = record.figure(45, 54)
            elif record.text(1, 6) not in ("DEFANT", "FIM"):
                raise record.fault(1, 6, "it must be DEFANT")
    past = {}
    for number, flows in starts.items():
        times = sorted(flows) or [0]
        latest = (np.searchsorted(times, np.arange(-travel[number], 0), "right") - 1).clip(min=0)
        past[number] = np.array([flows.get(time, 0.0) for time in times])[latest]
        deck.mended["plants have no past outflow, and get 0"] += travel[number] > 0 and not flows
    return past
