"""Canals, withdrawals and pumps."""

from second_opinion.groups import turbine_count
from second_opinion.switch import Switch
from second_opinion.tables import is_yes


def add_waterways(model):
    """Comes after the groups."""
    for waterway in model.case.table("waterways"):
        switch = Switch(model, int(is_yes(waterway, "initial_on")))
        for node in model.case.nodes:
            _add_period(model, waterway, switch, node)


def _add_period(model, waterway, switch, node):
    case = model.case
    on = switch.on[node]
    for state in case.held_states(waterway, node):
        model.equal(on, state)
    model.pay(node, case.figure(waterway, "startup_cost", node, 0) * switch.start[node])

    least = case.figure(waterway, "flow_min_m3s", node, 0)
    most = case.figure(waterway, "flow_max_m3s", node)
    flow = model.off_or_between(on, least, most)
    model.record(waterway, node, flow=flow)
    if mw_per_m3s := case.figure(waterway, "mw_per_m3s", node, 0):
        model.inject(waterway, node, -mw_per_m3s * flow)

    if "excludes" in waterway:
        (group,) = case.rows("groups", name=waterway["excludes"])
        model.at_most(model.quantity(group["name"], "on", node), turbine_count(group) * (1 - on))
