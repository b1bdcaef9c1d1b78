"""Builds a programme from named blocks of variables and rows, each shaped (node, item)."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import ENDLESS, Clock
from shuc.numerics.program import DeferredRows, Program

Prices = dict[str, Floats]
"""Row multipliers by family, each shaped as the family's block."""
ABSENT = -1
"""The index of a variable or row that does not exist. Terms that name it are dropped."""


@dataclass(frozen=True)
class Model:
    program: Program
    variables: dict[str, Ints]
    rows: dict[str, Ints]
    only_at: dict[str, Ints] = field(default_factory=dict)
    """For a block of rows that only a few nodes have: those, which are then its first axis."""

    def columns(self, *names: str) -> Ints:
        return present(*(self.variables[name] for name in names))

    def row_indices(self, *names: str) -> Ints:
        return present(*(self.rows[name] for name in names))

    def values(self, name: str, point: Floats) -> Floats:
        """One block of a point, with 0 for absent variables."""
        return pick(point, self.variables[name])

    def column_nodes(self) -> Ints:
        return _nodes(self.variables, len(self.program.cost))

    def row_nodes(self) -> Ints:
        nodes = _nodes(self.rows, len(self.program.row_lower))
        for name, few in self.only_at.items():
            rows = self.row_indices(name)
            nodes[rows] = few[nodes[rows]]
        return nodes


def present(*blocks: Ints) -> Ints:
    indices = np.concatenate([block.ravel() for block in blocks])
    return indices[indices != ABSENT]


def pick(values: Floats, indices: Ints) -> Floats:
    return np.where(indices == ABSENT, 0.0, values[indices] if len(values) else 0.0)


def at_nodes(block: Ints, nodes: Ints) -> Ints:
    """`block[nodes]`, absent where a node lies before the root."""
    return np.concatenate([block, np.full_like(block[:1], ABSENT)])[nodes]


def _nodes(blocks: dict[str, Ints], count: int) -> Ints:
    nodes = np.zeros(count, dtype=np.int64)
    for block in blocks.values():
        nodes[block[block != ABSENT]] = np.nonzero(block != ABSENT)[0]
    return nodes


class Builder:
    """It raises `OutOfTime` once its clock has ended."""

    def __init__(self, clock: Clock = ENDLESS) -> None:
        self.clock = clock
        self.variables: dict[str, Ints] = {}
        self.rows: dict[str, Ints] = {}
        self._only_at: dict[str, Ints] = {}
        self._column_data: list[Floats] = []
        self._row_data: list[Floats] = []
        self._terms: list[tuple[Ints, Ints, Floats]] = []

    def add_variables(
        self,
        name: str,
        shape: tuple[int, ...],
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        integer: bool = False,
        where: ArrayLike = True,
    ) -> Ints:
        self.clock.check()
        self.variables[name] = _extend(self._column_data, shape, where, cost, lower, upper, integer)
        return self.variables[name]

    def costs(self, name: str) -> Floats:
        return pick(np.concatenate([part[0] for part in self._column_data]), self.variables[name])

    def scale_costs(self, name: str, factor: float) -> None:
        self._column_data[list(self.variables).index(name)][0] *= factor

    def limits(self, name: str) -> Floats:
        """Shape (2, node, item): the lower and upper bounds of a block of variables."""
        _, lower, upper, _ = np.hstack(self._column_data)
        return np.stack([pick(bounds, self.variables[name]) for bounds in (lower, upper)])

    def add_rows(
        self,
        name: str,
        shape: tuple[int, ...],
        *terms: tuple[ArrayLike, Ints],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
        only_at: Ints | None = None,
    ) -> Ints:
        """Rows `lower ≤ Σ coefficient·variable ≤ upper`, from (coefficient, variable) terms."""
        if only_at is not None:
            self._only_at[name] = only_at
        rows = self.rows[name] = _extend(self._row_data, shape, where, lower, upper)
        for coefficient, variables in terms:
            self.add_terms(rows, coefficient, variables)
        return rows

    def add_terms(self, rows: Ints, coefficient: ArrayLike, variables: Ints) -> None:
        """The three arguments are broadcast together, and terms that meet are summed."""
        self.clock.check()
        rows, variables, values = np.broadcast_arrays(rows, variables, coefficient)
        used = (rows != ABSENT) & (variables != ABSENT) & (values != 0)
        self._terms.append((rows[used], variables[used], values[used].astype(np.float64)))

    def model(self, deferred: DeferredRows | None = None) -> Model:
        cost, lower, upper, integer = np.hstack(self._column_data)
        row_lower, row_upper = np.hstack(self._row_data)
        rows, columns, values = map(np.concatenate, zip(*self._terms, strict=True))
        self.clock.check()
        matrix = sparse.csr_array((values, (rows, columns)), shape=(len(row_lower), len(cost)))
        matrix.eliminate_zeros()
        program = Program(cost, lower, upper, integer.astype(bool), matrix, row_lower, row_upper)
        blocks = dict(self.variables), dict(self.rows), dict(self._only_at)
        return Model(replace(program, deferred=deferred), *blocks)


def _extend(
    store: list[Floats], shape: tuple[int, ...], where: ArrayLike, *fields: ArrayLike
) -> Ints:
    exists = np.broadcast_to(where, shape)
    indices = np.full(shape, ABSENT)
    indices[exists] = sum(part.shape[1] for part in store) + np.arange(np.count_nonzero(exists))
    store.append(np.array([np.broadcast_to(each, shape)[exists] for each in fields], dtype=float))
    return indices
