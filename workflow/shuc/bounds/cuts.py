"""Cuts on the decisions at one node, from the relaxed rows that bind there.

A mixture can fill a limit exactly with a fraction of a large item, as no schedule can. With each
output measured from the limit that its decision sets, those rows are knapsacks, which can be
rounded (Marchand and Wolsey, 2001). A cut is then one more relaxed row.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from shuc.base.arrays import Bools, Floats, Ints
from shuc.bounds.switches import WHOLE, Switches
from shuc.numerics.rounding_cuts import Equations, rounding_cuts
from shuc.structure.blocks import ABSENT, put
from shuc.structure.model import Model

_BINDING = 1e-3
"""Of a multiplier's usual size. A row with less has room, or might as well have."""
_MOST_ROWS, _MOST_FRACTIONS = 80, 40
"""At one node and in one round. The work grows as their product, and the rest can wait."""
_LEAST_WORTH = 0.01
"""Of the best cut's at its node. Fractions of small items cost the bound nothing."""
_PLAIN_BOUND = 1e-3
"""Added to the distance from a plain bound. Where both are met, a decision's is the stronger."""
_SAFETY = 1e-6
"""Each cut is eased by this share of its depth, against rounding in its coefficients."""


@dataclass(frozen=True)
class PricedRows:
    """Relaxed rows that each lie at one of the `nodes`. `weights` size their `multipliers`."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    weights: Floats
    nodes: Ints
    multipliers: Floats

    def part(self, rows: Ints) -> "PricedRows":
        return PricedRows(*(getattr(self, each.name)[rows] for each in fields(self)))

    def binding(self) -> "PricedRows":
        return self.part(np.flatnonzero(abs(self.multipliers) > _BINDING * self.weights))

    @staticmethod
    def joined(parts: list["PricedRows"]) -> "PricedRows":
        arrays = ([getattr(part, each.name) for part in parts] for each in fields(PricedRows))
        matrix = sparse.vstack(next(arrays), format="csr")
        return PricedRows(matrix, *map(np.concatenate, arrays))


@dataclass(frozen=True)
class _DecidedBounds:
    """Each variable is at least, or at most, `factor` times its `decision`, if it has one."""

    decision: Ints
    factor: Floats


class Separator:
    """Its cuts touch only decisions and what the given rows do, so every oracle can price them."""

    def __init__(self, model: Model) -> None:
        self._nodes = model.column_nodes()
        switches = Switches(model)
        hours = model.tree.probability * model.tree.duration
        self._stakes = np.zeros(len(self._nodes))
        stakes = hours[:, None] * switches.without_counts(switches.stakes[None])
        put(self._stakes, switches.columns, stakes)
        self._decisions = model.columns(*model.decisions)
        self._is_decision = np.zeros(len(self._nodes), dtype=bool)
        self._is_decision[self._decisions] = True
        self._floors, self._caps = _decided_bounds(model, self._is_decision)

    def separate(
        self, rows: PricedRows, point: Floats, lower: Floats, upper: Floats
    ) -> tuple[list[PricedRows], float]:
        """Cuts that hold within these bounds, and a guess at what they add to the point's cost."""
        rows = self._usable(rows.binding(), np.isinf(lower) & np.isinf(upper))
        values = point[self._decisions]
        fractional = self._decisions[abs(values - values.round()) > WHOLE]
        cuts = []
        worth = 0.0
        for node in np.intersect1d(rows.nodes, self._nodes[fractional]):
            own = np.flatnonzero(rows.nodes == node)
            own = own[np.argsort(-abs(rows.multipliers[own]) / rows.weights[own])[:_MOST_ROWS]]
            found, gains = self._at_node(rows.part(own), point, lower, upper)
            cuts.append(found)
            worth += float(gains.sum())
        return cuts, worth

    def _usable(self, rows: PricedRows, is_unbounded: Bools) -> PricedRows:
        """A cut from a row across nodes would shift its price, which heuristics go by."""
        entries = rows.matrix.tocoo()
        is_across = self._nodes[entries.col] != rows.nodes[entries.row]
        unusable = entries.row[is_across | is_unbounded[entries.col]]
        return rows.part(np.setdiff1d(entries.row, unusable))

    def _at_node(
        self, rows: PricedRows, point: Floats, lower: Floats, upper: Floats
    ) -> tuple[PricedRows, Floats]:
        columns, distances = self._distances(np.unique(rows.matrix.indices), point, lower, upper)
        matrix = rows.matrix[:, columns].toarray()
        activity = matrix @ point[columns]
        is_floor = activity - rows.lower < rows.upper - activity
        side = np.where(is_floor, 1.0, -1.0)
        limit = np.where(is_floor, rows.lower, rows.upper)
        # Each row is an equation in the distances and its own slack.
        on_distances, constant = distances.of_rows(matrix)
        on_distances *= (lower < upper)[columns] | (distances.decision != ABSENT)
        slacks = (side * (activity - limit)).clip(0)
        equations = Equations(
            np.hstack([on_distances, np.diag(-side * (rows.lower < rows.upper))]),
            limit - constant,
            np.pad(self._is_decision[columns], (0, len(limit))),
            np.append(distances.at(point[columns]).clip(0), slacks),
        )
        stakes = self._stakes[columns]
        fraction = abs(point[columns] - point[columns].round()) * self._is_decision[columns]
        escaped = stakes * fraction * (fraction > WHOLE)
        fractional = np.argsort(-escaped)[: min(np.count_nonzero(escaped), _MOST_FRACTIONS)]
        cuts, violations = rounding_cuts(equations, fractional)
        gains = violations * escaped[fractional]
        kept = np.flatnonzero(gains > _LEAST_WORTH * gains.max(initial=0))
        on_slacks = cuts[kept, len(columns) :] * side
        on_columns, taken = distances.of_cuts(cuts[kept, : len(columns)])
        own = sparse.csr_array(on_columns + on_slacks @ matrix)
        entries = own.data, columns[own.indices], own.indptr
        found = PricedRows(
            sparse.csr_array(entries, shape=(len(kept), len(point))),
            1 - _SAFETY + taken + on_slacks @ limit,
            np.full(len(kept), np.inf),
            stakes[fractional[kept]],
            np.full(len(kept), rows.nodes[0]),
            np.zeros(len(kept)),
        )
        return found, gains[kept]

    def _distances(
        self, touched: Ints, point: Floats, lower: Floats, upper: Floats
    ) -> tuple[Ints, "_Distances"]:
        """These columns with their decisions, and each one's distance from its nearest bound."""
        deciding = np.append(self._floors.decision[touched], self._caps.decision[touched])
        columns = np.union1d(touched, deciding[deciding != ABSENT])
        decided = self._floors, self._caps
        decisions = np.array([each.decision[columns] for each in decided])
        factors = np.array([each.factor[columns] for each in decided])
        plain = np.array([lower[columns], upper[columns]])
        # A decision's own bounds must be whole, for its distance from them to be.
        is_decision = self._is_decision[columns]
        plain[:, is_decision] = np.ceil(plain[0, is_decision]), np.floor(plain[1, is_decision])
        signs = np.array([[1.0], [-1.0]])
        from_decided = signs * (point[columns] - factors * point[decisions])
        from_decided[decisions == ABSENT] = np.inf
        from_plain = signs * (point[columns] - plain) + _PLAIN_BOUND
        is_plain, end = np.divmod(np.vstack([from_decided, from_plain]).argmin(axis=0), 2)
        at = end, np.arange(len(columns))
        return columns, _Distances(
            signs[end, 0],
            np.where(is_plain, plain[at], 0.0),
            np.where(is_plain, ABSENT, np.searchsorted(columns, decisions[at])),
            np.where(is_plain, 0.0, factors[at]),
        )


