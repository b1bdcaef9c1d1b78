"""Like components of a model, such as its thermal units, and a quick oracle for them."""

from dataclasses import dataclass
from typing import Protocol

from shuc.base.arrays import Bools, Ints
from shuc.numerics.bundle.problem import Oracle
from shuc.numerics.program import Program

NO_OWNER = -1
Indices = dict[str, Ints]
"""Each block's variables, by its name."""


class Special(Protocol):
    """Gives the same least cost as a MILP of the rows that it `holds`, or a lower, but sooner."""

    @property
    def holds(self) -> tuple[str, ...]:
        """The blocks of rows that its points keep. No other kind may add a term to them."""

    @property
    def exposes(self) -> tuple[str, ...]:
        """The blocks of variables that it can price and report."""

    @property
    def scope(self) -> str:
        """What it serves, in words for the log."""

    def serves(self, program: Program, variables: Indices) -> Bools:
        """By component: whether it knows all of that one's data, bounds and costs."""

    def oracle(
        self, program: Program, variables: Indices, components: Ints, is_touched: Bools
    ) -> Oracle:
        """It need not report the variables that no relaxed row touches, but for its decisions."""


@dataclass(frozen=True)
class Family:
    """`name` is a plural, for the log.

    By block of variables, `owners` give each one's component, or NO_OWNER. They are numbered from
    0, and broadcast against the block's (node, item) axes.
    """

    name: str
    owners: dict[str, Ints]
    special: Special | None = None
    relaxes: tuple[str, ...] = ()
    """Blocks of rows that are relaxed even where they lie within one component."""
    total_cost: str = ""
    """Under risk, a block of this name takes each (node, item)'s whole cost. Its special oracle
    then has one variable to expose, in place of all that have a cost."""
    clusters: "Family | None" = None
    """Its components in larger sets, where rows of their own tie them."""
