"""Flows after the loss of one line, by outage distribution factors.

A lost line acts as if a voltage in it drove its flow back to zero, so the share of that flow that
another line takes over is a ratio of circulations. That holds for a closed switch too.
"""

from functools import lru_cache

import numpy as np
from scipy import sparse

from shuc.assets.grid.network import CACHED_FIGURES, Network, bridges, network_of, significant
from shuc.assets.system import System
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import ENDLESS, Clock
from shuc.base.errors import InputError
from shuc.base.tolerances import OVERLOAD_MW

NO_LINE = -1
_STRONG_SHARE = 0.01
_BLOCK = 64
_RESONANT = 1e-11


class _Shares:
    """Only the strong shares are kept for all lines. They tell which lines need the rest."""

    def __init__(self, network: Network, lost: Ints) -> None:
        self._network, self._lost = network, lost
        drives = sparse.csr_array(network.law.T)[lost]
        self._drives = sparse.diags_array(1 / abs(drives).max(axis=1).toarray().ravel()) @ drives
        self.taken_by = lru_cache(CACHED_FIGURES // len(lost))(self._taken_by)
        self._are_found = False

    def find(self, clock: Clock) -> None:
        """Before any use. It takes a solve for each lost line, and so minutes on a large mesh."""
        if self._are_found:
            return
        network, lost, drives = self._network, self._lost, self._drives
        own, strong = np.zeros(len(lost)), []
        for first in range(0, len(lost), _BLOCK):
            clock.check()
            block = slice(first, first + _BLOCK)
            flows = network.circulations(drives[block].toarray())
            itself = np.arange(len(flows)), lost[block]
            own[block], flows[itself] = flows[itself], 0.0
            shares = abs(flows) / abs(own[block, None]).clip(_RESONANT)
            strong.append(sparse.csr_array(shares * (shares > _STRONG_SHARE)))
        self.resonant = lost[abs(own) < _RESONANT]
        self._own = own
        self._strong = sparse.vstack(strong, format="coo")
        self._are_found = True

    def most_taken(self, peak: Floats) -> Floats:
        """No line takes over more, if the lost ones carry at most `peak`."""
        most, strong = np.full(self._network.lines, _STRONG_SHARE * peak.max()), self._strong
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
    """The limits after an outage. A pair of lines is numbered `lost × lines + line`."""

    def __init__(self, system: System, network: Network, lost: Ints, clock: Clock) -> None:
        self.limit, self._lost, self._lines = system.lines.limit_after_outage(), lost, network.lines
        self._shares = _shares(network, lost.tobytes())
        self._shares.find(clock)
        for name in system.lines.name[self._shares.resonant]:
            raise InputError(
                f"{system.name}: without line {name}, the reactances of a loop cancel, and no "
                "flows follow: take it out of line_outages"
            )

    def worst(self, flows: Floats, least: float) -> tuple[Floats, Ints]:
        """Each (node, line)'s highest loading after an outage, and the line then lost.

        Loadings up to `least` are not sought, and may be given as 0.
        """
        loading, lost = np.zeros(flows.shape), np.full(flows.shape, NO_LINE)
        peak, limit = abs(flows).max(axis=0, initial=0), self.limit + OVERLOAD_MW
        room, lost_peak = least * limit - peak, peak[self._lost]
        for line in np.flatnonzero(self._shares.most_taken(lost_peak) > room).tolist():
            shares = self._shares.taken_by(line)
            matter = np.flatnonzero((abs(shares) * lost_peak > room[line]) & (self._lost != line))
            if len(matter):
                after = abs(flows[:, line, None] + flows[:, self._lost[matter]] * shares[matter])
                loading[:, line] = after.max(axis=1) / limit[line]
                lost[:, line] = self._lost[matter[after.argmax(axis=1)]]
        return loading, lost

    def shares(self, lines: Ints, lost: Ints) -> Floats:
        """For each line, the share that it takes over of its lost one's flow."""
        pairs = zip(lines.tolist(), np.searchsorted(self._lost, lost).tolist(), strict=True)
        return np.array([self._shares.taken_by(line)[place] for line, place in pairs], dtype=float)

    def pressing(self, flows: Floats, least: float) -> tuple[Ints, Ints, Floats]:
        """The nodes, pairs and loadings of the worst outages that load a line above `least`."""
        loading, lost = self.worst(flows, least)
        node, line = np.nonzero(loading > least)
        return node, lost[node, line] * self._lines + line, loading[node, line]

    def rows(self, pairs: Ints) -> tuple[sparse.csr_array, Floats, Floats]:
        """Their limits, as rows in the flows."""
        lost, line = np.divmod(pairs, self._lines)
        identity = sparse.eye_array(self._lines, format="csr")
        matrix = identity[line] + sparse.diags_array(self.shares(line, lost)) @ identity[lost]
        return matrix, -self.limit[line], self.limit[line]


def line_outages(system: System, clock: Clock = ENDLESS) -> LineOutages | None:
    """None if there are none. A line whose loss would split its island does not count."""
    if not system.lines.outage.any():
        return None
    network = network_of(system.lines, len(system.buses))
    lost = np.flatnonzero(system.lines.outage & ~bridges(network.law))
    return LineOutages(system, network, lost, clock) if len(lost) else None
