"""Each bus's balance, and the flows on the lines."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.sparse.linalg import splu

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Floats
from shuc.verify.verdict import Violation, at_most, by_owner, equal


def grid_violations(instance: Instance, schedule: Schedule, supply: Floats) -> Iterator[Violation]:
    system, flow = instance.system, schedule.line_flow
    names, lines, buses = system.buses.name, system.lines, len(system.buses)
    exported = by_owner(flow, lines.from_bus, buses) - by_owner(flow, lines.to_bus, buses)
    links, sent = system.links, schedule.link_flow
    exported += by_owner(sent, links.from_bus, buses) - by_owner(sent, links.to_bus, buses)
    yield from at_most("link_range", links.name, sent, links.max)
    yield from at_most("link_range", links.name, links.min, sent)
    yield from equal("power_balance", names, supply, instance.load + exported)
    yield from at_most("deficit_range", names, schedule.deficit, np.maximum(instance.load, 0))
    yield from at_most("deficit_range", names, np.zeros(buses), schedule.deficit)
    if len(lines):
        yield from equal("line_flow", lines.name, flow, _dc_flows(system, flow))
        yield from at_most("line_limit", lines.name, abs(flow), lines.limit)


def _dc_flows(system: System, flow: Floats) -> Floats:
    """The flows that the reactances give, when each bus exports what it does under `flow`.

    They differ from `flow` by a circulation in each loop. Angles would lose all accuracy across a
    tiny reactance; a loop's voltage over its own largest reactance loses none.
    """
    lines, routes = system.lines, _routes_of_least_reactance(system)
    loops = sparse.eye_array(len(lines), format="csr") + routes[lines.from_bus]
    loops = loops - routes[lines.to_bus]
    closing = np.flatnonzero(loops.diagonal())
    if not len(closing):
        return flow
    loops = loops[closing]
    voltage = loops @ sparse.diags_array(lines.reactance)
    voltage.data /= lines.reactance[closing].repeat(np.diff(voltage.indptr))
    circulation = splu(sparse.csc_array(voltage @ loops.T)).solve(voltage @ flow.T)
    return flow - (loops.T @ circulation).T


def _routes_of_least_reactance(system: System) -> sparse.csr_array:
    """Shape (bus, line): ±1 on the way from the first bus, along a minimum spanning tree."""
    lines, buses, order = system.lines, len(system.buses), np.argsort(system.lines.reactance)
    ends = np.sort([lines.from_bus[order], lines.to_bus[order]], axis=0).astype(np.int32)
    ends, rank = np.unique(ends, axis=1, return_index=True)
    tree = minimum_spanning_tree(sparse.csr_array((rank + 1.0, tuple(ends)), (buses, buses)))
    branch = order[tree.data.astype(int) - 1]
    parent = breadth_first_order(tree, 0, directed=False)[1].clip(0)
    start, end = lines.from_bus[branch], lines.to_bus[branch]
    outward = parent[end] == start
    steps = np.where(outward, 1.0, -1.0), (np.where(outward, end, start), branch)
    routes = sparse.csr_array(steps, (buses, len(lines)))
    # Each pass doubles the length of the routes.
    while parent.any():
        routes, parent = routes + routes[parent], parent[parent]
    return routes
