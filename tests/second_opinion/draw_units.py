"""Draws thermal units, and what holds a unit or a group on or off."""

from second_opinion.draft import between, name_of, some

_KINDS = (
    # Least and most output, and the cost of a MWh.
    (32, 115, 20),
    (20, 70, 32),
    (14, 55, 48),
    (8, 35, 70),
)


def base(draft, rng):
    buses = [bus["name"] for bus in draft.tables["buses"]]
    for index, (least, most, cost) in enumerate(_KINDS[: rng.randint(3, 4)]):
        unit = draft.add("thermal", name=f"G{index + 1}")
        if buses:
            unit["bus"] = buses[index % len(buses)]
        unit["p_min_mw"] = between(rng, 0.85 * least, 1.15 * least)
        unit["p_max_mw"] = between(rng, 0.9 * most, 1.1 * most)
        for ramp in ("ramp_up_mw_h", "ramp_down_mw_h"):
            stated = between(rng, 0.25 * most, 0.5 * most) / draft.hours
            unit[ramp] = stated if rng.random() < 0.85 else None
        unit["min_up_h"] = draft.time(rng.choice([1, 1, 1.6, 2, 3]))
        unit["min_down_h"] = rng.choice([1, 1, 2]) * draft.hours
        unit["cost_fixed"] = between(rng, 100, 350)
        unit["cost_linear"] = between(rng, 0.85 * cost, 1.15 * cost)
        unit["cost_quadratic"] = between(rng, 0, 0.08)
        unit["startup_cost"] = between(rng, 60, 350)
        is_on = rng.random() < (1, 0.7, 0.2, 0.2)[index]
        unit["initial_power_mw"] = between(rng, 1.2 * least, 2 * least) if is_on else 0
        unit["initial_hours"] = rng.choice([1, 2, 3, 3]) * draft.hours * (1 if is_on else -1)
        unit["provides_reserve"] = "yes" if index == 0 or rng.random() < 0.8 else "no"
        for limit in ("startup_limit_mw", "shutdown_limit_mw"):
            stated = between(rng, 1.2 * least, 0.8 * most)
            unit[limit] = stated if rng.random() < 0.5 else None


def curves(draft, rng):
    for unit in some(rng, draft.tables["thermal"]):
        least, most = unit["p_min_mw"], unit["p_max_mw"]
        slope = unit["cost_linear"] * 0.9
        cost = unit["cost_fixed"] + slope * least
        segments = rng.randint(1, 3)
        width = (most - least) / segments
        for point in range(segments + 1):
            power = round(least + point * width, 3)
            draft.add("cost_curves", unit=unit["name"], power_mw=power, cost=round(cost, 2))
            cost += slope * width
            slope += between(rng, 2, 8)
        unit |= dict.fromkeys(["cost_fixed", "cost_linear", "cost_quadratic"])


def startup_steps(draft, rng):
    for unit in draft.tables["thermal"][1:]:
        cost = unit["startup_cost"]
        for periods_off in sorted(rng.sample([1.5, 3, 4], rng.randint(1, 2))):
            cost = round(cost * rng.uniform(1.3, 2), 1)
            hours_off = draft.time(periods_off)
            draft.add("startup_costs", unit=unit["name"], hours_off=hours_off, cost=cost)


def reserve_follows_ramps(draft, rng):
    draft.settings["reserve_follows_ramps"] = True
    draft.settings["reserve_fraction"] = max(draft.settings["reserve_fraction"], 0.1)
    for unit in draft.tables["thermal"]:
        if unit["initial_hours"] > 0 and unit["provides_reserve"] == "yes":
            unit["initial_reserve_mw"] = rng.choice([0, 4, 10])


def must_run(draft, rng):
    # A mode that must run would leave its station no choice, or no schedule.
    units = [unit for unit in draft.tables["thermal"][2:] if "station" not in unit]
    unit = draft.claim(rng, units)
    unit["must_run"] = "yes"
    if unit["initial_hours"] < 0:
        unit["initial_hours"] = min(unit["initial_hours"], -unit["min_down_h"])


def outages(draft, rng):
    for items in (draft.tables["thermal"][1:3], draft.tables["groups"]):
        if item := draft.claim(rng, items):
            draft.add("outages", name=name_of(item), **_late_window(draft, rng))


def held_on(draft, rng):
    for items in (draft.tables["thermal"][2:], draft.tables["groups"]):
        if item := draft.claim(rng, items):
            draft.hold(rng, item, 1, range(2, draft.periods + 1))


def held_off(draft, rng):
    for items in (draft.tables["thermal"][1:3], draft.tables["groups"]):
        if item := draft.claim(rng, items):
            draft.hold(rng, item, 0, range(3, rng.randint(3, 4) + 1))


def maximum_under_minimum(draft, rng):
    for items in (draft.tables["thermal"][1:3], draft.tables["groups"]):
        if item := draft.claim(rng, items):
            most = rng.choice([0, item["p_min_mw"] / 2])
            draft.change(item, "p_max_mw", _late_window(draft, rng), most)


def _late_window(draft, rng):
    """Late enough for a unit to stop."""
    return draft.window(3, rng.randint(3, 6))


def fuels(draft, rng):
    draft.add("fuels", name="coal", price=between(rng, 2, 4), co2_t=0.35)
    draft.add("fuels", name="gas", price=between(rng, 4, 8), co2_t=0.2)
    units = draft.tables["thermal"]
    for unit, fuel in zip(units, ["coal", "gas", rng.choice(["coal", "gas"])], strict=False):
        unit["fuel"] = fuel
        unit["fuel_fixed"] = rng.choice([None, 8, 20])
        unit["fuel_linear"] = between(rng, 1.6, 2.4)
