"""Line limits, as rows that are added only once a solution breaks them."""

import numpy as np
from scipy import sparse

from shuc.assets.demand.rows import injections
from shuc.assets.grid.line_outages import NO_LINE
from shuc.assets.grid.network import network_of, significant
from shuc.assets.grid.rows import ISLANDS, OVERLOAD, line_flows
from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import ENDLESS, Clock
from shuc.model import supplies
from shuc.model.limit_table import LimitTable
from shuc.numerics.presolve import Reduced
from shuc.structure.blocks import ABSENT, Prices, pick
from shuc.structure.model import Model

LINES = "line_limit"
OUTAGES = "emergency_limit"
"""The one block whose prices are a sparse array. Its columns are `lost × lines + line`."""
_ROWS_AT_ONCE = 3
"""For each node. These rows are dense, so more would slow the LP more than they spare rounds."""
_LINES_FOR_ONE_MORE = 200
"""A large grid is congested in several places, which one row cannot relieve."""
_NEARLY_FULL = 0.8
"""Lower loadings after an outage are not sought: that is dear, and they seldom come to bind."""
_CROWDED = 2.0
"""A node whose rows have so many times the entries of the network's laws gets flows instead."""
_WIDE = 10.0
"""In limits. A dual bound needs flows to have bounds, which even a near miss should not meet."""


