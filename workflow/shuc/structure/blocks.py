"""Named blocks of variables and of rows, shaped (node, item, ...), and what each says of itself."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from shuc.base.arrays import Floats, Ints

Prices = dict[str, Floats]
"""Row multipliers by block, each shaped as its block."""
ABSENT = -1
"""The index of a variable or row that does not exist. Terms that name it are dropped."""
PER_MW = "currency MW-1"
PER_MWH = "currency MWh-1"


@dataclass(frozen=True)
class Label:
    """How the multipliers of some rows are stored: their dimensions after the node, and unit."""

    dims: tuple[str, ...]
    unit: str


@dataclass(frozen=True)
class Agreement:
    """Rows that hold a block alike in several scenarios."""

    name: str
    label: Label


@dataclass(frozen=True)
class Shared:
    """For each node, the node whose decisions it must equal: itself, where they are free."""

    leaders: Ints
    rows: Agreement
    followers: tuple[str, ...] = ()
    """Implied blocks that the decisions so far settle, and that are thus shared too."""


@dataclass(frozen=True)
class Decision:
    """What the search knows of a block of whole numbers. Each array is by item, or one for all."""

    stake: ArrayLike = 1.0
    """What a fraction escapes paying in one period."""
    size: ArrayLike = 1.0
    """In MW. The largest are settled first, and those of like size are counted together."""
    is_free: ArrayLike = False
    """Whether nothing is lost by holding the item at its upper bound."""
    is_minor: bool = False
    """Whether it is branched on only once the others are whole, as that gains little."""
    shared: Shared | None = None


@dataclass(frozen=True)
class Variables:
    """`decision` is there for every integer block that others do not settle."""

    indices: Ints
    is_implied: bool = False
    """Whether other variables settle it, so that it is never branched on or linked."""
    decision: Decision | None = None
    agreement: Agreement | None = None
    """What SD calls the rows that link it, if it needs any."""
    has_open_top: bool = False
    """Whether its upper bound only follows from the data. A dispatch lifts it, as its dual would
    leak into the prices."""

    def by_item(self) -> Ints:
        """Shape (node, item), with any further axes folded into the second."""
        return self.indices.reshape(len(self.indices), self.indices[:1].size)


@dataclass(frozen=True)
class Slack:
    """An elastic dispatch may add to the rows with these `signs`, at more than a unit is worth.

    That is at most `cost`, and the price of so much `power` when none is left.
    """

    signs: tuple[int, ...]
    power: float = 1.0
    cost: float = 0.0


@dataclass(frozen=True)
class Rows:
    indices: Ints
    label: Label | None = None
    only_at: Ints | None = None
    """For a block that only a few nodes have: those, which are then its first axis."""
    keeps_price: bool = False
    """Whether a schedule's prices come from its duals, so that no presolve may drop it."""
    slack: Slack | None = None


def default_label(name: str, shape: tuple[int, ...]) -> Label:
    """For rows that give none. Their multipliers are in money for one unit of the row."""
    return Label(tuple(f"{name}_{axis}" for axis in range(1, len(shape))), "currency")


def commitment_sizes(size: ArrayLike) -> Floats:
    """Rows on commitment count in MW, so that their multipliers are of the size of a price."""
    return np.maximum(size, 1.0)


def present(*blocks: Ints) -> Ints:
    indices = np.concatenate([np.zeros(0, dtype=np.int64), *(block.ravel() for block in blocks)])
    return indices[indices != ABSENT]


def pick(values: Floats, indices: Ints) -> Floats:
    return np.where(indices == ABSENT, 0.0, values[indices] if len(values) else 0.0)


def put(target: Floats, indices: Ints, values: ArrayLike) -> None:
    """The inverse of `pick`."""
    exists = indices != ABSENT
    target[indices[exists]] = np.broadcast_to(values, indices.shape)[exists]


def at_nodes(block: Ints, nodes: Ints) -> Ints:
    """`block[nodes]`, absent where a node lies before the root."""
    return np.concatenate([block, np.full_like(block[:1], ABSENT)])[nodes]


def scaled_by_node(factors: Floats, values: Any) -> Any:
    """`values` may have any further axes, or be sparse."""
    if sparse.issparse(values):
        return sparse.diags_array(factors) @ values
    return (values.T * factors).T
