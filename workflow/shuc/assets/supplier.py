"""What the `rows.py` of a kind that supplies power gives to the model."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats, Ints
from shuc.numerics.builder import Builder, Model, Prices

Injection = tuple[str, Ints, float]
"""A block of variables, each item's bus, and the power that one unit of it puts in there."""
LEAST_CONFLICT = 1e-5


@dataclass(frozen=True)
class Supply:
    """A kind's part in the rows that all kinds share."""

    power: list[Injection]
    reserve: dict[str, Floats]  # Each item's coefficient, by block of variables.
    most_reserve: Floats  # At each node.


class Supplier(Protocol):
    COMMITMENT: list[str]

    def add_rows(self, builder: Builder, instance: Instance, tight: bool) -> None: ...
    def add_cuts(self, builder: Builder, instance: Instance) -> None: ...
    def supply(self, instance: Instance) -> Supply: ...
    def decode(self, instance: Instance, model: Model, point: Floats, prices: Prices) -> Any: ...
    def conflicts(self, instance: Instance) -> list[str]: ...


def first_and_others(instance: Instance, at_fault: Bools) -> list[tuple[int, str]]:
    """The earliest node at fault, if any, with words for when that is."""
    nodes = np.flatnonzero(at_fault)
    if len(nodes) == 0:
        return []
    first = int(nodes[instance.tree.hour[nodes].argmin()])
    others = f", and at {len(nodes) - 1} more" if len(nodes) > 1 else ""
    return [(first, f"in hour {instance.tree.hour[first]} (node {first}{others})")]
