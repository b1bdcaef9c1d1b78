"""What the search branches on: whether a unit or a group is on, and how many like units are.

Where units are alike, holding one off only hands its fraction to the next. Their count is what
has to be whole, and branching on it settles them all at once.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shuc.assets.thermal.costs import cold_start_costs, fuel_cuts
from shuc.base.arrays import Bools, Floats, Ints
from shuc.model.problem import Problem

WHOLE = 0.01
"""A share this near a whole number is the interior point method's noise."""
_LIKE_SIZE = 2.0
_COUNT_STAKE = 4.0


@dataclass(frozen=True)
class Branch:
    """Either the switch is at most `level` at the node, or it is more."""

    node: int
    switch: int
    level: int


class Switches:
    """Arrays of switches are (node, switch): units, then sets of like units, then groups."""

    def __init__(self, problem: Problem) -> None:
        system, x = problem.instance.system, problem.model.variables
        self._units, self._groups = x["thermal_on"], x["group_on"]
        self._width, self.tree = len(problem.model.program.cost), problem.instance.tree
        self._sets = _like_units(system.thermal.p_max)
        units, sets = len(system.thermal), len(self._sets)
        self.thermal, self.counts = slice(0, units + sets), slice(units, units + sets)
        self.units, self.groups = slice(0, units), slice(units + sets, None)
        self.most: Ints = self.values(np.ones(self._width)).astype(np.int16)

        # For each (node, switch), the node whose switch it must equal.
        self.leaders = np.tile(np.arange(len(self.tree))[:, None], self.most.shape[1])
        self.leaders[:, self.thermal] = problem.instance.commitment_leaders()[:, None]

        # A fraction escapes the cost of the minimum output, and of a start.
        constant, slope, _ = fuel_cuts(system)
        at_stake = abs(constant + slope * system.thermal.p_min[:, None]).max(axis=1, initial=0)
        at_stake += cold_start_costs(system) / system.thermal.min_up + 1e-9
        of_sets = _COUNT_STAKE * self._sets @ at_stake / self._sets.sum(axis=1)
        self.stakes = np.concatenate([at_stake, of_sets, system.groups.p_max + 1e-9])

    def values(self, point: Floats) -> Floats:
        return np.hstack(
            [point[self._units], point[self._units] @ self._sets.T, point[self._groups]]
        )

    def columns(self) -> Ints:
        return np.hstack([self._units, self._groups])

    def alike(self, combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        """`values`, each combined with those of the nodes that share its switch."""
        combined, switch = values.copy(), np.arange(values.shape[1])
        node, own = np.nonzero(self.leaders != np.arange(len(values))[:, None])
        combine.at(combined, (self.leaders[node, own], own), values[node, own])
        return combined[self.leaders, switch]

    def within(self, low: Ints, high: Ints) -> tuple[Ints, Ints]:
        """A limit on a shared switch holds at all the nodes that share it."""
        return self.alike(np.maximum, low), self.alike(np.minimum, high)

    def heaviest(self, shares: Floats, among: slice) -> Branch | None:
        """Amid the run of fractional hours that has most at stake. None if all is whole."""
        parent, reach, weight = self.tree.parent, self.tree.probability, np.zeros(shares.shape)
        doubt = abs(shares - shares.round())[:, among]
        weight[:, among] = np.where(doubt > WHOLE, doubt**2 * self.stakes[among], 0.0)
        if not weight.any():
            return None
        goes_on, before, after = (
            (weight > 0) & (weight[parent] > 0),
            weight,
            weight * reach[:, None],
        )
        nodes = np.flatnonzero(goes_on.any(axis=1) & (parent >= 0))
        for node in nodes:
            before[node] += goes_on[node] * before[parent[node]]
        for node in nodes[::-1]:
            after[parent[node]] += goes_on[node] * after[node]
        score = np.minimum(before, after / reach[:, None])
        node, switch = np.unravel_index(score.argmax(), score.shape)
        return Branch(int(node), int(switch), int(shares[node, switch]))

    def any_open(self, shares: Floats, low: Ints, high: Ints) -> Branch | None:
        """On the least whole switch that is not fixed: a sliver of a large unit can matter."""
        doubt = np.where(low < high, abs(shares - shares.round()), -1.0)
        if doubt.max(initial=-1) < 0:
            return None
        node, switch = np.unravel_index(doubt.argmax(), doubt.shape)
        level = min(shares[node, switch], high[node, switch] - 1)
        return Branch(int(node), int(switch), int(level))

    def count_rows(self, places: Ints) -> sparse.csr_array:
        """The counts at these flat (node, set) places, as rows over the model's variables."""
        node, number = np.divmod(places, max(len(self._sets), 1))
        row, unit = np.nonzero(self._sets[number])
        entries = np.ones(len(row)), (row, self._units[node[row], unit])
        return sparse.csr_array(entries, shape=(len(places), self._width))


def _like_units(sizes: Floats) -> Bools:
    """(set, unit): from the largest down, the units within a factor of the set's first."""
    sets, is_left = [], sizes > 0
    while is_left.any():
        sets.append(is_left & (sizes * _LIKE_SIZE >= sizes[is_left].max()))
        is_left = is_left & ~sets[-1]
    table = np.reshape(np.array(sets, dtype=bool), (len(sets), len(sizes)))
    return table[table.sum(axis=1) > 1]