class LineLimits:
    """Line limits as rows in the injections, and their prices. Keys are the `LimitTable`'s."""

    def __init__(self, instance: Instance, model: Model, clock: Clock = ENDLESS) -> None:
        system = instance.system
        self.network = network_of(system.lines, len(system.buses))
        self._table = LimitTable(instance, clock)
        self._sources, self._bus, self._share = injections(model.variables, supplies(instance))
        self._at_buses = sparse.csr_array(
            sparse.eye_array(len(system.buses), format="csr")[self._bus].T
        )
        self._idle_flow = line_flows(system, -instance.load)
        self._weights = instance.tree.probability
        self._columns = len(model.program.cost)
        self.shape = self._idle_flow.shape
        self._overload = np.tile(model.variables[OVERLOAD], 2)
        self._last_lost = np.full(self._table.shape, NO_LINE)

    def count(self) -> int:
        return self._last_lost.size

    def flows(self, point: Floats) -> Floats:
        injected = self._at_buses @ (self._share * pick(point, self._sources)).T
        return self._idle_flow + self.network.flows(injected.T)

    def loading(self, point: Floats) -> Floats:
        """Each (node, limit)'s flow over it, after an outage if that is nearly full and more.

        The twin of an earlier line counts only after an outage.
        """
        loading, lost = self._loading(point, _NEARLY_FULL)
        self._last_lost = np.where(loading > _NEARLY_FULL, lost, self._last_lost)
        return loading

    def keys(self, places: Ints) -> Ints:
        """For each `node × limits + limit`, the row that `loading` last found nearly full."""
        return places + (1 + self._last_lost.ravel()[places]) * self._last_lost.size

    def losses(self) -> Ints:
        """The rows after an outage that `keys` would give, for another process to `recall`."""
        return self.keys(np.flatnonzero(self._last_lost != NO_LINE))

    def recall(self, losses: Ints) -> None:
        node, limit, lost = self._table.parts(losses)
        self._last_lost[node, limit] = lost

    def violated(self, point: Floats) -> Ints:
        """The worst few overloads of each node. Relieving those often relieves the rest."""
        loading, lost = self._loading(point, 1.0)
        node, limit = np.nonzero(loading > 1)
        order = np.lexsort((-loading[node, limit], node))
        rank = np.arange(len(node)) - np.searchsorted(node, node)
        worst = order[rank < _ROWS_AT_ONCE + self.shape[1] // _LINES_FOR_ONE_MORE]
        return np.sort(self._table.key(node, limit, lost[node, limit])[worst])

    def nodes(self, keys: Ints) -> Ints:
        return self._table.parts(keys)[0]

    def is_hard(self, keys: Ints) -> Bools:
        return np.asarray(self._table.way[self._table.parts(keys)[1]] == 0)

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats, Floats]:
        factors, lower, upper = self.at_buses(keys, self._bus)
        node, limit, _ = self._table.parts(keys)
        columns = np.column_stack([self._sources[node], self._overloads(keys)])
        share = np.broadcast_to(self._share, self._sources.shape)[node]
        values = np.column_stack([factors * share, -self._table.way[limit]])
        return _sparse(columns, values, self._columns), lower, upper

    def added_to(self, reduced: Reduced, keys: Ints) -> tuple[Reduced, Ints]:
        """A node with many dense rows gets a flow on each line, and all its hard limits."""
        matrix, lower, upper = self.rows(keys)
        nodes, lines = self.shape
        entries = np.bincount(self.nodes(keys), np.diff(matrix.indptr), nodes)
        is_crowded = entries > _CROWDED * (self.network.laws.nnz + len(self._bus))
        plain = np.flatnonzero(~is_crowded[self.nodes(keys)])
        reduced = reduced.with_rows(matrix[plain], lower[plain], upper[plain])
        if not is_crowded.any():
            return reduced, keys
        crowded = np.flatnonzero(is_crowded)
        hard = np.flatnonzero(is_crowded[:, None] & self._table.is_hard)
        own = np.union1d(np.delete(keys, plain), hard)
        first = len(reduced.origin)
        flows = np.full(self.shape, ABSENT)
        flows[crowded] = first + np.arange(len(crowded) * lines).reshape(-1, lines)
        largest = np.maximum(abs(self._table.low), abs(self._table.high))
        most = _WIDE * largest[crowded, :lines].ravel().clip(1)
        reduced = reduced.with_columns(-most, most, self._weights[crowded].repeat(lines))
        reduced = reduced.with_rows(*self._rows_in_flows(own, flows))
        return reduced.with_rows(*self._laws(crowded, first)), np.append(keys[plain], own)

    def _rows_in_flows(self, keys: Ints, flows: Ints) -> tuple[sparse.csr_array, Floats, Floats]:
        node, limit, lost = self._table.parts(keys)
        share, lower, upper = self._table.figures(keys)
        gone = np.where(lost == NO_LINE, ABSENT, flows[node, lost])
        limited = flows[node, self._table.line[limit]]
        columns = np.column_stack([limited, gone, self._overloads(keys)])
        values = np.column_stack([np.ones(len(keys)), share, -self._table.way[limit]])
        return _sparse(columns, values, flows.max() + 1), lower, upper

    def _laws(self, nodes: Ints, first: int) -> tuple[sparse.csr_array, Floats, Floats]:
        """For flows whose columns begin at `first`. The model balances each island itself."""
        network = self.network
        count = len(nodes)
        lines = network.lines
        row = np.full(network.buses, ABSENT)
        row[network.balanced] = np.arange(len(network.balanced))
        sources = self._sources[nodes]
        share = np.broadcast_to(self._share, self._sources.shape)[nodes]
        node, source = np.nonzero((sources != ABSENT) & (row[self._bus] != ABSENT))
        places = node * lines + row[self._bus[source]], sources[node, source]
        fed = sparse.csr_array((share[node, source], places), shape=(count * lines, first))
        on_flows = sparse.kron(sparse.eye_array(count), network.laws)
        side = (self._idle_flow[nodes] @ network.laws.T).ravel()
        return sparse.hstack([-fed, on_flows], format="csr"), side, side

    def widening(self, keys: Ints, point: Floats) -> Floats:
        """How far the point's overloads move the limits of these rows."""
        return self._table.way[self._table.parts(keys)[1]] * pick(point, self._overloads(keys))

    def _overloads(self, keys: Ints) -> Ints:
        node, limit, _ = self._table.parts(keys)
        is_soft = limit >= self.shape[1]
        columns = np.full(len(keys), ABSENT)
        columns[is_soft] = self._overload[node[is_soft], limit[is_soft] - self.shape[1]]
        return columns

    def at_buses(self, keys: Ints, buses: Ints) -> tuple[Floats, Floats, Floats]:
        """The same rows in what is fed in at these buses: (key, bus) factors, and two limits."""
        node, limit, lost = self._table.parts(keys)
        line = self._table.line[limit]
        factors = self._factors(line, buses)
        idle = self._idle_flow[node, line]
        share, lower, upper = self._table.figures(keys)
        if (after := lost != NO_LINE).any():
            taken = share[after, None] * self._factors(lost[after], buses)
            factors[after] = significant(factors[after] + taken)
            idle += share * self._idle_flow[node, lost]
        return factors, lower - idle, upper - idle

    def to_prices(self, keys: Ints, duals: Floats) -> Prices:
        node, limit, lost = self._table.parts(keys)
        line = self._table.line[limit]
        nodes, lines = self.shape
        after = lost != NO_LINE
        prices = {LINES: np.zeros(self.shape)}
        np.add.at(prices[LINES], (node[~after], line[~after]), duals[~after])
        if self._table.outages:
            places = node[after], (lost * lines + line)[after]
            prices[OUTAGES] = sparse.csr_array((duals[after], places), (nodes, lines**2))
        return prices

    def priced(self, prices: Prices) -> tuple[Ints, Floats]:
        """The keys of the rows that have a price, in rising order, and those prices."""
        on_lines = prices.get(LINES, np.zeros((0, 0)))
        node, line = np.nonzero(on_lines)
        values = on_lines[node, line]
        limit = self._table.limit_of(line, -values)
        keys = self._table.key(node, limit, np.full(len(node), NO_LINE))
        if self._table.outages and OUTAGES in prices:
            entries = sparse.coo_array(prices[OUTAGES])
            lost, line = np.divmod(entries.col.astype(np.int64), self.shape[1])
            limit = self._table.limit_of(line, -entries.data)
            keys = np.append(keys, self._table.key(entries.row.astype(np.int64), limit, lost))
            values = np.append(values, entries.data)
        return np.sort(keys), values[np.argsort(keys)]

    def bus_prices(self, prices: Prices) -> Floats:
        """What the islands' balances and the lines add to the system's price, by (node, bus)."""
        keys, values = self.priced(prices)
        node, limit, lost = self._table.parts(keys)
        line = self._table.line[limit]
        on_flows = np.zeros(self.shape)
        np.add.at(on_flows, (node, line), values)
        if self._table.outages:
            after = lost != NO_LINE
            share = self._table.outages.shares(line[after], lost[after])
            np.add.at(on_flows, (node[after], lost[after]), share * values[after])
        on_islands = np.pad(prices[ISLANDS], ((0, 0), (1, 0)))[:, self.network.island]
        return on_islands + self.network.sensitivities(on_flows)[0]

    def _loading(self, point: Floats, least: float) -> tuple[Floats, Ints]:
        return self._table.loading(self.flows(point), pick(point, self._overload), least)

    def _factors(self, lines: Ints, buses: Ints) -> Floats:
        distinct, place = np.unique(lines, return_inverse=True)
        rows = [self.network.shift_factors(line)[buses] for line in distinct.tolist()]
        return np.reshape(rows, (len(distinct), len(buses)))[place]


def _sparse(columns: Ints, values: Floats, width: int) -> sparse.csr_array:
    used = (columns != ABSENT) & (values != 0)
    entries = values[used], (np.nonzero(used)[0], columns[used])
    return sparse.csr_array(entries, shape=(len(columns), width))
