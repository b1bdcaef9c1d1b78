"""Plants, their turbine groups, and the worth of the water that is left."""

from second_opinion.reserves import add_awards
from second_opinion.tables import is_yes, number

_HM3_IN_AN_HOUR = 0.0036
"""Of 1 m³/s."""


def add_plants(model):
    plants = model.case.table("plants")
    for node in model.case.nodes:
        for plant in plants:
            _add_plant(model, plant, node)
        for plant in plants:
            _balance_water(model, plant, node)
            _pay_for_shortfalls(model, plant, node)
    _pay_for_water_used(model)


def _add_plant(model, plant, node):
    case = model.case
    least = case.figure(plant, "volume_min_hm3", node)
    most = case.figure(plant, "volume_max_hm3", node)
    volume = model.variable(least, most)
    spill = model.variable(0, case.figure(plant, "spill_max_m3s", node))
    model.record(plant, node, volume=volume, spill=spill, outflow=spill, power=0.0)
    groups = case.rows("groups", plant=plant["name"])
    for group in groups:
        _add_group(model, plant, group, node)
    for group in groups:
        _add_planes(model, group, node)


def _add_group(model, plant, group, node):
    case = model.case
    on = model.binary()
    for state in case.held_states(group, node):
        model.equal(on, state)
    if node.parent:
        was_on = model.quantity(group["name"], "on", node.parent)
    else:
        was_on = int(is_yes(group, "initial_on"))
    model.pay(node, case.figure(group, "startup_cost", node, 0) * model.excess(on - was_on))

    most_flow = case.figure(group, "flow_max_m3s", node)
    flow = model.variable(0, most_flow)
    model.at_most(case.figure(group, "flow_min_m3s", node) * on, flow)
    model.at_most(flow, most_flow * on)

    least = case.figure(group, "p_min_mw", node)
    most = case.figure(group, "p_max_mw", node)
    power = model.variable(0, most)
    reserve = model.variable(0, most if is_yes(group, "provides_reserve", True) else 0)
    # No room is negative, so these are the limits of its output too.
    add_awards(model, group, node, most * on - power - reserve, power - least * on)

    model.inject(plant, node, power)
    model.spinning_reserve[node] += reserve
    model.record(group, node, on=on, flow=flow, power=power)
    model.record(plant, node, outflow=flow, power=power)


def _add_planes(model, group, node):
    on = model.quantity(group["name"], "on", node)
    power = model.quantity(group["name"], "power", node)
    flow = model.quantity(group["name"], "flow", node)
    for plane in model.case.rows("planes", plant=group["plant"], group=group["group"]):
        from_flow = number(plane, "flow") * flow
        from_plant = number(plane, "constant")
        for quantity in ("volume", "outflow", "spill"):
            from_plant += number(plane, quantity) * model.quantity(group["plant"], quantity, node)
        # A group that is off has neither power nor flow, so this lift frees its plant.
        lift = -model.lowest(from_plant) * (1 - on)
        model.at_most(power, from_flow + from_plant + lift)
        # Implied for a whole `on`, but the search is much shorter with it.
        model.at_most(power, from_flow + model.highest(from_plant) * on)


def _balance_water(model, plant, node):
    case = model.case
    name = plant["name"]
    gain = case.inflow(plant, node) - model.quantity(name, "outflow", node)
    for upstream in case.rows("plants", downstream=name):
        gain += _arriving(model, upstream, node)
    if node.parent:
        before = model.quantity(name, "volume", node.parent)
    else:
        before = number(plant, "volume_initial_hm3")
    # In m³/s, so that the solver's tolerance is worth next to nothing.
    stored = (model.quantity(name, "volume", node) - before) / (_HM3_IN_AN_HOUR * case.hours)
    model.equal(stored, gain)


def _arriving(model, upstream, node):
    case = model.case
    travel = case.nearest_periods(number(upstream, "travel_h", 0))
    released_at = node.before(travel)
    if released_at:
        return model.quantity(upstream["name"], "outflow", released_at)
    for row in case.rows("past_outflow", plant=upstream["name"]):
        if case.nearest_periods(number(row, "hours_before")) == travel - node.period + 1:
            return number(row, "outflow_m3s")
    return number(upstream, "initial_outflow_m3s")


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
        volumes = {name: model.quantity(name, "volume", leaf) for name in untouched}
        model.pay(leaf, model.largest(_future_cost(cut, volumes) - baseline for cut in cuts))


def _untouched_volume(case, plant):
    expected = sum(node.probability * case.inflow(plant, node) for node in case.nodes)
    return number(plant, "volume_initial_hm3") + _HM3_IN_AN_HOUR * case.hours * expected


def _future_cost(cut, volumes):
    slopes = sum(number(cut, name, 0) * volume for name, volume in volumes.items())
    return number(cut, "constant", 0) + slopes
