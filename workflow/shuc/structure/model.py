"""A programme on a tree, with all that it says of itself."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from shuc.base.arrays import Bools, Floats, Ints
from shuc.numerics.presolve import Reduced, Substitution
from shuc.numerics.program import Program
from shuc.structure.blocks import (
    ABSENT,
    Decision,
    Label,
    Prices,
    Rows,
    Variables,
    default_label,
    pick,
    present,
)
from shuc.structure.families import NO_OWNER, Family, Indices
from shuc.structure.quantities import Quantities
from shuc.structure.risk import RISK_ROWS, Risk
from shuc.structure.tree import Tree

Settler = Callable[["Model", Program], Program]
"""Takes the programme with all decisions fixed, and makes it a quicker or truer dispatch."""
Condenser = Callable[["Model", Program, Ints], Substitution]
"""Takes the programme with some decisions fixed, and puts fewer rows in the place of some.

It is also told how many lazy rows each node is expected to get.
"""


@dataclass(frozen=True)
class Model:
    program: Program
    tree: Tree
    variable_blocks: dict[str, Variables]
    row_blocks: dict[str, Rows]
    families: tuple[Family, ...] = ()
    settlers: tuple[Settler, ...] = ()
    condensers: tuple[Condenser, ...] = ()
    joint: tuple[str, ...] = ()
    """The blocks of rows that tie the whole system together, and so are relaxed."""
    risk: Risk | None = None
    suits_simplex: bool = True
    quantities: Quantities = field(default_factory=dict)

    @cached_property
    def variables(self) -> Indices:
        return {name: block.indices for name, block in self.variable_blocks.items()}

    @cached_property
    def rows(self) -> dict[str, Ints]:
        return {name: block.indices for name, block in self.row_blocks.items()}

    @cached_property
    def decisions(self) -> dict[str, Decision]:
        """By block: the whole numbers that make a commitment."""
        return {name: at.decision for name, at in self.variable_blocks.items() if at.decision}

    @cached_property
    def components(self) -> Ints:
        """Each variable's, numbered on through all families, or NO_OWNER."""
        found = np.full(len(self.program.cost), NO_OWNER)
        for family in self.families:
            own = self.owners(family)
            found = np.where(own == NO_OWNER, found, own + found.max(initial=NO_OWNER) + 1)
        return found

    def owners(self, family: Family) -> Ints:
        """Each variable's component in this family, or NO_OWNER."""
        owner = np.full(len(self.program.cost), NO_OWNER)
        for name, components in family.owners.items():
            block = self.variables[name]
            on_two_axes = np.atleast_2d(components)
            spread = np.expand_dims(on_two_axes, tuple(range(2, block.ndim)))
            owner[block[block != ABSENT]] = np.broadcast_to(spread, block.shape)[block != ABSENT]
        return owner

    def sharing_blocks(self) -> list[str]:
        """The blocks of rows that hold shared decisions alike."""
        return [each.shared.rows.name for each in self.decisions.values() if each.shared]

    def with_followers_shared(self) -> Program:
        """The same schedules. A MILP solver's presolve then keeps one copy of each follower, and
        of its rows, in place of one a scenario.
        """
        program = self.program
        identity = sparse.eye_array(len(program.cost), format="csr")
        for shared in filter(None, (each.shared for each in self.decisions.values())):
            for own in (self.variables[name] for name in shared.followers):
                leading = own[shared.leaders]
                follows = (own != leading) & (own != ABSENT) & (leading != ABSENT)
                if follows.any():
                    zeros = np.zeros(follows.sum())
                    ties = identity[own[follows]] - identity[leading[follows]]
                    program = program.with_rows(ties, zeros, zeros)
        return program

    def hard_items(self, is_minor: bool) -> int:
        """How many items have a decision of that rank, a size, a choice and something to lose."""
        count = 0
        for name, decision in self.decisions.items():
            if decision.is_minor == is_minor:
                is_hard = (np.ravel(decision.size) > 0) & ~np.ravel(decision.is_free)
                columns = self.variable_blocks[name].by_item()
                is_open = pick(self.program.upper - self.program.lower, columns).any(axis=0)
                count += int((is_hard & is_open).sum())
        return count

    def columns(self, *names: str) -> Ints:
        return present(*(self.variables[name] for name in names))

    def row_indices(self, *names: str) -> Ints:
        return present(*(self.rows[name] for name in names))

    def values(self, name: str, point: Floats) -> Floats:
        """One block of a point, with 0 for absent variables."""
        return pick(point, self.variables[name])

    def label(self, name: str) -> Label:
        """Of a block of rows."""
        return self.row_blocks[name].label or default_label(name, self.rows[name].shape)

    def along_nodes(self, prices: Prices) -> Prices:
        """Those whose first axis is the tree's nodes."""
        few = [name for name, block in self.row_blocks.items() if block.only_at is not None]
        return {name: values for name, values in prices.items() if name not in few}

    def column_nodes(self) -> Ints:
        return _nodes(self.variables.values(), len(self.program.cost))

    def row_nodes(self) -> Ints:
        nodes = _nodes(self.rows.values(), len(self.program.row_lower))
        for name, block in self.row_blocks.items():
            if block.only_at is not None:
                rows = self.row_indices(name)
                nodes[rows] = block.only_at[nodes[rows]]
        return nodes

    def rows_across_scenarios(self) -> Bools:
        """Those that touch a node which is on no path through their own."""
        matrix = self.program.matrix
        tree = self.tree
        crosses = np.zeros(matrix.shape[0], dtype=bool)
        paths = tree.paths()
        if len(paths) == 1:
            return crosses
        scenario = np.empty(len(tree), dtype=np.int64)
        scenario[paths] = np.arange(len(paths))[:, None]
        rows = np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr))
        nodes = self.column_nodes()[matrix.indices]
        on_own_path = paths[scenario[self.row_nodes()[rows]], tree.hour[nodes] - 1]
        crosses[rows[on_own_path != nodes]] = True
        return crosses

    @cached_property
    def crossing_blocks(self) -> tuple[str, ...]:
        """Those with rows across scenarios, such as bids. Risk and shared decisions are known to
        every method, and not among them.
        """
        known = {RISK_ROWS, *self.sharing_blocks()}
        crosses = self.rows_across_scenarios()
        found = (name for name in self.rows if crosses[self.row_indices(name)].any())
        return tuple(name for name in found if name not in known)

    def reduced(self, program: Program, lazy_nodes: Ints) -> Reduced:
        """`program` is this one's with other bounds, fewer limits or more columns.

        It is expected to get a lazy row at each of the `lazy_nodes`.
        """
        counts = np.bincount(lazy_nodes, minlength=len(self.tree))
        return Reduced.of(program, [each(self, program, counts) for each in self.condensers])

    def without_limits(self, names: Iterable[str]) -> "Model":
        """Those of these blocks that it has bind no more."""
        rows = self.row_indices(*(name for name in names if name in self.rows))
        return replace(self, program=self.program.without_limits(rows)) if len(rows) else self

    def blocks_of(self, columns: Ints) -> list[str]:
        """The names of those that these variables belong to."""
        is_among = np.zeros(len(self.program.cost), dtype=bool)
        is_among[columns] = True
        return [name for name in self.variables if is_among[self.columns(name)].any()]

    def with_equalities(self, name: str, block: Rows, matrix: sparse.csr_array) -> "Model":
        """One more block, of rows that equal zero. Its indices count from the matrix's first."""
        height = len(self.program.row_lower)
        indices = np.where(block.indices == ABSENT, ABSENT, block.indices + height)
        zeros = np.zeros(matrix.shape[0])
        return replace(
            self,
            program=self.program.with_rows(matrix, zeros, zeros),
            row_blocks=self.row_blocks | {name: replace(block, indices=indices)},
        )


def _nodes(blocks: Iterable[Ints], count: int) -> Ints:
    nodes = np.zeros(count, dtype=np.int64)
    for block in blocks:
        nodes[block[block != ABSENT]] = np.nonzero(block != ABSENT)[0]
    return nodes
