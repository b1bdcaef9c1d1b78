"""Plants, the balance of their water, and the worth of what is left."""

import itertools
import math

from second_opinion.clock import Span
from second_opinion.groups import add_groups
from second_opinion.tables import number
from second_opinion.travel import arriving
from second_opinion.waterways import add_waterways

_HM3_IN_AN_HOUR = 0.0036
"""Of 1 m³/s."""


def add_plants(model):
    plants = model.case.table("plants")
    for plant in plants:
        for node in model.case.nodes:
            _add_reservoir(model, plant, node)
        add_groups(model, plant)
    add_waterways(model)
    for plant, node in itertools.product(plants, model.case.nodes):
        _balance_water(model, plant, node)
        _pay_for_shortfalls(model, plant, node)
    _pay_for_water_used(model)


def _add_reservoir(model, plant, node):
    case = model.case
    least = case.figure(plant, "volume_min_hm3", node)
    most = case.figure(plant, "volume_max_hm3", node)
    volume = model.variable(least, most)
    spill = model.variable(0, case.figure(plant, "spill_max_m3s", node))
    model.record(plant, node, volume=volume, spill=spill, outflow=spill, power=0.0)


def _balance_water(model, plant, node):
    case = model.case
    name = plant["name"]
    gain = case.inflow(plant, node) - model.quantity(name, "outflow", node)
    gain += arriving(model, plant, node, node.span) / node.hours
    for waterway in case.rows("waterways", from_plant=name):
        gain -= model.quantity(waterway["name"], "flow", node)
    if node.parent:
        before = model.quantity(name, "volume", node.parent)
    else:
        before = number(plant, "volume_initial_hm3")
    # In m³/s, so that the solver's tolerance is worth next to nothing.
    stored = (model.quantity(name, "volume", node) - before) / (_HM3_IN_AN_HOUR * node.hours)
    model.equal(stored, gain)


def _pay_for_shortfalls(model, plant, node):
    case = model.case
    price = case.setting("shortfall_cost", 0)
    wanted = case.figure(plant, "outflow_min_m3s", node, 0)
    missed = model.excess(wanted - model.quantity(plant["name"], "outflow", node))
    model.pay_hourly(node, price * _HM3_IN_AN_HOUR * missed)
    target = case.figure(plant, "volume_target_hm3", node)
    if node in case.leaves and target is not None:
        missed = model.excess(target - model.quantity(plant["name"], "volume", node))
        model.pay(node, price * missed)


def _pay_for_water_used(model):
    case = model.case
    plants = case.table("plants")
    values = {plant["name"]: -number(plant, "water_value", 0) for plant in plants}
    cuts = case.table("future_cost") or [values]
    untouched = {plant["name"]: _untouched_volume(case, plant) for plant in plants}
    baseline = max(_future_cost(cut, untouched) for cut in cuts)
    for leaf in case.leaves:
        volumes = {plant["name"]: _valued_volume(model, plant, leaf) for plant in plants}
        model.pay(leaf, model.largest(_future_cost(cut, volumes) - baseline for cut in cuts))


def _valued_volume(model, plant, leaf):
    volume = model.quantity(plant["name"], "volume", leaf)
    if not model.case.settings.get("value_water_in_transit"):
        return volume
    return volume + _HM3_IN_AN_HOUR * arriving(model, plant, leaf, Span(leaf.span.ends, math.inf))


def _untouched_volume(case, plant):
    expected = sum(node.probability * node.hours * case.inflow(plant, node) for node in case.nodes)
    return number(plant, "volume_initial_hm3") + _HM3_IN_AN_HOUR * expected


def _future_cost(cut, volumes):
    slopes = sum(number(cut, name, 0) * volume for name, volume in volumes.items())
    return number(cut, "constant", 0) + slopes
