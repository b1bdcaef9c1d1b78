"""The voltage law, written around the network's cycles.

Angles lose every digit across a line of tiny reactance. These rows hold only ratios of at most 1,
so they are as accurate for any spread of reactances.
"""

from collections import deque
from typing import Protocol

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints

# For each bus: its neighbours, the line to each, and +1 if that line points at the neighbour.
_Adjacency = list[dict[int, tuple[int, int]]]


class Branches(Protocol):
    @property
    def from_bus(self) -> Ints: ...
    @property
    def to_bus(self) -> Ints: ...
    @property
    def reactance(self) -> Floats: ...


def nonzero_reactance(reactance: Floats) -> Floats:
    """Closed switches get one reactance, far below all others. Side by side, they share a flow."""
    least = abs(reactance[reactance != 0]).min(initial=1.0)
    return np.where(reactance == 0, max(1e-16 * least, 1e-300), reactance)


def voltage_law(lines: Branches, buses: int) -> sparse.csr_array:
    """Shape (cycle, line): independent rows that are zero at the true flows.

    Lines are laid in order of reactance. One whose ends are joined already closes a cycle, the
    shortest there is, and its row is divided by that line's reactance, the largest in it.
    """
    adjacent: _Adjacency = [{} for _ in range(buses)]
    leader = list(range(buses))
    reactance = nonzero_reactance(lines.reactance)
    starts = [0]
    members, ratios = [], []
    for line in np.argsort(abs(reactance), kind="stable").tolist():
        start, end = int(lines.from_bus[line]), int(lines.to_bus[line])
        first, second = _island(leader, start), _island(leader, end)
        leader[first] = second
        if first == second:
            for member, sign in [(line, 1), *_shortest_path(adjacent, end, start)]:
                members.append(member)
                ratios.append(sign * reactance[member] / reactance[line])
            starts.append(len(members))
        adjacent[start].setdefault(end, (line, 1))
        adjacent[end].setdefault(start, (line, -1))
    shape = len(starts) - 1, len(reactance)
    return sparse.csr_array((ratios, members, starts), shape, dtype=float)


def _island(leader: list[int], bus: int) -> int:
    while leader[bus] != bus:
        leader[bus] = leader[leader[bus]]
        bus = leader[bus]
    return bus


def _shortest_path(adjacent: _Adjacency, start: int, end: int) -> list[tuple[int, int]]:
    before = {start: start}
    waiting = deque([start])
    while end not in before:
        bus = waiting.popleft()
        for neighbour in adjacent[bus]:
            if neighbour not in before:
                before[neighbour] = bus
                waiting.append(neighbour)
    path = []
    while end != start:
        path.append(adjacent[before[end]][end])
        end = before[end]
    return path
