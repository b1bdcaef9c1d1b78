"""The flows that the reactances give, by mesh analysis on a spanning forest.

Angles would lose all accuracy across a tiny reactance; a loop's voltage over its own largest
reactance loses none.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree
from scipy.sparse.linalg import splu

from shuc.assets.system import System
from shuc.base.arrays import Floats, Ints

_OUTAGES_AT_ONCE = 128
"""They share one solve. All at once would take memory as the square of the lines."""


class Meshes:
    """One loop for each line outside the forest."""

    def __init__(self, system: System) -> None:
        lines = system.lines
        routes = _routes_of_least_reactance(system)
        # Closed switches count as equal reactances, far below all others.
        least = abs(lines.reactance[lines.reactance != 0]).min(initial=1.0)
        reactance = np.where(lines.reactance == 0, max(1e-16 * least, 1e-300), lines.reactance)
        loops = sparse.eye_array(len(lines), format="csr") + routes[lines.from_bus]
        loops = loops - routes[lines.to_bus]
        closing = np.flatnonzero(loops.diagonal())
        self._loops = loops[closing]
        scaled = sparse.diags_array(1 / reactance[closing]) @ self._loops
        self._voltage = scaled @ sparse.diags_array(reactance)
        self._shift = scaled @ (system.base_mva * np.radians(lines.phase_shift))
        impedance = sparse.csc_array(self._voltage @ self._loops.T)
        self._impedance = splu(impedance, "MMD_AT_PLUS_A") if len(closing) else None

    def true_flows(self, flow: Floats) -> Floats:
        """Those under which each bus exports what it does under `flow`."""
        return flow - self._circulation(self._voltage @ flow.T + self._shift[:, None])

    def detours(self, lost: Ints) -> Iterator[tuple[int, Floats]]:
        """For each of these lines that is in a loop: its outage distribution factors.

        Those are what all lines gain by each MW that it had.
        """
        lost = np.intersect1d(lost, self._loops.indices)
        voltage = self._voltage.tocsc()
        for first in range(0, len(lost), _OUTAGES_AT_ONCE):
            block = lost[first : first + _OUTAGES_AT_ONCE]
            pushes = voltage[:, block].toarray()
            for line, flows in zip(
                block.tolist(), self._circulation(pushes / abs(pushes).max(axis=0)), strict=True
            ):
                yield line, -flows / flows[line]

    def _circulation(self, voltages: Floats) -> Floats:
        loop_flows = self._impedance.solve(voltages) if self._impedance else voltages
        return (self._loops.T @ loop_flows).T


def _routes_of_least_reactance(system: System) -> sparse.csr_array:
    """Shape (bus, line): ±1 on the way from its island's first bus, along a minimum forest."""
    lines = system.lines
    buses = len(system.buses)
    order = np.argsort(abs(lines.reactance))
    ends = np.sort([lines.from_bus[order], lines.to_bus[order]], axis=0).astype(np.int32)
    ends, rank = np.unique(ends, axis=1, return_index=True)
    forest = minimum_spanning_tree(sparse.csr_array((rank + 1.0, tuple(ends)), (buses, buses)))
    branch = order[forest.data.astype(int) - 1]
    # Every island hangs from the first bus, by no line.
    roots = np.unique(connected_components(forest, directed=False)[1], return_index=True)[1]
    hooks = sparse.csr_array((np.ones(len(roots)), (0 * roots, roots)), (buses, buses))
    parent = breadth_first_order(forest + hooks, 0, directed=False)[1].clip(0)
    start, end = lines.from_bus[branch], lines.to_bus[branch]
    outward = (parent[end] == start) & (end != 0)
    steps = np.where(outward, 1.0, -1.0), (np.where(outward, end, start), branch)
    routes = sparse.csr_array(steps, (buses, len(lines)))
    # Each pass doubles the length of the routes.
    while parent.any():
        routes, parent = routes + routes[parent], parent[parent]
    return routes
