"""Draws canals, withdrawals and pumps, and the value of water that is on its way."""

from second_opinion.draft import between, name_of, some


def canals(draft, rng):
    """It leads from a flooded plant to a dry one, with the river or against it."""
    source, sink = rng.choice([("Upper", "Lower"), ("Upper", "Lower"), ("Lower", "Upper")])
    inflows = draft.series["inflow"]
    inflows[source] = {slot: round(inflow + 20, 3) for slot, inflow in inflows[source].items()}
    inflows[sink] = {slot: round(inflow / 3, 3) for slot, inflow in inflows[sink].items()}
    canal = draft.add("waterways", name="Canal", from_plant=source, to_plant=sink)
    canal["flow_max_m3s"] = between(rng, 12, 22)
    canal["flow_min_m3s"] = rng.choice([None, None, 6])
    canal["travel_h"] = rng.choice([None, draft.any_time(rng, 0, 2), draft.any_time(rng, 1, 2)])
    canal["startup_cost"] = rng.choice([None, None, 30])
    _draw_initial_state(rng, canal)


def withdrawals(draft, rng):
    """Nothing pays for its water, so a hold or a rule asks for it."""
    source = rng.choice(draft.tables["plants"])["name"]
    farms = draft.add("waterways", name="Farms", from_plant=source)
    farms["flow_max_m3s"] = between(rng, 10, 15)
    farms["flow_min_m3s"] = between(rng, 3, 5)
    draft.claim(rng, [farms])
    if rng.random() < 0.4:
        draft.hold(rng, farms, 1, range(2, draft.periods + 1))
        return
    over = rng.choice(["period", "total"])
    rule = draft.add("rules", name="crops", min=between(rng, 2, 7), max=None, over=over)
    rule["penalty"] = rng.choice([None, 60])
    draft.add("rule_terms", rule="crops", name="Farms", quantity="flow")


def pumps(draft, rng):
    """It takes less power than its water gives back, so that it runs in so short a horizon."""
    upper, lower = draft.tables["plants"]
    pump = draft.add("waterways", name="Pump", from_plant=lower["name"], to_plant=upper["name"])
    pump |= draft.place(rng)
    pump["flow_max_m3s"] = between(rng, 15, 28)
    pump["flow_min_m3s"] = rng.choice([None, 8, pump["flow_max_m3s"]])
    pump["mw_per_m3s"] = between(rng, 0.15, 0.45)
    pump["startup_cost"] = rng.choice([None, 15, 50])
    pump["travel_h"] = rng.choice([None, None, draft.any_time(rng, 0, 1)])
    _draw_initial_state(rng, pump)
    inflows = draft.series["inflow"]
    inflows["Lower"] = {slot: round(inflow + 12, 3) for slot, inflow in inflows["Lower"].items()}
    if rng.random() < 0.7:
        group = rng.choice(draft.tables["groups"])
        pump["excludes"] = name_of(group)
        if pump["initial_on"] == "yes":
            group["initial_on"] = "no"


def _draw_initial_state(rng, waterway):
    is_on = rng.random() < 0.5
    least = waterway["flow_min_m3s"] or 1
    most = waterway["flow_max_m3s"]
    waterway["initial_on"] = "yes" if is_on else rng.choice(["no", None])
    waterway["initial_flow_m3s"] = min(between(rng, least, most), most) if is_on else None


def held_waterways(draft, rng):
    """Comes after all that holds a group, as a pump may not be held on beside its group."""
    for _ in range(2):
        if waterway := draft.claim(rng, draft.tables["waterways"]):
            state = 0 if draft.is_claimed(waterway.get("excludes")) else rng.randint(0, 1)
            first = rng.randint(1, 3)
            draft.hold(rng, waterway, state, range(first, first + 2))


def varied_waterways(draft, rng):
    for waterway in some(rng, draft.tables["waterways"]):
        least = waterway["flow_min_m3s"] or 0
        most = waterway["flow_max_m3s"]
        draft.vary(rng, waterway, "flow_max_m3s", max(least + 0.1, 0.5 * most), 1.5 * most)
        if rng.random() < 0.6:
            draft.vary(rng, waterway, "flow_min_m3s", 0, max(least - 0.1, 0.4 * most))
        if rng.random() < 0.5:
            draft.vary(rng, waterway, "startup_cost", 0, 80)


def water_in_transit(draft, rng):
    draft.settings["value_water_in_transit"] = True
    upper = draft.tables["plants"][0]
    upper["travel_h"] = max(upper["travel_h"], draft.any_time(rng, 1, 2))
    if rng.random() < 0.15:
        # Some water from before the horizon is then still on its way at the end.
        upper["travel_h"] = draft.edge(draft.periods + 1)
