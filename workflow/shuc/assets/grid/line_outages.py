"""Flows after the loss of one line, by outage distribution factors.

A lost line acts as if a voltage in it drove its flow back to zero, so the share of that flow that
another line takes over is a ratio of circulations. That holds for a closed switch too.
"""

from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np
from scipy import sparse

from shuc.assets.grid.network import CACHED_FIGURES, Network, bridges, network_of, significant
from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import ENDLESS, Clock
from shuc.base.errors import InputError
from shuc.base.tolerances import OVERLOAD_MW
from shuc.numerics.program import DeferredRows

NO_LINE = -1
_STRONG_SHARE = 0.01
"""Few lines of a large mesh take over more of a lost flow, and less seldom fills one."""
_BLOCK = 64
"""Lost lines solved for at once: enough to spread the overhead, and still a moment's work."""
_RESONANT = 1e-11
"""A line whose own voltage drives less through it leaves a loop whose reactances cancel."""


class _Shares:
    """The line outage distribution factors (LODF): each line's share of a lost one's flow.

    Only the strong shares are kept for all lines. They tell which lines need the rest.
    """

    def __init__(self, network: Network, lost: Ints) -> None:
        self._network = network
        self._lost = lost
        drives = sparse.csr_array(network.law.T)[lost]
        self._drives = sparse.diags_array(1 / abs(drives).max(axis=1).toarray().ravel()) @ drives
        self.taken_by = lru_cache(CACHED_FIGURES // len(lost))(self._taken_by)
        self._are_found = False

    def find(self, clock: Clock) -> None:
        """Before any use. It takes a solve for each lost line, and so minutes on a large mesh."""
        if self._are_found:
            return
        lost = self._lost
        own = np.zeros(len(lost))
        strong = []
        for first in range(0, len(lost), _BLOCK):
            clock.check()
            block = slice(first, first + _BLOCK)
            flows = self._network.circulations(self._drives[block].toarray())
            itself = np.arange(len(flows)), lost[block]
            own[block] = flows[itself]
            flows[itself] = 0.0
            shares = abs(flows) / abs(own[block, None]).clip(_RESONANT)
            strong.append(sparse.csr_array(shares * (shares > _STRONG_SHARE)))
        self.resonant = lost[abs(own) < _RESONANT]
        self._own = own
        self._strong = sparse.vstack(strong, format="coo")
        self._are_found = True

    def most_taken(self, peak: Floats) -> Floats:
        """No line takes over more, if the lost ones carry at most `peak`."""
        most = np.full(self._network.lines, _STRONG_SHARE * peak.max())
        strong = self._strong
        np.maximum.at(most, strong.col, strong.data * peak[strong.row])
        return most

    def _taken_by(self, line: int) -> Floats:
        """The share of each lost line's flow that this line takes over."""
        by_cycle = self._network.sensitivities(np.eye(1, self._network.lines, line))[1][0]
        return significant(-(self._drives @ by_cycle) / self._own) * (self._lost != line)


@lru_cache(maxsize=1)
def _shares(network: Network, lost: bytes) -> _Shares:
    return _Shares(network, np.frombuffer(lost, dtype=np.int64))


class LineOutages:
    """Each (node, line)'s `limit` after an outage. Rows are numbered by (node, lost, line, way)."""

    def __init__(self, instance: Instance, network: Network, lost: Ints, clock: Clock) -> None:
        system = instance.system
        limit = instance.on_nodes(system.lines).limit_after_outage()
        self.limit = np.broadcast_to(limit, (len(instance.tree), network.lines))
        self._lowest_limit = np.atleast_2d(limit).min(axis=0)
        self._row_shape = (len(instance.tree), network.lines, network.lines)
        self._lost = lost
        self._shares = _shares(network, lost.tobytes())
        self._shares.find(clock)
        for name in system.lines.name[self._shares.resonant]:
            raise InputError(
                f"{system.name}: without line {name}, the reactances of a loop cancel, and no "
                "flows follow: take it out of line_outages"
            )

    def worst(
        self,
        flows: Floats,
        least: float,
        nodes: Ints | slice = slice(None),
        overload: Floats | float = 0.0,
    ) -> tuple[Floats, Ints]:
        """Each (node, line)'s highest loading after an outage, and the line then lost.

        Loadings up to `least` are not sought, and may be given as 0. The flows may be of only
        some `nodes`. An `overload` widens each one's limit.
        """
        loading = np.zeros(flows.shape)
        lost = np.full(flows.shape, NO_LINE)
        peak = abs(flows).max(axis=0, initial=0)
        room = least * (self._lowest_limit + OVERLOAD_MW) - peak
        lost_peak = peak[self._lost]
        widening = np.broadcast_to(overload + OVERLOAD_MW, flows.shape)
        for line in np.flatnonzero(self._shares.most_taken(lost_peak) > room).tolist():
            shares = self._shares.taken_by(line)
            matter = np.flatnonzero((abs(shares) * lost_peak > room[line]) & (self._lost != line))
            if len(matter):
                after = abs(flows[:, line, None] + flows[:, self._lost[matter]] * shares[matter])
                loading[:, line] = after.max(axis=1) / (self.limit[nodes, line] + widening[:, line])
                lost[:, line] = self._lost[matter[after.argmax(axis=1)]]
        return loading, lost

    def shares(self, lines: Ints, lost: Ints) -> Floats:
        """For each line, the share that it takes over of its lost one's flow."""
        pairs = zip(lines.tolist(), np.searchsorted(self._lost, lost).tolist(), strict=True)
        return np.array([self._shares.taken_by(line)[place] for line, place in pairs], dtype=float)

    def _pressing(
        self, rising: Ints, values: Floats, least: float, nodes: Ints
    ) -> tuple[Ints, Ints, Floats]:
        """The worst outages that load a line above `least`: places in `nodes`, rows, loadings."""
        flows, rises = np.hsplit(values, [self.limit.shape[1]])
        overload = np.zeros(flows.shape)
        overload[:, rising] = rises
        loading, lost = self.worst(flows, least, nodes, overload)
        place, line = np.nonzero(loading > least)
        rows = 2 * np.ravel_multi_index((nodes[place], lost[place, line], line), self._row_shape)
        twice = np.flatnonzero(np.isin(line, rising))
        each = np.append(np.arange(len(line)), twice)
        return place[each], np.append(rows, rows[twice] + 1), loading[place, line][each]

    def _rows(self, rising: Ints, numbers: Ints) -> tuple[sparse.csr_array, Floats, Floats]:
        """Over each one's node's flows and rises. A limit that may rise has a row for each way."""
        node, lost, line = np.unravel_index(numbers // 2, self._row_shape)
        identity = sparse.eye_array(self.limit.shape[1], format="csr")
        after = identity[line] + sparse.diags_array(self.shares(line, lost)) @ identity[lost]
        signed = sparse.diags_array(1.0 - 2 * (numbers % 2)) @ after
        matrix = sparse.hstack([signed, -identity[line][:, rising]], format="csr")
        limit = self.limit[node, line]
        return matrix, np.where(np.isin(line, rising), -np.inf, -limit), limit

    def deferred(self, flow: Ints, rise: Ints, rising: Ints) -> DeferredRows:
        """All the rows, over the flows and the `rise` of the `rising` lines' limits."""
        nodes = np.arange(len(flow))
        pressing = partial(self._pressing, rising, nodes=nodes)
        return _RowsAtNodes(
            np.hstack([flow, rise]), pressing, partial(self._rows, rising), nodes=nodes
        )


@dataclass(frozen=True)
class _RowsAtNodes(DeferredRows):
    """A part numbers its groups anew, but each keeps the limits of its own node."""

    nodes: Ints = field(kw_only=True)

    def part(self, columns: Ints, width: int) -> DeferredRows | None:
        if (kept := super().part(columns, width)) is None:
            return None
        nodes = self.nodes[np.isin(self.columns, columns).all(axis=1)]
        pressing = partial(self.pressing, nodes=nodes)  # type: ignore[call-arg]
        return replace(self, columns=kept.columns, pressing=pressing, nodes=nodes)


def line_outages(instance: Instance, clock: Clock = ENDLESS) -> LineOutages | None:
    """None if there are none. A line whose loss would split its island does not count."""
    system = instance.system
    if not system.lines.outage.any():
        return None
    network = network_of(system.lines, len(system.buses))
    lost = np.flatnonzero(system.lines.outage & ~bridges(network.law))
    return LineOutages(instance, network, lost, clock) if len(lost) else None
