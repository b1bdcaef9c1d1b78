"""Columns that the master can take as one, and lose nothing."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from shuc.base.arrays import Floats, Ints, totals
from shuc.numerics.bundle.problem import NO_COMPONENT, Columns
from shuc.numerics.program import Program

_ROUNDING = 1e-9
"""What is left where two equal entries cancel. It would only fill the factors."""


class Runs:
    """Pieces that only follow each other have one weight, and so form one run.

    `rows` are the convexity rows and the other ties, over the runs, and must equal `totals`.
    """

    def __init__(self, pool: Columns, components: int) -> None:
        ties = pool.ties
        columns = len(pool.costs)
        _, row, sizes = np.unique(ties.key, return_inverse=True, return_counts=True)
        pairs = np.flatnonzero(sizes[row] == 2)
        ends = ties.column[pairs[np.argsort(row[pairs])]].reshape(-1, 2).T
        links = sparse.coo_array((np.ones(ends.shape[1]), ends), shape=(columns, columns))
        self.count, self.of_column = connected_components(links, directed=False)
        members = self.of_column, np.arange(columns)
        self.sums = sparse.csr_array((np.ones(columns), members), (self.count, columns))

        convex = np.flatnonzero(pool.components != NO_COMPONENT)
        forks = sizes[row] > 2
        rows = np.append(pool.components[convex], components - 1 + (sizes > 2).cumsum()[row[forks]])
        runs = self.of_column[np.append(convex, ties.column[forks])]
        entries = np.append(np.ones(len(convex)), ties.sign[forks]), (rows, runs)
        self.totals = np.pad(np.ones(components), (0, (sizes > 2).sum()))
        self.rows = sparse.csr_array(entries, (len(self.totals), self.count))


class EasyKinds:
    """Easy variables with one cost and one column are of a kind, and only their sum matters."""

    def __init__(self, coupling: Program, variables: Ints) -> None:
        probe = np.random.default_rng(0).random(len(coupling.row_lower))
        keys = (probe @ coupling.matrix)[variables] + 1j * coupling.cost[variables]
        _, firsts, self._kind = np.unique(keys, return_index=True, return_inverse=True)
        self._lower = coupling.lower[variables]
        self._upper = coupling.upper[variables]
        self.firsts: Ints = variables[firsts]
        self.lower = totals(self._kind, self._lower, len(firsts))
        self.upper = totals(self._kind, self._upper, len(firsts))

    def widest(self) -> Ints:
        """The place, among the variables, of each kind's one with the most room."""
        order = np.lexsort((self._lower - self._upper, self._kind))
        return order[np.searchsorted(self._kind[order], np.arange(len(self.firsts)))]

    def shared_out(self, sums: Floats) -> Floats:
        """Each variable takes the same share of its range. `sums` may have more entries after."""
        room = self.upper - self.lower
        share = (sums[: len(room)] - self.lower) / np.where(room > 0, room, 1.0)
        return self._lower + share[self._kind] * (self._upper - self._lower)


def less_the_heaviest(
    effects: sparse.csr_array, components: Ints, weights: Floats
) -> tuple[sparse.csr_array, Floats]:
    """Each column's effect on the rows, less that of its component's heaviest; and all of those.

    A component's weights sum to 1, so nothing changes, but the differences are far sparser.
    """
    order = np.lexsort((-weights, components))
    heaviest = order[np.searchsorted(components[order], components)]
    differences = effects - effects[heaviest]
    differences.data[abs(differences.data) < _ROUNDING] = 0.0
    differences.eliminate_zeros()
    return differences, effects[np.unique(heaviest)].sum(axis=0)
