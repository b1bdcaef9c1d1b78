"""Extra costs on the nodes that scenarios share, under which each can be solved alone.

Their expectation is zero at every node, so the scenarios' bounds add up to one for the tree. They
are chosen to lose little of a given solution's bound, and are SD's multipliers.
"""

from dataclasses import replace
from typing import Generic

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.bounds.convexified import AnyProblem, Convexified, Mixture, Region
from shuc.bounds.cuts import PricedRows
from shuc.bounds.sharing import links
from shuc.bounds.switches import Switches
from shuc.structure.blocks import ABSENT, Prices, pick, put, scaled_by_node

Costs = dict[str, Floats]
"""By linked block, shaped (scenario, hour, item)."""


class Scenarios(Generic[AnyProblem]):
    """A specialist may override `start_prices` and `tuned`. Whatever those give, bounds hold."""

    def __init__(self, whole: Convexified[AnyProblem]) -> None:
        problem = whole.problem
        self.whole = whole
        self.paths = problem.tree.paths()
        self.probability = problem.tree.probability[self.paths[:, -1]]
        self.parts = [Convexified(problem.scenario(path)) for path in self.paths]
        self.leaders = Switches(problem.model).leaders[self.paths]
        self.links = links(problem.model)
        # A cost that one scenario's oracle dropped would no longer cancel the others'.
        for part in self.parts:
            self.links = {
                name: link.without(part.problem.model, part.split.hidden)
                for name, link in self.links.items()
            }

    def regions(self, region: Region, costs: Costs) -> list[Region]:
        """Each scenario's part of a region of the tree."""
        model = self.whole.problem.model
        whole = self.whole.whole
        changed = np.flatnonzero((region.lower != whole.lower) | (region.upper != whole.upper))
        narrowed = model.blocks_of(changed)
        regions = []
        for number, (part, path) in enumerate(zip(self.parts, self.paths, strict=True)):
            own = part.whole
            for name in narrowed:
                columns = part.problem.model.variables[name]
                on_tree = model.variables[name][path]
                exists = (columns != ABSENT) & (on_tree != ABSENT)
                limits = region.lower[on_tree[exists]], region.upper[on_tree[exists]]
                own = own.within(columns[exists], *limits)
            extra = np.zeros(len(own.lower))
            for name, cost in costs.items():
                put(extra, self.links[name].variables(part.problem.model), cost[number])
            regions.append(Region(own.lower, own.upper, extra))
        return regions

    def separate(
        self, mixture: Mixture, region: Region, accuracy: float, clock: Clock
    ) -> tuple[Costs, list[Mixture]]:
        """The extra costs, and each scenario's start."""
        problem = self.whole.problem
        prices = problem.model.along_nodes(self.whole.prices(mixture))
        on_variables = self.whole.variable_prices(replace(mixture, cuts=None))
        linked = {name: link.variables(problem.model) for name, link in self.links.items()}
        starts = []
        lacks = {name: list[Floats]() for name in self.links}
        for number, (part, path) in enumerate(zip(self.parts, self.paths, strict=True)):
            problem.clock.check()
            per_reach = 1 / problem.tree.probability[path]
            own = {name: scaled_by_node(per_reach, values[path]) for name, values in prices.items()}
            start = part.start_at(self.start_prices(number, own, on_variables))
            starts.append(replace(start, cuts=mixture.cuts and self._cuts_of(number, mixture.cuts)))
            seen = part.variable_prices(start)
            for name, link in self.links.items():
                on_tree = scaled_by_node(per_reach, pick(on_variables, linked[name][path]))
                lacks[name].append(on_tree - pick(seen, link.variables(part.problem.model)))
        costs = self._centred({name: np.array(each) for name, each in lacks.items()})
        costs = self.tuned(
            costs, self.whole.variable_prices(mixture), starts, region, accuracy, clock
        )
        return self._centred(costs), starts

    def _cuts_of(self, scenario: int, cuts: PricedRows) -> PricedRows:
        """Those along its path, on its own variables."""
        whole, own = self.whole.problem.model, self.parts[scenario].problem.model
        path = self.paths[scenario]
        cuts = cuts.part(np.flatnonzero(np.isin(cuts.nodes, path)))
        on_tree = np.full(len(own.program.cost), ABSENT)
        for name in whole.blocks_of(cuts.matrix.indices):
            put(on_tree, own.variables[name], whole.variables[name][path])
        # An absent variable takes the added last column, which is empty.
        widened = sparse.hstack([cuts.matrix, sparse.csr_array((len(cuts.lower), 1))], format="csr")
        matrix = widened[:, on_tree]
        is_whole = np.diff(matrix.indptr) == np.diff(cuts.matrix.indptr)
        reach = whole.tree.probability[cuts.nodes]
        weights, multipliers = cuts.weights / reach, cuts.multipliers / reach
        nodes = whole.tree.hour[cuts.nodes] - 1
        found = PricedRows(matrix, cuts.lower, cuts.upper, weights, nodes, multipliers)
        return found.part(np.flatnonzero(is_whole)).binding()

    def _centred(self, costs: Costs) -> Costs:
        return {
            name: link.sharing.centred(costs[name]) * link.linked
            for name, link in self.links.items()
        }

    def start_prices(self, scenario: int, own: Prices, on_variables: Floats) -> Prices:
        """`own` are the tree's prices along its path, which put `on_variables` on the tree."""
        return own

    def tuned(
        self,
        costs: Costs,
        on_variables: Floats,
        starts: list[Mixture],
        region: Region,
        accuracy: float,
        clock: Clock,
    ) -> Costs:
        """`costs` make up for the prices that scenarios lack, but not for the rows they split."""
        return costs
