"""The tables of hydro plants and their groups, one for each machine set."""

from collections import defaultdict

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR
from shuc.base.arrays import Floats
from shuc.formats.dessem.deck import Deck, Terms, numbered
from shuc.formats.dessem.horizon import Limits, Series
from shuc.formats.dessem.planes import Fit, fit_plant, read_tailraces
from shuc.formats.dessem.plants import Plant
from shuc.formats.dessem.rivers import River, write_past
from shuc.formats.dessem.subsystems import Subsystems

# Itaipu's first set runs at 50 Hz, and its second at 60 Hz, which enters the grid at Ivaiporã.
_ITAIPU = 66
_SIXTY_HERTZ = 2
_IVAIPORA = "IV"
_FITTED_FLOODS = 2
"""Planes are fitted for spills up to so many times a river's `flood`."""
_SPILLWAY_FLOODS = 4
"""A spillway passes so many times a river's `flood`."""


def write_plants(
    deck: Deck,
    plants: dict[int, Plant],
    rivers: dict[int, River],
    least_outflows: dict[int, Floats],
) -> None:
    ceilings = {number: deck.horizon.series(1) for number in plants}
    for record in deck.take("VE"):
        with record.reading():
            share = min(max(record.figure(25, 34) / 100, 0), 1)
            own = numbered(ceilings, record, 5, 7, "hydro plant")
            own.lay(deck.horizon.window(record, 9, 17), share)
    spillways = _spillways(deck, plants, rivers, ceilings)
    for number, plant in plants.items():
        river = rivers[number]
        place = plant.record.place
        least = least_outflows.get(number, np.zeros(1))
        deck.draft.add(
            "plants",
            place,
            name=plant.name,
            bus=plant.bus,
            downstream=plants[plant.downstream].name if plant.downstream else "",
            travel_h=river.travel,
            volume_min_hm3=plant.low,
            volume_max_hm3=plant.low + plant.useful,
            volume_initial_hm3=plant.initial,
            spill_max_m3s=max(spillways[number], least.max()),
            initial_outflow_m3s=river.past[-1] if len(river.past) else 0,
            outflow_min_m3s=least if number in least_outflows else 0,
        )
        shares = ceilings[number].means()
        ceiling = np.where(
            (shares < 1) & (plant.useful > 0), plant.low + shares * plant.useful, np.nan
        )
        deck.draft.change(place, plant.name, "volume_max_hm3", ceiling)
        deck.draft.series["inflow"][plant.name] = river.inflow
        write_past(deck, plant, river)


def _spillways(
    deck: Deck, plants: dict[int, Plant], rivers: dict[int, River], ceilings: dict[int, Series]
) -> dict[int, float]:
    """A deck has no limit, so each passes its floods, and all that must be let go above it."""
    most = {number: _SPILLWAY_FLOODS * rivers[number].flood for number in plants}
    elapsed = deck.draft.edges[1:]
    for number, plant in plants.items():
        excess = plant.initial - plant.low - ceilings[number].means() * plant.useful
        release = (excess / elapsed).max(initial=0) / HM3_PER_M3S_HOUR
        below = number
        while below:
            most[below] += release
            below = plants[below].downstream
    return most


def write_groups(
    deck: Deck, plants: dict[int, Plant], rivers: dict[int, River], subsystems: Subsystems
) -> dict[tuple[int, int], Terms]:
    """The terms of power by plant and set. Set 0 is the whole plant."""
    tailraces = read_tailraces(deck, plants)
    running = _turbines_available(deck, plants)
    power: dict[tuple[int, int], Terms] = {}
    for number, plant in plants.items():
        power[number, 0] = {(plant.name, "power"): 1} if plant.sets else {}
        if not plant.sets:
            continue
        river = rivers[number]
        reach = river.flood * deck.horizon.hours.sum() * HM3_PER_M3S_HOUR
        volumes = (
            max(plant.initial - reach, plant.low),
            min(plant.initial + reach, plant.low + plant.useful),
        )
        fit = fit_plant(plant, tailraces.get(number), volumes, _FITTED_FLOODS * river.flood)
        for own in plant.sets:
            is_apart = (number, own) == (_ITAIPU, _SIXTY_HERTZ) and _IVAIPORA in subsystems.loads
            bus = _IVAIPORA if is_apart else ""
            _write_group(deck, plant, own, fit, running[number, own], bus)
            power[number, own] = {(f"{plant.name}/{own}", "power"): 1}
    _read_itaipu(deck, plants, power, subsystems)
    return power


