"""Draws profiles and changes. The ranges of a minimum and of its maximum never meet."""

from second_opinion.draft import some


def _scale(draft, rng, item, column, low, high):
    """Varies a figure that the table states, between two multiples of it."""
    if item.get(column):
        draft.vary(rng, item, column, low * item[column], high * item[column])


def varied_unit_limits(draft, rng):
    for unit in some(rng, draft.tables["thermal"]):
        for column in some(rng, ["p_min_mw", "p_max_mw"]):
            _scale(draft, rng, unit, column, 0.6, 1.45)


def varied_start_and_stop_limits(draft, rng):
    for unit in draft.tables["thermal"][1:]:
        for column in ("startup_limit_mw", "shutdown_limit_mw"):
            draft.vary(rng, unit, column, unit["p_min_mw"] + 0.1, 0.9 * unit["p_max_mw"])


def varied_ramps(draft, rng):
    for unit in some(rng, draft.tables["thermal"]):
        full_range = unit["p_max_mw"] / draft.hours
        draft.vary(rng, unit, "ramp_up_mw_h", 0.1 * full_range, 0.6 * full_range)
        draft.vary(rng, unit, "ramp_down_mw_h", 0.1 * full_range, 0.6 * full_range)


def varied_startup_costs(draft, rng):
    for unit in draft.tables["thermal"][1:]:
        steps = [
            row["cost"] for row in draft.tables["startup_costs"] if row["unit"] == unit["name"]
        ]
        dearest = min(steps, default=3 * unit["startup_cost"])
        draft.vary(rng, unit, "startup_cost", 0, dearest - 1)


def varied_unit_costs(draft, rng):
    for unit in some(rng, draft.tables["thermal"]):
        if unit["cost_linear"] is None:
            # The table's are empty beside a curve, so these are added whole.
            draft.vary(rng, unit, "cost_fixed", -80, 200)
            draft.vary(rng, unit, "cost_linear", -8, 15)
        else:
            _scale(draft, rng, unit, "cost_fixed", 0.3, 2)
            _scale(draft, rng, unit, "cost_linear", 0.5, 1.7)


def varied_quadratic_costs(draft, rng):
    for unit in draft.tables["thermal"]:
        if unit["cost_quadratic"] is not None:
            draft.vary(rng, unit, "cost_quadratic", 0, 0.2)


def varied_fuel_prices(draft, rng):
    for fuel in some(rng, draft.tables["fuels"]):
        _scale(draft, rng, fuel, "price", 0.3, 2.5)


def varied_lines(draft, rng):
    """A stated emergency limit stays above the normal one."""
    for line in some(rng, draft.tables["lines"]):
        _scale(draft, rng, line, "limit_mw", 0.55, 1.15)
        _scale(draft, rng, line, "emergency_limit_mw", 0.9, 1.4)
        _scale(draft, rng, line, "overload_cost", 0.3, 3)


def varied_links(draft, rng):
    for link in draft.tables["links"]:
        is_one_way = link["min_mw"] >= 0
        _scale(draft, rng, link, "min_mw", 0.4, 1.2)
        _scale(draft, rng, link, "max_mw", 0.65, 1.5)
        if rng.random() < 0.6:
            draft.vary(rng, link, "efficiency", 0.75, 1.2 if is_one_way else 1)
        if rng.random() < 0.4:
            draft.vary(rng, link, "cost", 0, 8)


def varied_stores(draft, rng):
    (store,) = draft.tables["storage"]
    ranges = {
        "charge_max_mw": (0.2, 1.5),
        "discharge_max_mw": (0.2, 1.5),
        "energy_min_mwh": (0, 4),
        "energy_max_mwh": (0.7, 1.4),
    }
    for column in some(rng, list(ranges)):
        _scale(draft, rng, store, column, *ranges[column])
    _scale(draft, rng, store, "cost", 0, 3)
    if rng.random() < 0.3:
        column = rng.choice(["charge_max_mw", "discharge_max_mw"])
        draft.change(store, column, draft.window(2, 2), 0)


def varied_store_inflow(draft, rng):
    draft.vary(rng, draft.tables["storage"][0], "inflow_mw", 0, 20)


def varied_plants(draft, rng):
    ranges = {
        "volume_min_hm3": (4.6, 5),
        "volume_max_hm3": (5.001, 5.35),
        "outflow_min_m3s": (5, 35),
        "spill_max_m3s": (15, 100),
    }
    for plant in draft.tables["plants"]:
        for column in some(rng, list(ranges)):
            draft.vary(rng, plant, column, *ranges[column])


def varied_groups(draft, rng):
    for group in some(rng, draft.tables["groups"]):
        for column in some(rng, ["p_min_mw", "p_max_mw", "flow_min_m3s", "flow_max_m3s"]):
            _scale(draft, rng, group, column, 0.6, 1.4)
        if rng.random() < 0.5:
            draft.vary(rng, group, "startup_cost", 0, 200)


def varied_renewables(draft, rng):
    draft.vary(rng, draft.tables["renewables"][0], "cost", -10, 50)


def varied_trades(draft, rng):
    market = draft.tables["trades"][0]
    draft.vary(rng, market, "price", -5, 80)
    _scale(draft, rng, market, "min_mw", -0.1, 1.5)
    _scale(draft, rng, market, "max_mw", 0.3, 1.5)
    if rng.random() < 0.5:
        draft.vary(rng, market, "fee", 0, 10)


def varied_reserves(draft, rng):
    for product in draft.tables["reserves"]:
        _scale(draft, rng, product, "need_mw", 0.2, 1.5)
        _scale(draft, rng, product, "shortfall_cost", 0.05, 2)
