"""The scenario decomposition: each scenario has its own copy of the nodes that it shares."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from shuc.assets.supplier import commitment_sizes
from shuc.assets.tree import NO_NODE, Tree
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.threads import WAITING_PAUSE, take_turns
from shuc.bounds.best_first import BestFirst
from shuc.bounds.convexified import Convexified, Mixture
from shuc.bounds.scenario_costs import Scenarios
from shuc.bounds.sharing import linked_variables
from shuc.bounds.split import Split
from shuc.model import build_model
from shuc.model.problem import Problem
from shuc.model.risk import RISK, RISK_VARIABLES, risk_multipliers
from shuc.numerics.builder import ABSENT, Model, Prices
from shuc.numerics.bundle.problem import Answer, Columns, Oracle, Request, dense_points
from shuc.numerics.bundle.solver_oracles import MilpOracle


class ScenarioCopies:
    """The tree laid out as separate chains, one after another, with rows that make them agree.

    Where `problem` is risk-averse, `scenarios` are of it at fixed weights.
    """

    def __init__(self, problem: Problem, scenarios: Scenarios) -> None:
        self._scenarios, self._problem = scenarios, problem
        instance, paths = problem.instance, scenarios.paths
        nodes, tree = paths.ravel(), instance.tree
        parent = np.where(tree.hour[nodes] == 1, NO_NODE, np.arange(len(nodes)) - 1)
        chains = Tree(parent, tree.hour[nodes], tree.probability[tree.leaves].repeat(len(paths.T)))
        apart = replace(instance, system=replace(instance.system, shared_commitment_hours=0))
        self._instance = apart.on_tree(chains, lambda values: values[nodes])
        self._linked = linked_variables(self._problem)
        self._sizes = {
            "thermal_on": commitment_sizes(instance.system.thermal.p_max),
            "group_on": commitment_sizes(instance.system.groups.p_max),
        }
        self._model = self._with_agreement(
            build_model(self._instance, problem.tight, cuts=False, clock=problem.clock)
        )

    def split(self, oracles: list[Oracle]) -> Split:
        return Split(
            self._instance, self._model, (*self._linked, RISK), RISK_VARIABLES, oracles, None
        )

    def multipliers(self, costs: dict[str, Floats]) -> Prices:
        """Those that put these extra costs, (scenario, hour, item), on the scenarios."""
        weight = self._scenarios.probability.repeat(self._scenarios.paths.shape[1])[:, None]
        shape = (len(weight),)
        return risk_multipliers(self._instance, weight[:, 0]) | {
            family: -weight
            * costs[name].reshape(shape + costs[name].shape[2:])
            / self._sizes.get(name, 1)
            for family, name in self._linked.items()
        }

    def milp_oracles(self) -> list[Oracle]:
        problem, hours = self._problem, self._scenarios.paths.shape[1]
        whole = build_model(self._instance, problem.tight, flows=True, clock=problem.clock)
        of_column, of_row = whole.column_nodes() // hours, whole.row_nodes() // hours
        of_column[whole.columns(*RISK_VARIABLES)] = of_row[whole.row_indices(RISK)] = ABSENT
        oracles: list[Oracle] = []
        for scenario in range(len(self._scenarios.paths)):
            problem.clock.check()
            columns = np.flatnonzero(of_column == scenario)
            part = whole.program.part(columns, np.flatnonzero(of_row == scenario))
            oracles.append(
                MilpOracle(part, columns, len(self._model.program.cost), self._problem.backend)
            )
        return oracles

    def search_oracles(self, starts: list[Mixture], threads: int = 1) -> list["SearchOracle"]:
        scenarios, width = self._scenarios, len(self._model.program.cost)
        linked = np.split(_linked(self._model, self._problem), len(starts))
        threads = max(threads // len(starts), 1)
        if workers := self._problem.backend.workers:
            # Workers that other scenarios leave idle help with those that are still at work.
            threads = min(workers.slots(), 2 * math.ceil(workers.slots() / len(starts)))
        return [
            SearchOracle(*each, width, threads)
            for each in zip(scenarios.parts, starts, scenarios.probability, linked, strict=True)
        ]

    def _with_agreement(self, model: Model) -> Model:
        """At each shared node, a scenario's values equal the mean of all that share it."""
        program, rows = model.program, dict(model.rows)
        identity = sparse.eye_array(len(program.cost), format="csr")
        for family, name in self._linked.items():
            self._problem.clock.check()
            variables, sharing = model.variables[name], self._scenarios.sharing[name]
            deviation, shared = sharing.deviation(), np.flatnonzero(sharing.is_shared)
            sizes = sparse.diags_array(np.ones(variables.shape[1]) * self._sizes.get(name, 1))
            matrix = sparse.kron(deviation, sizes, format="csr") @ identity[variables.ravel()]
            numbers = len(program.row_lower) + np.arange(matrix.shape[0])
            rows[family] = np.full(variables.shape, ABSENT)
            rows[family][shared] = numbers.reshape(len(shared), variables.shape[1])
            program = program.with_rows(matrix, np.zeros(len(numbers)), np.zeros(len(numbers)))
        return replace(model, program=program, rows=rows)


