"""What a check finds, and the comparisons that find it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.base.tolerances import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE


@dataclass(frozen=True)
class Violation:
    """`size` is how far the constraint is missed, in its own unit."""

    constraint: str
    item: str
    node: int
    size: float


@dataclass(frozen=True)
class Verdict:
    """Unserved load, surplus, missing reserve (MW) and missed water (hm³) may have a price."""

    violations: list[Violation]
    cost: float
    unserved_load: list[Violation]
    missed_targets: list[Violation]
    node_costs: dict[str, Floats] = field(default_factory=dict, compare=False)
    """Each part of the cost, along the nodes. `mean` is their expected sum."""
    surplus: list[Violation] = field(default_factory=list)
    missing_reserve: list[Violation] = field(default_factory=list)
    missed_outflows: list[Violation] = field(default_factory=list)
    mean: float = np.nan
    """It is `cost`, but for what risk adds."""
    scenario_costs: Floats = field(default_factory=lambda: np.zeros(0), compare=False)

    @property
    def passed(self) -> bool:
        return not self.violations


def expected_size(instance: Instance, violations: list[Violation]) -> float:
    chance = instance.tree.probability
    return float(sum(chance[each.node] * amount(instance, each) for each in violations))


def amount(instance: Instance, miss: Violation) -> float:
    """Over its whole period: MWh where its size is in MW."""
    is_power = miss.constraint in ("load", "surplus", "reserve")
    return miss.size * (hours_a_period(instance) if is_power else 1)


def flagged(constraint: str, names: Names, broken: Bools, size: Floats) -> Iterator[Violation]:
    for node, item in np.argwhere(broken):
        yield Violation(constraint, str(names[item]), int(node), float(size[node, item]))


def at_most(
    constraint: str, names: Names, value: Floats, limit: Floats, where: Bools | bool = True
) -> Iterator[Violation]:
    excess = value - limit
    tolerance = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * np.minimum(abs(value), abs(limit))
    return flagged(constraint, names, (excess > tolerance) & where, excess)


def equal(constraint: str, names: Names, left: Floats, right: Floats) -> Iterator[Violation]:
    return at_most(constraint, names, np.maximum(left, right), np.minimum(left, right))


def hours_a_period(instance: Instance) -> float:
    return instance.system.period_minutes / 60


def an_hour_earlier(instance: Instance, values: np.ndarray, initial: np.ndarray) -> np.ndarray:
    # The root's parent is -1, which indexes the added last row.
    return np.vstack([values, initial])[instance.tree.parent]


def by_owner(values: Floats, owner: Ints, owners: int) -> Floats:
    """Sum the columns of `values` by their owner."""
    totals = np.zeros((owners, len(values)))
    np.add.at(totals, owner, values.T)
    return totals.T
