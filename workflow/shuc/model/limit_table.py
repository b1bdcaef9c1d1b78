"""The limits on the lines' flows: their keys, their values, and how far given flows load them."""

import numpy as np

from shuc.assets.grid.line_outages import NO_LINE, LineOutages, line_outages
from shuc.assets.grid.rows import line_flows
from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.tolerances import OVERLOAD_MW

_LEAST_LIMIT_MW = 1e-3
"""An angle's limit may allow no flow one way, and a loading is a share of the limit."""


class LimitTable:
    """Each line has one limit for both ways. A soft line has one more for each way, which its
    overload widens. Those come last. By limit, `line` is its line, and `way` is 0, 1 or −1.

    A limit's key is `node × limits + limit`, and after a loss it is `(1 + lost) × nodes × limits`
    more.
    """

    def __init__(self, instance: Instance, clock: Clock) -> None:
        system = instance.system
        self.outages = line_outages(instance, clock)
        lines = instance.on_nodes(system.lines)
        self._lines = len(lines)
        self._soft = soft = lines.soft()
        self.line = np.concatenate([np.arange(len(lines)), soft, soft])
        self.way = np.repeat([0, 1, -1], [len(lines), len(soft), len(soft)])
        low, high = lines.hard_range(system.base_mva)
        low, high, limit = np.broadcast_arrays(low, high, lines.limit)
        limit = limit[..., soft]
        low = np.concatenate([low, np.full(limit.shape, -np.inf), -limit], axis=-1)
        high = np.concatenate([high, limit, np.full(limit.shape, np.inf)], axis=-1)
        self.shape = (len(instance.tree), len(self.line))
        self.low, self.high = (np.broadcast_to(each, self.shape) for each in (low, high))
        # Twin circuits give the same row. Only they carry the same under random injections.
        probes = line_flows(system, np.random.default_rng(0).normal(size=(4, len(system.buses))))
        own = self.way * (1 + self.line)
        twins = np.column_stack([probes.T.round(11)[self.line], low.T, high.T, own])
        is_first = np.isin(np.arange(len(twins)), np.unique(twins, True, axis=0)[1])
        limits = np.array([high, -low])
        is_limit = is_first & np.isfinite(limits)
        self.is_hard = is_limit.any(axis=0) & (self.way == 0)
        """Whether it is finite, no overload widens it, and no earlier twin stands for it."""
        self._slope = is_limit / abs(limits).clip(_LEAST_LIMIT_MW)
        self._offset = is_limit - self._slope * (np.where(is_limit, limits, 0) + OVERLOAD_MW)

    def key(self, node: Ints, limit: Ints, lost: Ints) -> Ints:
        nodes, limits = self.shape
        return ((1 + lost) * nodes + node) * limits + limit

    def parts(self, keys: Ints) -> tuple[Ints, Ints, Ints]:
        """The node, the limit, and the line that is lost."""
        nodes, limits = self.shape
        rest, limit = np.divmod(keys, max(limits, 1))
        state, node = np.divmod(rest, nodes)
        return node, limit, state - 1

    def limit_of(self, line: Ints, flow: Floats) -> Ints:
        """Each line's limit on a flow of that sign."""
        place = np.searchsorted(self._soft, line) + len(self._soft) * (flow < 0)
        return np.where(np.isin(line, self._soft), self._lines + place, line)

    def figures(self, keys: Ints) -> tuple[Floats, Floats, Floats]:
        """The share of a lost line's flow that each one takes over, and its least and most flow."""
        node, limit, lost = self.parts(keys)
        share = np.zeros(len(keys))
        lower, upper = self.low[node, limit], self.high[node, limit]
        if self.outages and (after := lost != NO_LINE).any():
            line = self.line[limit[after]]
            way = self.way[limit[after]]
            share[after] = self.outages.shares(line, lost[after])
            most = self.outages.limit[node[after], line]
            upper[after] = np.where(way < 0, np.inf, most)
            lower[after] = np.where(way > 0, -np.inf, -most)
        return share, lower, upper

    def loading(self, flows: Floats, overloads: Floats, least: float) -> tuple[Floats, Ints]:
        """By (node, limit): the highest loading, and the line that is then lost, if any.

        `overloads` are by (node, soft limit). After an outage, none up to `least` is sought.
        """
        lines = self._lines
        beyond = flows[:, self.line[lines:]] - self.way[lines:] * overloads
        limited = np.hstack([flows, beyond])
        up, down = self._slope
        above, below = self._offset
        loading = np.maximum(above + up * limited, below - down * limited).clip(0)
        if not self.outages:
            return loading, np.broadcast_to(NO_LINE, loading.shape)
        after, lost = self._worst_outages(self.outages, flows, overloads, least)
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
        loading[node, self.limit_of(line, flow)] = by_line[node, line]
        return loading, lost[:, self.line]
