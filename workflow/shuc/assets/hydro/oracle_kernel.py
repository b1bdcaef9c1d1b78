"""The best vertices of one plant's on/off polytopes at every node, compiled.

For a pattern of running groups the plant is a small polytope in (stock, spill, flows, powers):
a box cut by the running groups' planes. Its stock range differs from node to node, so the
vertices are not listed ahead but walked to, from the box's cheapest corner.
"""

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.compiling import kernel

# A point is (stock, spill, then on, flow and power of each group in turn).
STOCK, SPILL, FIRST_GROUP = 0, 1, 2
ON, FLOW, POWER = 0, 1, 2
PER_GROUP = 3

_FEASIBLE = 1e-8
"""Far under the check's tolerance, as a vertex may become part of a schedule."""
_NEAR_MISS = 1e-5
"""A polytope that is empty by less counts as a point. The MILP solver would run it too."""
_PIVOT = 1e-10
"""A smaller slope is rounding, and a pivot on it would throw the vertex far off."""
_MOST_STEPS = 500
"""A guard against cycling. Each step's bound is valid."""


@kernel
def _walk(
    cost: Floats,
    lower: Floats,
    upper: Floats,
    planes: Floats,
    cutoff: float,
    point: Floats,
    edges: Floats,
    work: Floats,
) -> tuple[float, bool]:
    """Minimise over the box and the rows planes[:, :-1]·x ≤ planes[:, -1], by dual pivots.

    Invariant: `point` is the cheapest point of a cone that holds the polytope, whose `edges` all
    rise in cost. So the value is a lower bound at every step, and the optimum if True is returned.
    """
    size = len(cost)
    value = 0.0
    rises, slopes = work[0], work[1]
    edges[:size, :size] = 0.0
    for i in range(size):
        point[i] = lower[i] if cost[i] >= 0 else upper[i]
        edges[i, i] = lower[i] + upper[i] - 2 * point[i]
        rises[i] = cost[i] * edges[i, i]
        value += cost[i] * point[i]
    for _ in range(_MOST_STEPS):
        if value >= cutoff:
            break
        excess, row, bound, side = _FEASIBLE, -1, -1, 0.0
        for i in range(size):
            outside = max(point[i] - upper[i], lower[i] - point[i])
            if outside > excess:
                excess, bound, side = outside, i, 1.0 if point[i] > upper[i] else -1.0
        # A near miss may end the walk, so the planes must be known to hold as nearly.
        if excess <= _NEAR_MISS:
            for plane in range(len(planes)):
                outside = -planes[plane, size]
                for i in range(size):
                    outside += planes[plane, i] * point[i]
                if outside > excess:
                    excess, row, bound = outside, plane, -1
            if row < 0 and bound < 0:
                return value, True
        ratio, leaving = np.inf, -1
        for j in range(size):
            slope = side * edges[j, bound] if bound >= 0 else 0.0
            if bound < 0:
                for i in range(size):
                    slope += planes[row, i] * edges[j, i]
            slopes[j] = slope
            if slope < -_PIVOT and rises[j] < -slope * ratio:
                ratio, leaving = rises[j] / -slope, j
        if leaving < 0:
            return (value, True) if excess <= _NEAR_MISS else (np.inf, False)
        value += ratio * excess
        for i in range(size):
            edges[leaving, i] /= -slopes[leaving]
            point[i] += excess * edges[leaving, i]
        for j in range(size):
            if j != leaving and slopes[j] != 0:
                rises[j] = max(rises[j] + slopes[j] * ratio, 0.0)
                for i in range(size):
                    edges[j, i] += slopes[j] * edges[leaving, i]
        rises[leaving] = ratio
    return value, False


@kernel
def best_vertices(
    cost: Floats,
    lower: Floats,
    upper: Floats,
    most_outflow: Floats,
    planes: Floats,
    plane_group: Ints,
    patterns: Bools,
    keep: int,
) -> tuple[Floats, Floats, Floats]:
    """Each node's lower bound, and the values and vertices of its `keep` best patterns.

    `cost`, `lower` and `upper` are (node, coordinate), and the limits of flow and power are those
    of a running group. A missing pattern has an infinite value.
    """
    nodes, width = cost.shape
    groups = (width - FIRST_GROUP) // PER_GROUP
    bounds, values = np.full(nodes, np.inf), np.full((nodes, keep), np.inf)
    vertices = np.zeros((nodes, keep, width))
    used, box = np.arange(width), np.empty((4, width))
    edges, work = np.empty((width, width)), np.empty((2, width))
    for pattern in patterns:
        size = FIRST_GROUP
        for group in range(groups):
            if pattern[group]:
                first = FIRST_GROUP + PER_GROUP * group
                used[size], used[size + 1] = first + FLOW, first + POWER
                size += 2
        # The first row limits the outflow: the spill, and every second coordinate after it.
        rows = np.zeros((len(planes) + 1, size + 1))
        count = 1
        rows[0, SPILL] = rows[0, FIRST_GROUP:size:2] = 1.0
        for plane in range(len(planes)):
            if pattern[plane_group[plane]]:
                for i in range(size):
                    rows[count, i] = planes[plane, used[i]]
                rows[count, size] = planes[plane, width]
                count += 1
        rows = rows[:count]
        prices, low, high, point = box[0, :size], box[1], box[2], box[3]
        for node in range(nodes):
            fixed = 0.0
            for group in range(groups):
                switch = FIRST_GROUP + PER_GROUP * group + ON
                is_on = pattern[group]
                allowed = lower[node, switch] <= is_on <= upper[node, switch]
                fixed += is_on * cost[node, switch] if allowed else np.inf
            for i in range(size):
                prices[i] = cost[node, used[i]]
                low[i], high[i] = lower[node, used[i]], upper[node, used[i]]
                if low[i] > high[i]:
                    fixed = np.inf
            if fixed == np.inf:
                continue
            rows[0, size] = most_outflow[node]
            cutoff = values[node, keep - 1] - fixed
            value, found = _walk(prices, low, high, rows, cutoff, point, edges, work)
            bounds[node] = min(bounds[node], value + fixed)
            if not found:
                continue
            rank = keep - 1
            while rank > 0 and values[node, rank - 1] > value + fixed:
                values[node, rank] = values[node, rank - 1]
                for i in range(width):
                    vertices[node, rank, i] = vertices[node, rank - 1, i]
                rank -= 1
            values[node, rank], vertices[node, rank] = value + fixed, 0.0
            for i in range(size):
                vertices[node, rank, used[i]] = min(max(point[i], low[i]), high[i])
            for group in range(groups):
                vertices[node, rank, FIRST_GROUP + PER_GROUP * group + ON] = pattern[group]
    return bounds, values, vertices
