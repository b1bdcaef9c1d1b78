"""What each hour and each thermal unit costs, and what a unit would earn at the prices."""

from itertools import cycle

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.items import places_of
from shuc.assets.report import Block, ByItem, Curve, Listing, Shading, Style, Totals
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.verify import fuels, thermal
from shuc.verify.verdict import Verdict, by_owner

_COLOURS = ("#B07A3C", "#0072B2", "#009E73", "#E69F00", "#CC79A7", "#D0021B", "#56B4E9", "#7F7F7F")
_A_PERIOD = "per period"


def cost_blocks(instance: Instance, schedule: Schedule, verdict: Verdict) -> list[Block]:
    parts = zip(verdict.node_costs.items(), cycle(_COLOURS), strict=False)
    curves = [Curve(name.capitalize(), costs, colour, True) for (name, costs), colour in parts]
    by_hour = Totals("Cost by hour", "Each part of each period's cost.", _A_PERIOD, curves)
    return [by_hour, *_of_units(instance, schedule)] if len(instance.system.thermal) else [by_hour]


def _of_units(instance: Instance, schedule: Schedule) -> list[Block]:
    names = instance.system.thermal.name
    chance = instance.tree.probability
    parts = thermal.costs_by_unit(instance, schedule)
    running = parts.pop("fuel") + fuels.costs_by_unit(instance, schedule)
    switching = np.sum([*parts.values()], axis=0)
    cost = running + switching
    energy = instance.real_hours()[:, None] * schedule.thermal_power
    sales = np.where(energy != 0, schedule.price[:, instance.system.thermal.bus], 0.0) * energy
    income = sales + _reserve_income(instance, schedule)
    margin = income - cost
    figures = {
        "Running cost": running,
        "Starts and stops": switching,
        "Worth of energy": sales,
        "Worth of reserve": income - sales,
        "Margin": margin,
    }
    columns = [("Unit", Style.TEXT), ("Energy (MWh)", Style.POWER)]
    columns += [(title, Style.MONEY) for title in figures]
    table = np.array([chance @ each for each in (energy, *figures.values())]).T
    cells = np.ma.masked_invalid(table).tolist()
    rows = [[name, *own] for name, own in zip(names, cells, strict=True)]
    note = (
        "Expected over the horizon. A margin is what the unit's energy and reserve products are "
        "worth at the schedule's prices, less its costs. Those prices need not cover its starts."
    )
    shown = _A_PERIOD, Style.MONEY, "Unit", names
    blocks: list[Block] = [
        Listing("Totals by unit", note, columns, rows),
        ByItem("Cost by unit", "The dearest in all first.", *shown, cost, chance @ cost),
    ]
    if np.isfinite(margin).all():
        shading = Shading(np.zeros(len(names)), abs(margin).max(axis=0), ("Loss", "None", "Gain"))
        note = "The largest gains and losses first."
        blocks.append(ByItem("Margin by unit", note, *shown, margin, chance @ abs(margin), shading))
    return blocks


def _reserve_income(instance: Instance, schedule: Schedule) -> Floats:
    """By (node, unit): its awards at their products' prices, less its offers' own."""
    system = instance.system
    offers = system.reserve_offers
    unit = places_of(offers.item, system.thermal.name)
    price = schedule.product_price[:, system.offered_products()] - offers.price
    income = instance.real_hours()[:, None] * price * schedule.offer_award
    return by_owner(income[:, unit >= 0], unit[unit >= 0], len(system.thermal))
