"""Line limits, as rows that are added only once a solution breaks them."""

import numpy as np
from scipy import sparse

from shuc.assets.demand.rows import injections
from shuc.assets.grid.line_outages import NO_LINE, LineOutages, line_outages
from shuc.assets.grid.network import network_of, significant
from shuc.assets.grid.rows import ISLANDS, OVERLOAD, line_flows
from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import ENDLESS, Clock
from shuc.base.tolerances import OVERLOAD_MW
from shuc.model import supplies
from shuc.numerics.presolve import Reduced
from shuc.structure.blocks import ABSENT, Prices, pick
from shuc.structure.model import Model

LINES = "line_limit"
OUTAGES = "emergency_limit"
"""The one family whose prices are a sparse array. Its columns are `lost × lines + line`."""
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
_LEAST_LIMIT_MW = 1e-3
"""An angle's limit may allow no flow one way, and a loading is a share of the limit."""


class LineLimits:
    """Line limits as rows in the injections.

    Each line has one limit for both ways. A soft line has one more for each way, which its
    overload widens. A row's key is `node × limits + limit`, and after a loss it is
    `(1 + lost) × nodes × limits` more.
    """

    def __init__(self, instance: Instance, model: Model, clock: Clock = ENDLESS) -> None:
        system = instance.system
        self.network = network_of(system.lines, len(system.buses))
        self._outages = line_outages(instance, clock)
        self._sources, self._bus, self._share = injections(model.variables, supplies(instance))
        self._at_buses = sparse.csr_array(
            sparse.eye_array(len(system.buses), format="csr")[self._bus].T
        )
        self._idle_flow = line_flows(system, -instance.load)
        self._weights = instance.tree.probability
        self._columns = len(model.program.cost)
        self.shape = self._idle_flow.shape

        lines = instance.on_nodes(system.lines)
        self._soft = soft = lines.soft()
        self._line = np.concatenate([np.arange(len(lines)), soft, soft])
        self._way = np.repeat([0, 1, -1], [len(lines), len(soft), len(soft)])
        self._overload = np.tile(model.variables[OVERLOAD], 2)
        low, high = lines.hard_range(system.base_mva)
        low, high, limit = np.broadcast_arrays(low, high, lines.limit)
        limit = limit[..., soft]
        low = np.concatenate([low, np.full(limit.shape, -np.inf), -limit], axis=-1)
        high = np.concatenate([high, limit, np.full(limit.shape, np.inf)], axis=-1)
        self._limits_shape = (len(instance.tree), len(self._line))
        self._low, self._high = (np.broadcast_to(each, self._limits_shape) for each in (low, high))
        # Twin circuits give the same row. Only they carry the same under random injections.
        probes = line_flows(system, np.random.default_rng(0).normal(size=(4, len(system.buses))))
        own = self._way * (1 + self._line)
        twins = np.column_stack([probes.T.round(11)[self._line], low.T, high.T, own])
        is_first = np.isin(np.arange(len(twins)), np.unique(twins, True, axis=0)[1])
        limits = np.array([high, -low])
        is_limit = is_first & np.isfinite(limits)
        self._is_hard = is_limit.any(axis=0) & (self._way == 0)
        self._slope = is_limit / abs(limits).clip(_LEAST_LIMIT_MW)
        self._offset = is_limit - self._slope * (np.where(is_limit, limits, 0) + OVERLOAD_MW)
        self._last_lost = np.full(self._limits_shape, NO_LINE)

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
        node, limit, lost = self._parts(losses)
        self._last_lost[node, limit] = lost

    def violated(self, point: Floats) -> Ints:
        """The worst few overloads of each node. Relieving those often relieves the rest."""
        loading, lost = self._loading(point, 1.0)
        node, limit = np.nonzero(loading > 1)
        order = np.lexsort((-loading[node, limit], node))
        rank = np.arange(len(node)) - np.searchsorted(node, node)
        worst = order[rank < _ROWS_AT_ONCE + self.shape[1] // _LINES_FOR_ONE_MORE]
        return np.sort(self._key(node, limit, lost[node, limit])[worst])

    def nodes(self, keys: Ints) -> Ints:
        return self._parts(keys)[0]

    def is_hard(self, keys: Ints) -> Bools:
        return np.asarray(self._way[self._parts(keys)[1]] == 0)

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats, Floats]:
        factors, lower, upper = self.at_buses(keys, self._bus)
        node, limit, _ = self._parts(keys)
        columns = np.column_stack([self._sources[node], self._overloads(keys)])
        share = np.broadcast_to(self._share, self._sources.shape)[node]
        values = np.column_stack([factors * share, -self._way[limit]])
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
        hard = np.flatnonzero(is_crowded[:, None] & self._is_hard)
        own = np.union1d(np.delete(keys, plain), hard)
        first = len(reduced.origin)
        flows = np.full(self.shape, ABSENT)
        flows[crowded] = first + np.arange(len(crowded) * lines).reshape(-1, lines)
        most = _WIDE * np.maximum(abs(self._low), abs(self._high))[crowded, :lines].ravel().clip(1)
        reduced = reduced.with_columns(-most, most, self._weights[crowded].repeat(lines))
        reduced = reduced.with_rows(*self._rows_in_flows(own, flows))
        return reduced.with_rows(*self._laws(crowded, first)), np.append(keys[plain], own)

    def _rows_in_flows(self, keys: Ints, flows: Ints) -> tuple[sparse.csr_array, Floats, Floats]:
        node, limit, lost = self._parts(keys)
        share, lower, upper = self._limits(keys)
        gone = np.where(lost == NO_LINE, ABSENT, flows[node, lost])
        columns = np.column_stack([flows[node, self._line[limit]], gone, self._overloads(keys)])
        values = np.column_stack([np.ones(len(keys)), share, -self._way[limit]])
        return _sparse(columns, values, flows.max() + 1), lower, upper

    def _laws(self, nodes: Ints, first: int) -> tuple[sparse.csr_array, Floats, Floats]:
        """For flows whose columns begin at `first`. The model balances each island itself."""
        network = self.network
        count, lines = len(nodes), network.lines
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
        return self._way[self._parts(keys)[1]] * pick(point, self._overloads(keys))

    def _overloads(self, keys: Ints) -> Ints:
        node, limit, _ = self._parts(keys)
        is_soft = limit >= self.shape[1]
        columns = np.full(len(keys), ABSENT)
        columns[is_soft] = self._overload[node[is_soft], limit[is_soft] - self.shape[1]]
        return columns

    def at_buses(self, keys: Ints, buses: Ints) -> tuple[Floats, Floats, Floats]:
        """The same rows in what is fed in at these buses: (key, bus) factors, and two limits."""
        node, limit, lost = self._parts(keys)
        line = self._line[limit]
        factors = self._factors(line, buses)
        idle = self._idle_flow[node, line]
        share, lower, upper = self._limits(keys)
        if (after := lost != NO_LINE).any():
            taken = share[after, None] * self._factors(lost[after], buses)
            factors[after] = significant(factors[after] + taken)
            idle += share * self._idle_flow[node, lost]
        return factors, lower - idle, upper - idle

    def _limits(self, keys: Ints) -> tuple[Floats, Floats, Floats]:
        """The share of a lost line's flow that each row takes over, and its two limits."""
        node, limit, lost = self._parts(keys)
        share = np.zeros(len(keys))
        lower, upper = self._low[node, limit], self._high[node, limit]
        if self._outages and (after := lost != NO_LINE).any():
            line, way = self._line[limit[after]], self._way[limit[after]]
            share[after] = self._outages.shares(line, lost[after])
            most = self._outages.limit[node[after], line]
            upper[after] = np.where(way < 0, np.inf, most)
            lower[after] = np.where(way > 0, -np.inf, -most)
        return share, lower, upper

    def to_prices(self, keys: Ints, duals: Floats) -> Prices:
        node, limit, lost = self._parts(keys)
        line = self._line[limit]
        nodes, lines = self.shape
        after = lost != NO_LINE
        prices = {LINES: np.zeros(self.shape)}
        np.add.at(prices[LINES], (node[~after], line[~after]), duals[~after])
        if self._outages:
            places = node[after], (lost * lines + line)[after]
            prices[OUTAGES] = sparse.csr_array((duals[after], places), (nodes, lines**2))
        return prices

    def priced(self, prices: Prices) -> tuple[Ints, Floats]:
        """The keys of the rows that have a price, in rising order, and those prices."""
        on_lines = prices.get(LINES, np.zeros((0, 0)))
        node, line = np.nonzero(on_lines)
        values = on_lines[node, line]
        keys = self._key(node, self._limit_of(line, -values), np.full(len(node), NO_LINE))
        if self._outages and OUTAGES in prices:
            entries = sparse.coo_array(prices[OUTAGES])
            lost, line = np.divmod(entries.col.astype(np.int64), self.shape[1])
            limit = self._limit_of(line, -entries.data)
            keys = np.append(keys, self._key(entries.row.astype(np.int64), limit, lost))
            values = np.append(values, entries.data)
        return np.sort(keys), values[np.argsort(keys)]

    def bus_prices(self, prices: Prices) -> Floats:
        """What the islands' balances and the lines add to the system's price, by (node, bus)."""
        keys, values = self.priced(prices)
        node, limit, lost = self._parts(keys)
        line = self._line[limit]
        on_flows = np.zeros(self.shape)
        np.add.at(on_flows, (node, line), values)
        if self._outages:
            after = lost != NO_LINE
            share = self._outages.shares(line[after], lost[after])
            np.add.at(on_flows, (node[after], lost[after]), share * values[after])
        on_islands = np.pad(prices[ISLANDS], ((0, 0), (1, 0)))[:, self.network.island]
        return on_islands + self.network.sensitivities(on_flows)[0]

    def _limit_of(self, line: Ints, flow: Floats) -> Ints:
        """Each line's limit on a flow of that sign."""
        place = np.searchsorted(self._soft, line) + len(self._soft) * (flow < 0)
        return np.where(np.isin(line, self._soft), self.shape[1] + place, line)

    def _loading(self, point: Floats, least: float) -> tuple[Floats, Ints]:
        flows = self.flows(point)
        overloads = pick(point, self._overload)
        lines = self.shape[1]
        beyond = flows[:, self._line[lines:]] - self._way[lines:] * overloads
        limited = np.hstack([flows, beyond])
        up, down = self._slope
        above, below = self._offset
        loading = np.maximum(above + up * limited, below - down * limited).clip(0)
        if not self._outages:
            return loading, np.broadcast_to(NO_LINE, loading.shape)
        after, lost = self._worst_outages(self._outages, flows, overloads, least)
        return np.maximum(loading, after), np.where(after > loading, lost, NO_LINE)

    def _worst_outages(
        self, outages: LineOutages, flows: Floats, overloads: Floats, least: float
    ) -> tuple[Floats, Ints]:
        """By (node, limit): the loading, and the line that is lost."""
        soft = self._soft
        widening = np.zeros(flows.shape)
        widening[:, soft] = overloads[:, : len(soft)]
        by_line, lost = outages.worst(flows, least, overload=widening)
        loading = np.pad(by_line, ((0, 0), (0, 2 * len(soft))))
        loading[:, soft] = 0.0
        node, place = np.nonzero(by_line[:, soft] > least)
        line = soft[place]
        gone = lost[node, line]
        flow = flows[node, line] + outages.shares(line, gone) * flows[node, gone]
        loading[node, self._limit_of(line, flow)] = by_line[node, line]
        return loading, lost[:, self._line]

    def _factors(self, lines: Ints, buses: Ints) -> Floats:
        distinct, place = np.unique(lines, return_inverse=True)
        rows = [self.network.shift_factors(line)[buses] for line in distinct.tolist()]
        return np.reshape(rows, (len(distinct), len(buses)))[place]

    def _key(self, node: Ints, limit: Ints, lost: Ints) -> Ints:
        nodes, limits = self._limits_shape
        return ((1 + lost) * nodes + node) * limits + limit

    def _parts(self, keys: Ints) -> tuple[Ints, Ints, Ints]:
        """The node, the limit, and the line that is lost."""
        nodes, limits = self._limits_shape
        rest, limit = np.divmod(keys, max(limits, 1))
        state, node = np.divmod(rest, nodes)
        return node, limit, state - 1


def _sparse(columns: Ints, values: Floats, width: int) -> sparse.csr_array:
    used = (columns != ABSENT) & (values != 0)
    entries = values[used], (np.nonzero(used)[0], columns[used])
    return sparse.csr_array(entries, shape=(len(columns), width))
