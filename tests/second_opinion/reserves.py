"""Awards of reserve products, and the needs that they and the spinning reserve must meet."""

import math

from second_opinion.grid import bus_loads
from second_opinion.tables import number


def add_awards(model, item, node, room_up, room_down):
    """Returns, for each direction, the energy that the item's awards may be called for."""
    power = {"up": 0.0, "down": 0.0}
    energy = {"up": 0.0, "down": 0.0}
    for offer in model.case.rows("reserve_offers", name=item["name"]):
        (product,) = model.case.rows("reserves", name=offer["reserve"])
        award = _award(model, offer, node, number(offer, "max_mw", math.inf))
        power[product["direction"]] += award
        energy[product["direction"]] += model.case.figure(product, "sustain_h", node, 0) * award
    model.at_most(power["up"], room_up)
    model.at_most(power["down"], room_down)
    return energy


def add_offline_awards(model, unit, node, on):
    for offer in model.case.rows("reserve_offers", name=unit["name"]):
        most = number(offer, "offline_mw", 0)
        if most:
            model.at_most(_award(model, offer, node, most), most * (1 - on))


def _award(model, offer, node, most):
    award = model.variable(0, most)
    model.awards[offer["reserve"], node] += award
    model.pay_hourly(node, number(offer, "price", 0) * award)
    return award


def add_reserve_needs(model):
    case = model.case
    for node in case.nodes:
        missing = model.slack(node, case.setting("reserve_shortfall_cost"))
        model.at_most(_spinning_need(case, node), model.spinning_reserve[node] + missing)
        for product in case.table("reserves"):
            need = case.figure(product, "need_mw", node)
            missing = model.slack(node, case.figure(product, "shortfall_cost", node))
            model.at_most(need, model.awards[product["name"], node] + missing)


def _spinning_need(case, node):
    row = case.weather("load", node)
    fraction = number(row, "reserve_fraction", case.setting("reserve_fraction", 0))
    load = sum(bus_loads(case, node).values())
    return number(row, "reserve_mw", fraction * load)
