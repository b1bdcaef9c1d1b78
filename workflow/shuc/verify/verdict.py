"""What a check finds, and the comparisons that find it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.base.tolerances import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE

_OF_POWER = ("load", "surplus", "reserve")
_UNSERVED = "penalty for unserved load"
_NOT_SPENT = ("penalty for", "water used")
_OF_WATER = ("target", "outflow")


@dataclass(frozen=True)
class Violation:
    """`size` is how far the constraint is missed, in its own unit."""

    constraint: str
    item: str
    node: int
    size: float


@dataclass(frozen=True)
class Verdict:
    violations: list[Violation]
    cost: float
    misses: list[Violation] = field(default_factory=list)
    """What may be missed at a price: load, surplus and reserve in MW, water in hm³, and others."""
    node_costs: dict[str, Floats] = field(default_factory=dict, compare=False)
    """Each part of the cost, along the nodes. `mean` is their expected sum."""
    mean: float = np.nan
    """It is `cost`, but for what risk adds."""
    scenario_costs: Floats = field(default_factory=lambda: np.zeros(0), compare=False)

    @property
    def passed(self) -> bool:
        return not self.violations

    def present_cost(self, instance: Instance) -> float:
        """The expected cost within the horizon: without penalties, but with unserved load."""
        own = (
            costs
            for name, costs in self.node_costs.items()
            if name == _UNSERVED or not name.startswith(_NOT_SPENT)
        )
        return float(sum(instance.tree.probability @ costs for costs in own))

    def missed(self, constraint: str) -> list[Violation]:
        return [miss for miss in self.misses if miss.constraint == constraint]

    @property
    def unserved_load(self) -> list[Violation]:
        return self.missed("load")

    @property
    def surplus(self) -> list[Violation]:
        return self.missed("surplus")

    @property
    def missing_reserve(self) -> list[Violation]:
        return self.missed("reserve")

    @property
    def missed_targets(self) -> list[Violation]:
        return self.missed("target")

    @property
    def missed_outflows(self) -> list[Violation]:
        return self.missed("outflow")

    @property
    def other_misses(self) -> dict[str, list[Violation]]:
        """Those of the other constraints, by name. Each size is for its whole period."""
        constraints = dict.fromkeys(miss.constraint for miss in self.misses)
        return {
            name: self.missed(name) for name in constraints if name not in _OF_POWER + _OF_WATER
        }


def expected_size(instance: Instance, violations: list[Violation]) -> float:
    chance = instance.tree.probability
    return float(sum(chance[each.node] * amount(instance, each) for each in violations))


def amount(instance: Instance, miss: Violation) -> float:
    """Over its whole period: MWh where its size is in MW."""
    if miss.constraint not in _OF_POWER:
        return miss.size
    return float(miss.size * instance.system.period_hours * instance.tree.duration[miss.node])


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


def node_hours(instance: Instance) -> Floats:
    """Shape (node, 1): how long each lasts."""
    return instance.system.period_hours * instance.tree.duration[:, None]


def places(names: Names, among: Names) -> Ints:
    """-1 for a name that is not among them."""
    place = {name: at for at, name in enumerate(among.tolist())}
    return np.array([place.get(name, -1) for name in names.tolist()], dtype=np.int64)


def an_hour_earlier(instance: Instance, values: np.ndarray, initial: np.ndarray) -> np.ndarray:
    """Each node's parent's values, however long a period is. A root has the `initial` ones."""
    # The root's parent is -1, which indexes the added last row.
    return np.vstack([values, initial])[instance.tree.parent]


def by_owner(values: Floats, owner: Ints, owners: int) -> Floats:
    """Sum the columns of `values` by their owner."""
    totals = np.zeros((owners, len(values)))
    np.add.at(totals, owner, values.T)
    return totals.T
