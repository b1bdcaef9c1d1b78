"""The scenario decomposition: each scenario has its own copy of the nodes that it shares."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from shuc.base.arrays import Ints
from shuc.bounds.convexified import Mixture
from shuc.bounds.scenario_costs import Costs, Scenarios
from shuc.bounds.search_oracle import SearchOracle
from shuc.structure.blocks import ABSENT, Prices, Rows, present
from shuc.structure.decomposition import decompose
from shuc.structure.families import Family
from shuc.structure.model import Model
from shuc.structure.problem import Problem
from shuc.structure.risk import RISK_ROWS
from shuc.structure.split import Split


class ScenarioCopies:
    """The tree laid out as separate chains, one after another, with rows that make them agree.

    Where `problem` is risk-averse, `scenarios` are of it at fixed weights. MILPs need the `whole`
    model of the chains, and searches do not.
    """

    def __init__(self, problem: Problem, scenarios: Scenarios, whole: bool) -> None:
        self._problem = problem
        self._scenarios = scenarios
        self._links = list(scenarios.links.values())
        self._model = self._with_agreement(problem.chains(whole))
        self._scenario = np.arange(len(self._model.tree)) // scenarios.paths.shape[1]

    def multipliers(self, costs: Costs) -> Prices:
        """Those that put these extra costs on the scenarios."""
        weight = self._scenarios.probability[self._scenario]
        prices = self._model.risk.multipliers(weight) if self._model.risk else {}
        for link in self._links:
            on_nodes = costs[link.block].reshape(len(weight), len(link.sizes))
            prices[link.agreement.name] = -weight[:, None] * on_nodes / link.sizes
        return prices

    def split_by_milps(self) -> Split:
        model = self._model
        of_risk = model.blocks_of(model.risk.variables) if model.risk else []
        owners = {name: self._scenario[:, None] for name in model.variables if name not in of_risk}
        split = decompose(self._problem, model, [Family("scenarios", owners)], joint=())
        return self._named(replace(split, lines=None))

    def can_search(self) -> bool:
        """A search reports only linked variables, so no row across scenarios may touch others.

        Their limits must be zero, so that the scenarios' bounds alone add up to the dual's.
        """
        part = self._model.program.part(
            np.arange(len(self._model.program.cost)), self._crossing_rows()
        )
        limits = np.append(part.row_lower, part.row_upper)
        is_linked = np.isin(part.matrix.indices, self._linked(self._model))
        return bool(is_linked.all() and not limits[np.isfinite(limits)].any())

    def split_by_searches(self, oracles: list[SearchOracle]) -> Split:
        rows = self._crossing_rows()
        return self._named(
            Split(self._model, rows, rows[:0], [*oracles], self._problem.usual_price)
        )

    def _named(self, split: Split) -> Split:
        named = (*(link.agreement.name for link in self._links), RISK_ROWS)
        return replace(split, named=named, node_dimension="scenario_hour")

    def search_oracles(self, starts: list[Mixture], threads: int = 1) -> list[SearchOracle]:
        threads = max(threads // len(starts), 1)
        if workers := self._problem.backend.workers:
            # Workers that other scenarios leave idle help with those that are still at work.
            threads = min(workers.slots(), 2 * math.ceil(workers.slots() / len(starts)))
        scenarios = self._scenarios
        width = len(self._model.program.cost)
        copies = np.split(self._linked(self._model), len(starts))
        oracles = []
        for number, part in enumerate(scenarios.parts):
            own = present(self._linked(part.problem.model))
            chance = scenarios.probability[number]
            linked = present(copies[number])
            oracles.append(SearchOracle(part, starts[number], chance, own, linked, width, threads))
        return oracles

    def _linked(self, model: Model) -> Ints:
        nothing = np.zeros((len(model.tree), 0), dtype=np.int64)
        return np.hstack([nothing, *(link.variables(model) for link in self._links)])

    def _crossing_rows(self) -> Ints:
        program = self._model.program
        is_limited = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        return np.flatnonzero(self._model.rows_across_scenarios() & is_limited)

    def _with_agreement(self, model: Model) -> Model:
        """At each shared node, a scenario's values equal the mean of all that share it."""
        # An absent variable indexes the added last row, which is empty.
        width = len(model.program.cost)
        selection = sparse.eye_array(width + 1, width, format="csr")
        for link in self._links:
            self._problem.clock.check()
            variables = link.variables(model)
            sizes = sparse.diags_array(link.sizes)
            deviations = sparse.kron(link.sharing.deviation(), sizes, format="csr")
            is_shared = link.sharing.is_shared.ravel()
            exists = is_shared[:, None] & (variables != ABSENT)
            matrix = deviations[exists[is_shared].ravel()] @ selection[variables.ravel()]
            rows = np.full(variables.shape, ABSENT)
            rows[exists] = np.arange(matrix.shape[0])
            block = Rows(rows, link.agreement.label)
            model = model.with_equalities(link.agreement.name, block, matrix)
        return model