@dataclass(frozen=True)
class _Distances:
    """Each is `sign` × (x − `origin` − `factor` × its `decision`'s x), and so not negative."""

    sign: Floats
    origin: Floats
    decision: Ints
    factor: Floats

    def at(self, point: Floats) -> Floats:
        return self.sign * (point - self.origin - self.factor * point[self.decision])

    def of_rows(self, matrix: Floats) -> tuple[Floats, Floats]:
        """Sums of x, as sums of distances and a constant."""
        whole = matrix + self._on_decisions(matrix)
        return whole * self.sign, whole @ self.origin

    def of_cuts(self, cuts: Floats) -> tuple[Floats, Floats]:
        """Sums of distances, as sums of x less a constant."""
        signed = cuts * self.sign
        return signed - self._on_decisions(signed), signed @ self.origin

    def _on_decisions(self, rows: Floats) -> Floats:
        moved = np.zeros(rows.shape)
        decided = np.flatnonzero(self.decision != ABSENT)
        np.add.at(moved.T, self.decision[decided], (rows[:, decided] * self.factor[decided]).T)
        return moved


def _decided_bounds(model: Model, is_decision: Bools) -> list[_DecidedBounds]:
    """Floors and caps, from the rows with one decision that hold a variable at 0 while it is."""
    program = model.program
    has_cap, has_floor = np.isfinite(program.row_upper), np.isfinite(program.row_lower)
    entries = sparse.vstack([program.matrix[has_cap], -program.matrix[has_floor]]).tocoo()
    entries.eliminate_zeros()
    limits = np.append(program.row_upper[has_cap], -program.row_lower[has_floor])
    row, column, value = entries.row, entries.col, entries.data
    decides = is_decision[column]
    ends = np.where(value > 0, program.lower[column], program.upper[column])
    least = np.where(decides, 0, value * ends)
    decision = np.full(len(limits), ABSENT)
    decision[row[decides]] = column[decides]
    on_decision = np.bincount(row, value * decides, len(limits))
    with np.errstate(invalid="ignore"):
        room = (limits - np.bincount(row, least, len(limits)))[row] + least
    nodes = model.column_nodes()
    is_bound = (np.bincount(row, decides, len(limits)) == 1)[row] & (room == 0)
    is_bound &= ~program.integer[column] & (nodes[decision[row]] == nodes[column])
    factor = -on_decision[row] / value
    found = []
    for sign in (-1, 1):
        own = np.flatnonzero(is_bound & (sign * value > 0))
        tightest_last = own[np.argsort(-sign * factor[own])]
        bounds = _DecidedBounds(np.full(len(nodes), ABSENT), np.zeros(len(nodes)))
        bounds.decision[column[tightest_last]] = decision[row[tightest_last]]
        bounds.factor[column[tightest_last]] = factor[tightest_last]
        found.append(bounds)
    return found