class SearchOracle(Oracle):
    """One scenario, by branch and price. Its search tree lasts from one request to the next.

    It gives a column only once its search has ended, so that a search cut short goes on at the
    same multipliers. Columns keep the scenario's rows only nearly, and so prove no ceiling.
    """

    is_slow = True

    def __init__(
        self,
        relaxed: Convexified,
        start: Mixture,
        probability: float,
        linked: Ints,
        width: int,
        threads: int = 1,
    ) -> None:
        self._workers, self._threads = relaxed.problem.backend.workers, threads
        self._lock, self._under_way, self._accuracy = threading.Lock(), 0, 0.0
        self.search, self._probability = BestFirst(relaxed, relaxed.whole, start), probability
        self._linked, self._width = linked.ravel(), width
        self._own, self._extra_cost = (
            _linked(relaxed.problem.model, relaxed.problem).ravel(),
            relaxed.whole.extra_cost,
        )
        self._points, self._costs = np.zeros((0, linked.size)), np.zeros(0)
        self.on_bound: Callable[[Floats, float], None] | None = None
        """Hears a request's prices, and the bound at them so far."""
        self._asked = np.zeros(0)

    def branch_on_groups(self, does: bool) -> None:
        self.search.branches_on_groups = does
        self._points, self._costs = self._points[:0], self._costs[:0]

    def solve(self, request: Request) -> Answer:
        prices, bound, has_ended = request.prices[self._linked] / self._probability, -math.inf, True
        if request.exact:
            has_ended = self._search(prices, request)
            bound = self._probability * self.search.bound()
        values = self._costs + self._points @ prices
        best = np.argsort(values)[: int(has_ended)]
        points = dense_points(self._linked, self._points[best], self._width)
        columns = Columns(points, self._probability * self._costs[best], 0 * best)
        return Answer(bound, max(bound, self._probability * values.min(initial=math.inf)), columns)

    def _search(self, prices: Floats, request: Request) -> bool:
        """It returns only once all its steps have, so none is left over for the next prices."""
        self._accuracy, clock = request.accuracy / self._probability, request.clock
        if (self._extra_cost[self._own] != prices).any():
            self._extra_cost = np.zeros(len(self._extra_cost))
            self._extra_cost[self._own] = prices
            self.search.reprice(self._extra_cost)
        self._asked = request.prices
        while self.step(clock):
            if self._threads > 1:
                take_turns([self], self._threads, clock, lambda: False, WAITING_PAUSE)
            if clock.expired():
                return False
        return True

    def share(self) -> float:
        return 1.0

    def step(self, clock: Clock) -> bool:
        search, accuracy, prices = self.search, self._accuracy, self._extra_cost[self._own]
        with self._lock:
            if self._under_way and self._workers and not self._workers.has_room():
                return False
            self._under_way += 1
            cutoff = (self._costs + self._points @ prices).min(initial=math.inf) - accuracy
        found, switches = search.step(accuracy, cutoff, clock), search.switches
        decided = slice(None) if search.branches_on_groups else switches.thermal
        if self.on_bound:
            self.on_bound(self._asked, self._probability * search.bound())
        with self._lock:
            self._under_way -= 1
            if found is None:
                return False
            point = found.point if found.doubt <= accuracy else None
            if point is not None and switches.heaviest(switches.values(point), decided) is None:
                cost = found.bound + found.doubt - point[self._own] @ prices
                self._points = np.vstack([self._points, point[self._own]])
                self._costs = np.append(self._costs, cost)
        return True


def follow_rounds(oracles: list[SearchOracle], on_bound: Callable[[float], None]) -> None:
    """Pass on the dual's bound within a round, once every scenario has one at the same prices."""
    latest, lock = [(np.zeros(0), -math.inf)] * len(oracles), threading.Lock()

    def note(number: int, prices: Floats, bound: float) -> None:
        with lock:
            latest[number] = prices, bound
            if all(asked is prices for asked, _ in latest):
                on_bound(sum(each for _, each in latest))

    for number, oracle in enumerate(oracles):
        oracle.on_bound = partial(note, number)


def _linked(model: Model, problem: Problem) -> Ints:
    return np.hstack([model.variables[name] for name in linked_variables(problem).values()])
