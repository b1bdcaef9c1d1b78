"""Links, loads, and the flows on lines before and after the loss of one."""

import itertools
import math

from second_opinion.case import ONLY_BUS
from second_opinion.tables import number


def bus_loads(case, node):
    row = case.weather("load", node)
    weights = {bus["name"]: number(bus, "load_weight") for bus in case.table("buses")}
    if "load_mw" not in row:
        return {bus: number(row, bus, 0) for bus in weights}
    weights = weights or {ONLY_BUS: 1}
    load_per_weight = number(row, "load_mw") / sum(weights.values())
    return {bus: weight * load_per_weight for bus, weight in weights.items()}


def add_links(model):
    case = model.case
    for link, node in itertools.product(case.table("links"), case.nodes):
        least = case.figure(link, "min_mw", node)
        most = case.figure(link, "max_mw", node)
        forward = model.variable(max(least, 0), max(most, 0))
        backward = model.variable(max(-most, 0), max(-least, 0))
        efficiency = case.figure(link, "efficiency", node, 1)
        model.injections[link["from_bus"], node] += efficiency * backward - forward
        model.injections[link["to_bus"], node] += efficiency * forward - backward
        model.pay_hourly(node, case.figure(link, "cost", node, 0) * (forward + backward))
        model.record(link, node, flow=forward - backward)


def add_network(model):
    """Comes after all that injects power."""
    case = model.case
    lines = case.table("lines")
    for node in case.nodes:
        exports = _exports(model, node)
        overloads = {}
        for line, flow, angle in _power_flow(model, lines, exports):
            overload = model.slack(node, case.figure(line, "overload_cost", node))
            overloads[line["name"]] = overload
            _limit_either_way(model, flow, overload, _limit(case, line, node))
            _limit_angle(model, line, angle)
            model.record(line, node, flow=flow)
        for remaining in _networks_after_a_loss(case):
            for line, flow, _ in _power_flow(model, remaining, exports):
                limit = case.figure(line, "emergency_limit_mw", node, _limit(case, line, node))
                _limit_either_way(model, flow, overloads[line["name"]], limit)


def _exports(model, node):
    """What each bus gives to its lines."""
    case = model.case
    deficit_cost = case.setting("deficit_cost")
    exports = {}
    for bus, load in bus_loads(case, node).items():
        deficit = 0.0
        if deficit_cost < math.inf:
            deficit = model.slack(node, deficit_cost)
            model.at_most(deficit, max(load, 0))
        surplus = model.slack(node, case.setting("surplus_cost"))
        exports[bus] = model.injections[bus, node] + deficit - surplus - load
    return exports


def _power_flow(model, lines, exports):
    """Each line with its flow and its angle. Angles are in radians times the base power."""
    references = {min(_island(bus, lines)) for bus in exports}
    angles = {bus: 0.0 if bus in references else model.free() for bus in exports}
    carried = dict.fromkeys(exports, 0.0)
    flows = []
    for line in lines:
        flow = model.free()
        angle = angles[line["from_bus"]] - angles[line["to_bus"]]
        shift = _scaled(model.case, number(line, "phase_shift_deg", 0))
        model.equal(number(line, "reactance_pu") * flow, angle - shift)
        carried[line["from_bus"]] += flow
        carried[line["to_bus"]] -= flow
        flows.append((line, flow, angle))
    for bus, export in exports.items():
        model.equal(carried[bus], export)
    return flows


def _scaled(case, degrees):
    return case.setting("base_mva", 100) * math.radians(degrees)


def _limit(case, line, node):
    return case.figure(line, "limit_mw", node, math.inf)


def _limit_either_way(model, flow, overload, limit):
    model.at_most(flow - overload, limit)
    model.at_most(-flow - overload, limit)


def _limit_angle(model, line, angle):
    model.at_most(_scaled(model.case, number(line, "angle_min_deg", -math.inf)), angle)
    model.at_most(angle, _scaled(model.case, number(line, "angle_max_deg", math.inf)))


def _networks_after_a_loss(case):
    lines = case.table("lines")
    listed = case.settings.get("line_outages") or []
    for lost in lines:
        remaining = [line for line in lines if line is not lost]
        is_listed = listed == "all" or lost["name"] in listed
        if is_listed and lost["to_bus"] in _island(lost["from_bus"], remaining):
            yield remaining


def _island(bus, lines):
    island = {bus}
    for _ in lines:
        for line in lines:
            ends = {line["from_bus"], line["to_bus"]}
            if ends & island:
                island |= ends
    return island
