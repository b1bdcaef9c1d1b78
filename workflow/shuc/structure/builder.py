"""Builds a model from named blocks of variables and rows, each shaped (node, item, ...)."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import ENDLESS, Clock
from shuc.numerics.program import DeferredRows, Program
from shuc.structure.blocks import (
    ABSENT,
    Agreement,
    Decision,
    Label,
    Rows,
    Slack,
    Variables,
    commitment_sizes,
    pick,
    present,
)
from shuc.structure.families import Family, Indices
from shuc.structure.model import Condenser, Model, Settler
from shuc.structure.quantities import Quantities, Sums
from shuc.structure.tree import Tree


class Builder:
    """It raises `OutOfTime` once its clock has ended. `blocks.py` explains the keywords."""

    def __init__(self, tree: Tree, clock: Clock = ENDLESS) -> None:
        self.tree = tree
        self.clock = clock
        self.variables: Indices = {}
        self.rows: dict[str, Ints] = {}
        self.families: list[Family] = []
        self.settlers: list[Settler] = []
        self.condensers: list[Condenser] = []
        self.quantities: Quantities = {}
        self.suits_simplex = True
        self._variable_blocks: dict[str, Variables] = {}
        self._row_blocks: dict[str, Rows] = {}
        self._column_data: list[Floats] = []
        self._row_data: list[Floats] = []
        self._terms: list[tuple[Ints, Ints, Floats]] = []
        self._in_lazy_rows: list[Ints] = []
        self._closed: dict[str, range] = {}

    def add_variables(
        self,
        name: str,
        shape: tuple[int, ...],
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        integer: bool = False,
        where: ArrayLike = True,
        *,
        is_implied: bool = False,
        decision: Decision | None = None,
        agreement: Agreement | None = None,
        has_open_top: bool = False,
        is_in_lazy_rows: bool = False,
    ) -> Ints:
        """Costs are weighted by their nodes' probabilities.

        A block that lazy rows may touch, and no listed row need, must say so.
        """
        self.clock.check()
        _require_new(name, self.variables)
        indices = _extend(self._column_data, shape, where, cost, lower, upper, integer)
        decision = (decision or Decision()) if integer and not is_implied else None
        block = Variables(indices, is_implied, decision, agreement, has_open_top)
        self._variable_blocks[name] = block
        self.variables[name] = indices
        if is_in_lazy_rows:
            self._in_lazy_rows.append(indices)
        return indices

    def costs(self, name: str) -> Floats:
        return pick(np.concatenate([part[0] for part in self._column_data]), self.variables[name])

    def scale_costs(self, name: str, factor: float) -> None:
        self._column_data[list(self.variables).index(name)][0] *= factor

    def limits(self, name: str) -> Floats:
        """Shape (2, node, item): the lower and upper bounds of a block of variables."""
        _, lower, upper, _ = np.hstack(self._column_data)
        return np.stack([pick(bounds, self.variables[name]) for bounds in (lower, upper)])

    def reach(self, sums: Sums) -> tuple[Floats, Floats]:
        _, lower, upper, _ = np.hstack(self._column_data)
        return sums.reach(lower, upper)

    def add_sums(self, rows: Ints, factor: ArrayLike, sums: Sums) -> None:
        """Add their terms to these (node, sum) rows, but not their constant."""
        factors = np.broadcast_to(factor, rows.shape).ravel()[sums.rows]
        self.add_terms(rows.ravel()[sums.rows], factors * sums.values, sums.columns)

    def add_rows(
        self,
        name: str,
        shape: tuple[int, ...],
        *terms: tuple[ArrayLike, Ints],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
        label: Label | None = None,
        only_at: Ints | None = None,
        keeps_price: bool = False,
        slack: Slack | None = None,
    ) -> Ints:
        """Rows `lower ≤ Σ coefficient·variable ≤ upper`, from (coefficient, variable) terms.

        A row belongs at the last node that it touches.
        """
        _require_new(name, self.rows)
        rows = _extend(self._row_data, shape, where, lower, upper)
        self._row_blocks[name] = Rows(rows, label, only_at, keeps_price, slack)
        self.rows[name] = rows
        for coefficient, variables in terms:
            self.add_terms(rows, coefficient, variables)
        return rows

    def add_terms(self, rows: Ints, coefficient: ArrayLike, variables: Ints) -> None:
        """The three arguments are broadcast together, and terms that meet are summed."""
        self.clock.check()
        self._require_open(rows)
        rows, variables, values = np.broadcast_arrays(rows, variables, coefficient)
        used = (rows != ABSENT) & (variables != ABSENT) & (values != 0)
        self._terms.append((rows[used], variables[used], values[used].astype(np.float64)))

    def share_decisions(self) -> None:
        """Add the rows that hold each shared decision to its leaders."""
        for block in self._variable_blocks.values():
            if block.decision and (shared := block.decision.shared):
                own = block.by_item()
                size = commitment_sizes(np.ravel(block.decision.size))
                terms = (size, own), (-size, own[shared.leaders])
                follows = (shared.leaders != np.arange(len(own)))[:, None]
                name, label = shared.rows.name, shared.rows.label
                self.add_rows(name, own.shape, *terms, lower=0, upper=0, where=follows, label=label)

    def add_family(self, family: Family) -> None:
        self.families.append(family)
        if family.special:
            self.close(*(name for name in family.special.holds if name in self.rows))

    def close(self, *names: str) -> None:
        """An oracle or a bound rests on these rows as they are, so they take no more terms."""
        for name in names:
            end = int(self.rows[name].max(initial=ABSENT)) + 1
            self._closed[name] = range(end - np.count_nonzero(self.rows[name] != ABSENT), end)

    def _require_open(self, rows: Ints) -> None:
        """One call's rows are of one block, so the last of them tells which."""
        last = int(np.max(rows, initial=ABSENT))
        for name, span in self._closed.items():
            if last in span:
                raise ValueError(f"the rows {name} take no more terms: add rows of another name")

    def model(self, deferred: DeferredRows | None = None) -> Model:
        cost, lower, upper, integer = np.hstack(self._column_data)
        row_lower, row_upper = np.hstack(self._row_data)
        rows, columns, values = map(np.concatenate, zip(*self._terms, strict=True))
        self.clock.check()
        matrix = sparse.csr_array((values, (rows, columns)), shape=(len(row_lower), len(cost)))
        matrix.eliminate_zeros()
        program = Program(cost, lower, upper, integer.astype(bool), matrix, row_lower, row_upper)
        return Model(
            replace(program, deferred=deferred, in_lazy_rows=present(*self._in_lazy_rows)),
            self.tree,
            dict(self._variable_blocks),
            dict(self._row_blocks),
            tuple(self.families),
            tuple(self.settlers),
            tuple(self.condensers),
            suits_simplex=self.suits_simplex,
            quantities=self.quantities,
        )


def _require_new(name: str, blocks: dict[str, Ints]) -> None:
    if name in blocks:
        raise ValueError(f"there is a block {name} already: give this one another name")


def _extend(
    store: list[Floats], shape: tuple[int, ...], where: ArrayLike, *fields: ArrayLike
) -> Ints:
    exists = np.broadcast_to(where, shape)
    indices = np.full(shape, ABSENT)
    indices[exists] = sum(part.shape[1] for part in store) + np.arange(np.count_nonzero(exists))
    store.append(np.array([np.broadcast_to(each, shape)[exists] for each in fields], dtype=float))
    return indices
