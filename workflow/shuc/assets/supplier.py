"""What the suppliers' `rows.py` share: their part in the joint rows, and words for a conflict."""

from dataclasses import dataclass

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats, Ints

LEAST_CONFLICT = 1e-5


@dataclass(frozen=True)
class Supply:
    """A kind's part in the rows that all kinds share."""

    # Blocks of variables, each with its items' buses, and the MW that one unit puts in there.
    power: list[tuple[str, Ints, float]]
    reserve: dict[str, Floats]  # Each item's coefficient, by block of variables.
    most_reserve: Floats  # At each node.
    most_power: Floats | float = 0.0  # What it can add to the whole system, at each node.


def commitment_sizes(p_max: Floats) -> Floats:
    """Rows on commitment count in MW, so that their multipliers are of the size of a price."""
    return np.maximum(p_max, 1.0)


def room_for_power(instance: Instance) -> Floats:
    """The most that the system can take at each node, beyond the renewables' least output."""
    room = instance.load.sum(axis=1) - instance.must_take.sum(axis=1)
    room += instance.system.storage.charge_max.sum()
    return room + (np.inf if instance.system.surplus_cost < np.inf else 0)


def first_and_others(instance: Instance, at_fault: Bools) -> list[tuple[int, str]]:
    """The earliest node at fault, if any, with words for when that is."""
    nodes = np.flatnonzero(at_fault)
    if len(nodes) == 0:
        return []
    first = int(nodes[instance.tree.hour[nodes].argmin()])
    others = f", and at {len(nodes) - 1} more" if len(nodes) > 1 else ""
    return [(first, f"in {instance.period_name(first)} (node {first}{others})")]
