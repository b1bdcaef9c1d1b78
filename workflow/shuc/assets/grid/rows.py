"""Load, reserve and the DC network, in two equivalent forms.

With `angles`, every bus has a balance and every line a flow and a limit; the angles themselves are
implied by the voltage law. Without, one balance covers all buses, and `LineLimits` supplies only
the rows that a solution breaks.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from shuc.assets.grid.cycles import voltage_law
from shuc.assets.instance import Instance
from shuc.assets.system import System
from shuc.base.arrays import Floats, Ints
from shuc.numerics.builder import ABSENT, Builder, Model, pick

_OVERLOAD_MW = 1e-5
_ROWS_AT_ONCE = 3
_NEGLIGIBLE_FACTOR = 1e-11


def shift_factors(system: System) -> Floats:
    """Shape (line, bus): the flow caused by 1 MW that enters at a bus and leaves at the first."""
    lines, buses = system.lines, len(system.buses)
    factors = np.zeros((len(lines), buses))
    if len(lines):
        identity = sparse.eye_array(buses, format="csr")
        exports = (identity[lines.from_bus] - identity[lines.to_bus]).T[1:]
        laws = sparse.vstack([exports, voltage_law(lines, buses)], format="csc")
        factors[:, 1:] = splu(laws).solve(np.eye(len(lines), buses - 1))
    return _significant(factors)


def add_reserve(builder: Builder, instance: Instance) -> None:
    x, system = builder.variables, instance.system
    needed = instance.reserve[:, None]
    rows = builder.add_rows("reserve", needed.shape, lower=needed, where=needed > 0)
    builder.add_terms(rows, system.groups.p_max, x["group_on"])
    builder.add_terms(rows, -1, x["group_power"])
    provides = system.thermal.provides_reserve.astype(float)
    builder.add_terms(rows, provides * system.thermal.p_max, x["thermal_on"])
    builder.add_terms(rows, -provides, x["thermal_power"])


def add_network(builder: Builder, instance: Instance, angles: bool) -> None:
    system, load = instance.system, instance.load
    cost = instance.tree.probability[:, None] * system.deficit_cost
    builder.add_variables("deficit", load.shape, upper=load, cost=cost, where=load > 0)
    demand = load if angles else load.sum(axis=1, keepdims=True)
    balance = builder.add_rows("power_balance", demand.shape, lower=demand, upper=demand)
    sources, bus = _injections(builder.variables, system)
    builder.add_terms(balance[:, bus] if angles else balance, 1, sources)
    if angles:
        _add_flows(builder, system, balance)


def _add_flows(builder: Builder, system: System, balance: Ints) -> None:
    lines, nodes = system.lines, len(balance)
    flow = builder.add_variables("line_flow", (nodes, len(lines)), lower=-np.inf)
    builder.add_terms(balance[:, lines.from_bus], -1, flow)
    builder.add_terms(balance[:, lines.to_bus], 1, flow)
    builder.add_rows(
        "line_limit",
        flow.shape,
        (1, flow),
        lower=-lines.limit,
        upper=lines.limit,
        where=np.isfinite(lines.limit),
    )
    law = voltage_law(lines, len(system.buses)).tocoo()
    cycles = builder.add_rows("voltage_law", (nodes, law.shape[0]), lower=0, upper=0)
    builder.add_terms(cycles[:, law.row], _significant(law.data), flow[:, law.col])


def _significant(factors: Floats) -> Floats:
    return np.where(abs(factors) < _NEGLIGIBLE_FACTOR, 0.0, factors)


def _injections(variables: dict[str, Ints], system: System) -> tuple[Ints, Ints]:
    """The (node, source) variables that feed the network, and each source's bus."""
    sources = np.hstack([variables[name] for name in ("thermal_power", "group_power", "deficit")])
    group_bus = system.plants.bus[system.groups.plant]
    return sources, np.concatenate([system.thermal.bus, group_bus, np.arange(len(system.buses))])


class LineLimits:
    """Line limits as rows in the injections. A row's key is `node × lines + line`."""

    def __init__(self, instance: Instance, model: Model) -> None:
        system = instance.system
        self.bus_factors = shift_factors(system)
        self._sources, bus = _injections(model.variables, system)
        self._factors = self.bus_factors[:, bus]
        self._load_flow = instance.load @ self.bus_factors.T
        self._limit = system.lines.limit
        self._columns = len(model.program.cost)
        self.shape = self._load_flow.shape
        # Twin circuits give the same row.
        twins = np.column_stack([self.bus_factors.round(12), self._limit])
        firsts = np.unique(twins, axis=0, return_index=True)[1]
        self._is_distinct = np.isin(np.arange(len(twins)), firsts)

    def flows(self, point: Floats) -> Floats:
        return pick(point, self._sources) @ self._factors.T - self._load_flow

    def loading(self, point: Floats) -> Floats:
        """Each (node, line)'s flow over its limit, or 0 for the twin of an earlier line."""
        return self._is_distinct * abs(self.flows(point)) / (self._limit + _OVERLOAD_MW)

    def violated(self, point: Floats) -> Ints:
        """The worst few overloads of each node. Relieving those often relieves the rest."""
        loading = self.loading(point)
        worst = np.argsort(-loading, axis=1)[:, :_ROWS_AT_ONCE]
        keys = np.arange(len(worst))[:, None] * self.shape[1] + worst
        return np.sort(keys[np.take_along_axis(loading, worst, axis=1) > 1])

    def nodes(self, keys: Ints) -> Ints:
        return keys // max(self.shape[1], 1)

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats, Floats]:
        node, line = np.divmod(keys, max(self.shape[1], 1))
        columns, values = self._sources[node], self._factors[line]
        used = (columns != ABSENT) & (values != 0)
        entries = (values[used], (np.nonzero(used)[0], columns[used]))
        matrix = sparse.csr_array(entries, shape=(len(keys), self._columns))
        centre = self._load_flow[node, line]
        return matrix, centre - self._limit[line], centre + self._limit[line]
