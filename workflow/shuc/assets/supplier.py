"""What the suppliers' `rows.py` share: their part in the joint rows, and words for a conflict."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats, Ints

LEAST_CONFLICT = 1e-5
"""A smaller miss may be only rounding, so it is not named as a conflict."""
Feed = tuple[str, Ints, Floats | float]
"""A block of variables, its items' buses, and the MW that one unit of each puts in there.

That may be by item, or by (node, item).
"""


@dataclass(frozen=True)
class Supply:
    """A kind's part in the rows that all kinds share."""

    power: Sequence[Feed]
    # By block of variables, each item's coefficient. Further axes are folded into the item's.
    reserve: dict[str, Floats]
    most_reserve: Floats  # At each node.
    most_power: Floats | float  # What it can add to the whole system, at each node.
    most_taken: Floats | float  # What it can take from it. Negative where it must give.
    # What its items' MWh cost at full load, if those tell the usual price.
    costs: Floats = field(default_factory=lambda: np.zeros(0))


def expected_hours(instance: Instance) -> Floats:
    """Shape (node, 1): what a running cost is weighted by."""
    return (instance.tree.probability * instance.tree.duration)[:, None]


def room_for_power(instance: Instance, supplies: list[Supply]) -> Floats:
    """The most that the system can take at each node, beyond what it must be given."""
    room = instance.load.sum(axis=1) + sum(supply.most_taken for supply in supplies)
    return room + (np.inf if instance.system.surplus_cost < np.inf else 0)


def first_and_others(instance: Instance, at_fault: Bools) -> list[tuple[int, str]]:
    """The earliest node at fault, if any, with words for when that is."""
    nodes = np.flatnonzero(at_fault)
    if len(nodes) == 0:
        return []
    first = int(nodes[instance.tree.hour[nodes].argmin()])
    others = f", and at {len(nodes) - 1} more" if len(nodes) > 1 else ""
    return [(first, f"in {instance.period_name(first)} (node {first}{others})")]
