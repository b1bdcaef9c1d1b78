"""Each bus's balance, and the flows on links and lines, before and after each outage."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.tolerances import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.flows import Meshes
from shuc.verify.verdict import Violation, at_most, by_owner, equal, flagged, node_hours

_FEW_OUTAGES = 500
"""So many take a moment, so a schedule that comes at the last one is not lost to the clock."""


def _violations(
    instance: Instance, schedule: Schedule, supply: Floats, clock: Clock
) -> Iterator[Violation]:
    system = instance.system
    names = system.buses.name
    buses = len(names)
    lines = instance.on_nodes(system.lines)
    flow, overload = schedule.line_flow, schedule.line_overload
    exported = by_owner(flow, lines.from_bus, buses) - by_owner(flow, lines.to_bus, buses)
    links = instance.on_nodes(system.links)
    forward, backward = _sent(schedule)
    exported += by_owner(forward - links.efficiency * backward, links.from_bus, buses)
    exported += by_owner(backward - links.efficiency * forward, links.to_bus, buses)
    yield from at_most("link_range", links.name, schedule.link_flow, links.max)
    yield from at_most("link_range", links.name, links.min, schedule.link_flow)
    both_ways = schedule.link_counterflow
    yield from at_most("link_range", links.name, np.zeros(len(links)), both_ways)
    yield from at_most("link_range", links.name, forward, links.max.clip(0), both_ways > 0)
    yield from at_most("link_range", links.name, backward, (-links.min).clip(0), both_ways > 0)
    yield from equal("power_balance", names, supply, instance.load + exported)
    yield from at_most("deficit_range", names, schedule.deficit, np.maximum(instance.load, 0))
    yield from at_most("deficit_range", names, np.zeros(buses), schedule.deficit)
    if len(lines):
        meshes = Meshes(system)
        yield from equal("line_flow", lines.name, flow, meshes.true_flows(flow))
        yield from at_most("line_limit", lines.name, abs(flow), lines.limit + overload)
        yield from at_most("overload_range", lines.name, np.zeros(len(lines)), overload)
        is_hard = lines.overload_cost == np.inf
        yield from at_most("overload_range", lines.name, overload, np.zeros(len(lines)), is_hard)
        yield from _angle_violations(instance, flow)
        if lines.outage.any():
            yield from _outage_violations(instance, meshes, flow, overload, clock)


def _sent(schedule: Schedule) -> tuple[Floats, Floats]:
    """What each link sends forward, and what backward."""
    net, both_ways = schedule.link_flow, schedule.link_counterflow
    return net.clip(0) + both_ways, (-net).clip(0) + both_ways


def _angle_violations(instance: Instance, flow: Floats) -> Iterator[Violation]:
    """In degrees. The tolerance is that of the flow."""
    lines = instance.on_nodes(instance.system.lines)
    degrees_a_mw = np.degrees(lines.reactance / instance.system.base_mva)
    angle = lines.phase_shift + degrees_a_mw * flow
    excess = np.fmax(angle - lines.angle_max, lines.angle_min - angle)
    tolerance = abs(degrees_a_mw) * (ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * abs(flow))
    return flagged("angle_limit", lines.name, excess > tolerance, excess)


def _outage_violations(
    instance: Instance, meshes: Meshes, flow: Floats, overload: Floats, clock: Clock
) -> Iterator[Violation]:
    """For each node and line, only the worst outage is named."""
    lines = instance.on_nodes(instance.system.lines)
    peak = abs(flow).max(axis=0)
    limit = np.where(np.isnan(lines.emergency_limit), lines.limit, lines.emergency_limit)
    lowest = np.atleast_2d(limit).min(axis=0)
    worst = np.zeros(flow.shape)
    cause = np.zeros(flow.shape, dtype=np.int64)
    for done, (lost, gain) in enumerate(meshes.detours(np.flatnonzero(lines.outage))):
        if done >= _FEW_OUTAGES:
            clock.check()
        at_risk = np.flatnonzero(peak + abs(gain) * peak[lost] > lowest)
        after = abs(flow[:, at_risk] + flow[:, lost, None] * gain[at_risk])
        cause[:, at_risk] = np.where(after > worst[:, at_risk], lost, cause[:, at_risk])
        worst[:, at_risk] = np.maximum(worst[:, at_risk], after)
    place = {name: line for line, name in enumerate(lines.name.tolist())}
    for each in at_most("emergency_limit", lines.name, worst, limit + overload):
        lost_name = lines.name[cause[each.node, place[each.item]]]
        yield replace(each, item=f"{each.item} after the loss of {lost_name}")


def _costs(instance: Instance, schedule: Schedule) -> dict[str, Floats]:
    links = instance.on_nodes(instance.system.links)
    price = instance.on_nodes(instance.system.lines).overload_cost
    hourly = {}
    if links.cost.any():
        hourly["links"] = links.cost * np.add(*_sent(schedule))
    if (price < np.inf).any():
        hourly["penalty for overloads"] = (
            np.where(price < np.inf, price, 0) * schedule.line_overload
        )
    return {name: (node_hours(instance) * each).sum(axis=1) for name, each in hourly.items()}


def _quantities(instance: Instance, schedule: Schedule) -> dict[tuple[str, str], Floats]:
    return {("line", "flow"): schedule.line_flow, ("link", "flow"): schedule.link_flow}


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    overload = schedule.line_overload
    is_over = overload > ABSOLUTE_TOLERANCE
    energy = instance.real_hours()[:, None] * overload
    return Findings(
        [*_violations(instance, schedule, joint.power, joint.clock)],
        _costs(instance, schedule),
        [*flagged("overload", instance.system.lines.name, is_over, energy)],
    )


CHECK = Check(_findings, quantities=_quantities)
