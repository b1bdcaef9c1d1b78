"""Water on its way to a plant, down a river or through a waterway."""

import math

from second_opinion.clock import Span
from second_opinion.tables import number

_PAST = Span(-math.inf, 0)


def arriving(model, plant, node, span):
    """What reaches the plant within the span, of all that left by the node's end. In m³/s × h."""
    case = model.case
    water = 0.0
    for upstream in case.rows("plants", downstream=plant["name"]):
        left = _departure(case, upstream, span)
        water += _released(model, upstream, "outflow", node, left)
        water += _past_outflow(case, upstream, left)
    for waterway in case.rows("waterways", to_plant=plant["name"]):
        left = _departure(case, waterway, span)
        water += _released(model, waterway, "flow", node, left)
        water += number(waterway, "initial_flow_m3s", 0) * left.overlap(_PAST)
    return water


def _departure(case, source, arrival):
    return arrival.later(-case.clock.rounded(number(source, "travel_h", 0)))


def _released(model, source, quantity, node, span):
    return sum(
        span.overlap(each.span) * model.quantity(source["name"], quantity, each)
        for each in node.path
    )


def _past_outflow(case, plant, span):
    steady = number(plant, "initial_outflow_m3s")
    water = steady * span.overlap(_PAST)
    for row in case.rows("past_outflow", plant=plant["name"]):
        begins = -case.clock.rounded(number(row, "hours_before"))
        hours = number(row, "minutes", 60 * case.clock.usual_hours) / 60
        stated = Span(begins, min(begins + hours, 0))
        water += (number(row, "outflow_m3s") - steady) * span.overlap(stated)
    return water