def _write_group(
    deck: Deck, plant: Plant, number: int, fit: Fit, running: Floats, bus: str
) -> None:
    """Each set has its share of the plant's planes, so together they have just those."""
    units, power, flow = plant.sets[number]
    share = units * flow / plant.turbine_flow
    place = plant.record.place
    name = f"{plant.name}/{number}"
    names = {"plant": plant.name, "group": str(number)}
    deck.draft.add(
        "groups",
        place,
        **names,
        units=units,
        flow_min_m3s=0,
        flow_max_m3s=units * flow,
        p_min_mw=0,
        p_max_mw=units * power,
        fit_rms_error_mw=share * fit.rms_error,
        fit_max_error_mw=share * fit.max_error,
        initial_on=True,
        bus=bus,
    )
    for header, each in (("flow_max_m3s", flow), ("p_max_mw", power)):
        deck.draft.change(place, name, header, np.where(running < units, running * each, np.nan))
    deck.draft.change(place, name, "on", (running > 0).astype(float))
    for constant, volume, per_flow, spill in fit.planes:
        shared = {"constant": share * constant, "volume": share * volume, "spill": share * spill}
        deck.draft.add("planes", place, **names, **shared, flow=per_flow, outflow=0)


def _turbines_available(deck: Deck, plants: dict[int, Plant]) -> dict[tuple[int, int], Floats]:
    turbines: dict[tuple[int, int], dict[int, Series]] = defaultdict(dict)
    for record in deck.take("MH"):
        with record.reading():
            plant = numbered(plants, record, 5, 7, "hydro plant")
            own, turbine = record.whole(10, 11), record.whole(13, 14)
            if own not in plant.sets:
                deck.left_out["outages of machine sets that the deck lacks"] += 1
                continue
            series = turbines[plant.number, own].setdefault(turbine, deck.horizon.series(0))
            series.lay(deck.horizon.window(record, 15, 23), record.whole(31, 31, 0) == 0)
    none = np.zeros(len(deck.horizon))
    return {
        (number, own): (
            units - sum((out.means() for out in turbines[number, own].values()), none)
        ).clip(min=0)
        for number, plant in plants.items()
        for own, (units, _, _) in plant.sets.items()
    }


def _read_itaipu(
    deck: Deck,
    plants: dict[int, Plant],
    power: dict[tuple[int, int], Terms],
    subsystems: Subsystems,
) -> None:
    """Its limits at each frequency, and Paraguay's load, which it feeds."""
    if _ITAIPU not in plants:
        return
    limits = Limits(deck.horizon), Limits(deck.horizon)
    paraguay = deck.horizon.series(0)
    for record in deck.take("RI"):
        with record.reading():
            window = deck.horizon.window(record, 9, 17)
            limits[0].lay(window, record.limits(27))
            limits[1].lay(window, record.limits(47))
            paraguay.lay(window, record.figure(67, 76, 0))
    plant = plants[_ITAIPU]
    if plant.bus:
        subsystems.loads[plant.bus] += paraguay.means()
    for own, hertz in enumerate((50, 60)):
        terms = power.get((_ITAIPU, own + 1), {})
        deck.limit(plant.record.place, f"RI {hertz} Hz", terms, limits[own].by_period())
