"""Which units to stop right after a plan's held periods.

Where reserve follows ramps, a stop caps the unit's reserve in the period before it. That period is
held, so a solve of the later ones cannot see this cost. Branch and bound adds it: a unit that
stops is either kept on, or charged for.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from shuc.base.arrays import Bools
from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap
from shuc.jobs.handover import StopLosses
from shuc.jobs.outcomes import Outcome

Solve = Callable[[Bools], Outcome]
"""With these units kept on. Its lower bound leaves out what the stops cost the held periods."""


@dataclass(frozen=True, order=True)
class _Node:
    """The schedules that stop none of the `kept` units and all of the `charged` ones."""

    bound: float
    kept: Bools = field(compare=False)
    charged: Bools = field(compare=False)


def cheapest_stops(
    solve: Solve, losses: StopLosses, safe: Bools, gap: float, clock: Clock
) -> Outcome:
    """With the `safe` units kept on, no stops cost more than the plan's own.

    That solve and the first are always made. Others are begun only while the clock runs.
    """
    found: dict[bytes, Outcome] = {}

    def solved(kept: Bools) -> Outcome:
        if kept.tobytes() not in found:
            found[kept.tobytes()] = solve(kept)
        return found[kept.tobytes()]

    def best() -> Outcome:
        return min(found.values(), key=lambda outcome: outcome.upper)

    needed = losses.forbidden()
    first = solved(needed)
    if first.lower < math.inf and (first.stops is None or losses.cost(first.stops) > 0):
        solved(needed | safe)
    waiting = [_Node(first.lower, needed, np.zeros_like(needed))]
    settled = math.inf
    while waiting and relative_gap(waiting[0].bound, best().upper) > gap:
        node = waiting[0]
        if node.bound == math.inf or (clock.expired() and node.kept.tobytes() not in found):
            break
        heapq.heappop(waiting)
        outcome = solved(node.kept)
        node = replace(node, bound=max(node.bound, outcome.lower + losses.cost(node.charged)))
        children = _children(node, outcome, losses)
        for child in children:
            heapq.heappush(waiting, child)
        if not children:
            settled = min(settled, node.bound)
    lower = min(settled, best().upper, *(node.bound for node in waiting[:1]))
    return replace(best(), lower=lower)


def _children(node: _Node, outcome: Outcome, losses: StopLosses) -> list[_Node]:
    """There are none where the node's bound has all that its solve's stops cost."""
    paid = losses.cost(node.charged)
    if outcome.stops is None or losses.cost(node.charged | outcome.stops) <= paid:
        return []
    costliest = (losses.lost * (outcome.stops & ~node.charged)).argmax()
    unit = np.arange(len(node.kept)) == costliest
    charged = node.charged | unit
    added = losses.cost(charged) - paid
    bound = math.inf if added == math.inf else node.bound + added
    return [_Node(node.bound, node.kept | unit, node.charged), _Node(bound, node.kept, charged)]
