"""The scenario decomposition: each scenario has its own copy of the nodes that it shares."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from scipy import sparse

from shuc.assets.instance import Instance
from shuc.assets.tree import NO_NODE, Tree
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.bundle.problem import Oracle
from shuc.decomposition.split import Split
from shuc.model import build_model
from shuc.model.builder import ABSENT, Model
from shuc.model.network import LineLimits
from shuc.oracles.general import MilpOracle
from shuc.solvers import Backend
from shuc.solvers.interface import Search

LINKED = {"same_power": "thermal_power", "same_commitment": "thermal_on", "same_volume": "storage"}


class Scenarios:
    """The tree laid out as separate chains, one after another, and an oracle for each."""

    def __init__(self, instance: Instance, tight: bool, backend: Backend) -> None:
        self._backend, self.paths = backend, instance.tree.paths()
        self.shared_hours = min(instance.system.first_stage_hours, self.paths.shape[1])
        chains = _as_chains(instance, self.paths)
        self._probability = instance.tree.probability[self.paths[:, -1]]
        model = self._with_agreement(build_model(chains, tight))
        self.lines = LineLimits(chains, model)
        self._whole = build_model(chains, tight, angles=True)
        of_column, of_row = (
            nodes // self.paths.shape[1]
            for nodes in (self._whole.column_nodes(), self._whole.row_nodes())
        )
        self._oracles = []
        for scenario in range(len(self.paths)):
            columns = np.flatnonzero(of_column == scenario)
            part = self._whole.program.part(columns, np.flatnonzero(of_row == scenario))
            self._oracles.append(MilpOracle(part, columns, len(model.program.cost), backend))
        oracles: list[Oracle] = list(self._oracles)
        self.split = Split(chains, model, tuple(LINKED), (), oracles, None)

    def _with_agreement(self, model: Model) -> Model:
        """Each scenario's first stage equals the expectation over all scenarios."""
        program, rows = model.program, dict(model.rows)
        identity = sparse.eye_array(len(program.cost), format="csr")
        deviation = np.eye(len(self.paths)) - self._probability
        for family, name in LINKED.items():
            shared = self._first_stage(model.variables[name])
            matrix = sparse.kron(deviation, sparse.eye_array(shared[0].size), format="csr")
            # Commitment counts in MW, so that one box suits all three families.
            size = np.ones(shared.shape)
            if name == "thermal_on":
                size = np.maximum(
                    program.upper[self._first_stage(model.variables["thermal_power"])], 1
                )
            matrix = sparse.diags_array(size.ravel()) @ matrix @ identity[shared.ravel()]
            rows[family] = np.full(model.variables[name].shape, ABSENT)
            numbers = len(program.row_lower) + np.arange(shared.size).reshape(shared.shape)
            self._first_stage(rows[family])[...] = numbers
            program = program.with_rows(matrix, np.zeros(shared.size), np.zeros(shared.size))
        return Model(program, model.variables, rows)

    def _first_stage(self, block: Ints) -> Ints:
        """A view of a (node, item) block as (scenario, shared hour, item)."""
        return block.reshape(*self.paths.shape, block.shape[1])[:, : self.shared_hours]

    def agree(self, leader: int, accuracy: float, threads: int, clock: Clock) -> Floats | None:
        """Solve all scenarios with the leader's latest first stage. None if one cannot follow."""
        led, point = self._oracles[leader], np.zeros(len(self._whole.program.cost))
        if led.latest is None:
            return None
        point[led.variables] = led.latest
        names = (*LINKED.values(), "group_on")
        shared = np.dstack([self._first_stage(self._whole.variables[name]) for name in names])
        values = np.where(self._whole.program.integer, point.round(), point)[shared[leader]]
        fixed = self._whole.program.fixed(shared, values)

        def follow(oracle: MilpOracle) -> Floats | None:
            own = oracle.variables
            program = replace(oracle.program, lower=fixed.lower[own], upper=fixed.upper[own])
            search = Search(0.0, accuracy / len(self._oracles))
            return self._backend.load(program).solve(clock.within(seconds), search=search).point

        seconds = clock.remaining() * min(threads / len(self._oracles), 1.0)
        with ThreadPoolExecutor(threads) as pool:
            answers = list(pool.map(follow, self._oracles))
        for oracle, answer in zip(self._oracles, answers, strict=True):
            if answer is None:
                return None
            point[oracle.variables] = answer
            oracle.remember(answer)
        return point

    def on_tree(self, point: Floats, model: Model) -> Floats:
        """The expected commitment and output of a point on the chains, in the tree's `model`."""
        nodes, weights = self.paths.ravel(), self._probability.repeat(self.paths.shape[1])
        shares = sparse.csr_array((weights, (nodes, np.arange(len(nodes)))))
        merged = np.zeros(len(model.program.cost))
        for name in ("thermal_on", "thermal_power", "group_on", "group_power"):
            total = shares @ self.split.model.values(name, point)
            merged[model.variables[name]] = total / shares.sum(axis=1)[:, None]
        return merged


def _as_chains(instance: Instance, paths: Ints) -> Instance:
    nodes, tree = paths.ravel(), instance.tree
    parent = np.where(tree.hour[nodes] == 1, NO_NODE, np.arange(len(nodes)) - 1)
    chains = Tree(parent, tree.hour[nodes], tree.probability[paths[:, -1]].repeat(paths.shape[1]))
    data = {name: getattr(instance, name)[nodes] for name in ("load", "reserve", "inflow")}
    return replace(instance, tree=chains, **data)
