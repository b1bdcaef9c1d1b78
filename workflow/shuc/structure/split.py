"""A model with some rows relaxed, in the form that the bundle method takes."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from shuc.base.arrays import Bools, Floats, Ints
from shuc.numerics.bundle.lagrangian import Lagrangian
from shuc.numerics.bundle.problem import DualProblem, Oracle
from shuc.numerics.bundle.shares import Shares
from shuc.structure.blocks import Prices, pick, put
from shuc.structure.lazy_rows import LazyLimits
from shuc.structure.model import Model

_NEGLIGIBLE_PRICE = 1e-3
"""In usual prices. A lazy row that starts lower is left out until a solution breaks it."""


@dataclass(frozen=True)
class Split:
    """No oracle owns the `easy` variables, or holds the `relaxed` rows or the `lines`."""

    model: Model
    relaxed: Ints
    easy: Ints
    oracles: list[Oracle]
    usual_price: float
    lines: LazyLimits | None = None
    named: tuple[str, ...] = ()
    """Blocks that have multipliers even where they have no rows, as a result's readers expect."""
    hidden: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The variables that an oracle owns but cannot price, so that they must get no extra cost."""
    served: dict[str, Bools] = field(default_factory=dict)
    """By family: the components that its special oracle has."""
    fallbacks: tuple[str, ...] = ()
    """Why a special oracle left some components to a MILP."""
    node_dimension: str = "node"
    """What a result calls the model's nodes."""

    @cached_property
    def blocks(self) -> tuple[str, ...]:
        """Those with multipliers."""
        model = self.model
        is_relaxed = np.zeros(len(model.program.row_lower), dtype=bool)
        is_relaxed[self.relaxed] = True
        found = (name for name in model.rows if is_relaxed[model.row_indices(name)].any())
        return tuple(dict.fromkeys([*self.named, *found]))

    def lagrangian(self, threads: int = 1) -> Lagrangian:
        program = self.model.program
        is_easy = np.zeros(len(program.cost), dtype=bool)
        is_easy[self.easy] = True
        coupling = replace(
            program.part(np.arange(len(is_easy)), self.relaxed),
            cost=np.where(is_easy, program.cost, 0.0),
            lower=np.where(is_easy, program.lower, 0.0),
            upper=np.where(is_easy, program.upper, 0.0),
        )
        node_weights = self._node_weights()
        lazy = _LazyLines(self.lines, node_weights) if self.lines else None
        weights = node_weights[self.model.row_nodes()[self.relaxed]]
        of_variables = node_weights[self.model.column_nodes()]
        if shares := self._scenario_weights():
            weights[shares.rows] = shares.caps
        problem = DualProblem(coupling, weights, of_variables, self.oracles, lazy, shares)
        return Lagrangian(problem, threads)

    def _node_weights(self) -> Floats:
        return self.usual_price * self.model.tree.probability * self.model.tree.duration

    def _scenario_weights(self) -> Shares | None:
        if (risk := self.model.risk) is None:
            return None
        cost = self.model.program.cost
        rows = np.flatnonzero(np.isin(self.relaxed, risk.rows))
        return Shares(rows, cost[risk.excess], cost[risk.level].item(), risk.variables)

    def to_vector(self, dual: Lagrangian, prices: Prices) -> Floats:
        """Multipliers for `dual`, which gains the lines that have a price."""
        on_rows = np.zeros(len(self.model.program.row_lower))
        for name in prices.keys() & self.blocks:
            rows = self.model.rows[name]
            put(on_rows, rows, prices[name].reshape(rows.shape))
        if not self.lines:
            return on_rows[self.relaxed]
        keys, values = self.lines.priced(prices)
        least = _NEGLIGIBLE_PRICE * self._node_weights()[self.lines.nodes(keys)]
        dual.add_lazy(keys[abs(values) > least])
        by_key = dict(zip(keys.tolist(), values.tolist(), strict=True))
        on_lines = [by_key.get(key, 0.0) for key in dual.lazy_keys.tolist()]
        return np.append(on_rows[self.relaxed], on_lines)

    def to_prices(self, dual: Lagrangian, multipliers: Floats) -> Prices:
        own, on_lines = np.split(dual.signed(multipliers), [len(self.relaxed)])
        on_rows = np.zeros(len(self.model.program.row_lower))
        on_rows[self.relaxed] = own
        prices = {name: pick(on_rows, self.model.rows[name]) for name in self.blocks}
        if self.lines:
            prices |= self.lines.to_prices(dual.lazy_keys, on_lines)
        return prices


@dataclass(frozen=True)
class _LazyLines:
    lines: LazyLimits
    node_weights: Floats

    def violated(self, point: Floats) -> Ints:
        return self.lines.violated(point)

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats, Floats]:
        return self.lines.rows(keys)

    def weights(self, keys: Ints) -> Floats:
        return self.node_weights[self.lines.nodes(keys)]
