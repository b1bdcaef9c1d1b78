"""Line limits, as rows that are added only once a solution breaks them."""

import numpy as np
from scipy import sparse

from shuc.assets.demand.rows import injections
from shuc.assets.grid.line_outages import NO_LINE, line_outages
from shuc.assets.grid.network import network_of, significant
from shuc.assets.grid.rows import ISLANDS, line_flows
from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import ENDLESS, Clock
from shuc.base.tolerances import OVERLOAD_MW
from shuc.model import supplies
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
_LEAST_LIMIT_MW = 1e-3
"""An angle's limit may allow no flow one way, and a loading is a share of the limit."""


class LineLimits:
    """Line limits as rows in the injections.

    A row's key is `node × lines + line`. After a loss it is `(1 + lost) × nodes × lines` more.
    """

    def __init__(self, instance: Instance, model: Model, clock: Clock = ENDLESS) -> None:
        system = instance.system
        self.network = network_of(system.lines, len(system.buses))
        self._outages = line_outages(instance, clock)
        self._sources, self._bus, self._share = injections(model.variables, supplies(instance))
        at_buses = sparse.eye_array(len(system.buses), format="csr")[self._bus]
        self._injected = sparse.csr_array(at_buses.T * self._share)
        self._idle_flow = line_flows(system, -instance.load)
        self._columns = len(model.program.cost)
        self.shape = self._idle_flow.shape
        low, high = instance.on_nodes(system.lines).flow_range(system.base_mva)
        self._low, self._high = (np.broadcast_to(each, self.shape) for each in (low, high))
        # Twin circuits give the same row. Only they carry the same under random injections.
        probes = line_flows(system, np.random.default_rng(0).normal(size=(4, len(system.buses))))
        twins = np.column_stack([probes.T.round(11), low.T, high.T])
        is_first = np.isin(np.arange(len(twins)), np.unique(twins, True, axis=0)[1])
        limits = np.array([high, -low])
        is_limit = is_first & np.isfinite(limits)
        self._slope = is_limit / abs(limits).clip(_LEAST_LIMIT_MW)
        self._offset = is_limit - self._slope * (np.where(is_limit, limits, 0) + OVERLOAD_MW)
        self._last_lost = np.full(self.shape, NO_LINE)

    def flows(self, point: Floats) -> Floats:
        injected = self._injected @ pick(point, self._sources).T
        return self._idle_flow + self.network.flows(injected.T)

    def loading(self, point: Floats) -> Floats:
        """Each (node, line)'s flow over its limit, after an outage if that is nearly full and more.

        The twin of an earlier line counts only after an outage.
        """
        loading, lost = self._loading(point, _NEARLY_FULL)
        self._last_lost = np.where(loading > _NEARLY_FULL, lost, self._last_lost)
        return loading

    def keys(self, places: Ints) -> Ints:
        """For each `node × lines + line`, the row that `loading` last found nearly full."""
        return places + (1 + self._last_lost.ravel()[places]) * self._idle_flow.size

    def losses(self) -> Ints:
        """The rows after an outage that `keys` would give, for another process to `recall`."""
        return self.keys(np.flatnonzero(self._last_lost != NO_LINE))

    def recall(self, losses: Ints) -> None:
        node, line, lost = self._parts(losses)
        self._last_lost[node, line] = lost

    def violated(self, point: Floats) -> Ints:
        """The worst few overloads of each node. Relieving those often relieves the rest."""
        loading, lost = self._loading(point, 1.0)
        node, line = np.nonzero(loading > 1)
        order = np.lexsort((-loading[node, line], node))
        rank = np.arange(len(node)) - np.searchsorted(node, node)
        worst = order[rank < _ROWS_AT_ONCE + self.shape[1] // _LINES_FOR_ONE_MORE]
        return np.sort(self._key(node, line, lost[node, line])[worst])

    def nodes(self, keys: Ints) -> Ints:
        return self._parts(keys)[0]

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats, Floats]:
        factors, lower, upper = self.at_buses(keys, self._bus)
        columns = self._sources[self.nodes(keys)]
        values = factors * self._share
        used = (columns != ABSENT) & (values != 0)
        entries = (values[used], (np.nonzero(used)[0], columns[used]))
        return sparse.csr_array(entries, shape=(len(keys), self._columns)), lower, upper

    def at_buses(self, keys: Ints, buses: Ints) -> tuple[Floats, Floats, Floats]:
        """The same rows in what is fed in at these buses: (key, bus) factors, and two limits."""
        node, line, lost = self._parts(keys)
        factors = self._factors(line, buses)
        idle = self._idle_flow[node, line]
        lower, upper = self._low[node, line], self._high[node, line]
        if self._outages and (after := lost != NO_LINE).any():
            node = node[after]
            line = line[after]
            lost = lost[after]
            share = self._outages.shares(line, lost)
            factors[after] = significant(
                factors[after] + share[:, None] * self._factors(lost, buses)
            )
            idle[after] += share * self._idle_flow[node, lost]
            upper[after] = self._outages.limit[node, line]
            lower[after] = -upper[after]
        return factors, lower - idle, upper - idle

    def to_prices(self, keys: Ints, duals: Floats) -> Prices:
        node, line, lost = self._parts(keys)
        nodes, lines = self.shape
        after = lost != NO_LINE
        prices = {LINES: np.zeros(self.shape)}
        prices[LINES].flat[keys[~after]] = duals[~after]
        if self._outages:
            places = node[after], (lost * lines + line)[after]
            prices[OUTAGES] = sparse.csr_array((duals[after], places), (nodes, lines**2))
        return prices

    def priced(self, prices: Prices) -> tuple[Ints, Floats]:
        """The keys of the rows that have a price, in rising order, and those prices."""
        on_lines = prices.get(LINES, np.zeros(0)).ravel()
        keys = np.flatnonzero(on_lines)
        values = on_lines[keys]
        if self._outages and OUTAGES in prices:
            entries = sparse.coo_array(prices[OUTAGES])
            lost, line = np.divmod(entries.col.astype(np.int64), self.shape[1])
            keys = np.append(keys, self._key(entries.row.astype(np.int64), line, lost))
            values = np.append(values, entries.data)
        return np.sort(keys), values[np.argsort(keys)]

    def bus_prices(self, prices: Prices) -> Floats:
        """What the islands' balances and the lines add to the system's price, by (node, bus)."""
        keys, values = self.priced(prices)
        node, line, lost = self._parts(keys)
        on_flows = np.zeros(self.shape)
        np.add.at(on_flows, (node, line), values)
        if self._outages:
            after = lost != NO_LINE
            share = self._outages.shares(line[after], lost[after])
            np.add.at(on_flows, (node[after], lost[after]), share * values[after])
        on_islands = np.pad(prices[ISLANDS], ((0, 0), (1, 0)))[:, self.network.island]
        return on_islands + self.network.sensitivities(on_flows)[0]

    def _loading(self, point: Floats, least: float) -> tuple[Floats, Ints]:
        flows = self.flows(point)
        up, down = self._slope
        above, below = self._offset
        loading = np.maximum(above + up * flows, below - down * flows).clip(0)
        if not self._outages:
            return loading, np.broadcast_to(NO_LINE, self.shape)
        after, lost = self._outages.worst(flows, least)
        return np.maximum(loading, after), np.where(after > loading, lost, NO_LINE)

    def _factors(self, lines: Ints, buses: Ints) -> Floats:
        distinct, place = np.unique(lines, return_inverse=True)
        rows = [self.network.shift_factors(line)[buses] for line in distinct.tolist()]
        return np.reshape(rows, (len(distinct), len(buses)))[place]

    def _key(self, node: Ints, line: Ints, lost: Ints) -> Ints:
        return ((1 + lost) * self.shape[0] + node) * self.shape[1] + line

    def _parts(self, keys: Ints) -> tuple[Ints, Ints, Ints]:
        """The node, the line, and the line that is lost."""
        rest, line = np.divmod(keys, max(self.shape[1], 1))
        state, node = np.divmod(rest, self.shape[0])
        return node, line, state - 1
