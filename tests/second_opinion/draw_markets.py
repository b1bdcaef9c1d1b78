"""Draws trades and reserve products."""

from second_opinion.draft import between, name_of, some


def trades(draft, rng):
    market = draft.add("trades", name="Market", **draft.place(rng))
    market["min_mw"] = -between(rng, 10, 25)
    market["max_mw"] = between(rng, 10, 25)
    market["price"] = between(rng, 25, 55)
    market["fee"] = rng.choice([None, 2, 6])
    if rng.random() < 0.5:
        least, most = rng.choice([(-15, 0), (-15, -4), (4, 15)])
        contract = draft.add("trades", name="Contract", **draft.place(rng))
        contract |= {"min_mw": least, "max_mw": most, "price": between(rng, 25, 60), "fee": 1}


def bids(draft, rng):
    auction = draft.add("trades", name="Auction", **draft.place(rng))
    auction |= {"min_mw": -40, "max_mw": 40, "price": 38, "fee": rng.choice([None, 1])}
    auction["bid"] = "yes"
    # Power is dearer where the load is high and more is wanted, so the curve's order binds.
    prices = {}
    for slot in draft.slots:
        has_high_load = slot.realization in ("a", "a1")
        prices[slot] = rng.choice([38, 40] if has_high_load else [36, 38])
    draft.series["profiles"]["Auction:price"] = prices


def up_reserve(draft, rng):
    for name in ["fast", "slow"][: rng.randint(1, 2)]:
        _add_product(draft, rng, name, "up")


def down_reserve(draft, rng):
    _add_product(draft, rng, "footroom", "down")


def _add_product(draft, rng, name, direction):
    is_hard = rng.random() < 0.3
    product = draft.add("reserves", name=name, direction=direction)
    product["need_mw"] = between(rng, 6, 12) if is_hard else between(rng, 20, 45)
    product["shortfall_cost"] = None if is_hard else between(rng, 20, 90)
    first, *others = draft.tables["thermal"]
    for unit in [first, *some(rng, others)]:
        offer = draft.add("reserve_offers", reserve=name, name=unit["name"])
        offer["max_mw"] = rng.choice([None, 14, 20])
        offer["price"] = between(rng, 2, 9)


def _offer(draft, rng, table):
    for product in draft.tables["reserves"]:
        for item in some(rng, draft.tables[table]):
            offer = draft.add("reserve_offers", reserve=product["name"], name=name_of(item))
            offer["max_mw"] = rng.choice([None, None, 8])
            offer["price"] = rng.choice([None, 1])


def reserve_from_groups(draft, rng):
    _offer(draft, rng, "groups")


def reserve_from_renewables(draft, rng):
    _offer(draft, rng, "renewables")


def reserve_from_trades(draft, rng):
    _offer(draft, rng, "trades")


def reserve_from_stores(draft, rng):
    _offer(draft, rng, "storage")


def sustained_reserve(draft, rng):
    for product in draft.tables["reserves"]:
        product["sustain_h"] = rng.choice([0.5, 1, 2, 3])


def offline_reserve(draft, rng):
    upward = [row["name"] for row in draft.tables["reserves"] if row["direction"] == "up"]
    # The interface does not say that a unit on a trajectory, or an idle mode, is free to help.
    busy = {row["unit"] for row in draft.tables["trajectories"]}
    busy |= {unit["name"] for unit in draft.tables["thermal"] if "station" in unit}
    units = {unit["name"] for unit in draft.tables["thermal"][1:]} - busy
    for offer in draft.tables["reserve_offers"]:
        if offer["reserve"] in upward and offer["name"] in units:
            offer["offline_mw"] = between(rng, 8, 28)
            offer["price"] = between(rng, 0.5, 2)


def groups_without_reserve(draft, rng):
    draft.settings["reserve_fraction"] = max(draft.settings["reserve_fraction"], 0.2)
    for group in draft.tables["groups"]:
        group["provides_reserve"] = "yes"
    for group in some(rng, draft.tables["groups"]):
        group["provides_reserve"] = "no"
