"""A model with some families of rows relaxed, in the form that the bundle method takes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shuc.assets.instance import Instance
from shuc.assets.thermal.costs import full_load_costs
from shuc.base.arrays import Floats, Ints
from shuc.model.lazy_lines import LineLimits
from shuc.model.risk import RISK, RISK_VARIABLES
from shuc.numerics.builder import ABSENT, Model, Prices, pick
from shuc.numerics.bundle.lagrangian import Lagrangian
from shuc.numerics.bundle.problem import DualProblem, Oracle
from shuc.numerics.bundle.shares import Shares

_NEGLIGIBLE_PRICE = 1e-3
_PRICE_UNKNOWN, _SCARCITY = 50.0, 1000.0


def usual_price(instance: Instance) -> float:
    """The size to expect of a price per MWh, or per hour of 1 m³/s. It only shapes the box."""
    costs = abs(full_load_costs(instance.system))
    if len(costs):
        return max(float(np.median(costs)), 1e-3)
    deficit_cost = instance.system.deficit_cost
    return max(deficit_cost / 100, 1e-3) if deficit_cost < np.inf else _PRICE_UNKNOWN


def scarcity_price(instance: Instance) -> float:
    """What a heuristic pays for a MWh that is missing: finite, even where none may be."""
    deficit_cost = instance.system.deficit_cost
    return deficit_cost if deficit_cost < np.inf else _SCARCITY * usual_price(instance)


@dataclass(frozen=True)
class Split:
    """`easy` names the variables that no oracle owns. `lines` are relaxed too, lazily."""

    instance: Instance
    model: Model
    relaxed: tuple[str, ...]
    easy: tuple[str, ...]
    oracles: list[Oracle]
    lines: LineLimits | None

    def lagrangian(self, threads: int = 1) -> Lagrangian:
        program, rows = self.model.program, self.model.row_indices(*self.relaxed)
        is_easy = np.zeros(len(program.cost), dtype=bool)
        for name in self.easy:
            is_easy[self.model.columns(name)] = True
        coupling = replace(
            program.part(np.arange(len(is_easy)), rows),
            cost=np.where(is_easy, program.cost, 0.0),
            lower=np.where(is_easy, program.lower, 0.0),
            upper=np.where(is_easy, program.upper, 0.0),
        )
        node_weights = usual_price(self.instance) * self.instance.tree.probability
        lazy = _LazyLines(self.lines, node_weights) if self.lines else None
        weights = node_weights[self.model.row_nodes()[rows]]
        of_variables = node_weights[self.model.column_nodes()]
        if shares := self._scenario_weights(rows):
            weights[shares.rows] = shares.caps
        problem = DualProblem(coupling, weights, of_variables, self.oracles, lazy, shares)
        return Lagrangian(problem, threads)

    def _scenario_weights(self, relaxed: Ints) -> Shares | None:
        model, rows = self.model, np.flatnonzero(np.isin(relaxed, self.model.row_indices(RISK)))
        if len(rows) == 0:
            return None
        total, caps = (model.program.cost[model.columns(name)] for name in RISK_VARIABLES)
        return Shares(rows, caps, total.item(), model.columns(*RISK_VARIABLES))

    def to_vector(self, dual: Lagrangian, prices: Prices) -> Floats:
        """Multipliers for `dual`, which gains the lines that have a price."""
        parts = []
        for name in self.relaxed:
            exists = self.model.rows[name] != ABSENT
            parts.append(prices.get(name, np.zeros(exists.shape))[exists])
        if self.lines:
            keys, values = self.lines.priced(prices)
            scale = usual_price(self.instance) * self.instance.tree.probability
            dual.add_lazy(keys[abs(values) > _NEGLIGIBLE_PRICE * scale[self.lines.nodes(keys)]])
            by_key = dict(zip(keys.tolist(), values.tolist(), strict=True))
            parts.append(np.array([by_key.get(key, 0.0) for key in dual.lazy_keys.tolist()]))
        return np.concatenate(parts)

    def to_prices(self, dual: Lagrangian, multipliers: Floats) -> Prices:
        rows, multipliers = self.model.row_indices(*self.relaxed), dual.signed(multipliers)
        on_rows = np.zeros(len(self.model.program.row_lower))
        on_rows[rows] = multipliers[: len(rows)]
        prices = {name: pick(on_rows, self.model.rows[name]) for name in self.relaxed}
        if self.lines:
            prices |= self.lines.to_prices(dual.lazy_keys, multipliers[len(rows) :])
        return prices


@dataclass(frozen=True)
class _LazyLines:
    lines: LineLimits
    node_weights: Floats

    def violated(self, point: Floats) -> Ints:
        return self.lines.violated(point)

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats, Floats]:
        return self.lines.rows(keys)

    def weights(self, keys: Ints) -> Floats:
        return self.node_weights[self.lines.nodes(keys)]
