"""Draws hydro plants, renewables and stores."""

from second_opinion.draft import Slot, between

_NEED_TWO_PLANTS = {"past_outflow", "canals", "pumps", "water_in_transit"}


def hydro(draft, rng):
    draft.settings["shortfall_cost"] = rng.choice([15000, 40000])
    names = ["Upper", "Lower"]
    if not draft.parts & _NEED_TWO_PLANTS:
        names = names[: rng.randint(1, 2)]
    for name in names:
        plant = draft.add("plants", name=name, **draft.place(rng), downstream=None, travel_h=0)
        plant["volume_min_hm3"] = 4.7
        plant["volume_max_hm3"] = between(rng, 5.05, 5.3)
        plant["volume_initial_hm3"] = 5
        plant["volume_target_hm3"] = between(rng, 4.88, 5)
        plant["spill_max_m3s"] = 80
        plant["initial_outflow_m3s"] = between(rng, 5, 25)
        plant["outflow_min_m3s"] = rng.choice([None, None, 12])
        for group in range(1, rng.randint(1, 3 - len(names)) + 1):
            _add_group(draft, rng, name, group)
    if len(names) == 2:
        upper = draft.tables["plants"][0]
        upper["downstream"] = "Lower"
        upper["travel_h"] = rng.randint(0, 2) * draft.hours
    _draw_inflows(draft, rng, [Slot("", "", period + 1) for period in range(draft.periods)])


def _add_group(draft, rng, plant, name):
    group = draft.add("groups", plant=plant, group=name)
    group["flow_min_m3s"] = between(rng, 9, 13)
    group["flow_max_m3s"] = between(rng, 26, 34)
    group["p_min_mw"] = between(rng, 5, 8)
    group["p_max_mw"] = between(rng, 20, 26)
    group["startup_cost"] = rng.choice([0, 40, 120])
    group["initial_on"] = rng.choice(["yes", "no"])
    for constant, slope in ((-6, 1), (0.5, 0.65)):
        plane = draft.add("planes", plant=plant, group=name, constant=constant, volume=0.8)
        plane["flow"] = between(rng, 0.95 * slope, 1.05 * slope)
        plane["outflow"] = -0.02
        plane["spill"] = rng.choice([0, -0.01])


def _draw_inflows(draft, rng, slots):
    for plant in draft.tables["plants"]:
        draft.series["inflow"][plant["name"]] = {slot: between(rng, 4, 20) for slot in slots}


def uncertain_inflow(draft, rng):
    """Joint with an uncertain load, and paired with a certain one, so scenarios stay few."""
    if "scenarios" in draft.parts:
        draft.settings["scenarios"] = "joint"
        _draw_inflows(draft, rng, draft.slots)
        return
    first_stage = draft.first_stage
    slots = draft.slots[:first_stage]
    for realization in ("x", "y"):
        slots += [Slot(realization, "", slot.period) for slot in draft.slots[first_stage:]]
    _draw_inflows(draft, rng, slots)


def water_values(draft, rng):
    plants = draft.tables["plants"]
    values = {plant["name"]: round(rng.uniform(4000, 12000)) for plant in plants}
    for plant in plants:
        plant["volume_target_hm3"] = plant["volume_min_hm3"]
    if rng.random() < 0.5:
        for plant in plants:
            plant["water_value"] = values[plant["name"]]
        return
    for steepness in (0.6, 1.4):
        slopes = {name: -round(steepness * value) for name, value in values.items()}
        # The cuts cross a little under the initial volumes.
        draft.add("future_cost", constant=round(50000 - 4.92 * sum(slopes.values())), **slopes)


def renewables(draft, rng):
    draft.add("renewables", name="Wind", **draft.place(rng), cost=rng.choice([0, 3, 25, -5]))
    available = {slot: between(rng, 8, 40) for slot in draft.slots}
    draft.series["available"]["Wind"] = available
    if rng.random() < 0.5:
        must_take = {slot: round(power / 3, 1) for slot, power in available.items()}
        draft.series["must_take"]["Wind"] = must_take


def stores(draft, rng):
    store = draft.add("storage", name="Battery", **draft.place(rng))
    store["charge_max_mw"] = between(rng, 10, 20)
    store["discharge_max_mw"] = between(rng, 12, 24)
    store["energy_min_mwh"] = 4 * draft.hours
    store["energy_max_mwh"] = between(rng, 30, 42) * draft.hours
    store["energy_initial_mwh"] = between(rng, 12, 20) * draft.hours
    store["energy_final_mwh"] = rng.choice([None, 10 * draft.hours])
    store["charge_efficiency"] = between(rng, 0.85, 1)
    store["discharge_efficiency"] = between(rng, 0.85, 1)


def store_cost(draft, rng):
    draft.tables["storage"][0]["cost"] = between(rng, 1, 12)


def standing_loss(draft, rng):
    draft.tables["storage"][0]["standing_loss"] = between(rng, 0.01, 0.15)


def cyclic_store(draft, rng):
    store = draft.tables["storage"][0]
    store["cyclic"] = "yes"
    if rng.random() < 0.5:
        store |= dict.fromkeys(["energy_initial_mwh", "energy_final_mwh"])


def store_inflow(draft, rng):
    """The largest is more than the store can give, so some is spilled."""
    draft.tables["storage"][0]["inflow_mw"] = rng.choice([3, 8, 30])
