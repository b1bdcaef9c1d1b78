"""DC power flow by one sparse factorisation, for any number of islands."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from shuc.assets.grid.cycles import Branches, nonzero_reactance, voltage_law
from shuc.base.arrays import Bools, Floats, Ints

CACHED_FIGURES = 2**24
"""How many factors are kept, in the rows that were last asked for."""
_NEGLIGIBLE_FACTOR = 1e-11
"""A smaller one is taken for rounding, which would only fill a row."""
_DETUNING = 1e-10
"""Negative reactances grow by this share, so that a loop that cancels can still be factorised."""
_RESONANT_MW = 1e7
"""Well under what a unit of voltage then drives round such a loop, about 1 / `_DETUNING`."""


class Network:
    """The first bus of each island takes up whatever that island's injections leave over."""

    def __init__(self, lines: Branches, buses: int) -> None:
        self.lines = len(lines.reactance)
        self.buses = buses
        self.island = islands(lines.from_bus, lines.to_bus, buses)
        self.law = voltage_law(lines, buses)
        self._reactance = nonzero_reactance(lines.reactance)
        self.balanced = np.delete(np.arange(buses), np.unique(self.island, return_index=True)[1])
        identity = sparse.eye_array(buses, format="csr")
        exports = (identity[lines.from_bus] - identity[lines.to_bus]).T.tocsr()[self.balanced]
        self.laws = sparse.vstack([exports, self.law], format="csr")
        """Times the flows: what each of the `balanced` buses exports, and then `law`."""
        # The transpose fills in about a sixth as much.
        self._lu = splu(self.laws.T, relax=1) if self.lines else None
        self.shift_factors = lru_cache(CACHED_FIGURES // buses)(self._shift_factors)

    def flows(self, injections: Floats) -> Floats:
        """From (case, bus) to (case, line), with no phase shifted."""
        given = np.zeros((len(injections), self.lines))
        given[:, : len(self.balanced)] = injections[:, self.balanced]
        return self._solve(given)

    def circulations(self, voltages: Floats) -> Floats:
        """From (case, cycle), what the rows of `law` equal, to (case, line)."""
        return self._solve(np.pad(voltages, ((0, 0), (len(self.balanced), 0))))

    def sensitivities(self, weights: Floats) -> tuple[Floats, Floats]:
        """How sums of flows, with these (case, line) weights, rise by bus and by cycle."""
        solved = self._solve(weights, "N")
        by_bus = np.zeros((len(weights), self.buses))
        by_bus[:, self.balanced] = solved[:, : len(self.balanced)]
        return by_bus, solved[:, len(self.balanced) :]

    def shifted_law(self, shift: Floats) -> Floats:
        """What the rows of `law` equal, given each line's phase shift in radians × base MVA."""
        return -(self.law @ (shift / self._reactance))

    def _shift_factors(self, line: int) -> Floats:
        """Its row of the PTDF: the flow on this line that 1 MW causes, entering at each bus."""
        return significant(self.sensitivities(np.eye(1, self.lines, line))[0][0])

    def _solve(self, given: Floats, trans: str = "T") -> Floats:
        return self._lu.solve(given.T, trans).T if self._lu else given


def network_of(lines: Branches, buses: int) -> Network:
    """Scenarios and models of one system share it."""
    ends = np.array([lines.from_bus, lines.to_bus], dtype=np.int64)
    return _network(ends.tobytes(), lines.reactance.astype(float).tobytes(), buses)


class _Branches:
    def __init__(self, ends: Ints, reactance: Floats) -> None:
        self.from_bus, self.to_bus = ends
        self.reactance = reactance


@lru_cache(maxsize=2)
def _network(ends: bytes, reactance: bytes, buses: int) -> Network:
    pairs = np.frombuffer(ends, dtype=np.int64).reshape(2, -1)
    return Network(_Branches(pairs, np.frombuffer(reactance)), buses)


def bridges(law: sparse.csr_array) -> Bools:
    """The lines that are in no cycle, so that their loss would split their island."""
    return np.bincount(law.indices, minlength=law.shape[1]) == 0


def islands(from_bus: Ints, to_bus: Ints, buses: int) -> Ints:
    """Each bus's island. The largest is 0, and the others follow in the order of their buses."""
    joins = sparse.coo_array((np.ones(len(from_bus)), (from_bus, to_bus)), (buses, buses))
    island = connected_components(joins, directed=False)[1].astype(np.int64)
    largest = np.bincount(island).argmax()
    return np.where(island == largest, 0, island + (island < largest))


def resonant_line(lines: Branches, buses: int) -> int | None:
    """A line whose negative reactance cancels the rest of its loop, so that no flows follow."""
    is_negative = lines.reactance < 0
    if not is_negative.any():
        return None
    ends = np.array([lines.from_bus, lines.to_bus])
    detuned = Network(_Branches(ends, lines.reactance * (1 + _DETUNING * is_negative)), buses)
    voltages = np.random.default_rng(0).uniform(1, 2, (1, detuned.law.shape[0]))
    flows = abs(detuned.circulations(voltages)[0]) * is_negative
    return int(flows.argmax()) if flows.max() > _RESONANT_MW else None


def significant(factors: Floats) -> Floats:
    return np.where(abs(factors) < _NEGLIGIBLE_FACTOR, 0.0, factors)
